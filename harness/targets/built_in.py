"""The public solvers that can be named in one word, and what each one promises.

The function that calls each of them is in `peers`, under the same name.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

from harness.targets import peers
from harness.targets.claims import CLASS_NAMES


class BuiltIn(NamedTuple):
    function: Callable[..., Any]
    package: str  # the name under which it is imported
    returns: str
    claims: tuple[str, ...]  # besides those that every target claims
    distribution: str | None = None  # the name under which it is installed, if that is another


# The claims of solvers that take any matrix, and of those that take no forbidden arcs.
_GENERAL = ("negatives", "decimals", "rectangular", "forbidden", "infeasible", "sparse-infeasible")
_FINITE = ("decimals", "rectangular")

BUILT_IN = {
    "scipy": BuiltIn(peers.scipy, "scipy", "rows-columns", CLASS_NAMES),
    "scipy-sparse": BuiltIn(peers.scipy_sparse, "scipy", "rows-columns", _GENERAL),
    "lap": BuiltIn(peers.lap, "lap", "cost-x-y", _FINITE),
    "lapmod": BuiltIn(peers.lapmod, "lap", "cost-x-y", ("decimals", "forbidden")),
    "fastlap": BuiltIn(peers.fastlap, "fastlap", "cost-x-y", _FINITE),
    "fastlap-hungarian": BuiltIn(peers.fastlap_hungarian, "fastlap", "cost-x-y", _FINITE),
    "lapjv": BuiltIn(peers.lapjv, "lapjv", "x-y-duals", ()),
    "munkres": BuiltIn(peers.munkres, "munkres", "pairs", _GENERAL),
    "ortools": BuiltIn(peers.ortools, "ortools", "rows-columns", ("negatives",)),
    "pot": BuiltIn(peers.pot, "ot", "mask", ("negatives", "decimals"), distribution="POT"),
    "pylapy": BuiltIn(peers.pylapy, "pylapy", "pairs", _GENERAL),
}
