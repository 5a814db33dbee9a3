"""How well a kernel explains data, and how likely it was beforehand."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dpotrf, dpotri, dpotrs

from abc_tell._common.checks import Array
from abc_tell._model.kernel import Kernel, matern


class Loss(NamedTuple):
    """A negative log density, and its gradient."""

    value: float
    by_roughness: Array
    by_log_weights: Array
    by_metric: Array


@dataclass(frozen=True)
class Prior:
    """What a kernel is expected to be like before the data say otherwise."""

    axis_aligned: float  # the weight against a rotation; infinity rules one out
    anisotropy: float  # the deviation of the coordinates' log scales from each other
    roughness: tuple[float, float, float]
    roughness_deviation: tuple[float, float, float] = (4.0, 0.8, 8.0)

    @property
    def rotates(self) -> bool:
        return self.axis_aligned < math.inf

    def loss(self, kernel: Kernel, centred: Array) -> Loss:
        """Prefer no rotation, like scales, and ``centred`` inputs about one unit apart."""
        metric, n = kernel.metric, len(centred)
        unusual = (kernel.roughness - self.roughness) / self.roughness_deviation
        rows = (metric * metric).sum(axis=1)
        scales = np.log(rows) / 2
        aligned = self.axis_aligned if self.rotates else 0.0
        skew = aligned * (scales.sum() - np.linalg.slogdet(metric)[1])
        uneven = (scales - scales.sum() / max(len(scales), 1)) / self.anisotropy
        z = centred @ metric
        extent = np.vdot(z, z) + 1e-300
        size = math.log(extent / n) / 2 if extent > 1e-200 else 0.0
        heavy = np.log(kernel.weights)
        by_metric = ((aligned + uneven / self.anisotropy) / rows)[:, None] * metric
        by_metric += size * (centred.T @ z) / extent - aligned * np.linalg.inv(metric).T
        value = skew + (unusual @ unusual + uneven @ uneven + size * size + heavy @ heavy) / 2
        return Loss(value, unusual / self.roughness_deviation, heavy, by_metric)


SMOOTH = Prior(1.0, 1.0, (-5.0, 2.3, -12.0))
"""For a deterministic output of continuous parameters."""
ROUGH = Prior(5.0, 0.6, (-5.0, 2.3, -4.0))
"""For one with steps or kinks."""
UNEVEN = replace(ROUGH, anisotropy=1.4)
"""For a rough one of which a few parameters decide, as is usual with grids and choices."""
NOISY = Prior(5.0, 0.6, (-8.0, 2.3, -4.0), (2.0, 0.8, 3.0))
"""For one that differs from try to try, where ripples could not be told from noise."""


class MarginalLikelihood:
    """The mean over the columns of ``targets``, each at its likeliest mean and variance."""

    def __init__(self, inputs: Array, targets: Array, ordered: int) -> None:
        self.centred = inputs[:, :ordered] - inputs[:, :ordered].mean(axis=0)
        self._inputs = inputs
        self._sides = np.column_stack((np.ones(len(inputs)), targets))
        self._differ = inputs.T[ordered:, :, None] != inputs.T[ordered:, None, :]

    def loss(self, kernel: Kernel) -> Loss | None:
        """None if the covariance is singular."""
        n, u = len(self._inputs), self.centred
        squares = kernel.squared_distances(self._inputs, self._inputs)
        distance = np.sqrt(squares)
        ripples, frequency, noise = np.exp(kernel.roughness)
        (matrix, slope), (fine, fine_slope) = matern(distance), matern(distance * frequency)
        fine_slope *= ripples * frequency**2
        matrix += ripples * fine
        matrix.flat[:: n + 1] += noise
        lower, failed = dpotrf(matrix.T, lower=1, overwrite_a=1, clean=1)
        if failed:
            return None
        solved = dpotrs(lower, self._sides, lower=1)[0]
        means = solved[:, 1:].sum(axis=0) / solved[:, 0].sum()
        alpha = solved[:, 1:] - solved[:, :1] * means
        variances = np.maximum(((self._sides[:, 1:] - means) * alpha).mean(axis=0), 1e-100)
        value = np.log(lower.diagonal()).sum() + n / 2 * np.log(variances).mean()
        half = dpotri(lower, lower=1, overwrite_c=1)[0]
        by_matrix = half + half.T  # twice the derivative of the loss by the matrix
        by_matrix.flat[:: n + 1] /= 2
        by_matrix -= (alpha / variances / len(variances)) @ alpha.T
        pull = by_matrix * (slope + fine_slope) / -6
        by_roughness = np.array(
            [
                ripples * np.vdot(by_matrix, fine) / 2,
                np.vdot(by_matrix * fine_slope, squares) / -6,
                noise * by_matrix.trace() / 2,
            ]
        )
        by_log_weights = kernel.weights**2 * (self._differ * pull).sum(axis=(1, 2))
        by_metric = 2 * ((u.T * pull.sum(axis=1)) @ u - u.T @ pull @ u) @ kernel.metric
        return Loss(value, by_roughness, by_log_weights, by_metric)
