"""How alike the model takes two points to be.

A point is a row of a `Chart`. The kernel is the sum of two Matérn 5/2 terms over one learnt
distance: a broad one for the shape of the landscape, and a fine one for ripples on it.
"""

import math
from dataclasses import dataclass

import numpy as np

from abc_tell._common.checks import Array

_FAR = 60.0  # the kernel is nothing here, and further out it would underflow


@dataclass(frozen=True)
class Kernel:
    """A kernel's settings.

    Attributes
    ----------
    metric : ndarray
        Maps the ordered coordinates to where distance is Euclidean.
    weights : ndarray
        The distance between two values of each choice.
    texture : ndarray
        The logarithms of the ripples' variance, of their frequency, and of the noise's variance.
    """

    metric: Array
    weights: Array
    texture: Array

    @classmethod
    def initial(cls, ordered: int, choices: int) -> "Kernel":
        return cls(2 * np.eye(ordered), np.full(choices, 0.8), np.array([-5.0, 2.3, -8.0]))

    def squares(self, a: Array, b: Array) -> Array:
        """The squared distance from each of ``a`` to each of ``b``."""
        ordered = len(self.metric)
        za, zb = a[:, :ordered] @ self.metric, b[:, :ordered] @ self.metric
        squares = za @ (-2 * zb.T)
        squares += np.einsum("ij,ij->i", za, za)[:, None]
        squares += np.einsum("ij,ij->i", zb, zb)
        for column, weight in enumerate(self.weights, ordered):
            squares += weight**2 * (a[:, column, None] != b[:, column])
        return np.maximum(squares, 0, out=squares)

    def terms(self) -> list[tuple[float, float]]:
        """The variance and the frequency of the broad term and of the fine one."""
        return [(1.0, 1.0), (math.exp(self.texture[0]), math.exp(self.texture[1]))]

    def covariance(self, squares: Array) -> Array:
        distance = np.sqrt(squares)
        ripples, frequency = self.terms()[1]
        return matern(distance)[0] + ripples * matern(distance * frequency)[0]


def matern(distance: Array) -> tuple[Array, Array]:
    """The kernel, and -6 times its derivative by the squared distance."""
    distance = np.minimum(distance, _FAR)
    decay = np.exp(-distance)
    slope = (1 + distance) * decay
    return slope + distance * distance * decay / 3, slope
