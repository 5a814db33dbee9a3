"""The part of the objective space that a front does not dominate, cut into disjoint boxes."""

import numpy as np

from abc_tell._common.checks import Array, Indices


class Boxes:
    """What is left to gain between ``floor`` and ``reference``, given the points of a front.

    Attributes
    ----------
    grid : ndarray of shape (len(front) + 2, objectives)
        In each column the floor, the front's values in order, and the reference.
    """

    def __init__(self, front: Array, floor: Array, reference: Array) -> None:
        order = front.argsort(axis=0, kind="stable")
        self.grid = np.vstack((floor, np.take_along_axis(front, order, axis=0), reference))
        low, high = _corners(order.argsort(axis=0)[order[:, 0]] + 1)
        columns = np.arange(front.shape[1])
        solid = (self.grid[low, columns] < self.grid[high, columns]).all(axis=1)
        self._low, self._high = low[solid].T, high[solid].T

    def expected_gain(self, shortfalls: Array) -> Array:
        """The expected hypervolume improvement of points whose objectives are independent.

        ``shortfalls[j, i, p]`` is E[max(grid[i, j] - Y, 0)] for objective j's value Y at point p.
        Its difference between the two walls of a box is the side that the point is expected to
        dominate.
        """
        volumes = np.ones((self._low.shape[1], shortfalls[0].shape[1]))
        for shortfall, low, high in zip(shortfalls, self._low, self._high, strict=True):
            volumes *= np.maximum(shortfall[high] - shortfall[low], 0)
        return volumes.sum(axis=0)


def _corners(ranks: Indices) -> tuple[Indices, Indices]:
    """The lower and upper corners of the boxes, for points as ranks from 1, sorted by the first.

    There is one box below each local upper bound, after Lacour, Klamroth and Fonseca, "A Box
    Decomposition Algorithm to Compute the Hypervolume Indicator". ``defining[b, j]`` is the point
    that limits bound b in objective j.
    """
    n, m = ranks.shape
    if m == 2:
        seconds = np.concatenate(([n + 1], ranks[:, 1]))
        low = np.column_stack((np.arange(n + 1), np.zeros(n + 1, dtype=np.intp)))
        return low, np.column_stack((np.arange(1, n + 2), seconds))
    own = np.eye(m, dtype=bool)
    defining = (own * (n + 1))[None].astype(np.intp)
    for point in ranks:
        cut = (point < defining.diagonal(axis1=1, axis2=2)).all(axis=1)
        old = defining[cut]
        bounds, objectives = np.nonzero(point > np.where(own, 0, old).max(axis=1))
        new = old[bounds]
        new[np.arange(len(new)), objectives] = point
        defining = np.concatenate((defining[~cut], new))
    return np.triu(defining, 1).max(axis=1), defining.diagonal(axis1=1, axis2=2)
