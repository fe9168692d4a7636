"""Is this formula a worst case for every n?"""

from dataclasses import dataclass

from proofs import statements as s
from proofs.families.all_sizes import Attempt, Breach, attempts
from proofs.families.formula import Formula, check_shape
from proofs.families.translate import UntranslatableError
from proofs.ledger import ALL_N
from proofs.prover import REFUTED, UNKNOWN, NotProvedError, Prover, verdict
from proofs.replay import departure
from solver.starts import check_start

ALWAYS_REPLAYED = 8  # every formula runs on the solver up to this n before z3 sees it
SAMPLED = 40  # and up to this n when z3 cannot settle it
LARGEST_REPLAY = 500
SECONDS = 10  # for each question to z3


@dataclass(frozen=True)
class Decision:
    verdict: str
    scope: str
    reason: str
    first_failing_n: int | None = None


def decide(
    text: str, *, shape: str = "staircase", start: str = "dual-forest", prover: Prover | None = None
) -> Decision:
    """Decide, for all n >= 2, whether the formula's matrix reaches the bound with no tie.

    For the staircase and the dual forest start, the run must also follow X.
    """
    check_shape(shape)
    check_start(start)
    formula, prover = Formula(text), prover or Prover(seconds=SECONDS)
    routes = attempts(formula, shape, start)
    exact = routes[0] if routes and shape == "staircase" else None  # its inequalities are necessary

    def refutation(n: int, place: Breach | None = None) -> Decision | None:
        sequence = s.sequence_x(n) if exact else None
        seen = departure(formula.matrix(n, shape), start, sequence)
        if seen is None:
            return None
        broken = _broken_inequality(routes[0], n, place) if routes else None
        reason = "; ".join(filter(None, [broken, f"on the solver, {seen}"]))
        return Decision(REFUTED, f"n = {n}", reason, n)

    for n in range(2, ALWAYS_REPLAYED + 1):
        if decision := refutation(n):
            return decision

    holds_to, obstacle = ALWAYS_REPLAYED, "no theorem covers this shape and start"
    for route in routes:
        try:
            known = route.breach(prover)
            if known is None:
                theorems = route.prove(prover)
                return Decision(verdict(theorems), ALL_N, _argument(route))
            place = route.first_breach(prover, known)
        except (NotProvedError, UntranslatableError) as error:
            obstacle = str(error)
            continue
        broken = route.explain(place)  # raises if the breach is a division by zero
        if exact and broken:
            if place.n > LARGEST_REPLAY:
                reason = f"{broken}; that inequality is necessary, and n is too large to replay"
                return Decision(REFUTED, f"n = {place.n}", reason, place.n)
            return refutation(place.n, place) or Decision(
                UNKNOWN, "none", f"{broken}, yet the solver follows X"
            )
        holds_to, obstacle = (
            max(holds_to, place.n - 1),
            "the sufficient inequalities do not hold for all n",
        )

    for n in range(holds_to + 1, min(max(SAMPLED, holds_to + 2), LARGEST_REPLAY) + 1):
        if decision := refutation(n):
            return decision
        holds_to = n
    return Decision(UNKNOWN, f"n = 2..{holds_to}", f"it holds at these sizes, but {obstacle}")


def _broken_inequality(route: Attempt, n: int, place: Breach | None) -> str | None:
    cells = (Breach(n, *cell) for condition in route.conditions for cell in condition.cells(n))
    return next(filter(None, map(route.explain, [place] if place else cells)), None)


def _argument(route: Attempt) -> str:
    if route.shape == "staircase":
        return "it meets the characterisation, so it follows X without ties"
    flipped = [
        name for name, x in (("rows", route.reverse_rows), ("columns", route.reverse_columns)) if x
    ]
    reading = f"with its {' and '.join(flipped)} reversed, " if flipped else ""
    return f"{reading}it is strictly supermodular, and reaches the {route.start} bound without ties"
