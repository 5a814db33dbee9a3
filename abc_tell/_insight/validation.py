"""Results as predicted from the others, and what that says about a model.

Leaving one result out would flatter the model, since most have a close neighbour and a fresh point
has none. So a result's neighbours are left out with it, its kernel is fitted without it, and it
counts by how much of the space it stands for.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.linalg import cho_solve, cholesky

from abc_tell._common.checks import Array, Indices
from abc_tell._insight.design import usual_gap
from abc_tell._model.kernel import Kernel

LEVEL = 0.9
_NORMAL_WIDTH = 1.645  # the deviations within which that share of a normal distribution lies
_BUFFER = 0.7  # of the usual gap: the nearest result beyond this then lies about one gap away
_MOST_LEFT_OUT = 50
_ROUNDING = 1e-9  # of a squared distance
_SURE, _USEFUL = 2.3, 0.3  # a correlation counts from so many standard errors, and from this size


@dataclass(frozen=True)
class CrossValidation:
    """Targets, their predicted means and deviations, and weights that sum to 1."""

    targets: Array
    means: Array
    deviations: Array
    weights: Array

    @property
    def passed(self) -> bool:
        """Whether the ranks of the means follow those of the targets, beyond chance."""
        weights = (self.weights + 1 / len(self.weights)) / 2  # every result is some evidence
        a, b = (_ranks(values, weights) for values in (self.targets, self.means))
        correlation = weights @ (a * b) / np.sqrt((weights @ a**2) * (weights @ b**2))
        return bool(correlation >= max(_USEFUL, _SURE / math.sqrt(_size(weights) - 1)))

    @property
    def width(self) -> float:
        """The deviations that an interval needs to each side.

        The errors' quantile assumes nothing but is unsteady, and their mean square is steady but
        assumes a normal shape. This is the geometric mean of what the two ask for.
        """
        errors = np.abs(self.targets - self.means) / self.deviations
        level = LEVEL * (1 + 0.5 / _size(self.weights))  # a few errors understate their tail
        quantile = np.quantile(errors, min(level, 1), weights=self.weights, method="inverted_cdf")
        return math.sqrt(quantile * _NORMAL_WIDTH * math.sqrt(self.weights @ errors**2))


def weights(kernel: Kernel, probes: Array, inputs: Array) -> Array:
    """By the square root of the part of the space that is nearest to each input.

    With the parts themselves, a dozen results would decide everything. Repeats share their part.
    """
    squares = kernel.squared_distances(probes, inputs)
    nearest = squares <= squares.min(axis=1, keepdims=True) + _ROUNDING
    roots = np.sqrt((nearest / nearest.sum(axis=1, keepdims=True)).sum(axis=0))
    return roots / roots.sum()


def held_out(
    kernel: Kernel, inputs: Array, targets: Array, probes: Array, rows: Indices
) -> tuple[Array, Array]:
    """The mean and the deviation at these rows, each without itself and its neighbours.

    One inverse gives them all: the errors of a block that is left out are the block of the
    precision matrix, solved for that part of its product with the targets.
    """
    n, squares = len(inputs), kernel.squared_distances(inputs, inputs)
    matrix = kernel.covariance(squares) + kernel.noise * np.eye(n)
    precision = cho_solve((cholesky(matrix, lower=True), True), np.eye(n))
    sums = precision.sum(axis=1)
    precision -= np.outer(sums, sums) / sums.sum()  # the constant mean is unknown too
    alpha, reach = precision @ targets, (_BUFFER * usual_gap(kernel, probes, inputs)) ** 2
    np.fill_diagonal(squares, -1)
    errors, variances = np.empty((2, len(rows)))
    for at, row in enumerate(rows):
        count = min(int((squares[row] < reach - _ROUNDING).sum()), n // 2, _MOST_LEFT_OUT)
        block = squares[row].argsort(kind="stable")[:count]
        first = np.linalg.solve(precision[np.ix_(block, block)], np.eye(count)[0])
        errors[at], variances[at] = first @ alpha[block], max(first[0], kernel.noise)
    return targets[rows] - errors, np.sqrt(variances * abs(targets @ alpha) / n)


def _size(weights: Array) -> float:
    """As how many results of equal weight they count."""
    return float(1 / (weights @ weights))


def _ranks(values: Array, weights: Array) -> Array:
    """The weight below each value less that above it."""
    return np.sign(values[:, None] - values) @ weights
