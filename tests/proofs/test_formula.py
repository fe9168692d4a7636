from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from proofs.families.formula.grid import DeclinedError, on_grid
from proofs.families.formula.parsing import Formula, FormulaError
from proofs.model.paper import table


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("0.5*i*j", Fraction(15, 2)),
        ("0.1*i - .3", 0),
        ("1e3*i + 2.5E-1 + 2.", Fraction(12009, 4)),
        ("1.5^2", Fraction(9, 4)),
        ("0.1234567890123456789012345", Fraction(1234567890123456789012345, 10**25)),
        ("i·j − i×2 + 6÷i", 11),
        ("i²*j", 45),
        ("2ⁱ⁺ʲ + i⁻¹ + 2¹⁰", Fraction(3841, 3)),
        ("floor(i*j/2) + ceil(-i/2)", 6),
        ("⌊j/2⌋*⌈j/2⌉", 6),
        ("factorial(i)*j", 30),
        ("binomial(i+j,i) + binomial(i,j) + binomial(i,-1)", 56),
        ("1 if i ≤ j ≠ n else 0", 1),
    ],
)
def test_notation(text, value):
    assert Formula(text)(i=3, j=5, n=9) == value


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("sqrt(i)*j", "cannot use sqrt.*rational.*factorial"),
        ("i*log2(j)", "cannot use log"),
        ("√i", "cannot use sqrt"),
        ("i!*j", r"factorial\(i\)"),
        ("i*j # - i", "no meaning"),
        ("0.5i", "cannot read"),
        ("1e99999", "a number is written like"),
        ("factorial(i-4)", "factorial of -1 at i = 3"),
        ("factorial(i/2)", "the fraction 3/2"),
        ("factorial(10^9)", r"past 2\*\*1024"),
        ("binomial(10^9, 10^8)", r"past 2\*\*1024"),
        ("binomial(-i, 2)", "binomial of -3"),
        ("binomial(i)", "two arguments"),
        ("random()", "a seed"),
    ],
)
def test_refusals(text, message):
    with pytest.raises(FormulaError, match=message):
        Formula(text)(i=3, j=5, n=9)


def test_random_is_splitmix64_and_looks_uniform():
    assert Formula("random(0)")() == 0xE220A8397B1DCDAF >> 33  # the generator's first output
    assert Formula("random(7, i, j) % 1000").matrix(2, "dense") == [[199, 177], [432, 86]]
    digits = Formula("random(1, i, j) % 10").array(100)
    assert all(900 < (digits == x).sum() < 1100 for x in range(10))
    assert (digits == digits.T).mean() < 0.13


LEAVES = st.sampled_from(["i", "j", "n", "0", "2", "(-3)", "2^30", "2^61"])
FORMULAS = st.recursive(
    LEAVES,
    lambda x: (
        st.builds("({} {} {})".format, x, st.sampled_from(["+", "-", "*", "/", "//", "%", "^"]), x)
        | st.builds("{}({}, abs({}))".format, st.sampled_from(["min", "max", "random"]), x, x)
        | st.builds("({} if {} < {} != 2 or not {} >= 1 and i == j else -{})".format, x, x, x, x, x)
    ),
    max_leaves=8,
)


@given(st.lists(FORMULAS, min_size=5, max_size=5))
def test_the_quick_matrix_is_the_exact_one(texts):
    for formula in map(Formula, texts):
        try:
            quick = on_grid(formula.tree, 4)
        except DeclinedError:
            continue
        assert quick.tolist() == table(lambda i, j, f=formula: f(i=i, j=j, n=4), 4)


def test_which_matrices_are_quick():
    assert Formula("i*(i+1)/2 + random(3, -j)^2 // n").array(9).dtype == "int64"
    assert Formula("2^(62 + i)").array(2).tolist() == [[2**63] * 2, [2**64] * 2]
