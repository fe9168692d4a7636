"""Matrices with the structure that applications give them.

Independent entries never make a symmetric matrix, or one that is nearly all 1.0, or one whose
columns repeat. So each class here imitates the programs of one field: it draws their points, boxes
or jobs, and works out the costs as they do.
"""

import math
from collections.abc import Callable
from random import Random
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from harness.targets.case import Array, Case

Shape = tuple[int, int]

GATED_COST = 1e5  # what DeepSORT writes for a pair that is too far apart
PAST_THRESHOLD = 1e-5  # and what it adds to its threshold, to cap the costs
OBJECT_CLASSES = 10


class Application(NamedTuple):
    costs: Callable[[Random, Generator, Shape], Array]
    small_shape: Callable[[int, Random], Shape]  # a shape for a given size
    real_shapes: tuple[Shape, ...]  # the sizes met in practice, from the smallest


def draw_application(name: str, random: Random, shape: Shape) -> Case:
    """Draw a matrix of this class. It has about this shape, and may be transposed or padded."""
    generator = np.random.default_rng(random.getrandbits(64))
    array = APPLICATIONS[name].costs(random, generator, shape)
    # A transposed array is in Fortran order, and a slice of a batch is strided.
    return Case.of(array, random.choice(["C", "C", "C", "C", "Fortran", "strided"]))


def _distances(random: Random, generator: Generator, shape: Shape) -> Array:
    """The distances within one set of points, or from the set to a shuffled and shaken copy."""
    n = shape[0]
    dimensions = random.choice([1, 2, 2, 3, 16])
    is_on_a_grid = random.random() < 0.4  # which makes ties, and points that coincide
    if is_on_a_grid:
        points = generator.integers(0, random.choice([4, 30]), (n, dimensions)).astype(float)
    else:
        points = generator.random((n, dimensions)) * random.choice([1, 100])
    kind = random.choice(["zero", "zero", "forbidden", "forbidden", "big", "copy"])
    others = points
    if kind == "copy":
        others = generator.permutation(points) + generator.normal(0, 0.05, points.shape)
    costs = _between(points, others, random.choice(["euclidean", "squared", "manhattan"]))
    if kind == "big":
        np.fill_diagonal(costs, GATED_COST)
    if random.random() < 0.3:  # as for road distances
        costs = np.round(costs * 10 if costs.max() < 10 else costs)
        if kind != "forbidden":
            return costs.astype(np.int64)
    if kind == "forbidden":  # no point may be its own partner, as in a bound on a tour
        np.fill_diagonal(costs, math.inf)
    return _as_floats(costs, random)


def _tracking(random: Random, generator: Generator, shape: Shape) -> Array:
    """Tracks against the next frame's detections. Most boxes move a little, and meet no other."""
    m, n = shape
    boxes = _boxes(generator, max(m, n), largest_side=random.choice([0.1, 0.4]))
    moved = boxes * generator.normal(1, 0.03, boxes.shape)
    tracks = boxes[:m]
    detections = generator.permutation(moved)[:n]
    overlaps = _overlaps(tracks, detections)
    threshold = random.choice([0.5, 0.7, 0.8])
    costs = 1 - overlaps
    is_far = costs > threshold
    match random.choice(["plain", "negated", "capped", "gated", "forbidden", "pixels", "padded"]):
        case "negated":  # a pair that does not overlap costs -0.0
            costs = -overlaps
        case "capped":
            costs[is_far] = threshold + PAST_THRESHOLD
        case "gated":
            costs[is_far] = GATED_COST
        case "forbidden":
            costs[is_far] = math.inf
        case "pixels":
            costs = 1000 * _between(tracks[:, :2], detections[:, :2], "euclidean")
        case "padded":
            is_private = random.random() < 0.5
            costs = _with_a_dummy_for_each(costs, threshold / 2, is_private=is_private)
    return _as_floats(costs, random)


def _with_a_dummy_for_each(costs: Array, price: float, *, is_private: bool) -> Array:
    """Pad to m + n rows and columns, so that any track or detection can stay unmatched."""
    m, n = costs.shape

    def dummies(size: int) -> Array:
        return np.where(np.eye(size), price, math.inf if is_private else price)

    return np.block([[costs, dummies(m)], [dummies(n), np.zeros((n, m))]])


def _detection(random: Random, generator: Generator, shape: Shape) -> Array:
    """A detector's many predicted boxes against a few true ones, weighted as in DETR."""
    queries, objects = shape
    predicted = _boxes(generator, queries, largest_side=0.5)
    if random.random() < 0.25:  # before training, all the predictions are much alike
        predicted = predicted[:1] + 0.01 * predicted
    # Some detectors repeat the true boxes, to match each with several predictions.
    distinct = random.choice([objects, objects, math.ceil(objects / 3)])
    repeated = np.arange(objects) % distinct
    true_boxes = _boxes(generator, distinct, largest_side=0.5)[repeated]
    labels = generator.integers(0, OBJECT_CLASSES, distinct)[repeated]
    chances = generator.dirichlet(np.ones(OBJECT_CLASSES), queries)[:, labels]
    offsets = _between(predicted, true_boxes, "manhattan")
    costs = 5 * offsets - 2 * _overlaps(predicted, true_boxes) - random.choice([1, 2]) * chances
    if random.random() < 0.25:
        costs = costs.T
    return np.asarray(costs, np.float32)


