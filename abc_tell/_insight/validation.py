"""Results as predicted from the others, and what that says about a model.

Leaving one result out would flatter the model, since most have a close neighbour and a fresh point
has none. So a result's neighbours are left out with it, its kernel is fitted without it, and it
counts by how much of the space it stands for.
"""

import math

import numpy as np

from abc_tell._common.checks import Array, Indices
from abc_tell._model.correlation import rank_correlation
from abc_tell._model.kernel.matern import Matern, squared_distances
from abc_tell._model.regressor import Regressor

LEVEL = 0.9
_NORMAL_WIDTH = 1.645  # the deviations within which that share of a normal distribution lies
_BUFFER = 0.7  # of the usual gap: the nearest result beyond this then lies about one gap away
_MOST_LEFT_OUT = 50
_ROUNDING = 1e-9  # of a squared distance
_SURE, _USEFUL = 2.3, 0.3  # a correlation counts from so many standard errors, and from this size


def passes(targets: Array, means: Array, weights: Array) -> bool:
    """Whether the ranks of the predicted means follow those of the targets, beyond chance."""
    weights = (weights + 1 / len(weights)) / 2  # every result is some evidence
    needed = max(_USEFUL, _SURE / math.sqrt(_size(weights) - 1))
    return rank_correlation(targets, means, weights) >= needed


def width(errors: Array, weights: Array) -> float:
    """The deviations that an interval needs to each side, given the errors in deviations.

    Their quantile assumes nothing but is unsteady, and their mean square is steady but assumes a
    normal shape. This is the geometric mean of what the two ask for.
    """
    level = LEVEL * (1 + 0.5 / _size(weights))  # a few errors understate their tail
    quantile = np.quantile(np.abs(errors), min(level, 1), weights=weights, method="inverted_cdf")
    return math.sqrt(quantile * _NORMAL_WIDTH * math.sqrt(weights @ errors**2))


def usual_gap(matern: Matern, probes: Array, inputs: Array) -> float:
    """How far a point from anywhere usually lies from its nearest result."""
    return float(np.sqrt(np.median(_squares(matern, probes, inputs).min(axis=1))))


def weights(matern: Matern, probes: Array, inputs: Array) -> Array:
    """By the square root of the part of the space that is nearest to each input.

    With the parts themselves, a dozen results would decide everything. Repeats share their part.
    """
    squares = _squares(matern, probes, inputs)
    nearest = squares <= squares.min(axis=1, keepdims=True) + _ROUNDING
    roots = np.sqrt((nearest / nearest.sum(axis=1, keepdims=True)).sum(axis=0))
    return roots / roots.sum()


def held_out(model: Regressor, probes: Array, rows: Indices) -> tuple[Array, Array]:
    """The mean and the deviation at these rows, each without itself and its neighbours.

    One inverse gives them all: the errors of a block that is left out are the block of the
    precision matrix, solved for that part of its product with the targets.
    """
    matern, inputs, (white, shifts) = model.kernel.matern, model.inputs, model.whitened()
    n, squares = len(inputs), _squares(matern, inputs, inputs)
    precision, alpha = shifts.T @ shifts, shifts.T @ white
    reach = (_BUFFER * usual_gap(matern, probes, inputs)) ** 2
    np.fill_diagonal(squares, -1)
    errors, variances = np.empty((2, len(rows)))
    for at, row in enumerate(rows):
        count = min(int((squares[row] < reach - _ROUNDING).sum()), n // 2, _MOST_LEFT_OUT)
        block = squares[row].argsort(kind="stable")[:count]
        first = np.linalg.solve(precision[np.ix_(block, block)], np.eye(count)[0])
        errors[at], variances[at] = first @ alpha[block], max(first[0], model.kernel.noise_var)
    return model.targets[rows, 0] - errors, np.sqrt(variances * (white @ white) / n)


def _squares(matern: Matern, a: Array, b: Array) -> Array:
    return squared_distances(matern.embed(a), matern.embed(b))


def _size(weights: Array) -> float:
    """As how many results of equal weight they count."""
    return float(1 / (weights @ weights))
