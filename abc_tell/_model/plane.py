"""Linear trends, which a stationary kernel can only approximate."""

import numpy as np

from abc_tell._common.checks import Array

_SPARE = 2  # results beyond those that any plane would pass through
_UNSEEN = 1e-9  # of the inputs' spread: a direction with less has no slope


class Planes:
    """The least-squares plane of each column of ``targets`` over the ordered inputs.

    With too few results to check a plane, it is level.

    Attributes
    ----------
    slopes : ndarray of shape (ordered, columns)
    residuals : ndarray of shape (n, columns)
    optimism : float
        By what factor the residuals are smaller than the errors at new inputs.
    """

    def __init__(self, inputs: Array, targets: Array, ordered: int) -> None:
        n = len(inputs)
        middle, level = inputs[:, :ordered].mean(axis=0), targets.mean(axis=0)
        self.slopes, rank = np.zeros((ordered, targets.shape[1])), 0
        if ordered and n > ordered + _SPARE:
            centred = inputs[:, :ordered] - middle
            self.slopes, _, rank, _ = np.linalg.lstsq(centred, targets - level, rcond=_UNSEEN)
        self._intercepts = level - middle @ self.slopes
        self.residuals = targets - self(inputs)
        self.optimism = (n + rank) / (n - rank)

    def __call__(self, inputs: Array) -> Array:
        return self._intercepts + inputs[:, : len(self.slopes)] @ self.slopes
