"""Every claim, in the paper's order, with the verdict on record. `check` computes the real one."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import partial

from proofs import model
from proofs.claims import (
    characterisation,
    dense,
    dual_feasibility,
    errata,
    lemmas_1_2,
    lemmas_3_4,
    optimality,
    pivot_bound,
    theorem5,
)
from proofs.definitions import Definition
from proofs.prover import (
    PROVED,
    REFUTED,
    Counterexample,
    NotProvedError,
    Obligation,
    Prover,
    Theorem,
    verdict,
)
from proofs.well_founded import check_definitions

ALL_N = "all n"


@dataclass(frozen=True)
class Claim:
    id: str
    statement: str
    establish: Callable[[Prover], list[Theorem] | Counterexample]
    corrected_by: str | None = None  # set for an erratum

    @property
    def on_record(self) -> str:
        return REFUTED if self.corrected_by else PROVED


@dataclass(frozen=True)
class Result:
    claim: Claim
    evidence: list[Theorem] | Counterexample | None
    obstacle: str = ""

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
        return ALL_N if self.verdict == PROVED else "none"

    @property
    def detail(self) -> str:
        return self.counterexample.description if self.counterexample else self.obstacle

    @property
    def hypotheses(self) -> list[str]:
        """What its theorems assume, between them, besides the model and definitions."""
        premises = {x for theorem in self.theorems for x in theorem.premises} - set(model.MODEL)
        return sorted(x.name for x in premises if not isinstance(x, Definition))

    @property
    def obligations(self) -> frozenset[Obligation]:
        if self.counterexample:
            return self.counterexample.obligations
        return frozenset().union(*(theorem.obligations for theorem in self.theorems))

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
        }

    def builds_on(self, other: "Result") -> bool:
        mine = self.obligations
        return (
            any(theorem.obligations < mine for theorem in other.theorems)
            and not mine <= other.obligations
        )


# fmt: off
CLAIMS = (
    Claim("equation7-as-printed", "(7): setting v to the row minima gives s >= 0.",
          errata.equation7, "dual-feasibility"),
    Claim("partition-as-printed", "Section 2.2: F^S holds the trees whose root has d(j) >= 1.",
          errata.partition, "pivot-bound"),
    Claim("update-as-printed", "Algorithm 1: a pivot changes the duals on T* only.",
          errata.update, "optimality"),
    Claim("dual-feasibility-as-printed",
          "'Dual feasible', read literally: s >= 0 after every pivot.",
          errata.feasibility, "dual-feasibility"),
    Claim("dual-feasibility",
          "For any square matrix, start and tie-break: the duals, shifted by delta on F^S, stay "
          "feasible on the rows in play; forest arcs stay tight; delta never decreases; the "
          "forest keeps its shape.",
          dual_feasibility.dual_feasibility),
    Claim("optimality",
          "For any square matrix, start and tie-break: when F^S is empty the forest gives a "
          "permutation, and no permutation costs less.",
          optimality.optimality),
    Claim("pivot-bound",
          "For any square matrix and tie-break: an arc can enter while F^S has a row, stage k has "
          "at most n - k pivots, and a run at most n(n-1)/2. The other starts keep their bounds.",
          pivot_bound.pivot_bound),
    Claim("stages-as-printed", "Section 3: the stages are numbered from n - 1 to 0.",
          errata.stage_numbers, "stages"),
    Claim("stages", "From the dual forest start, each column that begins isolated gives a stage.",
          optimality.stages),
    Claim("degree-as-printed", "Section 3: within a stage of X, h has degree 2 and loses an arc.",
          errata.degree, "lemma1"),
    Claim("lemma1", "Lemma 1: on X, T* is as printed; and every node's parent has a closed form.",
          lemmas_1_2.lemma1),
    Claim("lemma2-as-printed", "Lemma 2: on X, F^S holds rows only and F^D columns only.",
          errata.lemma2_sets, "lemma2"),
    Claim("lemma2", "Lemma 2: on X, the rows of F^S and the columns of F^D are as printed.",
          lemmas_1_2.lemma2),
    Claim("lemma3-as-printed", "Lemma 3: a sorted row i of (8) makes stage n - i take i pivots.",
          lemmas_3_4.lemma3_as_printed, "lemma3"),
    Claim("lemma3",
          "Given (9) and M > s(n-1,n): if X reaches stage n - i and row i of the updated matrix is "
          "sorted then, the stage follows X and takes i pivots.",
          lemmas_3_4.lemma3),
    Claim("matrix10-as-printed", "(10) is the matrix s after two stages of X.",
          partial(errata.printed_matrix, number=10), "reduced-costs"),
    Claim("matrix11-as-printed", "(11) is the matrix s after three stages of X.",
          partial(errata.printed_matrix, number=11), "reduced-costs"),
    Claim("reduced-costs", "On X, u and v (and so every s) have a closed form before each pivot.",
          lemmas_1_2.reduced_costs),
    Claim("inequality11-as-printed", "After (11): X needs s43 - s42 > s34 - s33.",
          errata.inequality_as_printed, "inequality11"),
    Claim("inequality11",
          "After (11): on X, (4,2) is cheaper than (4,3) iff s43 - s42 > s33 - s32.",
          errata.inequality),
    Claim("lemma4-as-printed", "Lemma 4: (12) makes a matrix of shape (8) take n(n-1)/2 pivots.",
          lemmas_3_4.lemma4_as_printed, "lemma4"),
    Claim("lemma4", "(9), (12) and M > s(n-1,n) force X, without ties: n(n-1)/2 pivots.",
          lemmas_3_4.lemma4),
    Claim("condition12", "c = i·j satisfies (12).", theorem5.condition12),
    Claim("theorem5-proof-as-printed",
          "Theorem 5's proof: c = i·j meets what Lemma 4's proof assumes.",
          errata.theorem5_proof, "characterisation"),
    Claim("theorem5-as-printed", "Theorem 5: matrix (13) takes n(n-1)/2 pivots for any x.",
          theorem5.theorem5_as_printed, "theorem5"),
    Claim("theorem5", "Matrix (13) follows X without ties exactly when x > 0.", theorem5.theorem5),
    Claim("objective", "For x >= 0, the optimum of matrix (13) is (n³ - n)/3.", theorem5.objective),
    Claim("characterisation",
          "A matrix of shape (8) follows X without ties if and only if its deltas increase, and "
          "lie between 0 and M.",
          characterisation.characterisation),
    Claim("minimal-magnitude",
          "An integer matrix of shape (8) that follows X without ties has M >= n(n-1)/2 + 1.",
          characterisation.minimal_magnitude),
    *(Claim(f"product-{start}",
            f"Dense i·j takes {bound} pivots from the {start} start, with no tie.",
            partial(dense.product, start=start))
      for start, bound in (("dual-forest", "n(n-1)/2"), ("balinski", "(n-1)(n-2)/2"),
                           ("simple-forest", "n(n+1)/2"))),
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
    prover = prover or Prover()
    for claim in claims:
        try:
            result = Result(claim, claim.establish(prover))
            for premises in {theorem.premises for theorem in result.theorems}:
                check_definitions(premises, reserved=model.MODEL)
        except NotProvedError as error:
            result = Result(claim, None, str(error))
        yield result


def exit_code(results: Iterable[Result]) -> int:
    """0 if every verdict is the one on record, 1 if one is the opposite, else 3 for unknown."""
    surprises = {result.verdict for result in results if result.verdict != result.claim.on_record}
    return 1 if surprises & {PROVED, REFUTED} else 3 if surprises else 0
