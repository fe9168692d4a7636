"""Commands that read a matrix: solve, verify and trace.

Each imports what it needs when it runs, so that `epsa --help` does not wait for numpy.
"""

import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Context, Option

from harness.cli.common import ExitCode, Json, Start, counted, say, say_json, say_table
from harness.cli.reading import File, read_matrix, reads_a_file, what_was_read

if TYPE_CHECKING:
    from harness.formats import Matrix
    from solver import Pivot

SECONDS_BEFORE_HINT = 2.0
TICK = 0.1  # seconds between two looks at a running solve
TIES_HINT = "hint: many of these costs are equal, and on ties --start warm is usually far quicker"


@reads_a_file
def solve(
    context: Context,
    file: File,
    start: Annotated[
        str, Option(help="dual-forest, balinski, simple-forest, or warm, which is quick on ties.")
    ] = "dual-forest",
    maximize: Annotated[bool, Option("--maximize", help="Find the greatest total.")] = False,
    certificate: Annotated[Path | None, Option(help="Store a proof of the answer here.")] = None,
    exact: Annotated[
        bool, Option("--exact", help="Solve .npy floats exactly, as text always is.")
    ] = False,
    engine: Annotated[str, Option(help="auto, reference or kernel.")] = "auto",
    json: Json = False,
) -> ExitCode:
    """Solve an assignment problem."""
    from harness import storage
    from harness.answers import answer, as_certificate

    if certificate:
        storage.check_writable(certificate, file)
    matrix = read_matrix(context)
    matrix.check_direction(maximize)
    hinting = _hint_if_slowed_by_ties(matrix.numerators, maximize=maximize)
    with nullcontext() if start == "warm" else hinting:
        found = answer(
            matrix.numerators,
            start=start,
            maximize=maximize,
            denominator=matrix.denominator,
            exact=exact or bool(certificate),
            engine=engine,
        )
    if certificate:
        storage.write_text(certificate, storage.to_json(as_certificate(found)) + "\n")
    if json:
        labels = {"row_labels": matrix.row_labels, "column_labels": matrix.column_labels}
        say_json(found | labels | {"notes": matrix.notes})
    else:
        _say_answer(matrix, found)
    return ExitCode.HOLDS if found["status"] == "optimal" else ExitCode.FAILS


@contextmanager
def _hint_if_slowed_by_ties(cost: Any, *, maximize: bool) -> Iterator[None]:
    """Mention the warm start if this block spends seconds on tied costs.

    The hint comes while the solver is still running, when it can save the user the wait.
    """
    from harness.answers import has_many_ties
    from solver.kernel import guard

    finished = threading.Event()

    def watch() -> None:
        seconds = 0.0
        while seconds < SECONDS_BEFORE_HINT:
            if finished.wait(TICK):
                return
            if not guard.is_loading():  # no start would save the time of a compilation
                seconds += TICK
        if has_many_ties(cost, maximize=maximize):
            say(TIES_HINT, err=True)

    watcher = threading.Thread(target=watch, daemon=True)
    watcher.start()
    try:
        yield
    finally:
        finished.set()
        watcher.join()


def _say_answer(matrix: "Matrix", found: dict[str, Any]) -> None:
    from harness.formats.numbers import to_text

    if found["status"] == "optimal":
        pivots = counted(found["pivots"], "pivot")
        say(f"optimal: objective {to_text(found['objective'])}, after {pivots}")
        pairs = [
            (matrix.row_name(i), matrix.column_name(j), to_text(matrix.cost(i, j)))
            for i, j in found["assignment"]
        ]
        say_table([("row", "column", "cost"), *pairs])
    else:
        say(_why_infeasible(matrix, found["rows"], found["columns"]))
    say(what_was_read(matrix))


def _why_infeasible(matrix: "Matrix", rows: Sequence[int], columns: Sequence[int]) -> str:
    """Name the rows that have too few columns between them, or the other way round."""
    named_rows = _name_all("row", [matrix.row_name(i) for i in rows])
    named_columns = _name_all("column", [matrix.column_name(j) for j in columns])
    verb = "can use only" if rows and columns else "can use"
    if len(rows) > len(columns):
        return f"infeasible: {named_rows} {verb} {named_columns}"
    return f"infeasible: {named_columns} {verb} {named_rows}"


