"""Evidence on families that takes too long for a test.

`formulas` decides random formulas, and checks each verdict on the solver. `atlas` counts the
worst-case sequences at n = 6 again, and checks the manual's description of the missing ones.
"""

from collections import Counter
from collections.abc import Iterator
from random import Random
from typing import NamedTuple

from benchmarks.timing import Ratio
from proofs.families.arguments import DENSE, STAIRCASE
from proofs.families.decide import ALWAYS_REPLAYED, Decision, decide
from proofs.families.formula.errors import TooLargeError
from proofs.families.formula.parsing import Formula
from proofs.families.sequences import candidates
from proofs.families.sequences.candidates import Prefix
from proofs.model import paper
from proofs.model.replay import departure
from proofs.prover import PROVED, REFUTED, UNKNOWN, Prover
from solver import STARTS, pivot_bound
from solver.starts import DUAL_FOREST

# ---- Random formulas

FORMULAS = 120
SIZES_AFTER_A_PROOF = (9, 14, 27, 45)
LARGEST_CHECKED = 150

# The parts of a random formula: rising functions of one index, functions of both, and extra terms.
RISING = ["x", "x^2", "x^3", "(x+1)^4", "2^x", "1.5^x", "factorial(x)", "x/(x+1)", "(3*x//2)"]
JOINT = ["i^j", "binomial(i+j,i)", "2^(i+j)", "(i+j)^5", "i*j/(i+j)", "min(i,j)", "n*i*j"]
EXTRA = ["2^n", "i", "j^2", "i*j", "(i*j % 3)", "abs(i-j)", "random(1,i,j) % 2", "(-1)^i"]
CHANCE_OF_EXTRA = 0.7


class Question(NamedTuple):
    formula: str
    shape: str
    start: str


def random_question(random: Random, *, late: bool) -> Question:
    """With `late`, the formula is bent or cut so that it fails only at some larger n."""
    of_row = random.choice(RISING).replace("x", "i")
    of_column = random.choice(RISING).replace("x", "j")
    product = f"{of_row}*{of_column}"
    formula = random.choice([product, product, random.choice(JOINT)])
    turning_point = random.randint(12, 40)
    if late:
        formula = random.choice(_failing_late(formula, turning_point))
    elif random.random() < CHANCE_OF_EXTRA:
        multiple = random.randint(1, 9)
        sign = random.choice("+-")
        formula = f"{multiple}*{formula} {sign} {random.choice(EXTRA)}"
    shape = random.choice([STAIRCASE, STAIRCASE, DENSE])
    start = random.choice(STARTS) if shape == DENSE else DUAL_FOREST
    return Question(formula, shape, start)


def _failing_late(formula: str, turning_point: int) -> list[str]:
    return [
        f"{formula}*({2 * turning_point} - j)",
        f"{formula} if i < {turning_point} else 1",
        f"{formula}*min(1, {turning_point} - n)",
        f"min({formula}, {turning_point}^3) + i*j/n - (i*j)^2/{turning_point}^4",
    ]


def disagreement(question: Question, decision: Decision) -> int | None:
    """A size at which the solver does not do what the verdict says, if one is found."""
    for n in _sizes_to_check(decision):
        try:
            matrix = Formula(question.formula).matrix(n, question.shape)
        except TooLargeError:
            continue
        sequence = paper.sequence_x(n) if question.shape == STAIRCASE else None
        fails = departure(matrix, question.start, sequence) is not None
        should_fail = decision.verdict == REFUTED and decision.scope == f"n = {n}"
        if fails != should_fail:
            return n
    return None


