"""Counting the target's operations on one matrix. Every answer is checked before its count is used.

The machine's load must not change a count, or which matrices get one. So a call that passes the
timeout is made again with far more time. If it still has no count, the result says so.
"""

from harness.audit.session import FIRST_CALL_FACTOR, rounded_limit
from harness.hunt.referee import HANG_FACTOR, Referee
from harness.hunt.results import HuntResult, MeasuredFamily
from harness.targets.case import Array
from harness.targets.protocol import LINES, Reply, Request
from proofs.families.formula.parsing import Formula

# A new process is first given an easy matrix, so that its one-off work is in no count.
WARM_UP = MeasuredFamily.of_formula(Formula("random(1,i,j) % 100 + 1"))


class Counter:
    """Counts `result.measure` in one worker.

    Making one raises ValueError unless the target gives that count, and gives it consistently.
    """

    def __init__(self, referee: Referee, result: HuntResult) -> None:
        self._referee = referee
        self._worker = referee.worker
        self._result = result
        self._catalogue_seconds = 0.0  # of its slowest family so far
        self._is_warm = False
        self._survives_warm_up = True
        self._try_the_measure()

    def count(self, family: MeasuredFamily, array: Array) -> int | None:
        """Return the count on this matrix of the family, or None if there is no right answer.

        Raises ValueError if a right answer comes without the count.
        """
        reply = self._ask(array, self._worker.timeout + HANG_FACTOR * self._catalogue_seconds)
        if reply.lost == "hang":
            if not self._can_wait_longer():
                self._give_up_on(family)
                return None  # and no finding, since the load may be to blame
            reply = self._ask(array, self._generous_limit)
        if reply.lost == "hang":
            self._give_up_on(family)
        return self._checked_count(family, array, reply)

    def count_patiently(self, family: MeasuredFamily, array: Array) -> int | None:
        """Count as `count` does, on a matrix so large that running out of time is no fault."""
        reply = self._ask(array, self._generous_limit)
        if reply.lost == "hang":
            self._result.repeatable = False
            return None
        return self._checked_count(family, array, reply)

    @property
    def _generous_limit(self) -> float:
        return FIRST_CALL_FACTOR * self._worker.timeout + HANG_FACTOR * self._catalogue_seconds

    def _can_wait_longer(self) -> bool:
        """Once a hang has been found, a long wait for each further one would stall the hunt."""
        has_hung = any(finding.kind == "hang" for finding in self._result.findings)
        return not has_hung and self._generous_limit < self._worker.remaining / 2

    def _give_up_on(self, family: MeasuredFamily) -> None:
        self._result.uncounted.append(family)
        self._result.repeatable = False

    def _ask(self, array: Array, limit: float) -> Reply:
        if self._survives_warm_up and not self._is_warm:
            self._warm_up()
        request = Request(array, measure=self._result.measure)
        reply = self._worker.ask(request, rounded_limit(limit), own_time=True)
        self._is_warm = not reply.lost
        return reply

    def _warm_up(self) -> Reply:
        request = Request(WARM_UP.build(self._result.n), measure=self._result.measure)
        reply = self._worker.ask(request, self._generous_limit)
        self._is_warm = self._survives_warm_up = not reply.lost
        return reply

    def _checked_count(self, family: MeasuredFamily, array: Array, reply: Reply) -> int | None:
        if not self._referee.accepts(family, array, reply):
            self._is_warm = False  # shrinking a finding may have started a new process
            return None
        if reply.count is None:
            raise self._no_count(reply, where=f" on {family.name} at n = {len(array)}")
        if family.is_of_catalogue:
            self._catalogue_seconds = max(self._catalogue_seconds, reply.work)
        return reply.count

    def _try_the_measure(self) -> None:
        """Refuse a measure that cannot work. If a call fails here, the search will report that."""
        first = self._warm_up()
        if first.lost or first.raised:
            return
        if first.count is None:
            raise self._no_count(first)
        if first.unreadable is not None:
            raise self._error(
                f"no assignment can be read from {first.unreadable}; "
                "name its parts `rows` and `columns`, or see --returns"
            )
        # The first call is not compared, since its lines may include imports.
        second = self._warm_up()
        third = self._warm_up()
        if second.count != third.count and None not in (second.count, third.count):
            raise self._error(
                f"one matrix gave {second.count} and then {third.count}; "
                "start each call from zero, and seed anything random"
            )

    def _no_count(self, reply: Reply, where: str = "") -> ValueError:
        name = self._result.measure
        if reply.count_names:
            remedy = f"its counts are: {', '.join(reply.count_names)}"
        elif self._result.target.command:
            remedy = f"a program prints its count as a line such as '{name} 12'"
        else:
            remedy = (
                f"return it like {{'rows': ..., 'columns': ..., '{name}': 12}}, "
                f"or use --measure {LINES}"
            )
        return self._error(f"{reply.count_error}{where}; {remedy}")

    def _error(self, reason: str) -> ValueError:
        result = self._result
        return ValueError(f"cannot measure {result.measure} of {result.target.name}: {reason}")
