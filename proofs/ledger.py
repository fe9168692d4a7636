"""Every claim, the weightiest first, with the verdict on record. `check` computes the real one."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

from proofs import model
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
from proofs.formal import Settled, Statement, confirm, for_all_n, settle
from proofs.prover import (
    PROVED,
    REFUTED,
    UNKNOWN,
    Counterexample,
    NotProvedError,
    Obligation,
    Prover,
    Theorem,
    verdict,
)
from proofs.prover.definitions import Definition
from proofs.prover.well_founded import check_definitions
from proofs.source.proof import solver_source

ALL_N = "all n"
GROUPS = MAIN, LEMMAS, SOLVER, BEYOND, GAPS, SLIPS = (
    "The main theorem",
    "The lemmas",
    "The solver is correct",
    "Beyond the paper",
    "Gaps in the paper's argument",
    "Slips of notation",
)


@dataclass(frozen=True)
class Claim:
    id: str
    statement: str
    establish: Callable[[Prover], list[Theorem] | Counterexample]
    corrected_by: str | None = None  # set for an erratum
    formal: Callable[[], Sequence[Statement]] | None = None  # nothing is proved without it
    group: str = BEYOND
    about_the_solver: bool = True  # so it rests on SOURCE
    size: str = ""  # for a bounded check, the n that it covers

    @property
    def on_record(self) -> str:
        return REFUTED if self.corrected_by else PROVED


@dataclass(frozen=True)
class Result:
    claim: Claim
    evidence: list[Theorem] | Counterexample | None
    obstacle: str = ""
    statements: Sequence[Statement] = ()
    settled: Sequence[Settled] = ()  # each statement with its theorem, and so for its example
    source: "Result | None" = None  # the proof about the solver that it rests on

    @property
    def verdict(self) -> str:
        return verdict(self.evidence)

    @property
    def counterexample(self) -> Counterexample | None:
        return self.evidence if isinstance(self.evidence, Counterexample) else None

    @property
    def theorems(self) -> list[Theorem]:
        return self.evidence if isinstance(self.evidence, list) else []

    @property
    def scope(self) -> str:
        if self.counterexample:
            return f"n = {len(self.counterexample.matrix)}"
        return (self.claim.size or ALL_N) if self.verdict == PROVED else "none"

    @property
    def detail(self) -> str:
        return self.counterexample.description if self.counterexample else self.obstacle

    @property
    def hypotheses(self) -> list[str]:
        """What its theorems assume, between them, besides the model and definitions."""
        if self.claim is SOURCE:  # each step assumes what the steps before it established
            return []
        premises = {x for theorem in self.theorems for x in theorem.premises} - set(model.MODEL)
        return sorted(x.name for x in premises if not isinstance(x, Definition))

    @property
    def obligations(self) -> frozenset[Obligation]:
        if self.counterexample:
            return self.counterexample.obligations
        return frozenset().union(
            *(x.obligations for x in (*self.theorems, *(y for _, y in self.settled)))
        )

    def to_record(self) -> dict[str, object]:
        return {
            "id": self.claim.id,
            "verdict": self.verdict,
            "scope": self.scope,
            "statement": self.claim.statement,
            "detail": self.detail,
            "counterexample": self.counterexample.matrix if self.counterexample else None,
            "corrected_by": self.claim.corrected_by,
            "hypotheses": self.hypotheses,
            "obligations": len(self.obligations),
            "group": self.claim.group,
            "formal": [notation.describe(x) for x in self.statements],
        }

    def builds_on(self, other: "Result") -> bool:
        mine = frozenset().union(*(theorem.obligations for theorem in self.theorems))
        if SOURCE in (self.claim, other.claim):
            return other.claim is SOURCE and self.source is not None
        return (
            any(theorem.obligations < mine for theorem in other.theorems)
            and not mine <= other.obligations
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
    *(Claim(f"product-{start}",
            f"Dense i·j takes {bound} pivots from the {start} start, with no tie.",
            partial(dense.product, start=start), formal=partial(declared.product, start))
      for start, bound in (("dual-forest", "n(n-1)/2"), ("balinski", "(n-1)(n-2)/2"),
                           ("simple-forest", "n(n+1)/2"))),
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
    """The named claims, or all of them."""
    known = {claim.id: claim for claim in CLAIMS}
    wanted = list(dict.fromkeys(ids)) or list(known)
    for name in wanted:
        if name not in known:
            raise ValueError(f"no claim is called {name!r}: choose from {', '.join(known)}")
    return [known[name] for name in wanted]


def check(claims: Iterable[Claim] = CLAIMS, prover: Prover | None = None) -> Iterator[Result]:
    """Establish each claim now. A step that fails or times out leaves the claim `unknown`."""
    prover, source = prover or Prover(), None
    for claim in claims:
        if source is None and (claim.about_the_solver or claim is SOURCE):
            source = _decide(SOURCE, prover)
        if source is None or not claim.about_the_solver:
            yield source if source and claim is SOURCE else _decide(claim, prover)
        elif source.verdict == PROVED:
            yield replace(_decide(claim, prover), source=source)
        else:
            shown = f"on {source.counterexample.matrix}, " if source.counterexample else ""
            obstacle = f"it rests on {SOURCE.id}, which is {source.verdict}: {shown}{source.detail}"
            yield Result(claim, None, obstacle, source=source)


def _decide(claim: Claim, prover: Prover) -> Result:
    try:
        evidence, statements = claim.establish(prover), claim.formal() if claim.formal else ()
        if (result := Result(claim, evidence, statements=statements)).verdict == UNKNOWN:
            raise NotProvedError("its evidence is neither theorems nor a counterexample")
        for premises in {theorem.premises for theorem in result.theorems}:
            check_definitions(premises, reserved=model.MODEL)
        if claim is SOURCE:  # its statements are generated from the solver's text
            return replace(result, settled=[(Statement.of(x), x) for x in result.theorems])
        if result.counterexample:
            for statement in statements:
                confirm(statement, result.counterexample)
            return replace(
                result, settled=[(Statement.of(x), x) for x in result.counterexample.support]
            )
        if not statements:
            raise NotProvedError("it declares no formal statement")
        settled = [(x, settle(prover, x, result.theorems)) for x in statements]
        examples = [] if claim.size else [y for x in statements for y in for_all_n(prover, x)]
        used = frozenset().union(*(theorem.premises for _, theorem in settled + examples))
        if not claim.about_the_solver and not used.isdisjoint(model.MODEL):
            raise NotProvedError("it uses the model, so it must rest on the solver's source")
        return replace(result, settled=settled + examples)
    except NotProvedError as error:
        return Result(claim, None, str(error))
    except Exception as error:  # a fault of ours or of the solver's, and never of the user's
        if "KeyboardInterrupt" in str(error):  # ctypes wraps it
            raise KeyboardInterrupt from None
        return Result(claim, None, f"its proof raised {type(error).__name__}: {error}")


def _with_source(results: Sequence[Result]) -> list[Result]:
    """The results, and the proof about the solver if one rests on it and it is not among them."""
    source = next((x.source for x in results if x.source), None)
    return (
        [*results, source] if source and all(x.claim is not SOURCE for x in results) else [*results]
    )


def certificate(results: Sequence[Result]) -> dict[str, object]:
    """For proofs/recheck.py. A claim that is `unknown` is left out."""
    written = Certificate()
    for result in _with_source(results):
        claim, found = result.claim, result.counterexample
        if found:
            shown = {
                "matrix": [list(map(str, x)) for x in found.matrix],
                "description": found.description,
            }
            written.add_claim(claim.id, claim.statement, result.settled, result.statements, shown)
        elif result.verdict == PROVED:
            written.add_claim(claim.id, claim.statement, result.settled)
    return written.record


def tally(results: Sequence[Result]) -> str:
    """Slips of notation are counted apart, for they leave the paper's argument standing."""
    slips = sum(x.claim.group == SLIPS and x.verdict == REFUTED for x in results)
    counts = Counter(x.verdict for x in results)
    text = f"{counts[PROVED]} proved, {counts[REFUTED] - slips} refuted, {counts[UNKNOWN]} unknown"
    return f"{text}; {slips} slip{'s' * (slips > 1)} of notation" if slips else text


def exit_code(results: Iterable[Result]) -> int:
    """0 if every verdict is the one on record, 1 if one is the opposite, else 3 for unknown."""
    surprises = {result.verdict for result in results if result.verdict != result.claim.on_record}
    return 1 if surprises & {PROVED, REFUTED} else 3 if surprises else 0
