"""A Gaussian process of the cost and of each constraint, over one kernel."""

import math

import numpy as np
from scipy.linalg.lapack import dpotrf, dtrtri

from abc_tell._common.checks import Array
from abc_tell._model.kernel import Kernel

_KNEES = (0.005, 0.03, 0.2, 1, 5, 1000)  # where a logarithm bends, in medians above the best cost
_TAIL = 50  # where a constraint's tail begins, in medians; bending it earlier hides its shape
_TINY = 1e-100


def compressions(cost: Array) -> tuple[Array, Array]:
    """The costs under ever milder logarithms, a column each, and what each costs in likelihood."""
    excess = cost / 2 - cost.min() / 2
    excess = np.minimum(excess / (np.median(excess) or excess.max() or 1.0), 1 / _TINY)
    knees, n = np.array(_KNEES), len(cost)
    # The best result is left out of the Jacobian, as it would always vote for the sharpest knee.
    jacobians = np.log(np.sort(excess)[1:, None] + knees).sum(axis=0) * n / max(n - 1, 1)
    return np.log1p(excess[:, None] / knees), jacobians


def softened(constraints: Array) -> Array:
    """Constraint values with their signs kept and their tails drawn in. Unknown means violated."""
    if not constraints.size:
        return constraints
    known = np.where(np.isfinite(constraints), constraints, 0.0)
    typical = np.median(np.abs(known), axis=0)
    scaled = known / np.where(typical > 0, typical, 1.0) / _TAIL
    soft = _TAIL * np.arcsinh(scaled.clip(-1 / _TINY, 1 / _TINY))
    extreme = np.abs(soft).max(axis=0, initial=1.0)
    return np.where(np.isfinite(constraints), soft, np.where(constraints < 0, -extreme, extreme))


class Model:
    """The posterior, given results. Column 0 is the cost, under the likeliest of its compressions.

    Attributes
    ----------
    compression : int
    fitted : ndarray of shape (n,)
        The cost at each result, without its noise.
    noise_share : float
        How much of the variance of those costs is noise.
    """

    def __init__(
        self, kernel: Kernel, points: Array, costs: Array, jacobians: Array, constraints: Array
    ) -> None:
        self.kernel, self.points = kernel, points
        self._factorize()
        ones = self._whiten.sum(axis=1)
        white = self._whiten @ np.hstack((costs, constraints))
        means = ones @ white / (ones @ ones)
        white -= ones[:, None] * means
        variances, ways = np.maximum((white * white).mean(axis=0), _TINY), costs.shape[1]
        self.compression = int((len(points) / 2 * np.log(variances[:ways]) + jacobians).argmin())
        columns = [self.compression, *range(ways, len(means))]
        self._means, self._sd = means[columns], np.sqrt(variances[columns])
        self._alpha = self._whiten.T @ white[:, columns]
        self.fitted = costs[:, self.compression] - self._noise * self._alpha[:, 0]
        spread = max(costs[:, self.compression].var(), _TINY)
        self.noise_share = float(self._noise * variances[self.compression] / spread)

    def expect(self, points: Array) -> None:
        """Take open points as known, at their predicted values, so that bees look elsewhere."""
        self.points = np.concatenate((self.points, points))
        self._alpha = np.concatenate((self._alpha, np.zeros((len(points), len(self._means)))))
        self._factorize()

    def predict(self, points: Array) -> tuple[Array, Array, Array]:
        """The mean and deviation of each column, and the distance to the nearest known point."""
        squares = self.kernel.squares(points, self.points)
        covariance = self.kernel.covariance(squares)
        white = covariance @ self._whiten.T
        left = 1 + math.exp(self.kernel.texture[0]) - np.einsum("ij,ij->i", white, white)
        deviations = np.sqrt(np.maximum(left, 1e-14))[:, None] * self._sd
        return self._means + covariance @ self._alpha, deviations, np.sqrt(squares.min(axis=1))

    def expansion(self, point: Array) -> tuple[Array, Array]:
        """The gradient of each column's mean and the Hessian of the cost's, after the metric."""
        d = len(self.kernel.metric)
        offsets = (point[:d] - self.points[:, :d]) @ self.kernel.metric
        distance = np.sqrt(self.kernel.squares(point[None], self.points)[0])
        first, second = np.zeros((2, len(distance)))  # derivatives by the squared distance
        for variance, frequency in self.kernel.terms():
            decay = variance * frequency**2 * np.exp(-frequency * distance)
            first -= (1 + frequency * distance) * decay / 6
            second += frequency**2 * decay / 12
        alpha = self._alpha[:, 0]
        hessian = 2 * first @ alpha * np.eye(d) + 4 * (offsets.T * (second * alpha)) @ offsets
        return 2 * (self._alpha.T * first) @ offsets, hessian

    def _factorize(self) -> None:
        matrix = self.kernel.covariance(self.kernel.squares(self.points, self.points))
        for more in (1.0, 1e2, 1e4, 1e8):
            self._noise = math.exp(self.kernel.texture[2]) * more
            lower, failed = dpotrf(matrix + self._noise * np.eye(len(matrix)), lower=1, clean=1)
            if not failed:
                self._whiten = dtrtri(lower, lower=1)[0]
                return
        raise np.linalg.LinAlgError("the covariance of the results is not positive definite")
