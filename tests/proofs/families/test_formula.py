"""The formula language, and that its exact, numpy and z3 readings agree."""

from fractions import Fraction

import pytest
import z3
from hypothesis import given
from hypothesis import strategies as st

from proofs.families.formula.definitions import DEFINITIONS
from proofs.families.formula.errors import FormulaError
from proofs.families.formula.grid import DeclinedError, on_grid
from proofs.families.formula.parsing import Formula
from proofs.families.formula.translate import translate
from proofs.model.paper import table
from proofs.prover import number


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
    assert all(900 < (digits == digit).sum() < 1100 for digit in range(10))
    assert (digits == digits.T).mean() < 0.13


# ---- With numpy


def combined_for_numpy(part):
    operators = st.sampled_from(["+", "-", "*", "/", "//", "%", "^"])
    functions = st.sampled_from(["min", "max", "random"])
    choice = "({} if {} < {} != 2 or not {} >= 1 and i == j else -{})"
    return (
        st.builds("({} {} {})".format, part, operators, part)
        | st.builds("{}({}, abs({}))".format, functions, part, part)
        | st.builds(choice.format, *[part] * 5)
    )


LARGE_AND_SMALL = st.sampled_from(["i", "j", "n", "0", "2", "(-3)", "2^30", "2^61"])
FORMULAS_FOR_NUMPY = st.recursive(LARGE_AND_SMALL, combined_for_numpy, max_leaves=8)


@given(st.lists(FORMULAS_FOR_NUMPY, min_size=5, max_size=5))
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


# ---- With z3


def combined_for_z3(part):
    operators = st.sampled_from(["+", "-", "*", "/", "//", "%"])
    functions = st.sampled_from(["min", "max"])
    choice = "({} if {} < {} != {} or not {} >= 1 and {} == 2 else {})"
    return (
        st.builds("({} {} {})".format, part, operators, part)
        | st.builds("({}^{})".format, part, st.integers(-2, 2))
        | st.builds("{}({}, abs({}))".format, functions, part, part)
        | st.builds(choice.format, *[part] * 7)
    )


SMALL = st.sampled_from(["i", "j", "n", "0", "2", "(-3)"])
FORMULAS_FOR_Z3 = st.recursive(SMALL, combined_for_z3, max_leaves=12)
POINTS = st.fixed_dictionaries(dict.fromkeys("ijn", st.integers(-3, 3)))


@given(FORMULAS_FOR_Z3, POINTS)
def test_z3_reads_a_formula_as_python_does(prover, text, point):
    formula = Formula(text)
    names = {name: z3.Int(name) for name in point}
    term, undefined = translate(formula, names)
    at_the_point = z3.And(*(names[name] == value for name, value in point.items()))
    _, model = prover.ask("point", at_the_point)
    if z3.is_true(model.eval(undefined, model_completion=True)):
        with pytest.raises(FormulaError, match="divides by zero"):
            formula(**point)
    else:
        assert number(model, term) == formula(**point)


def evaluated(term):
    """The value of a term with no unknowns, found by unfolding the definitions innermost first."""
    if z3.is_app_of(term, z3.Z3_OP_ITE):
        test, then, otherwise = term.children()
        return evaluated(then if z3.is_true(evaluated(test)) else otherwise)
    arguments = [evaluated(child) for child in term.children()]
    for definition in DEFINITIONS:
        head, body = definition.formula.children()
        if head.decl().eq(term.decl()):
            return evaluated(z3.substitute(body, *zip(head.children(), arguments, strict=True)))
    return z3.simplify(term.decl()(*arguments) if arguments else term)


@pytest.mark.parametrize(
    "text",
    [
        *("(i/2)^j", "j^(i/2)", "2^(-i) + 0^j", "factorial(i/2 + j)", "binomial(i, j)"),
        *("binomial(i + j, 2)", "floor(i/j) - ceil(j/3)", "(i/j) % (2/3)", "min(i/j, 1/2)"),
    ],
)
def test_z3_reads_the_functions_as_python_does(text):
    formula = Formula(text)
    i, j = z3.Ints("i j")
    for x, y in [(4, 2), (2, 3), (0, 0), (3, 1), (-2, 1), (2, -1), (0, -2)]:
        term, undefined = (
            evaluated(z3.substitute(part, (i, z3.IntVal(x)), (j, z3.IntVal(y))))
            for part in translate(formula, {"i": i, "j": j})
        )
        if z3.is_true(undefined):
            with pytest.raises(ValueError, match=f"at i = {x}"):
                formula(i=x, j=y)
        else:
            assert str(term) == str(formula(i=x, j=y))
