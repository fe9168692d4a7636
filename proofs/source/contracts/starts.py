"""The small functions of starts.py. A start is one of three strings, so each is tried in turn."""

from collections.abc import Iterator

from proofs.model import BOOL, INT, n
from proofs.model import rows as m
from proofs.prover.facts import key
from proofs.prover.terms import FALSE, ONE, TRUE, ZERO, And, If, Implies, Not, Or, eq, less, within
from proofs.source.contracts.forest import SET
from proofs.source.contracts.given import allowed, any_matrix, cheapest, choice
from proofs.source.spec import RESULT, Spec, contract
from proofs.source.values import Function, UnsupportedError, distinct

DUAL_FOREST, BALINSKI, SIMPLE_FOREST = STARTS = ("dual-forest", "balinski", "simple-forest")


def any_start(s: Spec) -> str:
    if s.proving:
        chosen = (x for x in STARTS[:-1] if s.path.branch(s.path.fresh("start", BOOL)()))
        s.equals("start", next(chosen, STARTS[-1]))
    if not isinstance(start := s["start"], str) or start not in STARTS:
        raise UnsupportedError("the start must be one of the three")
    return start


def applicable(s: Spec, start: str) -> str:
    if start != BALINSKI:
        return start
    forbidden = s.path.size(distinct(lambda j: And(within(j, n), Not(allowed(ZERO, j)))))
    fits = And(eq(m, n), less(ZERO, n), Not(less(ZERO, forbidden)))
    return BALINSKI if s.path.branch(fits) else DUAL_FOREST


@contract("check_start")
def check_start(s: Spec) -> Iterator[None]:
    any_start(s)
    yield


@contract("pivot_bound")
def pivot_bound(s: Spec) -> Iterator[None]:
    start, size = any_start(s), s.some("n", INT)
    s.holds("the size is not negative", size >= 0)
    s.defaults(start=DUAL_FOREST)
    yield
    less_by = {DUAL_FOREST: 1, BALINSKI: 2, SIMPLE_FOREST: 0}[start]
    stages = If(size >= less_by, size - less_by, ZERO)
    s.equals(RESULT, stages * (stages + ONE) / 2)


@contract("applicable_start")
def applicable_start(s: Spec) -> Iterator[None]:
    start = any_start(s)
    any_matrix(s)
    outcome = applicable(s, start)
    yield
    s.equals(RESULT, outcome)


@contract("lowest_cheapest")
def lowest_cheapest(s: Spec) -> Iterator[None]:
    reduced = choice(s, "reduced")
    yield
    cheapest(s, reduced, TRUE)


@contract("spreading.choose")
def spreading_choice(s: Spec) -> Iterator[None]:
    reduced, taken = choice(s, "reduced"), s.some("taken", SET)
    yield
    best = cheapest(s, reduced, FALSE)
    preferred = If(eq(taken.has(key), taken.has(best)), less(key, best), taken.has(best))
    tied = And(reduced.has(key), eq(reduced.at(key), reduced.at(best)))
    s.holds("a tie goes to a column not yet taken, then the lowest", Implies(tied, Not(preferred)))
    s.equals("taken", distinct(lambda j: Or(taken.has(j), eq(j, best))))


@contract("spreading")
def spreading(s: Spec) -> Iterator[None]:
    yield
    s.equals("taken", distinct(lambda j: FALSE))
    s.equals(RESULT, Function("spreading.choose"))
