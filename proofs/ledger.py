"""Every claim, the most important first, with the verdict that it is expected to get.

A `Claim` pairs a sentence with its formal statements and a function that produces evidence. `check`
runs that function, has formal.py confirm that the evidence is evidence for those statements, and
returns a `Result`. The expected verdict, or verdict "on record", is only compared with the result,
for the exit code.

Most claims are proved about a model of the solver. They rest on SOURCE, the claim that the solver's
Python does what the model says. In the claims' sentences, X is the paper's worst-case pivot
sequence, and a number in brackets, such as (13), is one of the paper's equations.
"""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

from epsa_harness.failures import ExitCode, is_interrupt
from proofs import model
from proofs.background import has_a_second_core, in_background
from proofs.claims import (
    characterisation,
    declared,
    dense,
    dual_feasibility,
    errata,
    infeasibility,
    leaves_first,
    lemmas_1_2,
    lemmas_3_4,
    optimality,
    pivot_bound,
    theorem5,
    worst_shape,
)
from proofs.export import notation
from proofs.export.certificate import Certificate
from proofs.formal import (
    Settled,
    Statement,
    confirm,
    for_all_n,
    refuse_contradiction,
    settle,
    undeclared_for_all_n,
)
from proofs.prover import (
    PROVED,
    REFUTED,
    UNKNOWN,
    Counterexample,
    NotProvedError,
    Obligation,
    Premise,
    Prover,
    Theorem,
    verdict,
)
from proofs.prover.definitions import Definition
from proofs.prover.well_founded import check_definitions
from proofs.source.proof import FIRST_PART, SECOND_PART, solver_source

ALL_N = "all n"
AS_STATED = "as stated"  # the scope of theorems that are not shown to cover every n

MAIN = "The main theorem"
LEMMAS = "The lemmas"
SOLVER = "The solver is correct"
BEYOND = "Beyond the paper"
GAPS = "Gaps in the paper's argument"
SLIPS = "Slips of notation"
GROUPS = (MAIN, LEMMAS, SOLVER, BEYOND, GAPS, SLIPS)


@dataclass(frozen=True)
class Claim:
    """Something to prove or refute.

    Attributes:
        id: The name that `epsa prove` takes.
        statement: The claim as a sentence.
        establish: Takes a Prover, and returns theorems or a counterexample.
        corrected_by: For an erratum, the id of the claim that holds in its place.
        formal: Returns the formal statements. Without it, the claim states whatever theorems
            `establish` returns, each with its own hypotheses.
        group: The heading that the claim is listed under.
        about_the_solver: Whether the claim rests on SOURCE, as any that uses the model must.
        size: For a bounded check, the n that it covers, such as "n = 2..12".
    """

    id: str
    statement: str
    establish: Callable[[Prover], list[Theorem] | Counterexample]
    corrected_by: str | None = None
    formal: Callable[[], Sequence[Statement]] | None = None
    group: str = BEYOND
    about_the_solver: bool = True
    size: str = ""

    @property
    def on_record(self) -> str:
        """The verdict that the claim is expected to get."""
        return REFUTED if self.corrected_by else PROVED


class Receipt(NamedTuple):
    """Word that a proof succeeded in another process, which cannot hand over its theorems."""

    reused: bool  # whether that process was an earlier run; see cache.py
    obligations: int = 0  # how many questions z3 answered for it in this run


