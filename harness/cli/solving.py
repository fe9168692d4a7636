"""Commands that read a matrix: solve, verify and trace."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Context, Option

from harness.cli.common import ExitCode, Json, Start, counted, say, say_json, say_table
from harness.cli.reading import File, read_matrix, reads_a_file, what_was_read

if TYPE_CHECKING:
    from harness.formats import Matrix


@reads_a_file
def solve(
    context: Context,
    file: File,
    start: Start = "dual-forest",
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
    from harness.formats.numbers import to_text

    if certificate:
        storage.check_writable(certificate, file)
    matrix = read_matrix(context)
    matrix.check_direction(maximize)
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
    elif found["status"] == "optimal":
        pivots = counted(found["pivots"], "pivot")
        say(f"optimal: objective {to_text(found['objective'])}, after {pivots}")
        pairs = [
            (matrix.row_name(i), matrix.column_name(j), to_text(matrix.cost(i, j)))
            for i, j in found["assignment"]
        ]
        say_table([("row", "column", "cost"), *pairs])
        say(what_was_read(matrix))
    else:
        say(what_was_read(matrix))
        say(_infeasible(matrix, found["rows"], found["columns"]))
    return ExitCode.HOLDS if found["status"] == "optimal" else ExitCode.FAILS


def _infeasible(matrix: "Matrix", rows: Any, columns: Any) -> str:
    from harness.formats.matrix import listed

    sides = [
        f"{kind}{'s' * (len(members) > 1)} {listed([name(k) for k in members], 50)}"
        if members
        else f"no {kind}"
        for kind, name, members in (
            ("row", matrix.row_name, rows),
            ("column", matrix.column_name, columns),
        )
    ]
    many, few = sides if len(rows) > len(columns) else sides[::-1]
    return f"infeasible: {many} can use {'only ' * bool(rows and columns)}{few}"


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
    from solver import Arcs

    record, matrix = (
        storage.load(certificate, checker.FORMAT, checker.VERSION),
        read_matrix(context),
    )
    try:
        matrix.check_direction(record.get("maximize") is True)
        costs = matrix.numerators
        entries = costs if isinstance(costs, Arcs) else (row.tolist() for row in costs)
        checker.verify(entries, record, denominator=matrix.denominator)
    except ValueError as error:
        valid, reason = False, str(error)
    else:
        best = f"the {'maximum' if record['maximize'] else 'minimum'} is {record.get('objective')}"
        valid, reason = True, best if record["status"] == "optimal" else "no assignment exists"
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
    from fractions import Fraction

    from harness import invariants, storage
    from harness.formats.numbers import to_text
    from solver import InfeasibleError

    if html:
        storage.check_writable(html, file)
    matrix = read_matrix(context)
    matrix.check_direction(maximize=False)
    if html:
        from harness.report import viewer

        storage.write_text(
            html, viewer(matrix, start=start, title=Path(file).name if file != "-" else "stdin")
        )
        say(f"wrote {html}", err=True)

    def arc(pair: tuple[int, int] | None) -> str:
        return f"({matrix.row_name(pair[0])},{matrix.column_name(pair[1])})" if pair else "none"

    records, status, count = [], "optimal", 0
    try:
        for count, pivot in enumerate(invariants.checked(matrix.numerators, start=start), 1):
            delta = Fraction(pivot.delta, matrix.denominator)
            if json:
                fields = ("entering", "leaving", "stage", "iteration", "tie")
                records.append({key: getattr(pivot, key) for key in fields} | {"delta": delta})
            elif not html:
                place = f"{count:4}  stage {pivot.stage}, iteration {pivot.iteration}"
                say(
                    f"{place}: {arc(pivot.entering)} enters, {arc(pivot.leaving)} leaves, "
                    f"delta {to_text(delta)}{', tied' * pivot.tie}"
                )
        summary = f"{counted(count, 'pivot')}; every invariant holds"
    except InfeasibleError as error:
        status, summary = "infeasible", _infeasible(matrix, error.rows, error.columns)
    if json:
        say_json({"status": status, "pivots": records, "shape": matrix.shape})
    else:
        say(summary)
    return ExitCode.HOLDS if status == "optimal" else ExitCode.FAILS
