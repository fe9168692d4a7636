"""Says which questions about a formula the export to Coq covers, and asks it for the proof.

The work is done in proofs/coq/family, which knows a formula only by its syntax tree.
"""

from proofs.coq.family.conditions import Direction, Reading
from proofs.coq.family.files import formula_files
from proofs.coq.family.notation import in_coq
from proofs.coq.project import Files
from proofs.families.arguments import STAIRCASE, check_shape
from proofs.families.formula.parsing import Formula
from proofs.families.positivity.inequalities import Inequalities, sufficient_inequalities
from proofs.prover import NotProvedError
from solver.starts import DUAL_FOREST, check_start


def check_covered(text: str, *, shape: str, start: str) -> None:
    """Raise ValueError, at once, unless Coq can state the theorem about this formula.

    >>> check_covered("i * (j // 2)", shape="dense", start="dual-forest")
    Traceback (most recent call last):
    ValueError: cannot write 'j // 2' in Coq: the export covers numbers, i, j, n, + - * / ^ and ...
    """
    check_shape(shape)
    check_start(start)
    if start != DUAL_FOREST:
        raise ValueError(f"the algorithm in Coq has only the {DUAL_FOREST} start, and not {start}")
    in_coq(Formula(text).tree)


def theorem_files(text: str, *, shape: str) -> Files:
    """The two Coq files about a covered formula. Raises NotProvedError if no proof is found.

    >>> sorted(theorem_files("(n - i) * j", shape="staircase"))
    Traceback (most recent call last):
    proofs.prover.facts.NotProvedError: found no Coq proof for '(n - i) * j': ...
    >>> sorted(theorem_files("(n + 1 - i) * j", shape="dense"))
    ['Family.v', 'FamilyProof.v']
    """
    formula = Formula(text)
    obstacle = "its inequalities fail"
    for inequalities in sufficient_inequalities(formula, shape, DUAL_FOREST):
        if inequalities.sample():
            continue
        try:
            return formula_files(formula.text, formula.tree, _dense_reading(inequalities))
        except NotProvedError as error:
            obstacle = str(error)
    raise NotProvedError(f"found no Coq proof for {formula.text!r}: {obstacle}")


def _dense_reading(inequalities: Inequalities) -> Reading | None:
    if inequalities.shape == STAIRCASE:
        return None
    return Reading(
        rows=Direction.BACKWARDS if inequalities.reverse_rows else Direction.FORWARDS,
        columns=Direction.BACKWARDS if inequalities.reverse_columns else Direction.FORWARDS,
    )