@dataclass(frozen=True)
class Result:
    """What came of checking a claim.

    Attributes:
        claim: The claim that was checked.
        evidence: Its theorems or its counterexample, or None if it is `unknown` or has a receipt.
        obstacle: Why the verdict is `unknown`, or why the scope is only "as stated".
        statements: The formal statements that were proved or refuted.
        settled: The pairs of a statement and its theorem that go into a certificate. They include
            the statements that an example meets the hypotheses.
        source: The result for SOURCE, if the claim rests on that.
        as_stated: Whether the claim is proved, but is not shown to cover every n or a given size.
        receipt: What stands in for the evidence, if the claim was proved in another process.
    """

    claim: Claim
    evidence: list[Theorem] | Counterexample | None
    obstacle: str = ""
    statements: Sequence[Statement] = ()
    settled: Sequence[Settled] = ()
    source: "Result | None" = None
    as_stated: bool = False
    receipt: Receipt | None = None

    @property
    def verdict(self) -> str:
        """One of "proved", "refuted" and "unknown"."""
        return PROVED if self.receipt else verdict(self.evidence)

    @property
    def reused(self) -> bool:
        """Whether the verdict is that of an earlier run."""
        return self.receipt is not None and self.receipt.reused

    @property
    def counterexample(self) -> Counterexample | None:
        return self.evidence if isinstance(self.evidence, Counterexample) else None

    @property
    def theorems(self) -> list[Theorem]:
        return self.evidence if isinstance(self.evidence, list) else []

    @property
    def scope(self) -> str:
        """The sizes that the verdict covers."""
        if self.counterexample:
            return f"n = {len(self.counterexample.matrix)}"
        if self.verdict != PROVED:
            return "none"
        if self.as_stated:
            return AS_STATED
        return self.claim.size or ALL_N

    @property
    def detail(self) -> str:
        """What the solver does on the counterexample, or else the obstacle."""
        return self.counterexample.description if self.counterexample else self.obstacle

    @property
    def hypotheses(self) -> list[str]:
        """The names of what the theorems assume, besides the model and definitions."""
        if self.claim is SOURCE:  # each step assumes what the steps before it established
            return []
        assumed = _premises(self.theorems) - set(model.MODEL)
        return sorted(premise.name for premise in assumed if not isinstance(premise, Definition))

    @property
    def obligations(self) -> frozenset[Obligation]:
        """Every question that z3 answered for this verdict, apart from those for SOURCE."""
        if self.counterexample:
            return self.counterexample.obligations
        settling = [theorem for _, theorem in self.settled]
        return _obligations([*self.theorems, *settling])

    @property
    def obligation_count(self) -> int:
        """The number of obligations, even if another process has them."""
        return self.receipt.obligations if self.receipt else len(self.obligations)

    def to_record(self) -> dict[str, object]:
        """The result as `epsa prove --json` prints it."""
        return {
            "id": self.claim.id,
            "verdict": self.verdict,
            "scope": self.scope,
            "statement": self.claim.statement,
            "detail": self.detail,
            "counterexample": self.counterexample.matrix if self.counterexample else None,
            "corrected_by": self.claim.corrected_by,
            "hypotheses": self.hypotheses,
            "obligations": self.obligation_count,
            "group": self.claim.group,
            "formal": [notation.describe(statement) for statement in self.statements],
        }

    def builds_on(self, other: "Result") -> bool:
        """Whether this proof uses one of the other's theorems, and has steps that the other lacks.

        A theorem carries its lemmas' obligations, so comparing obligations shows what was used.
        """
        if other.claim is SOURCE:
            return self.source is not None
        if self.claim is SOURCE:
            return False
        own = _obligations(self.theorems)
        uses_a_theorem = any(theorem.obligations < own for theorem in other.theorems)
        return uses_a_theorem and not own <= other.obligations


def _premises(theorems: Iterable[Theorem]) -> frozenset[Premise]:
    return frozenset().union(*(theorem.premises for theorem in theorems))


def _obligations(theorems: Iterable[Theorem]) -> frozenset[Obligation]:
    return frozenset().union(*(theorem.obligations for theorem in theorems))


def _product_claim(start: str, pivots: str) -> Claim:
    return Claim(
        f"product-{start}",
        f"Dense i·j takes {pivots} pivots from the {start} start, with no tie.",
        partial(dense.product, start=start),
        formal=partial(declared.product, start),
    )


def _erratum(
    name: str,
    sentence: str,
    find: Callable[[Prover], Counterexample],
    corrected_by: str,
    group: str,
) -> Claim:
    formal = partial(declared.as_printed, name)
    return Claim(f"{name}-as-printed", sentence, find, corrected_by, formal, group)


