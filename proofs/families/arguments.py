"""Checks of the arguments that several functions of this package share. Each raises ValueError."""

STAIRCASE = "staircase"
DENSE = "dense"
SHAPES = (STAIRCASE, DENSE)


def check_shape(shape: str) -> None:
    if shape not in SHAPES:
        raise ValueError(f"unknown shape {shape!r}: choose from {', '.join(SHAPES)}")


def check_size(n: int, limit: int, purpose: str, least: int = 2) -> None:
    """Refuse an n outside `least` to `limit`. `purpose` says what n is for, as in "a search"."""
    if not least <= n <= limit:
        raise ValueError(f"n must be from {least} to {limit} for {purpose}, not {n}")


def check_count(count: int, limit: int) -> None:
    if not 1 <= count <= limit:
        raise ValueError(f"the count must be from 1 to {limit}, not {count}")
