"""One sheet of an .xlsx workbook, turned into cells of text and read as any other table.

No formula is evaluated: a formula gives the value that the workbook stores for it. Libraries that
write workbooks do not calculate, and store either nothing (openpyxl) or 0 (XlsxWriter). Such a cell
is replaced by a placeholder, and the workbook is refused unless the reading leaves that cell out.
"""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from typing import Any, NamedTuple

from harness.formats import limits
from harness.formats.errors import FormatError, LimitError, listed, skipped
from harness.formats.grid import Grid, joined
from harness.formats.matrix import Matrix
from harness.formats.numbers import is_number
from harness.formats.options import ReadOptions
from harness.formats.table import read_table
from harness.formats.text import NumberedLine, without_lines

LAST_ROW = 2**20  # of a sheet, in Excel and LibreOffice
UNCALCULATED = "#UNCALCULATED!"  # spelt as a spreadsheet's errors are, so it passes for a bad cost
_CALCULATE_ON_LOAD = re.compile(rb"""\bfullCalcOnLoad\s*=\s*["'](?:1|true)["']""")
_FORMULA = re.compile(rb"<(?:\w+:)?f[\s>/]")


class Sheet(NamedTuple):
    lines: list[NumberedLine]
    notes: list[str]
    uncalculated: dict[tuple[int, int], str]  # by row and column from 1: the cell's name, as B2


def read_workbook(data: bytes, options: ReadOptions) -> Matrix:
    sheet = _load_sheet(data, options)
    lines = without_lines(sheet.lines, options.skip_line)
    notes = sheet.notes + skipped(options.skip_line, "as asked", "row")
    grid = Grid(lines, options, unit="row", notes=notes)
    if not sheet.uncalculated:
        return read_table(grid)

    first = next(iter(sheet.uncalculated.values()))
    refusal = FormatError(
        f"cell {first} has a formula but no stored value that was calculated: open the workbook, "
        "recalculate it (Ctrl+Alt+F9 in Excel, Ctrl+Shift+F9 in LibreOffice), and save it"
    )
    try:
        matrix = read_table(grid)
    except FormatError:
        raise refusal from None
    labels = [*(matrix.row_labels or ()), *(matrix.column_labels or ())]
    if any(UNCALCULATED in label for label in labels):
        raise refusal
    return matrix


def _load_sheet(data: bytes, options: ReadOptions) -> Sheet:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            limits.check_unpacked(sum(part.file_size for part in archive.infolist()))
            if "[Content_Types].xml" not in archive.namelist():
                raise FormatError(
                    "this archive is not an .xlsx workbook: unpack it, or save as CSV"
                )
            with warnings.catch_warnings(action="ignore"):  # openpyxl warns of styles that it skips
                return _parse_sheet(data, archive, options)
    except (FormatError, MemoryError):
        raise
    except Exception as error:  # openpyxl passes on whatever its parsers raise
        why = " ".join(str(error).split())[:80]
        raise FormatError(f"the workbook or archive is damaged: {why}") from None


def _parse_sheet(data: bytes, archive: zipfile.ZipFile, options: ReadOptions) -> Sheet:
    sheets = _open_sheets(data, stored_values=True)
    sheet = _choose_sheet(sheets, options.sheet)
    uncalculated = {}
    if _any_part_matches(archive, ".xml", _FORMULA):  # spares most workbooks a second parse
        formulas = _open_sheets(data, stored_values=False)[sheets.index(sheet)]
        # openpyxl reports this flag as set when the workbook omits it, so the XML is searched.
        zero_is_placeholder = _any_part_matches(archive, "workbook.xml", _CALCULATE_ON_LOAD)
        uncalculated = _uncalculated_cells(sheet, formulas, zero_is_placeholder=zero_is_placeholder)
    others = [other.title for other in sheets if other is not sheet]
    notes = [f"read the sheet {sheet.title}, and skipped {listed(others)}"] if others else []
    return Sheet(_lines(sheet, uncalculated, options), notes, uncalculated)