# fmt: off
SOURCE = Claim(
    "solver-source",
    "The reference solver's Python, on any real matrix, makes a run of the model. It ends, and "
    "raises only InfeasibleError, where no allowed arc can enter.",
    solver_source, group=SOLVER, about_the_solver=False)
CLAIMS = (
    Claim("theorem5", "Matrix (13) follows X without ties exactly when x > 0.",
          theorem5.theorem5, formal=declared.theorem5, group=MAIN),
    Claim("objective", "For x >= 0, the optimum of matrix (13) is (n³ - n)/3.",
          theorem5.objective, formal=declared.objective, group=MAIN),

    Claim("lemma1", "Lemma 1: on X, T* is as printed; and every node's parent has a closed form.",
          lemmas_1_2.lemma1, formal=declared.lemma1, group=LEMMAS),
    Claim("lemma2", "Lemma 2: on X, the rows of F^S and the columns of F^D are as printed.",
          lemmas_1_2.lemma2, formal=declared.lemma2, group=LEMMAS),
    Claim("lemma3",
          "Given (9) and M > s(n-1,n): if X reaches stage n - i and row i of the updated matrix is "
          "sorted then, the stage follows X and takes i pivots.",
          lemmas_3_4.lemma3, formal=declared.lemma3, group=LEMMAS),
    Claim("lemma4", "(9), (12) and M > s(n-1,n) force X, without ties: n(n-1)/2 pivots.",
          lemmas_3_4.lemma4, formal=declared.lemma4, group=LEMMAS),
    Claim("reduced-costs", "On X, u and v (and so every s) have a closed form before each pivot.",
          lemmas_1_2.reduced_costs, formal=declared.reduced_costs, group=LEMMAS),
    Claim("inequality11",
          "After (11): on X, (4,2) is cheaper than (4,3) iff s43 - s42 > s33 - s32.",
          errata.inequality, formal=declared.inequality11, group=LEMMAS),
    Claim("condition12", "c = i·j satisfies (12).",
          theorem5.condition12, formal=declared.condition12, group=LEMMAS, about_the_solver=False),

    SOURCE,
    Claim("optimality",
          "For any matrix, start and tie-break: when F^S is empty the forest gives an assignment "
          "of allowed arcs, and none costs less.",
          optimality.optimality, formal=declared.optimality, group=SOLVER),
    Claim("infeasibility",
          "The solver raises InfeasibleError exactly when no assignment exists, and F^S then fails "
          "Hall's condition.",
          infeasibility.infeasibility, formal=declared.infeasible, group=SOLVER),
    Claim("pivot-bound",
          "For any matrix whose shorter side is m, and any tie-break: a run has at most m(m-1)/2 "
          "pivots, and stage k at most m - k. The other starts keep their bounds. With no "
          "forbidden arc, one can enter while F^S has a row.",
          pivot_bound.pivot_bound, formal=declared.pivot_bound, group=SOLVER),
    Claim("dual-feasibility",
          "For any matrix, start and tie-break: the duals, shifted by delta on F^S, stay feasible "
          "on the rows in play; forest arcs stay tight; delta never decreases; the forest keeps "
          "its shape.",
          dual_feasibility.dual_feasibility, formal=declared.dual_feasibility, group=SOLVER),
    Claim("stages", "From the dual forest start, each column that begins isolated gives a stage.",
          optimality.stages, formal=declared.stages, group=SOLVER),

    Claim("characterisation",
          "A matrix of shape (8) follows X without ties if and only if its deltas increase, and "
          "lie between 0 and M.",
          characterisation.characterisation, formal=declared.characterisation),
    Claim("minimal-magnitude",
          "An integer matrix of shape (8) that follows X without ties has M >= n(n-1)/2 + 1.",
          characterisation.minimal_magnitude, formal=declared.minimal_magnitude),
    _product_claim("dual-forest", "n(n-1)/2"),
    _product_claim("balinski", "(n-1)(n-2)/2"),
    _product_claim("simple-forest", "n(n+1)/2"),
    Claim("worst-case-shape",
          "In any run of n(n-1)/2 pivots from the dual forest start, each stage takes the matched "
          "columns one leaf at a time, and each but the last returns them all as one branch.",
          worst_shape.worst_shape, formal=worst_shape.statements),
    Claim("leaves-first",
          "However each stage k orders columns 2 to k - 1, some staircase takes them in that order "
          "from row k, without ties: n(n-1)/2 pivots.",
          leaves_first.realised, formal=leaves_first.statements),

    _erratum("theorem5", "Theorem 5: matrix (13) takes n(n-1)/2 pivots for any x.",
             theorem5.theorem5_as_printed, "theorem5", GAPS),
    _erratum("theorem5-proof", "Theorem 5's proof: c = i·j meets what Lemma 4's proof assumes.",
             errata.theorem5_proof, "characterisation", GAPS),
    _erratum("lemma4", "Lemma 4: (12) makes a matrix of shape (8) take n(n-1)/2 pivots.",
             lemmas_3_4.lemma4_as_printed, "lemma4", GAPS),
    _erratum("lemma3", "Lemma 3: a sorted row i of (8) makes stage n - i take i pivots.",
             lemmas_3_4.lemma3_as_printed, "lemma3", GAPS),
    _erratum("update", "Algorithm 1: a pivot changes the duals on T* only.",
             errata.update, "optimality", GAPS),

    _erratum("equation7", "(7): setting v to the row minima gives s >= 0.",
             errata.equation7, "dual-feasibility", SLIPS),
    _erratum("partition", "Section 2.2: F^S holds the trees whose root has d(j) >= 1.",
             errata.partition, "pivot-bound", SLIPS),
    _erratum("dual-feasibility", "'Dual feasible', read literally: s >= 0 after every pivot.",
             errata.feasibility, "dual-feasibility", SLIPS),
    _erratum("stages", "Section 3: the stages are numbered from n - 1 to 0.",
             errata.stage_numbers, "stages", SLIPS),
    _erratum("degree", "Section 3: within a stage of X, h has degree 2 and loses an arc.",
             errata.degree, "lemma1", SLIPS),
    _erratum("lemma2", "Lemma 2: on X, F^S holds rows only and F^D columns only.",
             errata.lemma2_sets, "lemma2", SLIPS),
    _erratum("matrix10", "(10) is the matrix s after two stages of X.",
             partial(errata.printed_matrix, number=10), "reduced-costs", SLIPS),
    _erratum("matrix11", "(11) is the matrix s after three stages of X.",
             partial(errata.printed_matrix, number=11), "reduced-costs", SLIPS),
    _erratum("inequality11", "After (11): X needs s43 - s42 > s34 - s33.",
             errata.inequality_as_printed, "inequality11", SLIPS),
)
# fmt: on


