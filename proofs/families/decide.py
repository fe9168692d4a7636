"""Decides whether a formula gives a worst case for every n.

The formula first runs on the solver at small n, which refutes most bad formulas at once. Then
`positivity` tries to prove inequalities that make it a worst case, and the ledger checks that proof
as it does any claim. If an inequality fails, the solver is run at that size to confirm the failure.
If nothing settles the question, the verdict is `unknown`, with the sizes known to hold.
"""

from dataclasses import InitVar, dataclass, replace
from functools import partial

from proofs import ledger, model
from proofs.cache import ProofCache, check_source
from proofs.families.arguments import DENSE, STAIRCASE, check_shape
from proofs.families.formula.errors import TooLargeError
from proofs.families.formula.parsing import Formula
from proofs.families.formula.translate import UntranslatableError
from proofs.families.positivity.all_sizes import ProofAttempt
from proofs.families.positivity.inequalities import Inequalities, Place, sufficient_inequalities
from proofs.ledger import ALL_N
from proofs.model import paper
from proofs.model.replay import departure
from proofs.prover import PROVED, REFUTED, UNKNOWN, NotProvedError, Prover, Theorem
from solver.starts import DUAL_FOREST, check_start

# The largest n at which a formula runs on the solver:
ALWAYS_REPLAYED = 8  # before any proof is tried
REPLAYED_IF_UNPROVED = 40  # when no proof settles it
LARGEST_TRIAL = 250  # just past a violation of inequalities that are only sufficient
LARGEST_REPLAY = 500  # at a violation of necessary inequalities, which is a certain counterexample

SECONDS = 60  # for each question to z3: only a backstop, since z3's work is counted


@dataclass(frozen=True)
class Decision:
    """The answer of `decide`. Its four fields are plain data, fit for JSON and for pickle."""

    verdict: str  # proved, refuted or unknown
    scope: str  # "all n", the n that refutes it, or the sizes known to hold
    reason: str
    first_failing_n: int | None = None  # given only if all smaller n are known to hold
    checked: InitVar[tuple[ledger.Result, ...]] = ()  # becomes `results`, which is not a field

    def __post_init__(self, checked: tuple[ledger.Result, ...]) -> None:
        vars(self)["_results"] = checked  # a frozen dataclass refuses plain assignment

    def __getstate__(self) -> dict[str, object]:
        return vars(self) | {"_results": ()}  # z3's terms cannot leave their process

    @property
    def results(self) -> tuple[ledger.Result, ...]:
        """What the ledger checked: the formula for all n, or for the n below a violation."""
        return tuple(vars(self)["_results"])

    @property
    def reused(self) -> tuple[str, ...]:
        """The ids of the claims that it rests on, and whose proofs an earlier run made."""
        return tuple(vars(self).get("_reused", ()))

    @property
    def theorems(self) -> list[Theorem]:
        return [theorem for result in self.results for theorem in result.theorems]


def decide(
    text: str,
    *,
    shape: str = STAIRCASE,
    start: str = DUAL_FOREST,
    prover: Prover | None = None,
    cache: ProofCache | None = None,
) -> Decision:
    """Decide, for all n >= 2, whether a formula's matrix reaches the pivot bound with no tie.

    `text` is the formula, in i, j and n. `shape` is "staircase" or "dense", and `start` is one of
    `solver.STARTS`. For a staircase from the dual forest start, the question is whether it reaches
    the bound by following X. Pass one `prover` to several calls, and they share their lemmas.

    With a `cache`, an earlier run's proof about the solver's source may be reused, as the answer's
    `reused` then says. Such an answer cannot go into a certificate.

    Raises ValueError for an unknown shape or start, and FormulaError, which is a ValueError, if the
    formula is malformed or has no value at some cell.

    >>> decision = decide("i + j")
    >>> decision.verdict, decision.first_failing_n
    ('refuted', 4)
    """
    check_shape(shape)
    if start not in model.STARTS:  # asked first, so that a broken solver cannot blame a good start
        check_start(start)
    formula = Formula(text)
    formula.matrix(2, shape)  # most faults of a formula show here, before any wait
    prover = prover or Prover(seconds=SECONDS)
    source = check_source(prover, cache)
    if fault := solver_fault(source):
        return Decision(UNKNOWN, "none", fault)
    decision = _Question(formula, shape, start, prover, source).answer()
    if source.reused:
        vars(decision)["_reused"] = (source.claim.id,)  # like `results`, it is not a field
    return decision


