"""The factor over the parameters."""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import NDArray

from abc_tell._common.checks import Array, Indices
from abc_tell._common.codec import record
from abc_tell._model.kernel.factor import MOST_STRIDES, Trial
from abc_tell._model.kernel.priors import FAINT_RIPPLES, RIPPLE_FREQUENCY, Prior

_FAR = 60.0  # the kernel is nothing here, and further out it would underflow
_STRIDE = 0.3  # a fit's unit step in a log length scale


def mapped(rows: Array, matrix: Array) -> Array:
    """``rows @ matrix``, where a vector stands for its diagonal matrix."""
    return rows @ matrix if matrix.ndim == 2 else rows * matrix


def squared_distances(a: Array, b: Array) -> Array:
    """From each row of ``a`` to each of ``b``."""
    squares = a @ (-2 * b.T)
    squares += np.einsum("ij,ij->i", a, a)[:, None]
    squares += np.einsum("ij,ij->i", b, b)
    return np.maximum(squares, 0, out=squares)


@record
@dataclass(frozen=True)
class Matern:
    """Two Matérn 5/2 terms of one learnt distance.

    The broad one, of variance 1, is the shape of the landscape, and the fine one ripples on it.

    Attributes
    ----------
    metric : ndarray of shape (d, d) or (d,)
        The ordered coordinates' inverse length scales: lower triangular with a rotation.
    weights, groups : ndarray
        Column c of the choices has the inverse length scale ``weights[groups[c]]``.
    """

    metric: Array
    weights: Array
    groups: Indices
    ripple_var: float = math.exp(FAINT_RIPPLES.centre)
    ripple_frequency: float = math.exp(RIPPLE_FREQUENCY.centre)

    def embed(self, inputs: Array) -> Array:
        """The inputs where their distance is Euclidean."""
        d = len(self.metric)
        ordered = mapped(inputs[:, :d], self.metric)
        if not self.groups.size:
            return ordered
        return np.hstack((ordered, inputs[:, d:-1] * self.weights[self.groups]))

    def __call__(self, a: Array, b: Array) -> Array:
        return self.at(squared_distances(self.embed(a), self.embed(b)))

    def at(self, squares: Array) -> Array:
        """The covariance at squared distances."""
        distance = np.sqrt(squares)
        return _matern(distance)[0] + self.ripple_var * _matern(distance * self.ripple_frequency)[0]

    def slopes(self, squares: Array) -> tuple[Array, Array]:
        """Its first and second derivatives by them."""
        frequencies = np.array([1, self.ripple_frequency])
        distances = np.sqrt(squares)[:, None] * frequencies
        decays, sizes = np.exp(-distances), frequencies**2 * (1, self.ripple_var)
        return (1 + distances) * decays @ sizes / -6, decays @ (sizes * frequencies**2) / 12

    def variances(self, inputs: Array) -> float:
        return 1 + self.ripple_var

    def room(self) -> list[tuple[float, float]]:
        """A step has the two of the ripples, a common scale, the weights, and the metric."""
        d = len(self.metric)
        scales = 1 + len(self.weights) + (d * (d + 1) // 2 if self.metric.ndim == 2 else d)
        ripples = [
            FAINT_RIPPLES.room(self.ripple_var),
            RIPPLE_FREQUENCY.room(self.ripple_frequency),
        ]
        return ripples + [(-MOST_STRIDES, MOST_STRIDES)] * scales

    def trial(self, step: Array, inputs: Array, prior: Prior) -> Trial:
        """The step is a triangular factor on the metric: well conditioned in any valley."""
        d, common = len(self.metric), math.exp(_STRIDE * step[2])
        first = 3 + len(self.weights)
        on_weights, on_metric = _STRIDE * step[3:first], _STRIDE * step[first:]
        base, change = self.metric * common, np.exp(on_metric[:d])
        if rotates := base.ndim == 2:
            change, below = np.diag(change), _below(d)
            change[below] = on_metric[d:]
        new = Matern(
            mapped(base, change),
            self.weights * common * np.exp(on_weights),
            self.groups,
            prior.ripple_var.moved(self.ripple_var, step[0]),
            RIPPLE_FREQUENCY.moved(self.ripple_frequency, step[1]),
        )
        centred = inputs - inputs.sum(axis=0) / len(inputs)
        z = new.embed(centred)
        distance = np.sqrt(squares := squared_distances(z, z))
        (broad, slope), (fine, fine_slope) = map(
            _matern, (distance, distance * new.ripple_frequency)
        )
        fine *= new.ripple_var
        fine_slope *= new.ripple_var * new.ripple_frequency**2
        lengths = prior.of_lengths(new.metric, new.weights, centred[:, :d])
        ripples = prior.ripple_var.at(new.ripple_var), RIPPLE_FREQUENCY.at(new.ripple_frequency)

        def gradient(by_matrix: Array) -> Array:
            by_squares = by_matrix * (slope + fine_slope) / -6
            by_z = 4 * (by_squares.sum(axis=1)[:, None] * z - by_squares @ z)
            by_columns = np.einsum("ij,ij->j", by_z[:, d:], z[:, d:])
            by_weights = np.bincount(self.groups, by_columns) + lengths.by_log_weights
            if rotates:
                by_metric = centred[:, :d].T @ by_z[:, :d] + lengths.by_metric
                by_change = base.T @ by_metric
                by_entries = [by_change.diagonal() * change.diagonal(), by_change[below]]
            else:
                by_metric = np.einsum("ij,ij->j", centred[:, :d], by_z[:, :d]) + lengths.by_metric
                by_entries = [by_metric * new.metric]
            by_common = np.vdot(by_metric, new.metric) + by_weights.sum()
            by_var = np.vdot(by_matrix, fine) + ripples[0][1]
            by_frequency = np.vdot(by_matrix * fine_slope, squares) / -3 + ripples[1][1]
            by_ripples = by_var * prior.ripple_var.stride, by_frequency * RIPPLE_FREQUENCY.stride
            by_scales = _STRIDE * np.concatenate(([by_common], by_weights, *by_entries))
            return np.concatenate((by_ripples, by_scales))

        return Trial(new, broad + fine, lengths.value + ripples[0][0] + ripples[1][0], gradient)


@cache
def _below(d: int) -> NDArray[np.bool_]:
    return np.tri(d, k=-1, dtype=bool)


def _matern(distance: Array) -> tuple[Array, Array]:
    """The kernel, and -6 times its derivative by the squared distance."""
    distance = np.minimum(distance, _FAR)
    decay = np.exp(-distance)
    slope = (1 + distance) * decay
    return slope + distance * distance * decay / 3, slope