def select(ids: Iterable[str] = ()) -> list[Claim]:
    """The claims with these ids, each once, or all the claims if there are no ids.

    Raises ValueError for an id that no claim has.

    >>> [claim.on_record for claim in select(["lemma4", "lemma4-as-printed"])]
    ['proved', 'refuted']
    """
    known = {claim.id: claim for claim in CLAIMS}
    wanted = list(dict.fromkeys(ids)) or list(known)
    for name in wanted:
        if name not in known:
            raise ValueError(f"no claim is called {name!r}: choose from {', '.join(known)}")
    return [known[name] for name in wanted]


def check(
    claims: Iterable[Claim] = CLAIMS,
    prover: Prover | None = None,
    *,
    source: Result | None = None,
    two_cores: bool = False,
) -> Iterator[Result]:
    """Establish each claim anew, and yield its result.

    A step that fails, times out or raises an exception leaves its claim `unknown`. SOURCE is
    decided once, when a claim first needs it, unless its result is passed as `source`. Pass a
    `prover` to choose the seed and time limit, or to share lemmas between calls. With `two_cores`,
    SOURCE is proved sooner, but its result may have no theorems to export.

    >>> [(result.verdict, result.scope) for result in check(select(["condition12"]))]
    [('proved', 'all n')]
    """
    prover = prover or Prover()
    if source and source.claim is not SOURCE:
        raise ValueError(f"`source` must be the result for {SOURCE.id}, not for {source.claim.id}")
    for claim in claims:
        if claim is not SOURCE and not claim.about_the_solver:
            yield _decide(claim, prover)
            continue
        if source is None:
            source = check_source_on_two_cores(prover) if two_cores else _decide(SOURCE, prover)
        if claim is SOURCE:
            yield source
        elif source.verdict == PROVED:
            yield replace(_decide(claim, prover), source=source)
        else:
            yield Result(claim, None, _why_source_fails(source), source=source)


