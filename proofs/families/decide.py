"""Is this formula a worst case for every n?"""

from dataclasses import dataclass

from proofs import statements as s
from proofs.claims import characterisation
from proofs.families.all_sizes import Attempt, Breach, attempts
from proofs.families.formula import Formula, TooLargeError, check_shape
from proofs.families.translate import UntranslatableError
from proofs.ledger import ALL_N
from proofs.prover import REFUTED, UNKNOWN, NotProvedError, Prover, verdict
from proofs.replay import departure
from solver.starts import check_start

ALWAYS_REPLAYED = 8  # every formula runs on the solver up to this n before z3 sees it
SAMPLED = 40  # and up to this n when z3 cannot settle it
LARGEST_TRIAL = 250  # and up to this n, just past a breach of the sufficient inequalities
LARGEST_REPLAY = 500  # of a certain counterexample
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

    For the staircase and the dual forest start, the question is whether it does so by following X.
    """
    check_shape(shape)
    check_start(start)
    formula, prover = Formula(text), prover or Prover(seconds=SECONDS)
    routes = attempts(formula, shape, start)
    on_x = bool(routes) and shape == "staircase"  # then the inequalities are necessary too

    def refutation(n: int, place: Breach | None = None) -> Decision | None:
        matrix = formula.matrix(n, shape)
        seen = departure(matrix, start, s.sequence_x(n) if on_x else None)
        if seen is None:
            return None
        reasons = [
            _broken_inequality(routes[0], n, place) if routes else None,
            f"on the solver, {seen}",
        ]
        if on_x and n <= SAMPLED and departure(matrix) is None:
            reasons.append("it leaves X, but at this n it reaches the bound by another sequence")
        return Decision(REFUTED, f"n = {n}", "; ".join(filter(None, reasons)), n)

    for n in range(2, ALWAYS_REPLAYED + 1):
        if decision := refutation(n):
            return decision

    holds_to, obstacle = ALWAYS_REPLAYED, "no theorem covers this shape and start"
    for route in routes:
        try:
            if (known := route.breach(prover)) is None:
                return Decision(verdict(route.prove(prover)), ALL_N, _argument(route))
            place = route.first_breach(prover, known)
            broken = route.explain(place)  # raises if the breach is a division by zero
            if on_x and broken and place.n > LARGEST_REPLAY:
                characterisation.necessary(prover)  # stands in for the replay
                reason = f"{broken}; that inequality is necessary, and n is too large to replay"
                return Decision(REFUTED, f"n = {place.n}", reason, place.n)
        except (NotProvedError, UntranslatableError) as error:
            obstacle = str(error)
            continue
        if on_x and (decision := refutation(place.n, place)):
            return decision
        holds_to = max(holds_to, place.n - 1)
        obstacle = f"the sufficient inequalities fail at n = {holds_to + 1}"

    for n in range(holds_to + 1, min(max(SAMPLED, holds_to + 2), LARGEST_TRIAL) + 1):
        try:
            if decision := refutation(n):
                return decision
        except TooLargeError:
            break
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