def solver_fault(source: ledger.Result) -> str | None:
    """Why the solver's source is not proved, if it is not. No replay would then mean anything."""
    if source.verdict == PROVED:
        return None
    return f"it rests on {source.claim.id}, which is {source.verdict}: {source.detail}"


@dataclass(frozen=True)
class _PartialResult:
    """What is known of inequalities that could not be proved for all n."""

    holds_to: int  # the formula is a worst case at every size up to this
    obstacle: str  # why that is as far as it goes
    violation: Place | None = None
    results: tuple[ledger.Result, ...] = ()  # the proof up to `holds_to`, if there is one


class _Question:
    """Whether one formula, in one shape, is a worst case from one start."""

    def __init__(
        self, formula: Formula, shape: str, start: str, prover: Prover, source: ledger.Result
    ) -> None:
        self.formula = formula
        self.shape = shape
        self.start = start
        self.prover = prover
        self.source = source
        self.alternatives = sufficient_inequalities(formula, shape, start)
        # If the question is whether X is followed, the inequalities are necessary as well.
        self.must_follow_x = shape == STAIRCASE and start == DUAL_FOREST

    def answer(self) -> Decision:
        for n in range(2, ALWAYS_REPLAYED + 1):
            if refutation := self._replay(n):
                return refutation

        partial_results = []
        for inequalities in self.alternatives:
            outcome = _try_to_prove(self.prover, self.source, inequalities)
            if isinstance(outcome, Decision):
                return outcome
            partial_results.append(outcome)
        best = max(
            partial_results,
            # Of two that hold equally far, prefer one that may yet hold for all n.
            key=lambda known: (known.holds_to, known.violation is None),
            default=_PartialResult(ALWAYS_REPLAYED, "no theorem covers this shape and start"),
        )
        return self._refute_by_violation(best) or self._replay_larger_sizes(best)

    def _replay(self, n: int, violation: Place | None = None) -> Decision | None:
        """Run the matrix of size n on the solver. Return a refutation if it is no worst case."""
        matrix = self.formula.matrix(n, self.shape)
        sequence = paper.sequence_x(n) if self.must_follow_x else None
        observed = departure(matrix, self.start, sequence)
        if observed is None:
            return None
        reasons = []
        if failing := self._failing_inequality(n, violation):
            reasons.append(failing)
        reasons.append(f"on the solver, {observed}")
        if self.must_follow_x and n <= REPLAYED_IF_UNPROVED and departure(matrix) is None:
            reasons.append("it leaves X, but at this n it reaches the bound by another sequence")
        return Decision(REFUTED, f"n = {n}", "; ".join(reasons), first_failing_n=n)

    def _failing_inequality(self, n: int, violation: Place | None) -> str | None:
        """An inequality that fails at size n, in words, for the matrix as the user wrote it."""
        if not self.alternatives:
            return None
        unreversed = self.alternatives[0]
        return unreversed.explain(violation) if violation else unreversed.explain_size(n)

    def _refute_by_violation(self, known: _PartialResult) -> Decision | None:
        """The refutation that follows if a necessary inequality is violated."""
        violation = known.violation
        if violation is None or not self.must_follow_x:
            return None
        if violation.n <= LARGEST_REPLAY:
            refutation = self._replay(violation.n, violation)
        else:
            refutation = self._refute_by_theorem(violation.n, known.obstacle)
        if refutation is None:
            return None

        results = (*known.results, *refutation.results)
        if known.holds_to + 1 >= violation.n:
            return replace(refutation, checked=results)
        caveat = f"of the smaller n, only 2..{known.holds_to} are known to hold"
        reason = f"{refutation.reason}; {caveat}"
        return replace(refutation, reason=reason, first_failing_n=None, checked=results)

    def _refute_by_theorem(self, n: int, failing_inequality: str) -> Decision | None:
        """Refute at an n too large to replay, by the theorem that the inequality is necessary."""
        claims = ledger.select(["characterisation"])
        (necessary,) = ledger.check(claims, self.prover, source=self.source)
        if necessary.verdict != PROVED:
            return None
        reason = f"{failing_inequality}; that inequality is necessary, and n is too large to replay"
        return Decision(REFUTED, f"n = {n}", reason, first_failing_n=n, checked=(necessary,))

    def _replay_larger_sizes(self, known: _PartialResult) -> Decision:
        """The last resort: run on the solver the first sizes that are not known to hold."""
        holds_to = max(known.holds_to, ALWAYS_REPLAYED)
        # Inequalities that are only sufficient may fail a size before the matrix itself does.
        last = min(max(REPLAYED_IF_UNPROVED, holds_to + 2), LARGEST_TRIAL)
        for n in range(holds_to + 1, last + 1):
            try:
                refutation = self._replay(n)
            except TooLargeError:
                break
            if refutation:
                return replace(refutation, checked=known.results)
            holds_to = n
        reason = f"it holds at these sizes, but {known.obstacle}"
        return Decision(UNKNOWN, f"n = 2..{holds_to}", reason, checked=known.results)


