"""Looking for a polynomial in n that gives a family's counts exactly.

Some polynomial passes through any few counts, so a fit alone shows nothing. It is accepted only if
it also gives every count at the sizes that were not used to make it. Even then it has only been
observed: it says nothing of the sizes that were not run.
"""

from dataclasses import dataclass
from typing import Any

FITTED_SIZES = 7  # which allows a degree of up to 6
LEAST_SIZES = FITTED_SIZES + 3  # a polynomial must be confirmed at three further sizes


@dataclass(frozen=True)
class Polynomial:
    """A polynomial that gave the count at every size from the first fitted to the last confirmed.

    Attributes:
        formula: Its text, such as "n*(n-1)/2".
        fitted_on: The sizes from which it was made.
        confirmed_on: The further sizes at which it gave the count.
    """

    formula: str
    fitted_on: tuple[int, ...]
    confirmed_on: tuple[int, ...]

    @property
    def scope(self) -> str:
        return f"observed for n = {self.fitted_on[0]} to {self.confirmed_on[-1]}"

    def to_record(self) -> dict[str, Any]:
        return {
            "formula": self.formula,
            "scope": self.scope,
            "fitted_on": list(self.fitted_on),
            "confirmed_on": list(self.confirmed_on),
        }


class Fit:
    """The polynomial of least degree through the counts at the `FITTED_SIZES` smallest sizes.

    >>> counts = {n: n * (n - 1) // 2 for n in range(4, 14)}
    >>> fit = Fit(counts)
    >>> fit.confirmed_by(counts)
    Polynomial(formula='n*(n-1)/2', fitted_on=(4, 5, 6, 7, 8, 9, 10), confirmed_on=(11, 12, 13))
    >>> counts[14] = 92
    >>> fit.confirmed_by(counts), fit.first_miss(counts)
    (None, 14)
    """

    def __init__(self, counts: dict[int, int]) -> None:
        import sympy  # only a hunt by count waits for this import

        n = sympy.Symbol("n")
        self._sizes = tuple(sorted(counts)[:FITTED_SIZES])
        points = [(size, counts[size]) for size in self._sizes]
        self._polynomial = sympy.Poly(sympy.interpolate(points, n), n)
        factors = sympy.factor(self._polynomial.as_expr())
        self._formula = str(factors).replace("**", "^").replace(" ", "")

    def first_miss(self, counts: dict[int, int]) -> int | None:
        """Return the smallest size at which the polynomial does not give the count, if any."""
        misses = [n for n, count in counts.items() if self._polynomial.eval(n) != count]
        return min(misses, default=None)

    def confirmed_by(self, counts: dict[int, int]) -> Polynomial | None:
        """Return the polynomial if it gives each of these counts, and there are enough of them."""
        if len(counts) < LEAST_SIZES or self.first_miss(counts) is not None:
            return None
        new_sizes = tuple(sorted(n for n in counts if n not in self._sizes))
        return Polynomial(self._formula, self._sizes, new_sizes)
