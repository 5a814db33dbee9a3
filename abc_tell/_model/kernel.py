"""The covariance of two inputs, which are rows of an `Encoding`.

It is the sum of two Matérn 5/2 terms over one learnt distance: a broad one of variance 1 for the
shape of the landscape, and a fine one for ripples on it.
"""

import math
from dataclasses import dataclass

import numpy as np

from abc_tell._common.checks import Array
from abc_tell._common.codec import record

_FAR = 60.0  # the kernel is nothing here, and further out it would underflow
# Before any fit: opposite walls lie two units apart, and two choices less than one.
_INITIAL_SCALE, _INITIAL_WEIGHT = 2.0, 0.8
_INITIAL_ROUGHNESS = (-5.0, 2.3, -8.0)  # faint ripples, ten times as fine, and hardly any noise


@record
@dataclass(frozen=True)
class Kernel:
    """A kernel's hyperparameters.

    Attributes
    ----------
    metric : ndarray
        Maps the ordered coordinates to where distance is Euclidean: the inverse length scales,
        with a rotation.
    weights : ndarray
        The distance between two values of each choice.
    roughness : ndarray
        The logarithms of the fine term's variance, of its frequency, and of the noise's variance.
    """

    metric: Array
    weights: Array
    roughness: Array

    @classmethod
    def initial(cls, ordered: int, choices: int) -> "Kernel":
        weights = np.full(choices, _INITIAL_WEIGHT)
        return cls(_INITIAL_SCALE * np.eye(ordered), weights, np.array(_INITIAL_ROUGHNESS))

    @property
    def variance(self) -> float:
        """The covariance of an input with itself, without the noise."""
        return 1 + math.exp(self.roughness[0])

    @property
    def noise(self) -> float:
        """The variance of the noise."""
        return math.exp(self.roughness[2])

    def terms(self) -> list[tuple[float, float]]:
        """The variance and the frequency of the broad term and of the fine one."""
        return [(1.0, 1.0), (math.exp(self.roughness[0]), math.exp(self.roughness[1]))]

    def squared_distances(self, a: Array, b: Array) -> Array:
        """From each of ``a`` to each of ``b``."""
        ordered = len(self.metric)
        za, zb = a[:, :ordered] @ self.metric, b[:, :ordered] @ self.metric
        squares = za @ (-2 * zb.T)
        squares += np.einsum("ij,ij->i", za, za)[:, None]
        squares += np.einsum("ij,ij->i", zb, zb)
        for column, weight in enumerate(self.weights, ordered):
            squares += weight**2 * (a[:, column, None] != b[:, column])
        return np.maximum(squares, 0, out=squares)

    def covariance(self, squared_distances: Array) -> Array:
        distance = np.sqrt(squared_distances)
        fine, frequency = self.terms()[1]
        return matern(distance)[0] + fine * matern(distance * frequency)[0]


def matern(distance: Array) -> tuple[Array, Array]:
    """The kernel, and -6 times its derivative by the squared distance."""
    distance = np.minimum(distance, _FAR)
    decay = np.exp(-distance)
    slope = (1 + distance) * decay
    return slope + distance * distance * decay / 3, slope