def check_source_on_two_cores(prover: Prover) -> Result:
    """Establish SOURCE anew, in about half the time, for a caller that needs no theorems.

    A fork proves one part, so a success may come with a receipt in place of its evidence. Pass the
    result to `check` as its `source`.
    """
    can_be_split = SOURCE.establish is solver_source  # a program may have put in another
    if not (can_be_split and has_a_second_core()):
        return _decide(SOURCE, prover)

    def count_obligations_of_second_part() -> int | None:
        second = _decide(SOURCE, prover, part=SECOND_PART)
        return second.obligation_count if second.verdict == PROVED else None

    with in_background(count_obligations_of_second_part) as result_of_the_fork:
        first = _decide(SOURCE, prover, part=FIRST_PART)
        if first.verdict != PROVED:
            return first
        second_count = result_of_the_fork()
    if second_count is None:  # the failure is met again here, for its full description
        return _decide(SOURCE, prover)
    receipt = Receipt(reused=False, obligations=first.obligation_count + second_count)
    return Result(SOURCE, None, receipt=receipt)


def _why_source_fails(source: Result) -> str:
    reason = source.detail
    if source.counterexample:
        reason = f"on {source.counterexample.matrix}, {reason}"
    return f"it rests on {SOURCE.id}, which is {source.verdict}: {reason}"


def _decide(claim: Claim, prover: Prover, part: slice | None = None) -> Result:
    """Check a claim, or a `part` of SOURCE. Any exception but an interrupt gives `unknown`."""
    try:
        evidence = claim.establish(prover) if part is None else solver_source(prover, part)
        return _checked_result(claim, evidence, prover)
    except NotProvedError as error:
        return Result(claim, None, str(error))
    except Exception as error:  # a fault of ours or of the solver's, and never of the user's
        if is_interrupt(error):
            raise KeyboardInterrupt from None
        return Result(claim, None, f"its proof raised {type(error).__name__}: {error}")


def _checked_result(
    claim: Claim, evidence: list[Theorem] | Counterexample, prover: Prover
) -> Result:
    """Check the evidence against the claim, or raise NotProvedError."""
    result = Result(claim, evidence, statements=claim.formal() if claim.formal else ())
    if result.verdict == UNKNOWN:
        raise NotProvedError("its evidence is neither theorems nor a counterexample")
    for premises in {theorem.premises for theorem in result.theorems}:
        check_definitions(premises, reserved=model.MODEL)

    if claim is SOURCE:  # its statements are generated from the solver's text
        return replace(result, settled=_with_own_statements(result.theorems))
    if result.counterexample:
        for statement in result.statements:
            confirm(statement, result.counterexample)
        return replace(result, settled=_with_own_statements(result.counterexample.support))

    if claim.formal:
        result = _settle_declared(result, prover)
    else:
        result = _settle_undeclared(result, prover)
    if not result.statements:
        raise NotProvedError("it declares no formal statement")
    used = _premises(theorem for _, theorem in result.settled)
    if not claim.about_the_solver and not used.isdisjoint(model.MODEL):
        raise NotProvedError("it uses the model, so it must rest on the solver's source")
    return result


