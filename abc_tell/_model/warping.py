"""Outputs on a scale where they are nearer to Gaussian."""

import numpy as np

from abc_tell._common.checks import Array

# Where each logarithm bends, in medians above the lowest value. The last is as good as linear.
KNEES = (0.005, 0.03, 0.2, 1, 5, 1000)
_TAIL = 50  # where a constraint's tail begins, in medians; bending it earlier hides its shape
_HUGE = 1e100  # its square is still a float


class LogWarps:
    """Ever milder logarithms of the excess over the lowest value, for a model to choose from.

    They keep the detail among low values, which a few huge ones would flatten.

    Attributes
    ----------
    targets : ndarray of shape (n, warps)
        The values under each warp.
    penalties : ndarray of shape (warps,)
        What each adds to the negative log likelihood, by its Jacobian.
    """

    def __init__(self, values: Array) -> None:
        self._knees, n = np.array(KNEES), len(values)
        self._half_lowest = values.min() / 2  # halves, since a difference of floats can overflow
        excess = values / 2 - self._half_lowest
        self._unit = np.median(excess) or excess.max() or 1.0
        excess = np.minimum(excess / self._unit, _HUGE)
        self.targets = np.log1p(excess[:, None] / self._knees)
        # The lowest value is left out, as it would always vote for the sharpest knee.
        slopes = np.log(np.sort(excess)[1:, None] + self._knees)
        self.penalties = slopes.sum(axis=0) * n / max(n - 1, 1)

    def forward(self, values: Array, warp: int) -> Array:
        """Any values under one warp. Below the lowest, it goes on as a straight line."""
        excess = ((values / 2 - self._half_lowest) / self._unit).clip(-_HUGE, _HUGE)
        excess = excess / self._knees[warp]
        return np.log1p(np.maximum(excess, 0)) + np.minimum(excess, 0)

    def inverse(self, targets: Array, warp: int) -> Array:
        excess = np.expm1(targets.clip(0, np.log(_HUGE))) + np.minimum(targets, 0)
        return 2 * (excess * self._knees[warp] * self._unit + self._half_lowest)


def soften(constraints: Array) -> Array:
    """Constraint values with their signs kept and their tails drawn in. Unknown means violated."""
    if not constraints.size:
        return constraints
    known = np.where(np.isfinite(constraints), constraints, 0.0)
    typical = np.median(np.abs(known), axis=0)
    scaled = known / np.where(typical > 0, typical, 1.0) / _TAIL
    soft = _TAIL * np.arcsinh(scaled.clip(-_HUGE, _HUGE))
    extreme = np.abs(soft).max(axis=0, initial=1.0)
    return np.where(np.isfinite(constraints), soft, np.where(constraints < 0, -extreme, extreme))
