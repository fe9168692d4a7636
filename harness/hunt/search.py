"""Searching for the formula that makes a target slow, and timing what is found afresh."""

import math
import statistics
import time
from collections.abc import Callable
from contextlib import suppress
from random import Random

from epsa_harness.packages import own_packages
from harness.audit.findings import Finding
from harness.audit.runner import MEMORY, TIMEOUT
from harness.hunt import mutation
from harness.hunt.mutation import Tree
from harness.hunt.results import Catch, Timed, Timer, of_catalogue, of_formula
from harness.targets.imports import HOME
from harness.targets.process import OutOfTimeError, Worker
from harness.targets.target import Target
from proofs.families import catalogue
from proofs.families.formula.grid import DeclinedError
from proofs.families.formula.parsing import check_size

LEAST_N, LARGEST_N = 8, 1000
LARGEST_COST = 10**9  # so that sums are exact in float64, and entries fit 32 bits
LARGEST_TREE, POPULATION, RESULTS, RIVALS = 21, 24, 3, 3
BLIND_SHARE, SEARCH_SHARE, PRUNING_SHARE = 0.25, 0.65, 0.8  # of the budget, each from its start
JUDGE_EVERY = 25  # candidates, besides each one that is kept
HANG_FACTOR = 50  # times the catalogue's slowest, on top of the timeout
LEAST_ROUNDS, MOST_ROUNDS, MARGIN = 5, 25, 1.25
SECONDS_AFTER_INTERRUPT = 10


