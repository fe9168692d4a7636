"""Longer evidence on families: random formulas against the solver, and the atlas recounted."""

from collections import Counter
from collections.abc import Iterator
from random import Random

from benchmarks.timing import Ratio
from proofs.families.decide import Decision, decide
from proofs.families.formula.parsing import Formula, TooLargeError
from proofs.families.sequences import candidates
from proofs.model import paper
from proofs.model.replay import departure
from proofs.prover import PROVED, REFUTED, UNKNOWN, Prover
from solver import STARTS

FORMULAS = 120
RISING = ["x", "x^2", "x^3", "(x+1)^4", "2^x", "1.5^x", "factorial(x)", "x/(x+1)", "(3*x//2)"]
JOINT = ["i^j", "binomial(i+j,i)", "2^(i+j)", "(i+j)^5", "i*j/(i+j)", "min(i,j)", "n*i*j"]
EXTRA = ["2^n", "i", "j^2", "i*j", "(i*j % 3)", "abs(i-j)", "random(1,i,j) % 2", "(-1)^i"]

Question = tuple[str, str, str]  # a formula, a shape and a start


def random_question(random: Random, late: bool) -> Question:
    """With `late`, the formula is bent or cut so that it fails only at some larger n."""
    text = "*".join(random.choice(RISING).replace("x", index) for index in "ij")
    text = random.choice([text, text, random.choice(JOINT)])
    turn = random.randint(12, 40)
    if late:
        text = random.choice(
            [
                f"{text}*({2 * turn} - j)",
                f"{text} if i < {turn} else 1",
                f"{text}*min(1, {turn} - n)",
                f"min({text}, {turn}^3) + i*j/n - (i*j)^2/{turn}^4",
            ]
        )
    elif random.random() < 0.7:
        text = f"{random.randint(1, 9)}*{text} {random.choice('+-')} {random.choice(EXTRA)}"
    shape = random.choice(["staircase", "staircase", "dense"])
    return text, shape, random.choice(STARTS) if shape == "dense" else STARTS[0]


def disagreement(question: Question, decision: Decision) -> int | None:
    """A size at which the solver does not do what the verdict says."""
    text, shape, start = question
    first = decision.first_failing_n
    if decision.verdict == PROVED:
        sizes = [9, 14, 27, 45]
    else:
        last = first or int(decision.scope.replace("..", " ").split()[-1])
        sizes = [n for n in {2, last // 2, last - 1, last} if 2 <= n <= 150]
    for n in sizes:
        try:
            matrix = Formula(text).matrix(n, shape)
        except TooLargeError:
            continue
        on_x = paper.sequence_x(n) if shape == "staircase" else None
        fails = departure(matrix, start, on_x) is not None
        if fails != (decision.verdict == REFUTED and decision.scope == f"n = {n}"):
            return n
    return None


def formulas() -> Iterator[Ratio]:
    random, prover, verdicts, wrong = Random(0), Prover(), Counter[str](), []
    for count in range(FORMULAS):
        text, shape, start = question = random_question(random, late=count % 3 == 0)
        decision = decide(text, shape=shape, start=start, prover=prover)
        verdicts[decision.verdict] += 1
        verdicts["refuted past n = 8"] += (decision.first_failing_n or 0) > 8
        wrong += [text] * (disagreement(question, decision) is not None)
    yield Ratio("verdicts that disagree with the solver", len(wrong), 0, "; ".join(wrong))
    tally = ", ".join(f"{count} {verdict}" for verdict, count in sorted(verdicts.items()))
    yield Ratio("share of random formulas left unknown", verdicts[UNKNOWN] / FORMULAS, None, tally)


def atlas() -> Iterator[Ratio]:
    realised = Counter(path[:13] for path in candidates.realised(6))
    count, note = realised.total(), f"{realised.total()} of {candidates.count(6)} candidates"
    yield Ratio("n = 6: the linear route's count, off 282,240 by", abs(count - 282_240), 0, note)
    prefixes, wrong, lost = [candidates.Prefix.first(6)], 0, Counter[str]()
    while prefixes:
        if len((prefix := prefixes.pop()).path) < 13:
            prefixes += map(prefix.after, prefix.moves())
            continue
        endings = sum(len(prefix.after(x).moves()) for x in prefix.moves())
        pattern = _pattern(prefix)
        wrong += realised[prefix.path] != (0 if pattern else endings)
        lost += Counter({pattern: endings} if pattern else {})
    yield Ratio("n = 6: prefixes that the manual's patterns get wrong", wrong, 0, str(dict(lost)))


def _pattern(prefix: candidates.Prefix) -> str | None:
    """The tree's shape, if the last stage does what the manual says that no matrix can."""
    path, before_4, before_5 = prefix.path, prefix.past[6], prefix.past[10]
    a, b, c = (column for _, column in path[6:9])
    row_of = {column + 1: row + 1 for row, column in enumerate(before_5.row_parents()) if column}
    above_a = before_4.state().column_parent[a - 1]
    if above_a is not None and before_4.row_parents()[above_a] == b - 1:
        return "chain" if (row_of[c], a) in path[10:] else None
    a_then_b = path[11] == (row_of[c], a) and path[12][1] == b
    return "fork" if a_then_b or path[11:] == ((row_of[c], b), (row_of[b], a)) else None