def _sizes_to_check(decision: Decision) -> list[int]:
    if decision.verdict == PROVED:
        return list(SIZES_AFTER_A_PROOF)
    last = int(decision.scope.replace("..", " ").split()[-1])  # of "n = 31" or "n = 2..40"
    return sorted(n for n in {2, last // 2, last - 1, last} if 2 <= n <= LARGEST_CHECKED)


def formulas() -> Iterator[Ratio]:
    random = Random(0)
    prover = Prover()
    tally: Counter[str] = Counter()
    refuted_late = 0
    wrong = []
    for count in range(FORMULAS):
        question = random_question(random, late=count % 3 == 0)
        formula, shape, start = question
        decision = decide(formula, shape=shape, start=start, prover=prover)
        tally[decision.verdict] += 1
        if decision.first_failing_n and decision.first_failing_n > ALWAYS_REPLAYED:
            refuted_late += 1
        if disagreement(question, decision) is not None:
            wrong.append(formula)
    yield Ratio("verdicts that disagree with the solver", len(wrong), 0, "; ".join(wrong))

    tally[f"refuted past n = {ALWAYS_REPLAYED}"] = refuted_late
    note = ", ".join(f"{count} {verdict}" for verdict, count in sorted(tally.items()))
    yield Ratio("share of random formulas left unknown", tally[UNKNOWN] / FORMULAS, None, note)


# ---- The atlas at n = 6

ATLAS_N = 6
COUNT_WITH_WITNESSES = 282_240  # as `epsa atlas -n 6` finds it, by the other route
# Stage k has k pivots, so this many come before stage 4 and before stage 5.
STAGE_4 = pivot_bound(4)
STAGE_5 = pivot_bound(5)
DECIDING_PIVOTS = STAGE_5 + 3  # after these, either every ending is realised or none is


def atlas() -> Iterator[Ratio]:
    realised = Counter(sequence[:DECIDING_PIVOTS] for sequence in candidates.realised(ATLAS_N))
    error = abs(realised.total() - COUNT_WITH_WITNESSES)
    note = f"{realised.total()} of {candidates.count(ATLAS_N)} candidates"
    yield Ratio("n = 6: the linear route's count, off 282,240 by", error, 0, note)

    wrong = 0
    unrealised: Counter[str] = Counter()
    for prefix in _prefixes(Prefix.empty(ATLAS_N), DECIDING_PIVOTS):
        endings = sum(len(prefix.after(arc).moves()) for arc in prefix.moves())
        pattern = _impossible_pattern(prefix)
        if pattern:
            unrealised[pattern] += endings
        expected = 0 if pattern else endings
        if realised[prefix.sequence] != expected:
            wrong += 1
    note = str(dict(unrealised))
    yield Ratio("n = 6: prefixes that the manual's patterns get wrong", wrong, 0, note)


def _prefixes(prefix: Prefix, length: int) -> Iterator[Prefix]:
    """Every way to extend the prefix to this many pivots."""
    if len(prefix.sequence) == length:
        yield prefix
        return
    for arc in prefix.moves():
        yield from _prefixes(prefix.after(arc), length)


def _impossible_pattern(prefix: Prefix) -> str | None:
    """The shape of the tree, if stage 5 then does what the manual says that no matrix can.

    As in the manual, stage 4 takes the columns a, b and c, in that order.
    """
    a, b, c = (column for _, column in prefix.sequence[STAGE_4 : STAGE_4 + 3])
    before_stage_4 = prefix.earlier_forests[STAGE_4]
    row_above_a = before_stage_4.state().column_parent[a - 1]
    is_chain = row_above_a is not None and before_stage_4.row_parents()[row_above_a] == b - 1

    parents = prefix.earlier_forests[STAGE_5].row_parents()
    row_of_b = parents.index(b - 1) + 1
    row_of_c = parents.index(c - 1) + 1
    first, second, third = prefix.sequence[STAGE_5:]
    if is_chain:
        return "chain" if (row_of_c, a) in (first, second, third) else None
    takes_a_then_b = second == (row_of_c, a) and third[1] == b
    takes_b_then_a = second == (row_of_c, b) and third == (row_of_b, a)
    return "fork" if takes_a_then_b or takes_b_then_a else None
