"""The claim `solver-source`, which every other claim about the algorithm rests on."""

import importlib
import inspect
from dataclasses import replace
from pathlib import Path

from proofs import model
from proofs.prover import Counterexample, NotProvedError, Prover, Theorem
from proofs.source import running
from proofs.source.contracts import CONTRACTS
from proofs.source.errors import SourceError
from proofs.source.faults import find_fault
from proofs.source.program import Module, ModuleReader, Program, file_of
from proofs.source.records import RecordsReader
from proofs.source.verification import location_of, verify

RECORDS = "solver.records"
PROVED_MODULES = ("solver.forest", "solver.pricing", "solver.starts", "solver.reference")
_LIST_OF_CONTRACTS = "proofs/source/contracts/__init__.py"

# Parts of the list of functions. The last two take about as long to prove as all the others.
WHOLE = slice(None)
FIRST_PART = slice(None, -2)
SECOND_PART = slice(-2, None)

# The proofs made in this process, by function. The key holds everything that they depend on.
_proved: dict[object, dict[str, list[Theorem]]] = {}


def solver_source(prover: Prover, part: slice = WHOLE) -> list[Theorem] | Counterexample:
    """Prove the claim, or refute it with a matrix on which the real solver goes wrong.

    A few matrices are tried even if the proof succeeds, because the code around the proved files
    is not proved. Raises NotProvedError if the proof stops and no matrix shows a fault.
    """
    try:
        theorems = prove_source(prover, part=part)
    except NotProvedError as error:
        fault = find_fault(thorough=True)
        if fault is None:
            raise
        return replace(fault, description=f"{fault.description}. The proof stops at {error}")
    if part == SECOND_PART:  # the matrices are tried with the first part
        return theorems
    return find_fault(thorough=False) or theorems


def prove_source(prover: Prover, only: str | None = None, part: slice = WHOLE) -> list[Theorem]:
    """Prove that each function meets its contract. Raises NotProvedError.

    The proof may be limited to `only` one function, or to a `part` of the list of contracts.
    """
    program = read_solver()
    _insist_on_a_contract_each(program)
    texts = tuple(module.text for module in program.modules.values())
    inputs = (texts, tuple(CONTRACTS.values()), model.MODEL, model.FINISHED, prover.seed)
    proved = _proved.setdefault(inputs, {})
    names = [only] if only else [name for name in CONTRACTS if name in program.routines][part]
    for name in names:
        if name not in proved:
            proved[name] = verify(prover, program, CONTRACTS, name)
    return [theorem for name in names for theorem in proved[name]]


def read_solver() -> Program:
    """Read the solver as it is installed, and check that this text is what would run."""
    program = read_proved_modules()
    running.check_package(program, _path_of(RECORDS).parent)
    return program


def read_proved_modules() -> Program:
    """As `read_solver`, but without the search of the package's other files."""
    program = Program()
    RecordsReader(program, _installed(RECORDS)).read()
    for name in PROVED_MODULES:
        ModuleReader(program, _installed(name)).read()
    running.check_running_code(program)
    return program


def _path_of(module: str) -> Path:
    return Path(inspect.getfile(importlib.import_module(module)))


def _installed(module: str) -> Module:
    return Module.parse(module, running.text_of(_path_of(module), file_of(module)))


def _insist_on_a_contract_each(program: Program) -> None:
    """Refuse a function that has no contract to prove, and a contract that has no function."""
    for name, contract in CONTRACTS.items():
        if not contract.is_assumed and name not in program.routines:
            problem = f"it is gone, so the contract at {location_of(contract)} is out of date"
            raise SourceError("solver", 1, name, problem)
    for name, routine in program.routines.items():
        if name not in CONTRACTS or CONTRACTS[name].is_assumed:
            problem = (
                "the contracts are out of date: this function has none. "
                f"Write one, and list it in {_LIST_OF_CONTRACTS}"
            )
            raise routine.error(routine.tree.lineno, problem)
