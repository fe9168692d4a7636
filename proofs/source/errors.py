"""Why the proof about the source stops.

The translator raises one of the three kinds of `PathError`, which says what went wrong.
`verification` adds the place and what to do about it, and raises a `SourceError`.
"""

import ast

from proofs.prover import NotProvedError


class SourceError(NotProvedError):
    """The proof stops at this line of the solver, so the claim is `unknown`."""

    def __init__(self, file: str, line: int, function: str, problem: str) -> None:
        where = f"{file}, line {line}"
        if function:
            where += f", in {function}"
        super().__init__(f"{where}: {problem}")


class PathError(Exception):
    """A path through a function cannot be followed any further."""

    def advice(self, contract: str) -> str:
        """The whole message. `contract` is the file and line of the function's contract."""
        raise NotImplementedError


class UnsupportedError(PathError):
    """The code may be right, but the translator gives it no meaning."""

    def advice(self, contract: str) -> str:
        return f"{unsupported_python(str(self))}. The contract is at {contract}"


class OutOfDateError(PathError):
    """The contract names a function, a variable or a loop that the code does not have."""

    def advice(self, contract: str) -> str:
        return f"the contract is out of date: {self}. Update it at {contract}"


class BrokenContractError(PathError):
    """The code does something that its contract does not allow."""

    def advice(self, contract: str) -> str:
        return f"{self}. Either the code is wrong, or the contract at {contract} is out of date"


def unsupported_python(problem: str) -> str:
    return f"unsupported Python: {problem}. Keep to the Python that docs/source.md lists"


def quoted(node: ast.AST) -> str:
    """The first line of a node's text, for a message."""
    return f"`{ast.unparse(node).strip().splitlines()[0]}`"


def no_rule_for(node: ast.AST) -> UnsupportedError:
    return UnsupportedError(f"the translator does not know {quoted(node)}")
