"""Scouts: each replaces the source with the most failures, once they have reached the limit."""

import numpy as np
from numpy.random import Generator

from abc_tell._common.checks import Array, Indices
from abc_tell._engine.hive import Hive

Scouted = tuple[Indices, Array] | None


def uniform_scout(hive: Hive, rng: Generator) -> Scouted:
    """A uniform point (MABC, eq. 2.4)."""
    slot = _exhausted(hive)
    return None if slot is None else (np.array([slot]), hive.space.uniform(1, rng))


def opposite_scout(hive: Hive, rng: Generator) -> Scouted:
    """The better of a uniform point and its generalised opposite."""
    slot = _exhausted(hive)
    return None if slot is None else _with_opposite(hive, slot, hive.space.uniform(1, rng)[0], rng)


def directed_scout(hive: Hive, rng: Generator) -> Scouted:
    """The better of N((best + x_h) / 2, |best − x_h|) and its opposite (directed scout, eq. 12).

    Source h has improved most often. Its count starts again, so that the next scout goes elsewhere.
    Each coordinate has its own normal number, unless the option ``one_draw`` is on.
    """
    slot = _exhausted(hive)
    if slot is None:
        return None
    fertile = hive.successes.argmax()
    hive.successes[fertile] = 0
    x, best = hive.x[fertile], hive.best
    draws = 1 if hive.options.get("one_draw") else len(x)  # a recipe need not have the option
    point = (best + x) / 2 + rng.standard_normal(draws) * np.abs(best - x)
    return _with_opposite(hive, slot, point.clip(hive.space.low, hive.space.high), rng)


def _exhausted(hive: Hive) -> int | None:
    slot = int(hive.failures.argmax())
    return slot if hive.failures[slot] >= hive.limit else None


def _with_opposite(hive: Hive, slot: int, point: Array, rng: Generator) -> Scouted:
    """k (a + b) − x, where a and b bound the sources (directed scout, eq. 10).

    A coordinate that leaves the box is drawn from between a and b.
    """
    low, high = hive.x.min(axis=0), hive.x.max(axis=0)
    opposite = rng.random() * (low + high) - point
    outside = (opposite < hive.space.low) | (opposite > hive.space.high)
    opposite = np.where(outside, low + (high - low) * rng.random(len(point)), opposite)
    return np.array([slot, slot]), np.array([point, opposite])