def _name_all(kind: str, names: list[str]) -> str:
    from harness.formats.errors import listed, plural

    return f"{plural(kind, len(names))} {listed(names, most=50)}" if names else f"no {kind}"


@reads_a_file
def verify(
    context: Context,
    file: File,
    certificate: Annotated[Path, Argument(help="As stored by solve --certificate.")],
    json: Json = False,
) -> ExitCode:
    """Check a certificate against its matrix."""
    from harness import certificate as checker
    from harness import storage
    from harness.formats import FormatError
    from solver import Arcs

    record = storage.load(certificate, checker.FORMAT, checker.VERSION)
    matrix = read_matrix(context)
    try:
        matrix.check_direction(record.get("maximize") is True)
        costs = matrix.numerators
        entries = costs if isinstance(costs, Arcs) else (row.tolist() for row in costs)
        checker.verify(entries, record, denominator=matrix.denominator)
    except (checker.CertificateError, FormatError) as error:
        valid = False
        reason = str(error)
    else:
        best = f"the {'maximum' if record['maximize'] else 'minimum'} is {record.get('objective')}"
        valid = True
        reason = best if record["status"] == "optimal" else "no assignment exists"
    if json:
        say_json({"valid": valid, "reason": reason, "shape": matrix.shape})
    else:
        say(f"{'valid' if valid else 'invalid'}: {reason}")
    return ExitCode.HOLDS if valid else ExitCode.FAILS


@reads_a_file
def trace(
    context: Context,
    file: File,
    start: Start = "dual-forest",
    html: Annotated[Path | None, Option(help="Write a page that steps through the pivots.")] = None,
    json: Json = False,
) -> ExitCode:
    """List the pivots, checking every invariant."""
    from harness import invariants, storage
    from solver import InfeasibleError
    from solver.api import check_traceable

    check_traceable(start)
    if html:
        storage.check_writable(html, file)
    matrix = read_matrix(context)
    matrix.check_direction(maximize=False)
    if html:
        from harness.report import viewer

        title = "stdin" if file == "-" else Path(file).name
        storage.write_text(html, viewer(matrix, start=start, title=title))
        say(f"wrote {html}", err=True)

    records = []
    count = 0
    try:
        for count, pivot in enumerate(invariants.checked(matrix.numerators, start=start), 1):
            if json:
                records.append(_pivot_record(matrix, pivot))
            elif not html:
                say(f"{count:4}  {_describe_pivot(matrix, pivot)}")
    except InfeasibleError as error:
        status = "infeasible"
        summary = _why_infeasible(matrix, error.rows, error.columns)
    else:
        status = "optimal"
        summary = f"{counted(count, 'pivot')}; every invariant holds"
    if json:
        say_json({"status": status, "pivots": records, "shape": matrix.shape})
    else:
        say(summary)
    return ExitCode.HOLDS if status == "optimal" else ExitCode.FAILS


def _pivot_record(matrix: "Matrix", pivot: "Pivot") -> dict[str, Any]:
    fields = ("entering", "leaving", "stage", "iteration", "tie")
    record = {name: getattr(pivot, name) for name in fields}
    return record | {"delta": Fraction(pivot.delta, matrix.denominator)}


def _describe_pivot(matrix: "Matrix", pivot: "Pivot") -> str:
    from harness.formats.numbers import to_text

    def arc(pair: tuple[int, int] | None) -> str:
        return f"({matrix.row_name(pair[0])},{matrix.column_name(pair[1])})" if pair else "none"

    delta = to_text(Fraction(pivot.delta, matrix.denominator))
    tied = ", tied" if pivot.tie else ""
    return (
        f"stage {pivot.stage}, iteration {pivot.iteration}: "
        f"{arc(pivot.entering)} enters, {arc(pivot.leaving)} leaves, delta {delta}{tied}"
    )