def _try_to_prove(
    prover: Prover, source: ledger.Result, inequalities: Inequalities
) -> Decision | _PartialResult:
    """A decision if the inequalities are proved for all n, and otherwise how far they hold."""
    attempt = ProofAttempt(inequalities)
    violation = None
    try:
        violation = attempt.find_violation(prover)
        if violation is None:
            result = _checked_by_ledger(prover, source, attempt)
            return Decision(PROVED, ALL_N, _why_it_is_a_worst_case(inequalities), checked=(result,))
        violation = attempt.earliest_violation(prover, violation)
        holds_to = violation.n - 1
        results: tuple[ledger.Result, ...] = ()
        if holds_to > ALWAYS_REPLAYED:
            results = (_checked_by_ledger(prover, source, attempt, holds_to),)
    except (NotProvedError, UntranslatableError) as error:
        return _check_cell_by_cell(inequalities, violation, why_unproved=str(error))
    return _PartialResult(holds_to, _obstacle(inequalities, violation), violation, results)


def _check_cell_by_cell(
    inequalities: Inequalities, known_violation: Place | None, why_unproved: str
) -> _PartialResult:
    """Where proving has failed, exact arithmetic can still check the smaller sizes."""
    violation, holds_to = inequalities.scan()
    if violation is None:
        if known_violation is None:
            return _PartialResult(ALWAYS_REPLAYED, why_unproved)
        violation = inequalities.narrow(known_violation)
    return _PartialResult(holds_to, _obstacle(inequalities, violation), violation)


def _obstacle(inequalities: Inequalities, violation: Place) -> str:
    """The violation in words. Raises FormulaError if the formula has no value there."""
    explanation = inequalities.explain(violation)  # for a dense matrix too, since it may raise
    if inequalities.shape == DENSE:
        return f"the sufficient inequalities fail at n = {violation.n}"
    return str(explanation)


def _checked_by_ledger(
    prover: Prover, source: ledger.Result, attempt: ProofAttempt, limit: int | None = None
) -> ledger.Result:
    """Prove the attempt as a claim, for all n or up to `limit`. May raise NotProvedError."""
    inequalities = attempt.inequalities
    sizes = "" if limit is None else f"n = 2..{limit}"
    matrix = f"the {inequalities.shape} matrix {inequalities.formula.text}"
    claim = ledger.Claim(
        "family",
        f"For {sizes or ALL_N}, {matrix}: {_why_it_is_a_worst_case(inequalities)}.",
        partial(attempt.prove, limit=limit),
        formal=partial(attempt.statements, limit),
        size=sizes,
    )
    (result,) = ledger.check([claim], prover, source=source)
    if result.verdict != PROVED:
        raise NotProvedError(result.detail)
    return result


def _why_it_is_a_worst_case(inequalities: Inequalities) -> str:
    if inequalities.shape == STAIRCASE:
        return "it meets the characterisation, so it follows X without ties"
    why = f"it is strictly supermodular, and reaches the {inequalities.start} bound without ties"
    reversed_sides = []
    if inequalities.reverse_rows:
        reversed_sides.append("rows")
    if inequalities.reverse_columns:
        reversed_sides.append("columns")
    if reversed_sides:
        return f"with its {' and '.join(reversed_sides)} reversed, {why}"
    return why
