"""Finding a table's delimiter, and splitting lines at it. A split line has tabs between cells."""

import csv
import re
from itertools import islice

from harness.formats.errors import FormatError
from harness.formats.grid import SAMPLE_CELLS, SAMPLE_CHARACTERS, SAMPLE_LINES, Grid, cells, joined
from harness.formats.numbers import CURRENCY, is_number
from harness.formats.text import NumberedLine, is_comment

DELIMITERS = "\t;|, "  # in order of preference; a space stands for any white space
WIDE_GAP = "  "  # as a delimiter: two spaces or more

_PRICE_AFTER_SYMBOL = rf"(?:{CURRENCY.pattern}) +[-\d][^ \t]*"  # $ 82
_PRICE_BEFORE_SYMBOL = rf"[^ \t]*\d (?:{CURRENCY.pattern})(?!\S)"  # 82 €


def sample_lines(grid: Grid) -> list[NumberedLine]:
    """Return the first lines that are not comments, or the first lines if all are."""
    plain = (line for line in grid.lines if not is_comment(line[1]))
    return list(islice(plain, SAMPLE_LINES // 2)) or grid.lines[:SAMPLE_LINES]


def choose(grid: Grid, sample: list[NumberedLine]) -> str:
    """Return the delimiter under which most lines are costs, perhaps after labels."""
    if grid.options.format == "tsv":
        return "\t"
    if grid.options.format == "whitespace":
        return " "
    candidates = "\t;| ," if grid.options.decimal == "comma" else DELIMITERS
    rows = {delimiter: _rows_of_costs(grid, sample, delimiter) for delimiter in candidates}
    best = max(candidates, key=lambda delimiter: len(rows[delimiter]))
    if not rows[best]:
        last = sample[-1][1] if sample else ""
        return next((delimiter for delimiter in DELIMITERS if delimiter in last), " ")

    # `1 200<tab>3 400` has two numbers or four. With `1 000` or a currency, it has two.
    grouped = grouped_numbers(rows[best])
    spaces_fit = len(rows[" "]) == len(rows[best]) and len(set(map(len, rows[" "]))) == 1
    surely_grouped = any(re.search(r" 0|[^\d., ]", cell) for cell in grouped)
    if best == "\t" and grouped and spaces_fit and not surely_grouped:
        first_line, _ = sample[0]
        raise FormatError(
            f"line {first_line} and below: {grouped[0]!r} may be one number or two: "
            "give --format tsv or --format whitespace"
        )
    return best


def grouped_numbers(rows: list[list[str]]) -> list[str]:
    """Return the cells that are one number with a space in it."""
    return [cell for row in rows for cell in row if " " in cell and is_number(cell)]


def _rows_of_costs(grid: Grid, sample: list[NumberedLine], delimiter: str) -> list[list[str]]:
    rows = []
    for number, text in sample:
        row = cells(split((number, text[:SAMPLE_CHARACTERS]), delimiter), SAMPLE_CELLS)
        filled = [cell for cell in row if cell]
        labels = 0 if delimiter == " " else grid.leading_words(filled)
        if len(filled) > 1 and (grid.options.labels or grid.is_word(filled[0])):
            labels = max(labels, 1)
        costs = filled[labels:]
        if len(row) > 1 and costs and all(map(grid.is_value, costs)):
            rows.append(row)
    return rows


def split_all(lines: list[NumberedLine], delimiter: str, content: str) -> list[NumberedLine]:
    if delimiter in (",", ";") and '"' not in content and "\t" not in content:  # the quick way
        return [(number, text.replace(delimiter, "\t")) for number, text in lines]
    tabbed = (split(line, delimiter) for line in lines)
    return [(number, text) for number, text in tabbed if text]


def split(line: NumberedLine, delimiter: str) -> NumberedLine:
    number, text = line
    if delimiter == WIDE_GAP:
        return number, joined(re.split(r"\s{2,}|\t", text.strip()))
    if '"' in text:
        if delimiter == " ":
            text = text.replace("\t", " ").strip()
        try:
            row = next(csv.reader([text], delimiter=delimiter, skipinitialspace=True))
        except csv.Error as error:
            raise FormatError(f"line {number}: {error}") from None
        return number, joined(row)
    if delimiter == "\t":
        return line
    if delimiter == " ":
        return number, "\t".join(_split_at_spaces(text))
    if delimiter == "|" and "\\|" in text:  # Markdown's way to put a bar in a cell
        return number, joined(cell.replace("\\|", "|") for cell in re.split(r"(?<!\\)\|", text))
    return number, text.replace("\t", " ").replace(delimiter, "\t")


def _split_at_spaces(text: str) -> list[str]:
    """A currency stays with its number, and a no-break space stays inside one."""
    if text.isascii() and "$" not in text:
        return text.split()
    symbol_first = re.search(rf"{_PRICE_AFTER_SYMBOL}\s*$", text)
    price = _PRICE_AFTER_SYMBOL if symbol_first else _PRICE_BEFORE_SYMBOL
    return re.findall(rf"{price}|[^ \t]+", text)


def join_quoted_lines(lines: list[NumberedLine]) -> list[NumberedLine]:
    """Join the lines that a quoted label spans."""
    result = []
    remaining = iter(lines)
    for number, text in remaining:
        parts = [text]
        if _leaves_a_quote_open(text):
            for _, more in remaining:
                parts.append(more)
                if more.count('"') % 2:
                    break
            else:
                raise FormatError(f"line {number}: a quotation mark is never closed")
        result.append((number, " ".join(parts)))
    return result


def _leaves_a_quote_open(text: str) -> bool:
    """Only a quote at the start of a cell opens anything. The one in `12" pipe` does not."""
    if text.count('"') % 2 == 0 or is_comment(text):
        return False
    before, _, _ = text.rpartition('"')
    return not before or before[-1] in ",;\t|"
