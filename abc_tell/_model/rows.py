"""Which results a model learns from, so that its cost does not grow with the run.

Rows are given where their distance is Euclidean, as by `Matern.embed`.
"""

import numpy as np

from abc_tell._common.checks import Array, Indices

_FAR_SHARE = 1 / 3
_LOOKED_AT = 8  # for each far row that is chosen


def near_and_far(rows: Array, centre: Array, most: int, far: bool = True) -> Indices:
    """The rows nearest to the centre, the nearest first. With ``far``, a third span the rest."""
    offsets = rows - centre
    order = np.einsum("ij,ij->i", offsets, offsets).argsort(kind="stable")
    if len(order) <= most or not far:
        return order[:most]
    spread = int(_FAR_SHARE * most)
    near, rest = np.split(order, [most - spread])
    rest = rest[np.linspace(0, len(rest) - 1, min(_LOOKED_AT * spread, len(rest)), dtype=np.intp)]
    return np.concatenate((near, np.sort(rest[farthest_first(rows[rest], [0], spread)[0]])))


def farthest_first(rows: Array, first: list[int], n: int) -> tuple[Indices, Array]:
    """``n`` rows, each as far as can be from those before it, and those distances.

    So any first part of them is well spread, and a cluster comes last.
    """
    lengths, nearest = np.einsum("ij,ij->i", rows, rows), np.full(len(rows), np.inf)
    order, gaps = [], []
    for count in range(min(n, len(rows))):
        at = first[count] if count < len(first) else int(nearest.argmax())
        order.append(at)
        gaps.append(np.inf if count < len(first) else max(nearest[at], 0))
        np.minimum(nearest, lengths - 2 * (rows @ rows[at]) + lengths[at], out=nearest)
        nearest[at] = -np.inf
    return np.array(order), np.sqrt(gaps)
