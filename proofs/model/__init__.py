"""The algorithm and the paper as formulas, and the tools that try those formulas on real runs.

paper           the paper's formulas, for integers, arrays and z3 terms alike
logic           the connectives that let one formula serve all three
axioms          a run of the algorithm, described to z3: all that the proofs assume
interpretation  evaluates the axioms on a real run
symbolic        runs the solver's own forest on unknown costs, at one n
replay          runs the solver on a matrix, and says whether the run is a worst case

The names in `axioms` are also this package's own, as in `model.reached(t)`. They load on first use,
because `paper`, `logic` and `replay` also serve commands that must not wait for z3.
"""

from importlib import import_module
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from proofs.model.axioms import *  # noqa: F403
else:

    def __getattr__(name: str) -> Any:
        # `from proofs.model import paper` asks here first. Refusing makes Python import the
        # submodule, and z3 stays unloaded.
        if name.startswith("__") or find_spec(f"{__name__}.{name}"):
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        value = getattr(import_module("proofs.model.axioms"), name)
        globals()[name] = value
        return value
