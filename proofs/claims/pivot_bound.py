"""Section 3, for any matrix: at most n(n-1)/2 pivots, and an entering arc whenever one is needed.

A stage's pivots each bring an occupied (not isolated) column into F^S, and its last one occupies
one more column. So the stage that begins with a occupied columns has at most a pivots.
"""

from collections.abc import Callable

from z3 import And, If, Implies, IntVal, Not, Or

from proofs import model as m
from proofs.claims.forest_shape import effects, row_rank, rows_hang, shape
from proofs.claims.sums import Regrouped, regroup
from proofs.model import T, child, each_row, ends_stage, g, h, n, reached, running
from proofs.model.logic import Term, between
from proofs.model.paper import longest_stage, twice_most_pivots
from proofs.prover import Prover, Theorem, Using, b, d, lemma, r, r2, t
from proofs.prover.definitions import count, define, function, running_sum

rows_in_play = m.rows + 1 - m.first_row
occupied = count("occupied", [t, b], child(t, b) != 0)
supplying = count("supplying", [t, b], m.column_in_supply(t, b))
_made = function("made_in_stage", 1, m.INT)
made = define(_made(t), If(t <= 0, 0, If(ends_stage(t - 1), 0, _made(t - 1) + 1)))


def one(condition: Term) -> Term:
    return If(condition, 1, 0)


def paired(prover: Prover, name: str, weight: Callable[[Term], Term]) -> Regrouped:
    """Pair each column with its `child`."""
    return regroup(
        prover, name, [t], reached(t),
        lambda row: m.row_parent(t, row), lambda column: child(t, column), weight, m.ARE_CHILDREN,
    )  # fmt: skip


@lemma
def _rows_outnumber(prover: Prover) -> Theorem:
    """Pigeonholes: a column with two children, or a root row, leaves a row without a column."""
    pairs = paired(prover, "pairs", lambda _: IntVal(1))
    (all_columns,) = prover.induct(
        {
            "occupied columns are paired": Implies(
                And(reached(t), b <= n), pairs.by_column(t, n, b) == occupied(t, b)
            )
        },
        [m.SIZES, pairs.by_column.at(r=n), occupied, m.ARE_CHILDREN],
        on=b,
    )
    # Climb from any row of F^S to a root, and so to a row that is not its parent's `child`.
    unpaired = unpaired_row(prover)
    (all_rows,) = prover.induct(
        {
            "paired rows are few": Implies(
                And(reached(t), r <= n),
                pairs.by_row(t, r) + one(And(is_unpaired(loose(t)), loose(t) <= r))
                <= If(r < m.first_row, 0, If(r <= m.rows, r + 1 - m.first_row, rows_in_play)),
            )
        },
        [m.SIZES, pairs.by_row, m.ARE_CHILDREN.at(b=m.row_parent(t, r + 1))],
        on=r,
    )
    return prover.prove(
        "rows outnumber occupied columns while F^S has a row",
        Implies(
            reached(t),
            occupied(t, n) + one(And(m.is_row(r), m.row_in_supply(t, r))) <= rows_in_play,
        ),
        [m.SIZES, unpaired, pairs.equal.at(r=n), all_rows.at(r=n), all_columns.at(b=n)],
    )


def is_unpaired(row: Term) -> Term:
    parent = m.row_parent(t, row)
    return And(m.is_row(row), m.row_in_supply(t, row), Or(parent == 0, child(t, parent) != row))


_last = function("last_unpaired", 2, m.INT)
last_unpaired = define(_last(t, r), If(r <= 0, 0, If(is_unpaired(r), r, _last(t, r - 1))))


def loose(time: Term) -> Term:
    return last_unpaired(time, n)


@lemma
def unpaired_row(prover: Prover) -> Theorem:
    (found,) = prover.induct(
        {
            "the search finds an unpaired row": Implies(
                And(is_unpaired(r2), r2 <= r), is_unpaired(_last(t, r))
            )
        },
        last_unpaired,
        on=r,
    )
    parent = m.row_parent(t, r)
    (climb,) = prover.induct(
        {
            "F^S has an unpaired row": each_row(
                And(reached(t), m.row_in_supply(t, r), row_rank(t, r) < d), is_unpaired(loose(t))
            )
        },
        [m.SIZES, shape(prover), m.ARE_CHILDREN, found.at(r=n)],
        on=d,
        rows=[m.column_parent(t, parent), m.other_child(t, parent)],
        columns=[parent],
    )
    return prover.prove(
        "F^S has an unpaired row, at any rank",
        each_row(And(reached(t), m.row_in_supply(t, r)), is_unpaired(loose(t))),
        [climb.at(d=row_rank(t, r) + 1), rows_hang(prover)],
    )


