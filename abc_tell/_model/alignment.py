"""The offset and the scale that bring each task's values into line with those of the others.

A task's own spread is no guide to its scale: a few results near an optimum hardly differ, and a
related run covers the whole range.
"""

import math

import numpy as np
from numpy.typing import NDArray

from abc_tell._common.checks import Array

_SWEEPS = 12  # of coordinate descent on a convex loss


def aligned(values: Array, members: NDArray[np.bool_], whiten: Array) -> tuple[Array, Array]:
    """For each task, the ``scale`` and ``offset`` under which ``scale * y + offset`` is likeliest.

    ``members`` has a column for each task. One whose values are all equal takes the scale of the
    task with most rows.
    """
    lows = np.array([values[rows].min() for rows in members.T])
    columns = members * (values[:, None] - lows)
    spans, counts = columns.max(axis=0), members.sum(axis=0)
    varies, scales = spans > 0, np.ones(len(lows))
    white = whiten @ (columns[:, varies] / spans[varies])
    means = np.linalg.lstsq(whiten @ members, white, rcond=None)[0]
    white -= whiten @ members @ means
    found = _likeliest(white.T @ white, counts[varies] - 1)
    scales[varies] = found / spans[varies]
    scales[~varies] = scales[(counts * varies).argmax()]
    return scales, -scales * lows - means @ found


def _likeliest(gram: Array, freedoms: Array) -> Array:
    """The positive a with the least aᵀ gram a / 2 − freedoms · log a."""
    found = np.ones(len(gram))
    for _ in range(_SWEEPS):
        for at, (own, n) in enumerate(
            zip(gram.diagonal().tolist(), freedoms.tolist(), strict=True)
        ):
            pull = float(gram[at] @ found - own * found[at])
            found[at] = (math.sqrt(pull * pull + 4 * own * n) - pull) / (2 * own)
    return found
