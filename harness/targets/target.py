"""The solver under test, as the user describes it.

A `Target` is plain data, so that it can be sent to the worker process and stored in a saved case.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from importlib import metadata
from typing import Any

from harness.targets.built_in import BUILT_IN, BuiltIn
from harness.targets.case import Case
from harness.targets.claims import ALWAYS_CLAIMED, check_classes
from harness.targets.contract import Contract
from harness.targets.loading import Loaded, load_built_in, load_function, load_program
from harness.targets.reproduction import python_script, shell_command
from harness.targets.returns import READERS, read_result


@dataclass(frozen=True)
class Target:
    """A solver to audit: where it is, how to call it, and what it promises.

    Attributes:
        name: `module:function`, `path.py:function`, or a built-in such as "scipy".
        returns: The form of its result: "rows-columns", "columns", "pairs", "mask",
            "cost-rows-columns", "cost-x-y" or "x-y-duals". A built-in's form is known.
        claims: The classes of input that it promises to handle, so that refusing one is a fault.
        command: `name` is the command line of a program in any language.
        lists: It takes lists of rows, not numpy arrays.
        maximize: It maximises.
        partial: It matches as many pairs as the allowed arcs permit.
        cost_limit: It leaves out the pairs that are not worth this limit, as lap does.

    Raises:
        TypeError: If `name` is not a string.
        ValueError: If the name, the form, a class or the contract makes no sense.

    >>> target = Target("mine:solve", returns="columns", claims=("negatives",))
    >>> target.claims_class("negatives"), target.claims_class("rectangular")
    (True, False)
    >>> print(target.reproduction(Case(((1, 2), (3, 5)), columns=2)))
    import numpy as np
    from mine import solve
    cost = np.array([[1, 2], [3, 5]], dtype='int64')
    print(solve(cost))
    """

    name: str
    returns: str = "rows-columns"
    claims: tuple[str, ...] = ()
    command: bool = False
    lists: bool = False
    maximize: bool = False
    partial: bool = False
    cost_limit: float | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.name, str):
            raise TypeError("name the target as 'module:function', since another process loads it")
        if self.returns not in READERS:
            raise ValueError(
                f"unknown return shape {self.returns!r}: choose from {', '.join(READERS)}"
            )
        check_classes(self.claims)
        Contract(partial=self.partial, cost_limit=self.cost_limit)  # raises if they make no sense
        place, _, attribute = self.name.rpartition(":")
        names_a_function = bool(place and attribute)
        if not (self.command or self._built_in or names_a_function):
            raise ValueError(
                f"{self.name!r} is not module:function, path.py:function, "
                f"or one of {', '.join(BUILT_IN)}"
            )

    @property
    def _built_in(self) -> BuiltIn | None:
        return None if self.command else BUILT_IN.get(self.name)

    @property
    def contract(self) -> Contract:
        """The variant of the problem that it solves."""
        return Contract(maximize=self.maximize, partial=self.partial, cost_limit=self.cost_limit)

    @property
    def convention(self) -> str:
        """The form in which its results are read."""
        return self._built_in.returns if self._built_in else self.returns

    @property
    def version(self) -> str | None:
        """The installed version of a built-in, and None for any other target."""
        if self._built_in is None:
            return None
        try:
            return metadata.version(self._built_in.distribution or self._built_in.package)
        except metadata.PackageNotFoundError:
            return None

    def claims_class(self, name: str) -> bool:
        """Whether it promises to handle the class of input with this name."""
        if name in ALWAYS_CLAIMED or name in self.claims:
            return True
        return self._built_in is not None and name in self._built_in.claims

    def load(self) -> Callable[[Any], Any]:
        """Return the solver as a function of a matrix. This runs the target's own code."""
        return self.loaded().solve

    def loaded(self) -> Loaded:
        """Load the solver as `load` does, and also return which files it came from."""
        if self.command:
            return load_program(self.name)
        if self._built_in:
            return load_built_in(self._built_in, self.contract)
        return load_function(self.name, self.contract)

    def read(self, result: Any) -> dict[str, Any]:
        """Take what the solver returned apart, into `pairs` and whatever else it gives."""
        return read_result(result, self.convention)

    def reproduction(
        self,
        case: Case,
        keywords: Mapping[str, Any] | None = None,
        after: Case | None = None,
        *,
        twice: bool = False,
        show_input: bool = False,
    ) -> str:
        """Return a few lines that give `case` to the solver, and need nothing of this package.

        `keywords` are passed with the call. If `after` is given, that case is solved first. With
        `twice` the call is repeated, and with `show_input` the matrix is printed after it.
        """
        if self.command:
            command = shell_command(self.name, case)
            return f"{command}\n{command}" if twice else command
        return python_script(
            self.name,
            case,
            keywords=keywords or {},
            after=after,
            lists=self.lists,
            twice=twice,
            show_input=show_input,
        )


def as_target(target: Target | str) -> Target:
    """Accept a bare name wherever a Target is wanted."""
    return target if isinstance(target, Target) else Target(target)
