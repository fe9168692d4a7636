"""Proves that one function meets its contract, by following every path through it."""

import ast
import traceback
from collections.abc import Mapping
from pathlib import Path

import z3

from proofs.prover import Prover, Theorem
from proofs.source import syntax
from proofs.source.calls import PathEnds, Raises, Returns, state_the_error, state_the_return
from proofs.source.errors import (
    BrokenContractError,
    OutOfDateError,
    PathError,
    SourceError,
    UnsupportedError,
    quoted,
)
from proofs.source.loops import Loops
from proofs.source.paths import Decision, ExecutionPath, FailedCheckError
from proofs.source.places import is_field
from proofs.source.program import Program, Routine
from proofs.source.spec import ERROR, RESULT, Contract, Role

MAX_PATHS = 200
# What a contract's own Python raises when a place holds a value of another type than it expects.
_CONTRACT_MISMATCHES = (AttributeError, LookupError, TypeError, ValueError, z3.Z3Exception)


def verify(
    prover: Prover, program: Program, contracts: Mapping[str, Contract], name: str
) -> list[Theorem]:
    """Prove that the function `name` meets its contract, raises nothing else, and ends.

    Raises SourceError, with the line at which the proof stops and what to do about it.
    """
    routine = program.routines[name]
    contract = contracts[name]

    def failure(line: int, problem: PathError) -> SourceError:
        return routine.error(line, problem.advice(location_of(contract, problem)))

    # The texts are compared as well as the values, because True equals 1.
    if routine.signature != contract.signature or str(routine.signature) != str(contract.signature):
        headers = f"the function takes {routine.signature}, but the contract {contract.signature}"
        raise failure(routine.tree.lineno, OutOfDateError(headers))

    theorems: list[Theorem] = []
    translated: set[ast.AST] = set()
    some_path_returns = False
    untried: list[list[Decision]] = [[]]
    for _ in range(MAX_PATHS):
        path = ExecutionPath(prover, name, routine.tree.lineno, untried.pop())
        translator = Loops(program, contracts, routine, path)
        try:
            some_path_returns |= _follow_or_rule_out(translator)
        except FailedCheckError as error:
            raise failure(error.line, error.problem) from None
        except PathError as error:
            raise failure(path.line, error) from None
        except RecursionError:
            raise failure(path.line, UnsupportedError("it is nested too deeply")) from None
        if not path.followed_its_decisions():
            raise routine.error(path.line, "the translator met other branches on a second visit")
        theorems += path.theorems
        translated |= translator.translated
        untried += path.untried
        if not untried:
            break
    else:
        raise failure(routine.tree.lineno, UnsupportedError(f"it has over {MAX_PATHS} paths"))

    skipped = skipped_in_body(routine, translated)
    if skipped is not None:
        line = getattr(skipped, "lineno", routine.tree.lineno)
        raise failure(line, UnsupportedError(f"no path translates {quoted(skipped)}"))
    if not some_path_returns:  # contradictory assumptions would prove any contract
        raise failure(routine.tree.lineno, BrokenContractError("no path is seen to return"))
    return theorems


def skipped_in_body(routine: Routine, translated: set[ast.AST]) -> ast.AST | None:
    return syntax.first_skipped(ast.Module(routine.tree.body, []), translated)


def _follow_or_rule_out(translator: Loops) -> bool:
    """Prove one path. Return whether it ends in a return, and can be taken.

    A path that cannot be followed does no harm if it is proved that no run takes it.
    """
    try:
        returns = _follow(translator)
        return translator.path.finish() and returns
    except PathError:
        if not translator.path.is_never_taken():
            raise
    except _CONTRACT_MISMATCHES as error:
        if not translator.path.is_never_taken():
            problem = OutOfDateError(f"it does not fit the code's values ({error})")
            raise problem.with_traceback(error.__traceback__) from None
    return False


def _follow(translator: Loops) -> bool:
    """Assume the contract's first part, run the body, and check the rest. True for a return."""
    spec, routine, places = translator.spec, translator.routine, translator.path.places

    spec.start_assuming(of_every_matrix=spec.contract.role is Role.ENTRY)
    words = spec.contract.words(spec)
    next(words)
    parameters = set(routine.signature.parameters)
    if parameters != {place for place in spec.described if not is_field(place)}:
        raise OutOfDateError("it does not describe exactly the function's parameters")
    if routine.is_generator != (spec.yields is not None):
        raise BrokenContractError(
            "the function is a generator and its contract not, or the reverse"
        )
    for parameter in parameters:
        places.borrow_from_the_caller(parameter)
    places.changed_at.clear()
    on_entry = dict(places.versions)

    try:
        translator.block(routine.tree.body)
        raise Returns(None)
    except Returns as ending:
        places.values[RESULT] = ending.value
        spec.start_checking()
        state_the_return(spec, words)
        returns = True
    except Raises as ending:
        places.values[ERROR] = ending.error
        spec.start_checking()
        state_the_error(spec)
        returns = False
    except PathEnds:  # after a round of a loop, whose invariant has been checked
        return False
    translator.insist_on_described(filter(is_field, places.changed_since(on_entry)))
    return returns


def location_of(contract: Contract, problem: PathError | None = None) -> str:
    """The line of the contract's file that met the problem; or else the contract's first line."""
    code = contract.words.__code__
    line = code.co_firstlineno
    for frame in traceback.extract_tb(problem.__traceback__ if problem else None):
        if frame.filename == code.co_filename and frame.lineno:
            line = frame.lineno
    path = Path(code.co_filename)
    root = Path(__file__).parents[2]
    shown = path.relative_to(root) if path.is_relative_to(root) else path
    return f"{shown.as_posix()}, line {line}"
