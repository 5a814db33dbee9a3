"""Which results a model is given, and in what form."""

import numpy as np

from abc_tell._common.checks import Array, Indices
from abc_tell._engine.hive import Hive

_ROUNDING, _HUGE = 1e-13, 1e30  # of an output's typical size: nothing, and the most that counts
_FLOOR_ZEROS = 3  # with fewer, an objective may be just passing through zero


def telescope(hive: Hive, points: Array, centre: Array, n: int) -> Indices:
    """At most ``n`` of the points: all of the nearest, and ever fewer of those further away."""
    if len(points) <= n:
        return np.arange(len(points))
    offsets = np.where(hive.space.categories > 0, points != centre, points - centre)
    lengths = np.linalg.norm(offsets / np.where(hive.space.categories, 1, hive.space.width), axis=1)
    skipped = np.geomspace(1, len(points) - n + 1, n).astype(np.intp) - 1
    return lengths.argsort(kind="stable")[np.arange(n) + skipped]


def rescaled(values: Array, rows: Indices) -> Array:
    """Each column in units of its typical size in these rows. Rounding errors of zero are zero."""
    sizes = [np.median(np.abs(v[v != 0])) if v.any() else 1.0 for v in values[rows].T]
    values = (values / sizes).clip(-_HUGE, _HUGE)
    return np.where(np.abs(values) < _ROUNDING, 0.0, values)


def floors(costs: Array) -> Array:
    """Zero for each objective that has come to rest there, and else minus infinity."""
    resting = (costs.min(axis=0) == 0) & ((costs == 0).sum(axis=0) >= _FLOOR_ZEROS)
    return np.where(resting & costs.any(axis=0), 0, -np.inf)


def known(constraints: Array) -> Array:
    """Constraint values that a model can take. An unknown one is as violated as any."""
    finite = np.isfinite(constraints)
    values = rescaled(np.where(finite, constraints, 0.0), np.arange(len(constraints)))
    lowest, highest = values.min(axis=0, initial=-1), values.max(axis=0, initial=1)
    return np.where(finite, values, np.where(constraints < 0, lowest, highest))
