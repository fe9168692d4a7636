"""A solver that does not even import is a failed proof, not a traceback or a usage error."""

import importlib
import traceback
from pathlib import Path

from proofs.source.reading import SourceError


def import_solver() -> None:
    try:
        importlib.import_module("solver")
    except (Exception, SystemExit) as error:
        frames = [(x.filename, x.lineno) for x in traceback.extract_tb(error.__traceback__)]
        if isinstance(error, SyntaxError):
            frames.append((error.filename or "", error.lineno))
        file, line = next((x for x in frames[::-1] if "solver" in Path(x[0]).parts), frames[-1])
        problem = f"the solver does not import: {type(error).__name__}: {error}"
        raise SourceError("/".join(Path(file).parts[-2:]), line or 1, "", problem) from None
