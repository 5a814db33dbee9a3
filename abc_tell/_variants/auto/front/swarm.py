"""Bees without a model. They leave well-spread sources, and dominance judges what they find."""

import numpy as np
from numpy.random import Generator

from abc_tell._common.checks import Array, Indices
from abc_tell._engine.hive import Hive
from abc_tell._variants.auto.front.archive import source_costs
from abc_tell._variants.auto.front.pareto import contributions, ends, normalized
from abc_tell.parts._vector_moves import crossover

_NEIGHBOURS = 8  # sources with like costs, among which a bee finds its partners
_STRANGERS = 0.2  # the share of bees whose partners may be any sources
_RATES = (0.0, 0.3, 1.0, 1.0)  # of crossover: separable problems like the low, rotated the high
_JUMPS = 0.25  # the share of bees that also change one coordinate at random
_JUMP_DECADES = 2.0  # their steps range from the whole box down by so many powers of ten


def onlookers(hive: Hive, n: int, rng: Generator) -> Indices:
    """Sources of the first front, by tournaments on their contributions. The ends always win."""
    if hive.violation.min() > 0:
        return hive.ranking()[rng.integers(len(hive), size=(2, n)).min(axis=0) // 2]
    leaders = np.flatnonzero(hive.cost == 0)
    unit = normalized(source_costs(hive)[leaders])
    worth = contributions(unit)
    worth[ends(unit)] = np.inf
    first, second = rng.integers(len(leaders), size=(2, n))
    return leaders[np.where(worth[first] >= worth[second], first, second)]


def move(hive: Hive, slots: Indices, rng: Generator) -> Array:
    """x + φ (x_a − x) + F (x_b − x_c), crossed with x. The partners have costs like x's."""
    space, n, x = hive.space, len(slots), hive.x[slots]
    unit = normalized(source_costs(hive))
    nearest = np.abs(unit[slots, None] - unit).sum(axis=2).argsort(axis=1, kind="stable")
    reach = np.where(rng.random(n) < _STRANGERS, len(hive), min(_NEIGHBOURS, len(hive)))
    a, b, c = hive.x[nearest[np.arange(n), (rng.random((3, n)) * reach).astype(np.intp)]]
    pull, step = rng.uniform(-0.5, 1, (n, 1)), rng.random((n, 1)) ** 2
    mutant = np.where(space.categories > 0, a, x + pull * (a - x) + step * (b - c))
    points = crossover(hive, x, mutant, rng.choice(_RATES, (n, 1)), rng)
    jumps = (rng.random(n) < _JUMPS) | (points == x).all(axis=1)
    return np.where(jumps[:, None], crossover(hive, points, _jumped(hive, x, rng), 0, rng), points)


def _jumped(hive: Hive, x: Array, rng: Generator) -> Array:
    space = hive.space
    strides = np.maximum(space.width * 10 ** rng.uniform(-_JUMP_DECADES, 0, x.shape), space.steps)
    moved = x + strides * rng.choice((-1, 1), x.shape)
    return np.where(space.categories > 0, space.uniform(len(x), rng), moved)
