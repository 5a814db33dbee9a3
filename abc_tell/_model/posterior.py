"""What a Gaussian process predicts, given a kernel and data."""

from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dpotrf, dtrtri

from abc_tell._common.checks import Array
from abc_tell._model.kernel import Kernel

_TINY = 1e-100
_LEAST_VARIANCE = 1e-14  # of the prior's; what is left below this is rounding
_JITTERS = (1.0, 1e2, 1e4, 1e8)  # factors on the noise, tried until the matrix can be factorized


class Prediction(NamedTuple):
    """A row for each input. Means and deviations have a column for each output."""

    means: Array
    deviations: Array  # without the noise
    gaps: Array  # the kernel's distance to the nearest known input


class Posterior:
    """Outputs that share a kernel, each with its likeliest constant mean and variance.

    Parameters
    ----------
    kernel : Kernel
    inputs : ndarray of shape (n, dim)
    targets : ndarray of shape (n, columns)
    penalties : ndarray, optional
        Those of `LogWarps`. The first so many columns are then one output under each warp, of
        which the likeliest is kept.

    Attributes
    ----------
    warp : int
        The one that was kept.
    loss : float
        The first output's negative log marginal likelihood under it, up to a term in n alone.
    fitted : ndarray of shape (n,)
        The first output at each input, without its noise.
    noise_share : float
        How much of that output's variance is noise.
    """

    def __init__(
        self, kernel: Kernel, inputs: Array, targets: Array, penalties: Array | None = None
    ) -> None:
        self.kernel, self.inputs = kernel, inputs
        self._factorize()
        ones = self._whiten.sum(axis=1)
        white = self._whiten @ targets
        means = ones @ white / (ones @ ones)
        white -= ones[:, None] * means
        variances = np.maximum((white * white).mean(axis=0), _TINY)
        penalties = np.zeros(1) if penalties is None else penalties
        warps = len(penalties)
        losses = len(inputs) / 2 * np.log(variances[:warps]) + penalties
        self.warp = int(losses.argmin())
        self.loss = float(losses[self.warp] - np.log(self._whiten.diagonal()).sum())
        columns = [self.warp, *range(warps, len(means))]
        self._means, self._sd = means[columns], np.sqrt(variances[columns])
        self._alpha = self._whiten.T @ white[:, columns]
        self._residuals = white[:, self.warp]
        self.fitted = targets[:, self.warp] - self._noise * self._alpha[:, 0]
        spread = max(targets[:, self.warp].var(), _TINY)
        self.noise_share = float(self._noise * variances[self.warp] / spread)

    @property
    def noise_deviations(self) -> Array:
        """The standard deviation of each output's noise."""
        return self._sd * self._noise**0.5

    def whitened(self) -> tuple[Array, Array]:
        """The first output's residuals, made independent, and what raising each value adds."""
        ones = self._whiten.sum(axis=1)
        return self._residuals, self._whiten - np.outer(ones / (ones @ ones), ones @ self._whiten)

    def believe(self, inputs: Array) -> None:
        """Take pending inputs as known, at their predicted values: the kriging believer."""
        self.inputs = np.concatenate((self.inputs, inputs))
        self._alpha = np.concatenate((self._alpha, np.zeros((len(inputs), len(self._means)))))
        self._factorize()

    def predict(self, inputs: Array) -> Prediction:
        squares = self.kernel.squared_distances(inputs, self.inputs)
        covariance = self.kernel.covariance(squares)
        white = covariance @ self._whiten.T
        left = self.kernel.variance - np.einsum("ij,ij->i", white, white)
        deviations = np.sqrt(np.maximum(left, _LEAST_VARIANCE))[:, None] * self._sd
        means = self._means + covariance @ self._alpha
        return Prediction(means, deviations, np.sqrt(squares.min(axis=1)))

    def covariance(self, inputs: Array) -> Array:
        """Of new evaluations of the first output at the inputs, with their noise."""
        kernel = self.kernel
        white = kernel.covariance(kernel.squared_distances(inputs, self.inputs)) @ self._whiten.T
        prior = kernel.covariance(kernel.squared_distances(inputs, inputs))
        return (prior + self._noise * np.eye(len(inputs)) - white @ white.T) * self._sd[0] ** 2

    def derivatives(self, at: Array) -> tuple[Array, Array]:
        """The gradient of each output's mean and the Hessian of the first's, after the metric."""
        d = len(self.kernel.metric)
        offsets = (at[:d] - self.inputs[:, :d]) @ self.kernel.metric
        distance = np.sqrt(self.kernel.squared_distances(at[None], self.inputs)[0])
        first, second = np.zeros((2, len(distance)))  # derivatives by the squared distance
        for variance, frequency in self.kernel.terms():
            decay = variance * frequency**2 * np.exp(-frequency * distance)
            first -= (1 + frequency * distance) * decay / 6
            second += frequency**2 * decay / 12
        alpha = self._alpha[:, 0]
        hessian = 2 * first @ alpha * np.eye(d) + 4 * (offsets.T * (second * alpha)) @ offsets
        return 2 * (self._alpha.T * first) @ offsets, hessian

    def _factorize(self) -> None:
        matrix = self.kernel.covariance(self.kernel.squared_distances(self.inputs, self.inputs))
        for jitter in _JITTERS:
            self._noise = self.kernel.noise * jitter
            lower, failed = dpotrf(matrix + self._noise * np.eye(len(matrix)), lower=1, clean=1)
            if not failed:
                self._whiten = dtrtri(lower, lower=1)[0]
                return
        raise np.linalg.LinAlgError("the covariance of the results is not positive definite")
