"""Two self-contained HTML pages: the pivot viewer, and the report for a referee.

`pivots` and `results` gather each page's data, and `rendering` fills its template. A page loads
nothing from anywhere: its styles and scripts, which are in templates/, are written into it.
"""

from harness.report.pivots import viewer
from harness.report.results import report

__all__ = ["report", "viewer"]