class _Search:
    """Blind draws at first, then changes to the slowest formulas, then pruning of the best."""

    def __init__(self, catch: Catch, seconds: float, note: Callable[[str], None]) -> None:
        self.catch, self.seconds, self.note = catch, seconds, note
        self.random, self.began = Random(catch.seed), time.monotonic()
        self.rivals: list[tuple[float, Timed]] = []  # the catalogue, slowest first
        self.kept: dict[Tree, tuple[float, Tree]] = {}  # skeleton -> time, formula
        self.seen: set[int] = set()
        self.pruned: set[Tree] = set()
        self.ceiling = math.inf
        self.record = MARGIN  # the slowdown that is next worth a note

    @property
    def spent(self) -> float:
        return (time.monotonic() - self.began) / self.seconds

    def best(self, count: int) -> list[tuple[float, Tree]]:
        """A longer formula has to earn its length."""
        return sorted(self.kept.values(), key=lambda x: -x[0] * 0.98 ** mutation.size(x[1]))[:count]

    def run(self, timer: Timer, tick: Callable[[], None]) -> None:
        self._time_catalogue(timer)
        if not self.rivals:
            return
        usual = self.rivals[0][0]
        timer.limit = timer.session.worker.timeout + HANG_FACTOR * usual
        self.ceiling = max(self.seconds / 800, 10 * usual)  # slower could not be timed often enough
        while self.spent < SEARCH_SHARE and not self._must_stop():
            tick()
            self._consider(timer, self._next())
        finalists = self.best(RESULTS + 1)
        for k, (seconds, tree) in enumerate(finalists, 1):
            until = SEARCH_SHARE + (PRUNING_SHARE - SEARCH_SHARE) * k / len(finalists)
            self._prune(timer, seconds, tree, until, tick)
        self.kept = {x: y for x, y in self.kept.items() if x in self.pruned} or self.kept

    def _must_stop(self) -> bool:
        """Leave time for the least number of rounds, at twice the time that they need alone."""
        times = [x for x, _ in (*self.best(RESULTS), *self.rivals[:RIVALS])]
        return (1 - self.spent) * self.seconds < 2 * LEAST_ROUNDS * sum(times)

    def _time_catalogue(self, timer: Timer) -> None:
        for name, entry in catalogue.FAMILIES.items():
            family = of_catalogue(name, self.catch.seed)
            if entry.largest_n < self.catch.n:
                continue
            array = family.build(self.catch.n)
            if first := timer(family, array, judged=True):
                again = [timer(family, array, judged=False) for _ in range(2 * (first < 0.1))]
                self.rivals.append((min(filter(None, [first, *again])), family))
                self.rivals.sort(key=lambda x: -x[0])

    def _next(self) -> Tree:
        if not self.kept or self.spent < BLIND_SHARE / 2 or self.random.random() < BLIND_SHARE:
            return mutation.grown(self.random)
        best = self.best(POPULATION)
        (_, parent), (_, mate) = (best[int(len(best) * self.random.random() ** 2)] for _ in "ab")
        return mutation.mutated(parent, mate, self.random)

    def _time(self, timer: Timer, tree: Tree, to_beat: float, fresh: bool) -> float | None:
        """The lesser of its times at n and at a size nearby: one lucky matrix is no family."""
        family, n = of_formula(tree), self.catch.n
        try:
            array, nearby = family.build(n), family.build(n - 1 - n // 30)
        except DeclinedError:
            return None
        if array.min() < 0 or array.max() > LARGEST_COST:
            return None
        if (key := hash(array.tobytes())) in self.seen and fresh:
            return None
        self.seen.add(key)
        self.catch.tried += 1
        first = timer(family, array, judged=self.catch.tried % JUDGE_EVERY == 0)
        if first is None or min(first, self.ceiling) <= to_beat:
            return None
        second = 1.1 * (timer(family, nearby, judged=False) or 0)
        if second <= to_beat or (third := timer(family, array, judged=True)) is None:
            return None
        seconds = min(first, second, third)
        if seconds > self.ceiling:
            return self.ceiling * math.pow(self.ceiling / seconds, 0.1)
        return seconds if seconds > to_beat else None

    def _consider(self, timer: Timer, tree: Tree) -> None:
        if mutation.size(tree) > LARGEST_TREE:
            return
        best, shape = self.best(POPULATION), mutation.skeleton(tree)
        weakest = best[-1] if len(best) == POPULATION else (0, tree)
        to_beat = max(
            weakest[0] * 0.98 ** (mutation.size(weakest[1]) - mutation.size(tree)),
            self.kept.get(shape, (0, None))[0],
        )
        if seconds := self._time(timer, tree, to_beat, fresh=True):
            if seconds > self.rivals[0][0]:
                tree = mutation.simplified(tree, (7, 20, min(self.catch.n, 100)))
            self.kept = {mutation.skeleton(x[1]): x for x in (*best, (seconds, tree))}
            if (slowdown := seconds / self.rivals[0][0]) > self.record:
                self.record = slowdown * 1.5
                self.note(f"about {slowdown:.1f} times the catalogue: {mutation.text(tree)}")

    def _prune(
        self, timer: Timer, seconds: float, tree: Tree, until: float, tick: Callable[[], None]
    ) -> None:
        original, to_beat, pending = tree, 0.8 * seconds, mutation.pruned(tree)
        while pending and self.spent < until and not self._must_stop():
            tick()
            if shorter := self._time(timer, candidate := pending.pop(0), to_beat, fresh=False):
                seconds, tree, pending = shorter, candidate, mutation.pruned(candidate)
        self.kept.pop(mutation.skeleton(original), None)
        self.kept[mutation.skeleton(tree)] = seconds, tree
        self.pruned.add(mutation.skeleton(tree))


def _confirm(timer: Timer, rivals: list[Timed], tick: Callable[[], None]) -> None:
    """Contenders take turns, and each keeps its best time. Then the other sizes, as time allows."""
    catch, worker, n = timer.catch, timer.session.worker, timer.catch.n
    found, uniform = catch.unconfirmed, of_catalogue("uniform", catch.seed)
    rivals = [x for x in rivals if x.name != "uniform"] + [uniform]
    arrays = {x.name: x.build(n) for x in (*rivals, *found)}
    times: dict[str, list[float]] = {name: [] for name in arrays}
    half = worker.remaining / 2
    try:
        for turn in range(MOST_ROUNDS):
            if turn >= LEAST_ROUNDS and worker.remaining < half:
                break
            for family in (x for x in (*rivals, *found) if len(times[x.name]) == turn):
                tick()
                if seconds := timer(family, arrays[family.name], judged=False):
                    times[family.name].append(seconds)
                    family.seconds[n] = min(times[family.name])
    finally:
        catch.catalogue = max(
            (x for x in rivals if x.seconds), key=lambda x: x.seconds[n], default=None
        )
        catch.uniform = uniform if uniform.seconds else None
        if catch.catalogue:
            _compare(catch, times[catch.catalogue.name], times)
    shown = {x.name: x for x in (*catch.families, catch.catalogue, catch.uniform) if x}
    for size in (n // 2, 2 * n, n // 4):
        for family in shown.values():
            if size > LARGEST_N or (
                size > n and 24 * family.seconds[n] > min(timer.limit, worker.remaining)
            ):
                continue
            tick()
            try:
                array = family.build(size)
            except (DeclinedError, ValueError):  # the family does not reach this size
                continue
            if first := timer(family, array, judged=True):
                again = (timer(family, array, judged=False) for _ in range(4 * (first < 0.05)))
                family.seconds[size] = min(filter(None, [first, *again]))


def _compare(catch: Catch, usual: list[float], times: dict[str, list[float]]) -> None:
    """To count, a family's best time must be well above the catalogue's, and above its median."""
    for family in (*catch.unconfirmed, catch.uniform):
        if family and family.seconds:
            family.slowdown = round(family.seconds[catch.n] / min(usual), 2)
    bar = max(MARGIN * min(usual), statistics.median(usual))
    timed = [x for x in catch.unconfirmed if len(times[x.name]) >= LEAST_ROUNDS]
    catch.unconfirmed = [x for x in catch.unconfirmed if x not in timed]
    catch.families = sorted(
        (x for x in timed if x.seconds[catch.n] > bar), key=lambda x: -x.slowdown
    )


@own_packages(HOME)
def hunt(
    target: Target | str,
    *,
    n: int = 100,
    seconds: float = 60,
    seed: int = 0,
    timeout: float = TIMEOUT,
    memory: int = MEMORY,
    progress: Callable[[int, int], None] = lambda done, total: None,
    found: Callable[[Finding], None] = lambda finding: None,
    note: Callable[[str], None] = lambda text: None,
) -> Catch:
    """Search for `seconds` for families of n by n integers that the target is slow on.

    Ctrl-C ends the search: what it has is timed briefly and returned, as `interrupted`.
    """
    target = target if isinstance(target, Target) else Target(target)
    check_size(n, LARGEST_N, "a hunt", LEAST_N)
    if not 0 < seconds < math.inf:
        raise ValueError(f"the budget must be a number of seconds above 0, not {seconds:g}")
    catch = Catch(target, n, seed)
    search = _Search(catch, seconds, note)

    def tick() -> None:
        progress(min(100, int(100 * search.spent)), 100)

    try:
        with suppress(OutOfTimeError), Worker(target, timeout, memory, 0.9 * seconds) as worker:
            search.run(Timer(worker, catch, found), tick)
    except KeyboardInterrupt:
        catch.interrupted = True
        note("timing what was found; Ctrl-C again skips that")
    if not search.rivals:
        return catch
    usual = search.rivals[0][0]
    catch.unconfirmed = [of_formula(x) for time, x in search.best(RESULTS) if time > usual]
    left = max(0.01, (0.97 - search.spent) * seconds)
    left = min(left, SECONDS_AFTER_INTERRUPT) if catch.interrupted else left
    try:
        with suppress(OutOfTimeError), Worker(target, timeout, memory, left) as worker:
            _confirm(Timer(worker, catch, found), [x for _, x in search.rivals[:RIVALS]], tick)
    except KeyboardInterrupt:
        catch.interrupted = True
    return catch
