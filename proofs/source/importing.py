"""A solver that does not even import is a failed proof, not a traceback or a usage error."""

import importlib
import traceback
from pathlib import Path

from proofs.source.errors import SourceError


def import_solver() -> None:
    """Import the solver, or raise SourceError with the line of the solver that failed."""
    try:
        importlib.import_module("solver")
    except (Exception, SystemExit) as error:
        file, line = _place_of(error)
        problem = f"the solver does not import: {type(error).__name__}: {error}"
        raise SourceError(file, line, "", problem) from None


def _place_of(error: BaseException) -> tuple[str, int]:
    """The innermost line of the solver on the way to the error, or else the innermost of all."""
    places = [(x.filename, x.lineno) for x in traceback.extract_tb(error.__traceback__)]
    if isinstance(error, SyntaxError):
        places.append((error.filename or "", error.lineno))
    in_the_solver = [(file, line) for file, line in places if "solver" in Path(file).parts]
    file, line = (in_the_solver or places)[-1]
    parts = Path(file).parts
    starts = [k for k, part in enumerate(parts) if part == "solver"]
    return "/".join(parts[max(starts, default=-2) :]), line or 1
