"""The algorithm and the paper as formulas, and the tools that try those formulas on real runs.

`axioms` describes a run of the algorithm to z3, and its names are this package's own, as in
`model.reached(t)`. They load on first use, because `paper`, `logic` and `replay` also serve
commands that must not wait for z3.
"""

from importlib import import_module
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from proofs.model.axioms import *  # noqa: F403
else:

    def __getattr__(name: str) -> Any:
        # `from proofs.model import paper` asks here first, and then imports the module itself.
        if name.startswith("__") or find_spec(f"{__name__}.{name}"):
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        value = getattr(import_module("proofs.model.axioms"), name)
        globals()[name] = value
        return value