def _any_part_matches(archive: zipfile.ZipFile, ending: str, pattern: re.Pattern[bytes]) -> bool:
    parts = (name for name in archive.namelist() if name.endswith(ending))
    return any(pattern.search(archive.read(name)) for name in parts)


def _open_sheets(data: bytes, *, stored_values: bool) -> list[Any]:
    from openpyxl import load_workbook

    sheets = list(load_workbook(io.BytesIO(data), read_only=True, data_only=stored_values))
    for sheet in sheets:
        sheet.reset_dimensions()  # the declared ones may be wrong, or vast
    return sheets


def _rows(sheet: Any) -> Iterator[tuple[int, tuple[Any, ...]]]:
    """Yield the number and the cells of each row that has cells, even if they are only coloured."""
    for number, row in enumerate(sheet.rows, 1):
        if number > LAST_ROW:
            raise LimitError(f"the sheet {sheet.title} is past the limit of {LAST_ROW:,} rows")
        if row:
            yield number, row


def _choose_sheet(sheets: list[Any], wanted: str | None) -> Any:
    if wanted is not None:
        by_number = {str(number): sheet for number, sheet in enumerate(sheets, 1)}
        by_title = {sheet.title: sheet for sheet in sheets}
        if wanted not in by_number | by_title:
            raise FormatError(f"no sheet is called {wanted!r}: there are {listed(list(by_title))}")
        return (by_number | by_title)[wanted]
    with_numbers = [sheet for sheet in sheets if _has_numbers(sheet)]
    if len(with_numbers) > 1:
        titles = listed([sheet.title for sheet in with_numbers])
        raise FormatError(f"there are the sheets {titles}: choose one with --sheet NAME")
    return (with_numbers or sheets)[0]


def _has_numbers(sheet: Any) -> bool:
    values = (cell.value for _, row in _rows(sheet) for cell in row)
    return any(value is not None and is_number(str(value)) for value in values)


def _uncalculated_cells(
    sheet: Any, formulas: Any, *, zero_is_placeholder: bool
) -> dict[tuple[int, int], str]:
    """Find the formulas without a result. The two sheets are one, opened in its two ways."""
    found = {}
    for (_, stored_row), (_, formula_row) in zip(_rows(sheet), _rows(formulas), strict=True):
        for stored, formula in zip(stored_row, formula_row, strict=True):
            if formula.data_type != "f":
                continue
            missing = stored.value is None and stored.data_type != "str"  # "" is a result
            if missing or (zero_is_placeholder and stored.value == 0):
                found[formula.row, formula.column] = formula.coordinate
    return found


def _lines(
    sheet: Any, uncalculated: dict[tuple[int, int], str], options: ReadOptions
) -> list[NumberedLine]:
    """Return the rows from the first that holds anything to the last, all equally wide."""
    filled = {}
    width = 0
    for number, row in _rows(sheet):
        line = joined(
            UNCALCULATED if (number, column) in uncalculated else _as_text(cell.value, options)
            for column, cell in enumerate(row, 1)
        ).rstrip("\t ")
        if line:
            filled[number] = line
            width = max(width, line.count("\t") + 1)
            limits.check_shape(len(filled), width, f"row {number}")
    if not filled:
        raise FormatError(f"the sheet {sheet.title} is empty")
    numbers = range(min(filled), max(filled) + 1)
    limits.check_shape(len(numbers), width, f"row {max(filled)}")
    lines = ((number, filled.get(number, "")) for number in numbers)
    return [(number, line + "\t" * (width - 1 - line.count("\t"))) for number, line in lines]


def _as_text(value: Any, options: ReadOptions) -> str:
    if value is None:
        return ""
    if not isinstance(value, float):
        return str(value)
    text = repr(value)
    if re.fullmatch(r".*\.\d{3}", text):
        text += "0"  # 1.234 could be taken for a number with a thousands separator
    return text.replace(".", ",") if options.decimal == "comma" else text
