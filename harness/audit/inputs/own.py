"""The user's own matrices, from files or arrays, as cases.

A fault may depend on the type and the layout, so an array or a .npy file keeps both, and its NaN.
A text file has no type. It is tried as float64, and as int64 too if that can hold it.
"""

import math
from pathlib import Path
from typing import Any

import numpy as np

from harness import formats
from harness.formats.text import NPY_MAGIC
from harness.targets.case import DTYPES, Array, Case
from harness.targets.contract import Contract

MAX_ENTRIES = 1_000_000


def own_cases(matrix: Any, contract: Contract) -> list[Case]:
    """Turn a path, an array or a list of rows into cases. Raise ValueError if it is no matrix."""
    if not isinstance(matrix, str | Path):
        return [_as_case(np.asarray(matrix), "the matrix", contract)]
    path = Path(matrix)
    arrays = [_read_npy(path)] if _is_npy(path) else _read_text(path, contract)
    return [_as_case(array, str(path), contract) for array in arrays]


def _is_npy(path: Path) -> bool:
    if not path.is_file():  # a pipe can be read only once
        return False
    with path.open("rb") as file:
        return file.read(len(NPY_MAGIC)) == NPY_MAGIC


def _read_npy(path: Path) -> Array:
    # Our reader refuses a damaged or oversized file in plain words, but it does not keep NaN.
    formats.read(path, formats.ReadOptions(forbidden=("nan",)))
    array: Array = np.load(path, allow_pickle=False)
    return array


def _read_text(path: Path, contract: Contract) -> list[Array]:
    matrix = formats.read(path)
    matrix.check_direction(contract.maximize)
    _check_size(matrix.shape, str(path))
    costs = [contract.forbidden if cost is None else cost for row in matrix.rows() for cost in row]
    try:
        arrays: list[Array] = [np.array(costs, np.float64)]
    except OverflowError:
        raise ValueError(f"{path} has a cost that is too large for float64") from None
    limits = np.iinfo(np.int64)
    if all(cost % 1 == 0 and limits.min <= cost <= limits.max for cost in costs):
        arrays.insert(0, np.array([int(cost) for cost in costs], np.int64))
    return [array.reshape(matrix.shape) for array in arrays]


def _as_case(array: Array, name: str, contract: Contract) -> Case:
    if array.ndim != 2:
        raise ValueError(f"{name} has shape {array.shape}, and is not a matrix")
    if array.dtype.name not in DTYPES:
        raise ValueError(f"{name} holds {array.dtype}: the audit takes {', '.join(DTYPES)}")
    _check_size(array.shape, name)
    unbounded = -contract.forbidden
    if (array == unbounded).any():
        raise ValueError(
            f"{name} has the entry {unbounded}, which makes the optimum unbounded; "
            "a forbidden arc is inf, or -inf with --maximize"
        )
    return Case.of(array, _layout(array))


def _check_size(shape: tuple[int, ...], name: str) -> None:
    if math.prod(shape) > MAX_ENTRIES:
        m, n = shape
        raise ValueError(f"{name} is {m} by {n}: the audit takes up to {MAX_ENTRIES:,} entries")


def _layout(array: Array) -> str:
    if array.flags.c_contiguous:
        return "C" if array.flags.writeable else "read-only"
    if array.flags.f_contiguous:
        return "Fortran"
    return "reversed" if min(array.strides) < 0 else "strided"
