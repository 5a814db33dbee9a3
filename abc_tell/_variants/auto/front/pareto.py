"""Sets of cost vectors: which are not dominated, and which of those spread best."""

import numpy as np
from numpy.typing import NDArray

from abc_tell._common.checks import Array, Indices
from abc_tell._model.rows import farthest_first

_MOST_EXACT = 3  # objectives, beyond which hypervolume contributions take too long
_REFERENCE = 1.1  # where the front reaches from 0 to 1
_CROWD = 3  # times the room: a larger front is first thinned by distance alone


def nondominated(cost: Array) -> NDArray[np.bool_]:
    """Which rows no other dominates. Of equal rows, the first."""
    import moocore

    return moocore.is_nondominated(cost) if len(cost) > 1 else np.ones(len(cost), dtype=bool)


def normalized(cost: Array) -> Array:
    """Each column from 0 to 1, or 0 if it is constant."""
    excess = cost / 2 - cost.min(axis=0) / 2  # halves cannot overflow
    span = excess.max(axis=0)
    return excess / np.where(span > 0, span, 1.0)


def ends(unit: Array) -> Indices:
    """For each objective of a `normalized` front, the best row in it; among equals, in the rest."""
    return np.where(unit == 0, unit.sum(axis=1, keepdims=True), np.inf).argmin(axis=0)


def contributions(unit: Array) -> Array:
    """How much a `normalized` front would lose with each row.

    That is its hypervolume contribution, or with many objectives how far the nearest other row is
    from dominating it (Li, Yang and Liu, "Shift-Based Density Estimation for Pareto-Based
    Algorithms in Many-Objective Optimization").
    """
    import moocore

    if unit.shape[1] <= _MOST_EXACT or len(unit) == 1:
        return moocore.hv_contributions(unit, ref=np.full(unit.shape[1], _REFERENCE))
    return _shifted_distances(unit).min(axis=1)


def reduced(front: Array, room: int) -> Indices:
    """At most ``room`` rows of a front: its ends, and those that contribute most."""
    if len(front) <= room:
        return np.arange(len(front))
    unit, kept = normalized(front), np.arange(len(front))
    if len(unit) > _CROWD * room:
        kept = np.sort(farthest_first(unit, np.unique(ends(unit)).tolist(), _CROWD * room)[0])
    unit, left = unit[kept], np.ones(len(kept), dtype=bool)
    bonus = np.isin(np.arange(len(unit)), ends(unit)) * 1e3  # more than any contribution
    shifted = _shifted_distances(unit) if unit.shape[1] > _MOST_EXACT else None
    for _ in range(len(unit) - room):
        rows = np.flatnonzero(left)
        worth = contributions(unit[rows]) if shifted is None else shifted[rows].min(axis=1)
        least = rows[(worth + bonus[rows]).argmin()]
        left[least] = False
        if shifted is not None:
            shifted[:, least] = np.inf
    return kept[left]


def _shifted_distances(unit: Array) -> Array:
    """By how much each column's point is worse than each row's, where it is worse."""
    shifted = np.linalg.norm(np.maximum(unit[None] - unit[:, None], 0), axis=2)
    np.fill_diagonal(shifted, np.inf)
    return shifted
