"""Is this formula a worst case for every n?"""

from dataclasses import InitVar, dataclass, replace
from functools import partial

from proofs import ledger, model
from proofs.families.formula.parsing import Formula, TooLargeError, check_shape
from proofs.families.formula.translate import UntranslatableError
from proofs.families.positivity.all_sizes import Attempt, Breach, attempts
from proofs.ledger import ALL_N
from proofs.model import paper as s
from proofs.model.replay import departure
from proofs.prover import PROVED, REFUTED, UNKNOWN, NotProvedError, Prover, Theorem
from solver.starts import check_start

ALWAYS_REPLAYED = 8  # every formula runs on the solver up to this n before z3 sees it
SAMPLED = 40  # and up to this n when z3 cannot settle it
LARGEST_TRIAL = 250  # and up to this n, just past a breach of the sufficient inequalities
LARGEST_REPLAY = 500  # of a certain counterexample
SECONDS = 60  # for each question to z3: only a backstop, since its work is counted


@dataclass(frozen=True)
class Decision:
    verdict: str
    scope: str
    reason: str
    first_failing_n: int | None = None
    checked: InitVar[tuple[ledger.Result, ...]] = ()  # no field, so the rest stays plain data

    def __post_init__(self, checked: tuple[ledger.Result, ...]) -> None:
        vars(self)["_results"] = checked

    def __getstate__(self) -> dict[str, object]:
        return vars(self) | {"_results": ()}  # z3's terms cannot leave their process

    @property
    def results(self) -> tuple[ledger.Result, ...]:
        """What the ledger checked: the formula for all n, or for the n below a breach."""
        return tuple(vars(self)["_results"])

    @property
    def theorems(self) -> list[Theorem]:
        return [x for result in self.results for x in result.theorems]


def decide(
    text: str, *, shape: str = "staircase", start: str = "dual-forest", prover: Prover | None = None
) -> Decision:
    """Decide, for all n >= 2, whether the formula's matrix reaches the bound with no tie.

    For the staircase and the dual forest start, the question is whether it does so by following X.
    """
    check_shape(shape)
    if start not in model.STARTS:  # a broken solver must not pass for a wrong option
        check_start(start)
    formula, prover = Formula(text), prover or Prover(seconds=SECONDS)
    formula.matrix(2, shape)  # most faults show here, before any wait
    routes = attempts(formula, shape, start)
    on_x = bool(routes) and shape == "staircase"  # then the inequalities are necessary too
    if fault := solver_fault(prover):
        return Decision(UNKNOWN, "none", fault)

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

    reaches = []
    for route in routes:
        reach = _reach(prover, route)
        if reach.results and not reach.breach:
            return Decision(PROVED, ALL_N, _argument(route), None, reach.results)
        reaches.append(reach)
    nothing = _Reach(ALWAYS_REPLAYED, "no theorem covers this shape and start")
    best = max(reaches, key=lambda x: (x.holds_to, not x.breach), default=nothing)

    if on_x and (place := best.breach):
        if place.n <= LARGEST_REPLAY and (decision := refutation(place.n, place)):
            return best.behind(decision)
        (exact,) = ledger.check(ledger.select(["characterisation"]), prover)
        if place.n > LARGEST_REPLAY and exact.verdict == PROVED:  # it stands in for the replay
            reason = f"{best.obstacle}; that inequality is necessary, and n is too large to replay"
            return best.behind(Decision(REFUTED, f"n = {place.n}", reason, place.n, (exact,)))

    holds_to = max(best.holds_to, ALWAYS_REPLAYED)
    for n in range(holds_to + 1, min(max(SAMPLED, holds_to + 2), LARGEST_TRIAL) + 1):
        try:
            if decision := refutation(n):
                return replace(decision, checked=best.results)
        except TooLargeError:
            break
        holds_to = n
    reason = f"it holds at these sizes, but {best.obstacle}"
    return Decision(UNKNOWN, f"n = 2..{holds_to}", reason, None, best.results)


def solver_fault(prover: Prover) -> str | None:
    """Why the solver's source is not proved. No replay on such a solver would mean anything."""
    (source,) = ledger.check([ledger.SOURCE], prover)
    if source.verdict == PROVED:
        return None
    return f"it rests on {source.claim.id}, which is {source.verdict}: {source.detail}"


@dataclass(frozen=True)
class _Reach:
    """How far one attempt's inequalities hold. With a result and no breach, that is all n."""

    holds_to: int
    obstacle: str = ""
    breach: Breach | None = None
    results: tuple[ledger.Result, ...] = ()

    def behind(self, refutation: Decision) -> Decision:
        """Add what is known of the sizes below the breach."""
        decision = replace(refutation, checked=(*self.results, *refutation.results))
        if self.breach and self.holds_to + 1 < self.breach.n:
            known = f"of the smaller n, only 2..{self.holds_to} are known to hold"
            reason = f"{decision.reason}; {known}"
            return replace(decision, reason=reason, first_failing_n=None, checked=decision.results)
        return decision


def _reach(prover: Prover, route: Attempt) -> _Reach:
    place, results = None, []
    try:
        if (place := route.breach(prover)) is None:
            return _Reach(0, results=(_checked(prover, route),))
        place = route.first_breach(prover, place)
        if (holds_to := place.n - 1) > ALWAYS_REPLAYED:
            results = [_checked(prover, route, holds_to)]
    except (NotProvedError, UntranslatableError) as error:
        first, holds_to = route.scan()
        if not (place := first or (place and route.narrowed(place))):
            return _Reach(ALWAYS_REPLAYED, str(error))
    broken = route.explain(place)  # raises if the formula has no value there
    if route.shape == "dense":
        broken = f"the sufficient inequalities fail at n = {place.n}"
    return _Reach(holds_to, str(broken), place, tuple(results))


def _checked(prover: Prover, route: Attempt, limit: int | None = None) -> ledger.Result:
    """The attempt as a claim, held to the ledger's checks."""
    size = "" if limit is None else f"n = 2..{limit}"
    claim = ledger.Claim(
        "family",
        f"For {size or ALL_N}, the {route.shape} matrix {route.formula.text}: {_argument(route)}.",
        partial(route.prove, limit=limit),
        formal=partial(route.statements, limit),
        size=size,
    )
    (result,) = ledger.check([claim], prover)
    if result.verdict != PROVED:
        raise NotProvedError(result.detail)
    return result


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
