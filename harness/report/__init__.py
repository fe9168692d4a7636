"""Self-contained HTML pages: the pivot viewer and the report."""

from harness.report.pivots import viewer
from harness.report.results import report

__all__ = ["report", "viewer"]