def _with_own_statements(theorems: Iterable[Theorem]) -> list[Settled]:
    """Pair each theorem with the statement of its own premises and conclusion."""
    return [(Statement.of(theorem), theorem) for theorem in theorems]


def _settle_declared(result: Result, prover: Prover) -> Result:
    """Each statement must follow from the theorems, and cover every n unless a size is given."""
    settled = [
        (statement, settle(prover, statement, result.theorems)) for statement in result.statements
    ]
    if not result.claim.size:
        for statement in result.statements:
            settled += for_all_n(prover, statement)
    return replace(result, settled=settled)


def _settle_undeclared(result: Result, prover: Prover) -> Result:
    """Take the theorems as the statements. Unless a size is given, try to show "all n" too."""
    settled = _with_own_statements(result.theorems)
    statements = [statement for statement, _ in settled]
    for statement in statements:
        refuse_contradiction(prover, statement)
    result = replace(result, statements=statements, settled=settled)
    if result.claim.size:
        return result
    examples: list[Settled] = []
    try:
        for statement in statements:
            examples += undeclared_for_all_n(prover, statement)
    except NotProvedError as error:
        return replace(result, obstacle=str(error), as_stated=True)
    return replace(result, settled=settled + examples)


def certificate(results: Sequence[Result]) -> dict[str, object]:
    """The proofs behind these results, as the JSON object that proofs/recheck.py checks.

    A claim that is `unknown` is left out. SOURCE is added if a claim rests on it. Raises ValueError
    if one rests on a result that has only a receipt, and so no proof to write.

    >>> record = certificate(list(check(select(["condition12"]))))
    >>> [claim["id"] for claim in record["claims"]]
    ['condition12']
    """
    written = Certificate()
    for result in _with_source(results):
        claim = result.claim
        if result.receipt:
            raise ValueError(f"{claim.id} was proved in another process: check it with no cache")
        if result.counterexample:
            shown = {
                "matrix": [list(map(str, row)) for row in result.counterexample.matrix],
                "description": result.counterexample.description,
            }
            written.add_claim(claim.id, claim.statement, result.settled, result.statements, shown)
        elif result.verdict == PROVED:
            written.add_claim(claim.id, claim.statement, result.settled)
    return written.record


def _with_source(results: Sequence[Result]) -> list[Result]:
    """The results, with that for SOURCE at the end if one rests on it and it is missing."""
    sources = [result.source for result in results if result.source]
    if not sources or any(result.claim is SOURCE for result in results):
        return list(results)
    return [*results, sources[0]]


def tally(results: Sequence[Result]) -> str:
    """Count the verdicts. Slips of notation stand apart, for they do not harm the argument.

    >>> tally(list(check(select(["condition12"]))))
    '1 proved, 0 refuted, 0 unknown'
    """
    counts = Counter(result.verdict for result in results)
    slips = sum(result.claim.group == SLIPS and result.verdict == REFUTED for result in results)
    text = f"{counts[PROVED]} proved, {counts[REFUTED] - slips} refuted, {counts[UNKNOWN]} unknown"
    if not slips:
        return text
    noun = "slip" if slips == 1 else "slips"
    return f"{text}; {slips} {noun} of notation"


def exit_code(results: Iterable[Result]) -> int:
    """0 if every verdict is the one on record, 1 if one is the opposite, and otherwise 3.

    >>> exit_code(check(select(["condition12"])))
    0
    """
    return exit_code_for((result.verdict, result.claim.on_record) for result in results)


def exit_code_for(verdicts: Iterable[tuple[str, str]]) -> int:
    """As `exit_code`, for pairs of a verdict and the verdict on record."""
    surprises = {found for found, on_record in verdicts if found != on_record}
    if surprises & {PROVED, REFUTED}:
        return ExitCode.FAILS.value
    return ExitCode.UNKNOWN.value if surprises else ExitCode.HOLDS.value