def _clustering(random: Random, generator: Generator, shape: Shape) -> Array:
    """Counts that match clusters with labels; or points against clusters of a fixed size."""
    m, n = shape
    if random.random() < 0.35:
        points = generator.normal(0, 1, (m, 2))
        centres = generator.normal(0, 1, (random.randint(1, max(1, n // 2)), 2))
        seats = np.sort(np.arange(n) % len(centres))  # a column for each place in a cluster
        return _as_floats(_between(points, centres[seats], "squared"), random)

    samples = m * random.choice([2, 20, 1000])
    labels = generator.integers(0, m, samples)
    is_right = generator.random(samples) < random.choice([0.3, 0.8, 1])
    right_clusters = generator.permutation(max(m, n))[labels] % n
    clusters = np.where(is_right, right_clusters, generator.integers(0, n, samples))
    counts = np.zeros(shape, random.choice(["int64", "int64", "int32", "float64"]))
    np.add.at(counts, (labels, clusters), 1)
    costs: Array = random.choice([-counts, counts.max() - counts])
    return costs


def _scheduling(random: Random, generator: Generator, shape: Shape) -> Array:
    """Jobs against places in a queue or time slots; or people against ranked shifts."""
    m, n = shape
    slots = np.arange(n)
    due = generator.integers(0, n, (m, 1))
    weights = generator.integers(1, 10, (m, 1))
    match random.choice(["queues", "lateness", "windows", "ranks", "shifts"]):
        case "queues":  # the kth job from the end of a machine's queue delays k jobs
            machines = random.randint(1, 3)
            durations = generator.integers(1, 60, (m, machines))
            costs = durations[:, slots % machines] * (slots // machines + 1)
        case "lateness":
            costs = weights * np.maximum(0, slots - due)
        case "windows":  # a job may take only the slots near its own
            away = np.abs(slots - np.sort(due, axis=0))
            return np.where(away > random.randint(1, max(1, n // 2)), math.inf, weights * away)
        case "ranks":
            costs = generator.permuted(np.tile(slots + 1, (m, 1)), axis=1)
        case _:  # a shift has several places, and a large cost says that a person is not free
            wishes = generator.choice([0, 1, 2, 3, random.choice([999, 10_000])], shape)
            costs = wishes[:, slots // random.randint(1, 3)]
    return np.asarray(costs, random.choice(["int64", "int64", "int32", "float64"]))


def _between(points: Array, others: Array, metric: str) -> Array:
    differences = np.abs(points[:, None] - others)
    if metric == "manhattan":
        return np.asarray(differences.sum(axis=2))
    squares = (differences**2).sum(axis=2)
    return np.asarray(squares if metric == "squared" else np.sqrt(squares))


def _boxes(generator: Generator, count: int, largest_side: float) -> Array:
    """Draw boxes in the unit square, each as its left, top, width and height."""
    corners = generator.random((count, 2))
    sides = generator.uniform(largest_side / 4, largest_side, (count, 2))
    return np.hstack([corners, sides])


def _overlaps(boxes: Array, others: Array) -> Array:
    """Return the intersection over union of each pair of boxes."""
    corners, sides = boxes[:, None, :2], boxes[:, None, 2:]
    other_corners, other_sides = others[:, :2], others[:, 2:]
    starts = np.maximum(corners, other_corners)
    ends = np.minimum(corners + sides, other_corners + other_sides)
    shared = np.maximum(ends - starts, 0).prod(axis=2)
    return np.asarray(shared / (sides.prod(axis=2) + other_sides.prod(axis=1) - shared))


def _as_floats(costs: Array, random: Random) -> Array:
    return costs.astype(random.choice(["float64", "float64", "float32"]))


def _square(n: int, random: Random) -> Shape:
    return max(n, 2), max(n, 2)


def _nearly_square(n: int, random: Random) -> Shape:
    return n, max(1, n + random.choice([-2, -1, 0, 0, 0, 1, 2]))


def _tall(n: int, random: Random) -> Shape:
    return random.randint(n + 1, max(n + 1, 30)), n


def _square_or_wide(n: int, random: Random) -> Shape:
    return n, random.choice([n, n, n + 1, 2 * n])


APPLICATIONS = {
    "distances": Application(_distances, _square, tuple((n, n) for n in (32, 40, 50, 64, 80, 120))),
    "tracking": Application(
        _tracking, _nearly_square, ((32, 30), (35, 35), (30, 42), (50, 47), (60, 64), (105, 100))
    ),
    "detection": Application(
        _detection,
        _tall,
        ((100, 1), (100, 7), (100, 20), (200, 12), (300, 3), (300, 20), (300, 50), (900, 15)),
    ),
    "clustering": Application(
        _clustering, _nearly_square, ((32, 32), (40, 10), (20, 50), (50, 50), (64, 64), (100, 100))
    ),
    "scheduling": Application(
        _scheduling, _square_or_wide, ((32, 32), (20, 60), (40, 48), (60, 60), (40, 120), (96, 96))
    ),
}
