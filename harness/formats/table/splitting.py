"""From lines of text to a Table: its delimiter, its quotes and the rules drawn around it."""

import csv
import re
from collections import Counter
from itertools import islice

from harness.formats.matrix import MAX_SIDE, FormatError, Line, ReadOptions, check_shape, skipped
from harness.formats.numbers import CURRENCY, is_number
from harness.formats.table import comments, marks, signs
from harness.formats.table.cells import SAMPLE_CELLS, SAMPLE_LINES, Table, cells, joined
from harness.formats.text import COMMENT_MARKS, is_comment

DELIMITERS = "\t;|, "  # in order of preference; a space stands for any white space

_RULE = re.compile(r"[-=+|:\s\u2500-\u257f]+")
_PRINTOUTS = {  # what they show is not the matrix, or not all of it in one piece
    r"\s*[\d.]+e[+-]\d+ \*\s*$": "MATLAB has taken a factor out",
    r"\s*Columns? \d+( (through|and) \d+)?:?\s*$": "the matrix is printed in pieces",
    r".*\d +\.{3} +-?\d|\.{2,3} +\.{2,3} ": "the matrix was shortened for printing",
    r".*\s\\\s*$": "the matrix is printed in pieces",
    r"\s*\(\d+, ?\d+\)\s+(-> )?\S+\s*$": "a sparse matrix is printed without its zeros",
    r"[^,;\t]*[-*/] ?([\w.]+\()?\[[\[\d]": "an expression is not evaluated",
}


def split_table(lines: list[Line], whole: str, options: ReadOptions) -> Table:
    """`whole` is the text of the lines: one search of it spares a pass over each."""
    if len(whole) > 2 * MAX_SIDE:
        _check_lengths(lines)
    table = Table(_with_quotes_closed(lines) if '"' in whole else lines, options)
    _refuse_printouts(table.lines)
    for number, text in table.lines[1:][-1:]:
        if re.fullmatch(r"\[\d+ rows x \d+ columns\]\s*", text):  # as pandas prints it
            table.notes += skipped([number], "it gives the size")
            table.lines = table.lines[:-1]
    _drop_rules(table)
    _end_rows_at_semicolons(table)
    for _, text in table.lines[:1]:
        if declared := re.fullmatch(r'"?sep=([^"\w])"?[,;\s]*', text):  # as Excel has it
            table.delimiter, table.lines = declared[1], table.lines[1:]
    sample = _sample(table)
    table.delimiter = table.delimiter or _delimiter(table, sample)
    table.set_off = {number for number, text in sample if text[0] in ' "'}
    table.quoted_firsts = len(sample) > 1 and all(
        re.fullmatch(r'\s*"\d+"[^"]+', text) for _, text in sample[1:]
    )
    _drop_index_name(table, sample)
    if "#" in whole:
        _drop_remarks(table)
    may_have_comments = any(mark in whole for mark in COMMENT_MARKS)
    marked = {k for k, text in table.lines if is_comment(text)} if may_have_comments else set()
    gap = "  " if table.delimiter == " " and _has_wide_gaps(table, sample) else table.delimiter
    if gap in ",;" and '"' not in whole and "\t" not in whole:  # the quick way, for most files
        table.lines = [(number, text.replace(gap, "\t")) for number, text in table.lines]
    else:
        table.lines = [(x[0], text) for x in table.lines if (text := _tabbed(x, gap))]
    if marked:
        comments.settle(table, marked)
    if table.delimiter == " ":
        _join_names(table)
    marks.check_split_thousands(table)
    return table


def _check_lengths(lines: list[Line]) -> None:
    """Before any line is split into more cells than memory holds."""
    for number, text in (line for line in lines if len(line[1]) > 2 * MAX_SIDE):
        pieces = max(len(text.split(None, 2 * MAX_SIDE)), *map(text.count, DELIMITERS[:-1]))
        check_shape(1, pieces - 2, f"line {number}")


