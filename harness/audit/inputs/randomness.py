"""Arrays of random numbers, drawn either all at once or entry by entry.

Both ways start from one `random.Random`, which also makes every single choice about a matrix. So a
seed fixes the whole matrix, and Hypothesis can stand in for the Random.
"""

import math
from random import Random
from typing import Protocol

import numpy as np

from harness.targets.case import Array

Shape = tuple[int, ...]


class RandomArrays(Protocol):
    def integers(self, low: int, high: int, shape: Shape) -> Array:
        """Draw from `low` to `high` inclusive, as Python integers, which never wrap."""

    def reals(self, shape: Shape) -> Array:
        """Draw floats from 0 up to 1."""

    def permutation(self, size: int) -> Array:
        """Draw an order of the numbers from 0 up to `size`."""


class AllAtOnce:
    """Draws with numpy, which is quick at any size."""

    def __init__(self, random: Random) -> None:
        self._generator = np.random.default_rng(random.getrandbits(64))

    def integers(self, low: int, high: int, shape: Shape) -> Array:
        return self._generator.integers(low, high, shape, np.uint64, endpoint=True).astype(object)

    def reals(self, shape: Shape) -> Array:
        return self._generator.random(shape)

    def permutation(self, size: int) -> Array:
        return self._generator.permutation(size)


class EntryByEntry:
    """Draws each entry from the Random itself, so that Hypothesis can shrink each one."""

    def __init__(self, random: Random) -> None:
        self._random = random

    def integers(self, low: int, high: int, shape: Shape) -> Array:
        entries = [self._random.randint(low, high) for _ in range(math.prod(shape))]
        return np.array(entries, dtype=object).reshape(shape)

    def reals(self, shape: Shape) -> Array:
        entries = [self._random.random() for _ in range(math.prod(shape))]
        return np.array(entries, dtype=float).reshape(shape)

    def permutation(self, size: int) -> Array:
        return np.array(self._random.sample(range(size), size), dtype=np.int64)
