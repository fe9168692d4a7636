"""The formulas that the hunt draws."""

from random import Random

from harness.hunt import formulas
from proofs.families.formula.parsing import Formula


def test_every_formula_has_integer_entries_and_simplifies_to_the_same():
    random = Random(0)
    for _ in range(60):
        tree = formulas.mutated(formulas.random_tree(random), formulas.random_tree(random), random)
        formula = formulas.to_formula(tree)
        for n in (2, 3, 5):
            assert all(type(entry) is int for row in formula.matrix(n, "dense") for entry in row)
        shorter = formulas.to_formula(formulas.simplified(tree, [9]))
        assert shorter.matrix(9, "dense") == formula.matrix(9, "dense")


def test_parts_that_change_nothing_are_dropped():
    tree = Formula("abs(i) * max(j, 1)").tree
    assert formulas.to_formula(formulas.simplified(tree, [9])).text == "i*j"


def test_formulas_that_differ_only_in_their_numbers_have_one_pattern():
    texts = ["random(1,i) % 10 * j", "random(7,i) % 300 * j", "random(1,j) % 10 * j"]
    first, second, third = (formulas.pattern(Formula(text).tree) for text in texts)
    assert first == second != third