def _sample(table: Table) -> list[Line]:
    plain = list(islice((x for x in table.lines if not is_comment(x[1])), SAMPLE_LINES // 2))
    return plain or table.lines[:SAMPLE_LINES]


def _tabbed(line: Line, delimiter: str) -> str:
    number, text = line
    if delimiter == "  ":
        return joined(re.split(r"\s{2,}|\t", text.strip()))
    if '"' in text:
        try:
            text = text.replace("\t", " ").strip() if delimiter == " " else text
            return joined(next(csv.reader([text], delimiter=delimiter, skipinitialspace=True)))
        except csv.Error as error:
            raise FormatError(f"line {number}: {error}") from None
    if delimiter == "|" and "\\|" in text:
        return joined(x.replace("\\|", "|") for x in re.split(r"(?<!\\)\|", text))
    if delimiter != " ":
        return text if delimiter == "\t" else text.replace("\t", " ").replace(delimiter, "\t")
    if text.isascii() and "$" not in text:
        return "\t".join(text.split())
    sign = f"(?:{CURRENCY.pattern})"  # it stays with its number; a no-break space groups digits
    before = re.search(rf"{sign} +[-\d][^ \t]*\s*$", text)
    cell = rf"{sign} +[-\d][^ \t]*|[^ \t]+" if before else rf"[^ \t]*\d {sign}(?!\S)|[^ \t]+"
    return "\t".join(re.findall(cell, text))


def _with_quotes_closed(lines: list[Line]) -> list[Line]:
    """A quoted label that spans lines is joined to the first."""
    whole: list[Line] = []
    rest = iter(lines)
    for line in rest:
        number, text = line
        opens = text.count('"') % 2 and text.rpartition('"')[0][-1:] in ",;\t|"
        if opens and not is_comment(text):
            parts = [text]
            for _, more in rest:
                parts.append(more)
                if more.count('"') % 2:
                    break
            else:
                raise FormatError(f"line {number}: a quotation mark is never closed")
            line = number, " ".join(parts)
        whole.append(line)
    return whole


def _refuse_printouts(lines: list[Line]) -> None:
    for number, text in lines[:10]:
        for pattern, why in _PRINTOUTS.items():
            if len(text) < 1000 and not is_comment(text) and re.match(pattern, text):
                raise FormatError(f"line {number}: {why}; save it to a file instead")


def _drop_rules(table: Table) -> None:
    """Markdown's line under the header, and the frame of a database's or a terminal's table."""
    if not any(_is_rule(text) for _, text in table.lines[:SAMPLE_LINES]):
        return
    table.lines = [(number, re.sub("[│┃]", "|", text)) for number, text in table.lines]
    if any("|" in text and not _is_rule(text) for _, text in table.lines[-SAMPLE_LINES:]):
        _unframe(table)
    rows: list[Line] = []
    rules = []  # each with the number of rows above it
    for line in table.lines:
        rules.append((line, len(rows))) if _is_rule(line[1]) else rows.append(line)
    inner = [(line, above) for line, above in rules if 0 < above < len(rows)]
    for (number, text), _ in inner[1:]:
        if not re.search("[+=\u2500-\u257f]", text):
            raise FormatError(f"line {number}: a second table or part begins; keep only one")
    table.ruled = [above for _, above in inner[:2]] == [1] and bool(rows[0][1].strip("| \t"))
    table.notes += skipped([line[0] for line, above in inner if above > 1], "rules")
    table.lines = rows


def _is_rule(text: str) -> bool:
    """A row of single dashes may be a row of forbidden arcs."""
    return bool(_RULE.fullmatch(text) and re.search(r"---|===|[─━═]|:-|-:|\|-\||--\||\|--", text))


def _unframe(table: Table) -> None:
    """Keeps what is between the bars. A line outside them is text, unless it is numbers."""
    barred = [k for k, (_, text) in enumerate(table.lines) if "|" in text or _is_rule(text)]
    outside = table.lines[: barred[0]] + table.lines[barred[-1] + 1 :]
    gone = {k for k, text in outside if not re.search(r"\d[\s,;]+-?\d+([\s,;]+-?\d|$)", text)}
    table.notes += skipped(sorted(gone), "text around the table")
    lines = [line for line in table.lines if line[0] not in gone]
    framed = all(text.lstrip().startswith("|") for _, text in lines if not _is_rule(text))
    decoration = r"\*\*|`" + r"|^\s*\||\|\s*$" * framed
    table.lines = [(k, x if _is_rule(x) else re.sub(decoration, "", x) or " ") for k, x in lines]
    table.delimiter = "|"


def _end_rows_at_semicolons(table: Table) -> None:
    """MATLAB ends a row with one, whether or not the line ends there."""
    texts = [text.rstrip() for _, text in _sample(table)]
    if len(table.lines) == 1 and ";" in texts[0][:-1] and re.fullmatch(r"[-\d\s.,;]+", texts[0]):
        rows = texts[0].rstrip(";").split(";")
        if all(row.strip() and not is_number(row.strip()) for row in rows):
            table.lines = [(table.lines[0][0], row) for row in rows]
    elif all(";" not in x[:-1] for x in texts) and any(
        x.endswith(";") and (x.count(",") > 1 or len(x[:-1].split()) > 1) for x in texts
    ):
        table.lines = [(k, x.rstrip().removesuffix(";") or " ") for k, x in table.lines]


def _delimiter(table: Table, sample: list[Line]) -> str:
    """The one under which most lines are costs, perhaps after labels."""
    options = table.options
    if options.format in ("tsv", "whitespace"):
        return "\t" if options.format == "tsv" else " "

    def rows(delimiter: str) -> list[list[str]]:
        heads = ((k, _tabbed((k, x[: 100 * SAMPLE_CELLS]), delimiter)) for k, x in sample)
        return [cells(line, SAMPLE_CELLS) for line in heads]

    def is_clean(row: list[str], delimiter: str) -> bool:
        filled = [x for x in row if x]
        names = 0 if delimiter == " " else table.names(filled)
        labelled = len(filled) > 1 and (options.labels or table.is_word(filled[0]))
        costs = filled[max(names, labelled) :]
        return len(row) > 1 and bool(costs) and all(map(table.is_value, costs))

    order = "\t;| ," if options.decimal == "comma" else DELIMITERS
    clean = {x: [row for row in rows(x) if is_clean(row, x)] for x in order}
    best = max(order, key=lambda x: len(clean[x]))
    if not clean[best]:
        return next((x for x in DELIMITERS if any(x in text for _, text in sample[-1:])), " ")
    grouped = [x for row in clean[best] for x in row if " " in x and is_number(x)]
    even = len({len(row) for row in clean[" "]}) == 1 and len(clean[" "]) == len(clean[best])
    if best == "\t" and grouped and even and not any(re.search(r" 0|[^\d., ]", x) for x in grouped):
        raise FormatError(
            f"line {sample[0][0]} and below: {grouped[0]!r} may be one number or two: "
            "give --format tsv or --format whitespace"
        )
    return best


def _has_wide_gaps(table: Table, sample: list[Line]) -> bool:
    """Whether only two spaces split cells, since one stands inside numbers: `82 000  9 500`."""
    rows = [
        x for x in sample if len(x[1]) < 100 * SAMPLE_CELLS and is_number(x[1].rpartition(" ")[2])
    ]
    wide = [cells((k, _tabbed((k, x), "  "))) for k, x in rows]
    grouped = [x for row in wide for x in row if " " in x and is_number(x)]
    even = len({len(row) for row in wide[len(wide) > 2 :]}) == 1 and len(wide[-1]) > 1
    if table.options.format or not grouped or not even:
        return False
    ragged = len({len(text.split()) for _, text in rows}) > 1
    if not all(table.is_value(x) for row in wide[1:] for x in row[1:]):
        return False
    names = sample[0][1].split()  # a header with a name for each wide cell
    headed = len(names) > 1 and all(map(table.is_word, names)) and not signs.is_sentence(names)
    lacks = [len(row) - len(names) for row in (wide[-1], rows[-1][1].split())]
    fits = headed and table.is_word(wide[-1][0]) and 0 <= lacks[0] <= 1 < lacks[1]
    if found := ragged or fits or any(" 0" in x for x in grouped):
        table.notes.append(f"{grouped[0]} and its like were read as one number")
    return found


def _drop_remarks(table: Table) -> None:
    """A `# remark` that follows costs. In `Job #2,5,7` the mark is part of a label."""
    dropped = []
    for k, (number, text) in enumerate(table.lines):
        if "#" in text and (mark := re.search(r"\S\s+#(?!N/A|[A-Z/0]+[!?])", text)):
            kept = number, text[: mark.start() + 1]
            row = cells((number, _tabbed(kept, table.delimiter)))
            own_cell = table.delimiter == "\t" and "\t" in mark[0] and "\t" in text[mark.end() :]
            after_costs = table.is_value(row[-1]) and any(map(is_number, row))
            if after_costs and not own_cell and not is_comment(text):
                table.lines[k] = kept
                dropped.append(number)
    table.notes += skipped(dropped, "what follows #", "the end of line")


def _drop_index_name(table: Table, sample: list[Line]) -> None:
    """pandas prints what the row labels are on a line of its own, padded to the header's width."""
    if table.delimiter == " " and len(sample) > 2 and sample[0][1].startswith("  "):
        (_, header), (number, text) = sample[:2]
        padded = len(text) == len(header) and text.endswith("  ")
        if not any(map(table.is_value, text.split())) and (padded or signs.is_caption(text)):
            table.lines.remove(sample.pop(1))
            table.notes += skipped([number], "it says what the row labels are")


def _join_names(table: Table) -> None:
    """Where spaces split the cells, they also split `Mary Ann` and `Job 2`."""
    firsts = Counter(cells(line, 1)[0] for line in table.lines[:SAMPLE_LINES])
    if not any(map(table.is_word, firsts)):
        return
    stems = [word for word, count in firsts.items() if count > 1 and signs.is_caption(word)]
    rows = {}  # by place: how many words its name has, and the line with them joined
    for k, (number, text) in enumerate(table.lines):
        row = text.split("\t")
        words = max(table.names(row), 2 * (row[0] in stems))
        corner, series = row[: len(row) % 2], row[len(row) % 2 :]
        if len(series) > 2 and len(set(series[::2])) == 1 and signs.is_caption(series[0]):
            pairs = map(" ".join, zip(series[::2], series[1::2], strict=True))
            table.lines[k] = number, joined([*corner, *pairs])  # a header: Job 1 Job 2
        elif 0 < words < len(row) and all(map(table.is_value, row[words:][:SAMPLE_CELLS])):
            rows[k] = words, joined([" ".join(row[:words]), *row[words:]])
    # Names of one length may be two columns, and with one cost a row they may be an arc's ends.
    if stems or len({words for words, _ in rows.values()}) + any(map(is_number, firsts)) > 1:
        costs = Counter(text.count("\t") for _, text in rows.values()).most_common(1)
        for k, (_, text) in rows.items():
            if text.count("\t") == costs[0][0] > 1:
                table.lines[k] = table.lines[k][0], text
