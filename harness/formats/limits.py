"""How large a file may be. Each check raises LimitError; `place` says where in the file."""

import math

from harness.formats.errors import LimitError

MAX_CELLS = 15_000**2
MAX_SIDE = 10**6
MAX_ARCS = 20 * 10**6
MAX_LINES = MAX_ARCS + 2 * MAX_SIDE  # DIMACS has a line for each row, besides its arcs
GIB = 2**30
MAX_BYTES = 4 * GIB
MAX_UNPACKED_BYTES = GIB


def check_shape(rows: int, columns: int, place: str) -> None:
    if rows * columns > MAX_CELLS or max(rows, columns) > MAX_SIDE:
        raise LimitError(
            f"{place}: a {rows} by {columns} matrix is past the limit of {MAX_CELLS:,} entries "
            f"(n = {math.isqrt(MAX_CELLS):,}) and {MAX_SIDE:,} on a side"
        )


def check_arcs(rows: int, columns: int, arcs: int, place: str) -> None:
    if arcs > MAX_ARCS or max(rows, columns) > MAX_SIDE:
        size = f"a {rows} by {columns} matrix"
        if arcs > 1:
            size += f" of {arcs} arcs"
        raise LimitError(
            f"{place}: {size} is past the limit of {MAX_ARCS:,} arcs and {MAX_SIDE:,} on a side"
        )


def check_bytes(size: int) -> None:
    if size > MAX_BYTES:
        raise LimitError(f"the file is past the limit of {MAX_BYTES / GIB:g} GiB")


def check_unpacked(size: int) -> None:
    if size > MAX_UNPACKED_BYTES:
        raise LimitError(f"unpacked, it is past the limit of {MAX_UNPACKED_BYTES / GIB:g} GiB")


def check_lines(count: int) -> None:
    if count > MAX_LINES:
        raise LimitError(f"it is past the limit of {MAX_LINES:,} lines, or {MAX_ARCS:,} arcs")
