"""Looking for a polynomial in n that gives a family's counts exactly.

Some polynomial passes through any few counts, so a fit alone shows nothing. It is accepted only if
it also gives every count at the sizes that were not used to make it. Even then it has only been
observed: it says nothing of the sizes that were not run.
"""

from dataclasses import dataclass
from typing import Any

FITTED_SIZES = 7  # which allows a degree of up to 6
LEAST_CONFIRMATIONS = 3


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
    """The polynomial of least degree through the counts at `FITTED_SIZES` consecutive sizes.

    >>> fit = Fit({n: n * (n - 1) // 2 for n in range(4, 11)})
    >>> fit.confirmed_by({11: 55, 12: 66, 13: 78}).formula
    'n*(n-1)/2'
    >>> fit.confirmed_by({11: 55, 12: 66, 13: 79}), fit.confirmed_by({11: 55})
    (None, None)
    """

    def __init__(self, counts: dict[int, int]) -> None:
        import sympy  # only a hunt by count waits for this import

        n = sympy.Symbol("n")
        self._sizes = tuple(sorted(counts))
        self._polynomial = sympy.Poly(sympy.interpolate(counts, n), n)
        factors = sympy.factor(self._polynomial.as_expr())
        self._formula = str(factors).replace("**", "^").replace(" ", "")

    def gives(self, n: int, count: int) -> bool:
        return bool(self._polynomial.eval(n) == count)

    def confirmed_by(self, counts: dict[int, int]) -> Polynomial | None:
        """Return the polynomial if it gives each of these counts, and enough are at new sizes."""
        new_sizes = tuple(sorted(n for n in counts if n not in self._sizes))
        if len(new_sizes) < LEAST_CONFIRMATIONS:
            return None
        if not all(self.gives(n, count) for n, count in counts.items()):
            return None
        return Polynomial(self._formula, self._sizes, new_sizes)
