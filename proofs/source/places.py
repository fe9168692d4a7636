"""The variables and fields of one path, and which of them owns each collection.

A place is a local variable, such as `path`, or a field, such as `forest.u`. In Python two places
can hold one list, and a change through either shows in both. The translator does not follow such
sharing. It refuses the code that could tell the difference, by three rules:

1. A collection is owned by the first place that holds it. Any other place only borrows it.
2. Only the owner may change a collection.
3. Each change gives the owner a new version, and what was borrowed from an older version cannot be
   used again.

A field never borrows, and a function's caller owns whatever it passes. So every function may take
it that no two fields share a collection.
"""

from proofs.source.errors import BrokenContractError, OutOfDateError, UnsupportedError
from proofs.source.values import Owner, Value, mutable_collections, owned

# Each place's current version: a new object for each change, compared by identity.
Versions = dict[str, object]


def is_field(place: str) -> bool:
    return "." in place


class Places:
    def __init__(self) -> None:
        self.values: dict[str, Value] = {}
        self.versions: Versions = {}
        self._matrix = self._new_version("the matrix")
        self.changed_at: dict[str, int] = {}  # the line of each place's last change, for messages
        self.iterated: set[str] = set()  # the places that the enclosing loops run over
        self._dropped: set[str] = set()

    def read(self, place: str) -> Value:
        if place in self.values:
            return self.current(self.values[place])
        if is_field(place):
            raise OutOfDateError(f"the code reads {place}, which the contract does not describe")
        if place in self._dropped:
            raise OutOfDateError(f"the code reads {place}, which a loop's invariant leaves out")
        raise BrokenContractError(f"{place} may have no value here")

    def write(self, place: str, value: Value, line: int, *, safe_in_a_loop: bool = False) -> None:
        """Store a value. A change is `safe_in_a_loop` if `loops` has a rule for it."""
        if place in self.iterated and not safe_in_a_loop:
            raise UnsupportedError(f"{place} changes while a loop runs over it")
        if is_field(place) and any(items.owner for items in mutable_collections(value)):
            raise UnsupportedError(f"{place} would share a collection with another name")
        self.changed_at[place] = line
        self.values[place] = owned(value, self._new_version(place))

    def drop(self, place: str) -> None:
        """Forget the value of a variable that an unknown number of a loop's rounds have set."""
        self.values.pop(place, None)
        self.versions.pop(place, None)
        self._dropped.add(place)

    def borrow_from_the_caller(self, parameter: str) -> None:
        caller = self._new_version(f"the caller's {parameter}")
        self.values[parameter] = owned(self.values[parameter], caller, take_over=True)

    def borrowed_from_the_matrix(self, line: Value) -> Value:
        """A row or column of costs. It may be the caller's own list, so it must not change."""
        return owned(line, self._matrix)

    def current(self, value: Value) -> Value:
        """The value, unless it is borrowed from a place that has changed since."""
        for items in mutable_collections(value):
            if items.owner and self.versions.get(items.owner.place) is not items.owner.version:
                raise UnsupportedError(f"{items.owner.place} changed while another name shared it")
        return value

    def insist_on_owner(self, place: str) -> None:
        for items in mutable_collections(self.values[place]):
            if items.owner and items.owner.place != place:
                raise UnsupportedError(f"{place} shares a collection with another name")

    def changed_since(self, earlier: Versions) -> list[str]:
        return [place for place, now in self.versions.items() if now is not earlier.get(place)]

    def _new_version(self, place: str) -> Owner:
        self.versions[place] = object()
        return Owner(place, self.versions[place])
