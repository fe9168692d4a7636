"""Tables that are split by spaces, which also stand inside `Mary Ann`, `Job 2` and `82 000`."""

from collections import Counter

from harness.formats import names
from harness.formats.errors import skipped
from harness.formats.grid import SAMPLE_CELLS, SAMPLE_CHARACTERS, SAMPLE_LINES, Grid, cells, joined
from harness.formats.numbers import is_number
from harness.formats.splitting.delimiters import WIDE_GAP, grouped_numbers, split
from harness.formats.text import NumberedLine


def drop_index_name(grid: Grid, sample: list[NumberedLine]) -> None:
    """Drop the line on which pandas prints the index's name, from the grid and from `sample`."""
    if len(sample) < 3:
        return
    _, header = sample[0]
    number, text = sample[1]
    if not header.startswith("  ") or any(map(grid.is_value, text.split())):
        return
    padded_to_header = len(text) == len(header) and text.endswith("  ")
    if padded_to_header or names.is_caption(text):
        grid.lines.remove(sample.pop(1))
        grid.notes += skipped([number], "it says what the row labels are")


def has_wide_gaps(grid: Grid, sample: list[NumberedLine]) -> bool:
    """Whether it takes two spaces to split cells, as in `82 000  9 500`."""
    lines = [
        (number, text)
        for number, text in sample
        if len(text) < SAMPLE_CHARACTERS and is_number(text.rpartition(" ")[2])
    ]
    rows = [cells(split(line, WIDE_GAP)) for line in lines]
    grouped = grouped_numbers(rows)
    if grid.options.format or not grouped:
        return False
    body = rows[1:] if len(rows) > 2 else rows  # the first may be a header
    if len(set(map(len, body))) > 1 or len(rows[-1]) < 2:
        return False
    if not all(grid.is_value(cell) for row in rows[1:] for cell in row[1:]):
        return False

    # Wide gaps fit. They win only if something speaks against single spaces.
    single_widths = [len(text.split()) for _, text in lines]
    header = sample[0][1].split()
    is_header = len(header) > 1 and all(map(grid.is_word, header)) and not names.is_sentence(header)
    widest_under_header = len(header) + 1  # the header may lack its corner
    fits_wide_only = len(header) <= len(rows[-1]) <= widest_under_header < single_widths[-1]
    wins = (
        len(set(single_widths)) > 1
        or any(" 0" in cell for cell in grouped)
        or (is_header and grid.is_word(rows[-1][0]) and fits_wide_only)
    )
    if wins:
        grid.notes.append(f"{grouped[0]} and its like were read as one number")
    return wins


def join_names(grid: Grid) -> None:
    """Make one cell again of each label that has several words."""
    first_cells = Counter(cells(line, 1)[0] for line in grid.lines[:SAMPLE_LINES])
    if not any(map(grid.is_word, first_cells)):
        return
    # A caption that begins several lines is the stem of their labels: Worker 1, Worker 2.
    stems = [word for word, count in first_cells.items() if count > 1 and names.is_caption(word)]
    mended = {}
    name_lengths = set()
    for k, (number, text) in enumerate(grid.lines):
        row = text.split("\t")
        if header := _header_of_pairs(row):
            grid.lines[k] = number, joined(header)
            continue
        length = max(grid.leading_words(row), 2 if row[0] in stems else 0)
        if 0 < length < len(row) and all(map(grid.is_value, row[length:][:SAMPLE_CELLS])):
            mended[k] = joined([" ".join(row[:length]), *row[length:]])
            name_lengths.add(length)

    # Names that are all of one length may as well be two columns of labels.
    uneven = len(name_lengths) > 1 or any(map(is_number, first_cells))
    if not mended or not (stems or uneven):
        return
    [(usual_costs, _)] = Counter(text.count("\t") for text in mended.values()).most_common(1)
    if usual_costs == 1:
        return  # the words before a single cost may be an arc's two ends
    for k, text in mended.items():
        if text.count("\t") == usual_costs:
            number, _ = grid.lines[k]
            grid.lines[k] = number, text


def _header_of_pairs(row: list[str]) -> list[str] | None:
    """Return the labels of a header such as `Job 1 Job 2`, which may have a corner."""
    corner = row[: len(row) % 2]
    stems = row[len(corner) :: 2]
    counters = row[len(corner) + 1 :: 2]
    if len(stems) < 2 or len(set(stems)) > 1 or not names.is_caption(stems[0]):
        return None
    return corner + [f"{stems[0]} {counter}" for counter in counters]
