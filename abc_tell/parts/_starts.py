"""Starts: the first points of a search."""

import numpy as np
from numpy.random import Generator

from abc_tell._common.checks import Array
from abc_tell._engine.hive import Hive

_CHAOTIC_STEPS = 300


def uniform_start(hive: Hive, n: int, rng: Generator) -> Array:
    """``n`` uniform points."""
    return hive.space.uniform(n, rng)


def chaotic_start(hive: Hive, n: int, rng: Generator) -> Array:
    """``n`` points of the sine map, then their opposites (MABC, algorithm 2).

    The map is not uniform, so choices, which have no order, are drawn uniformly.
    """
    space = hive.space
    chaos = rng.random((n, space.dim))
    for _ in range(_CHAOTIC_STEPS):
        chaos = np.sin(np.pi * chaos)
    points = space.low + space.width * np.concatenate((chaos, 1 - chaos))
    return np.where(space.categories > 0, space.uniform(2 * n, rng), points)