@lemma
def room(prover: Prover) -> Theorem:
    """Fewer than n occupied columns leave one isolated."""
    isolated = And(m.is_column(m.spare(t)), child(t, m.spare(t)) == 0)
    (full,) = prover.induct(
        {
            "all occupied, or one spare": Implies(
                And(reached(t), b <= n), Or(isolated, occupied(t, b) == b)
            )
        },
        [occupied, m.SPARE],
        on=b,
    )
    return prover.prove(
        "an isolated column exists while F^S has a row, and always under Balinski's start",
        Implies(And(reached(t), Or(m.balinski, And(m.is_row(r), m.row_in_supply(t, r)))), isolated),
        [m.SIZES, full.at(b=n), _rows_outnumber(prover)],
    )


@lemma
def supply_is_occupied(prover: Prover) -> Theorem:
    return prover.prove(
        "columns of F^S have children",
        m.each_column(And(reached(t), m.column_in_supply(t, b)), child(t, b) != 0),
        [shape(prover), m.CHILDREN],
        rows=[m.other_child(t, b)],
    )


@lemma
def counts(prover: Prover) -> list[Theorem]:
    source = m.row_parent(t, g(t))
    so_far = And(running(t), b <= n)
    return prover.induct(
        {
            "a stage's end occupies one column": Implies(
                so_far, occupied(t + 1, b) == occupied(t, b) + one(And(ends_stage(t), h(t) <= b))
            ),
            "any other pivot adds a column to F^S": Implies(
                And(so_far, Not(ends_stage(t))),
                supplying(t + 1, b) >= supplying(t, b) + one(h(t) <= b),
            ),
            "F^S has a column, and only occupied ones": Implies(
                And(reached(t), b <= n),
                between(
                    one(And(running(t), between(1, source, b))), supplying(t, b), occupied(t, b)
                ),
            ),
        },
        [
            occupied,
            supplying,
            m.PIVOT,
            shape(prover),
            effects(prover),
            supply_is_occupied(prover),
        ],
        on=b,
        times=[t + 1],
        rows=[g(t), m.top(t)],
    )


@lemma
def pivot_bound(prover: Prover) -> list[Theorem]:
    totals = [x.at(b=n) for x in counts(prover)]
    outnumber = _rows_outnumber(prover).at(r=g(t))
    now = occupied(t, n)
    facts: Using = [m.SIZES, m.ENTERING, made, outnumber, totals]
    progress = prover.induct(
        {
            "pivots in a stage are matched by columns of F^S": Implies(
                reached(t),
                Or(
                    made(t) == 0,
                    And(
                        made(t) > 0,
                        made(t) < longest_stage(supplying(t, n), m.simple),
                        now < rows_in_play,
                    ),
                ),
            ),
        },
        facts,
        rows_hang(prover).at(r=g(t)),
        on=t,
    )
    stage = prover.prove(
        "a stage has at most as many pivots as occupied columns",
        Implies(running(t), between(0, made(t), longest_stage(now, m.simple) - 1)),
        [facts, progress, rows_hang(prover).at(r=g(t))],
    )
    # Triangular numbers by recursion keep the induction over time linear.
    triangle = running_sum("triangle", [d], d - 1)
    size = longest_stage(now, m.simple)
    closed_form = prover.induct(
        {"triangular numbers": 2 * triangle(d) == d * (d - 1)}, triangle, on=d
    )
    (rising,) = prover.induct(
        {
            "triangular numbers rise": Implies(
                between(0, b, d), between(0, triangle(b), triangle(d))
            )
        },
        triangle,
        on=d,
        columns=[d],
    )
    (total,) = prover.induct(
        {"pivots so far": Implies(reached(t), t <= triangle(size) + made(t))},
        [facts, stage, triangle.at(d=size + 1), rising.at(b=size, d=size)],
        on=t,
    )
    at_end, limit = longest_stage(occupied(T, n), m.simple), longest_stage(rows_in_play, m.simple)
    linear = prover.prove(
        "pivots in all",
        triangle(limit) >= T,
        [
            m.SIZES,
            total,
            progress,
            totals[-1],
            _rows_outnumber(prover).at(r=1),
            triangle.at(d=at_end + 1),
        ],
        [rising.at(b=x, d=limit) for x in (at_end, at_end + 1)],
        times=[T],
    )
    bound = prover.prove(
        "at most n(n-1)/2 pivots; (n-1)(n-2)/2 for Balinski; n(n+1)/2 for the simple forest",
        twice_most_pivots(rows_in_play, m.simple) >= 2 * T,
        [m.SIZES, linear, closed_form[0].at(d=limit)],
    )
    never_stuck = prover.prove(
        "with no forbidden arc, an entering arc exists while F^S has a row",
        each_row(And(m.complete, reached(t), m.row_in_supply(t, r)), m.candidate(t, r, m.spare(t))),
        [room(prover), supply_is_occupied(prover).at(b=m.spare(t))],
    )
    return [bound, stage, never_stuck]
