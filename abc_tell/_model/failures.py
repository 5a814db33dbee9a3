"""Where evaluations fail: beyond a plane if one parts failures from results, or anywhere."""

import numpy as np
from numpy.typing import NDArray
from scipy.special import log_ndtr

from abc_tell._common.checks import Array
from abc_tell._model.kernel.matern import mapped
from abc_tell._model.least_distance import shortest
from abc_tell._model.regressor import Regressor

_SAFE_ENOUGH = 1.2  # deviations; seeking more would freeze a search whose failures are random
_LEAST_DEVIATION = 0.3  # on the labels' scale
# Where the cost falls towards a failing region, no fixed weight would keep bees out of it.
_LEAST_WEIGHT, _WEIGHT_RANGE = 4, 1e4  # with no recent failure; times this if all were failures
_NEWTON_STEPS, _CENTRED = 25, 0.1  # at most; the Newton decrement that is near enough


def labels(valid: NDArray[np.bool_]) -> Array:
    """The targets of a regression whose own kernel finds the border."""
    return np.where(valid[:, None], -1.0, 1.0)


def log_safety(model: Regressor, inputs: Array, failure_rate: float) -> Array:
    """By a model of `labels`, the log chance of success, weighted by the recent failures' share."""
    means, deviations, _ = model.predict(inputs)
    margins = np.minimum(-means / np.hypot(deviations, _LEAST_DEVIATION), _SAFE_ENOUGH)
    return _LEAST_WEIGHT * _WEIGHT_RANGE**failure_rate * log_ndtr(margins[:, 0])


class Border:
    """A linear constraint on the ordered inputs, known only by its signs.

    It is the analytic centre of all planes that fit them, and Dikin's ellipsoid there says how far
    those differ: a cutting-plane method. Each evaluation near the border narrows them down.
    """

    def __init__(self, frame: Array, plane: Array, covariance: Array) -> None:
        self._frame, self._plane, self._covariance = frame, plane, covariance

    @classmethod
    def between(cls, inputs: Array, valid: NDArray[np.bool_], frame: Array) -> "Border | None":
        """None if no plane parts them. Lengths are measured after ``frame``."""
        if not len(frame):
            return None
        lengths = np.linalg.norm(mapped(inputs[:, : len(frame)], frame), axis=1)
        frame = frame / (np.median(lengths) or 1.0)
        sides = labels(valid) * _homogeneous(inputs, frame)
        widest = shortest(-sides, np.full(len(sides), -1.0))  # the plane of the widest margin
        if widest is None or not (sides @ widest > 0).all():
            return None
        plane: Array = widest / np.linalg.norm(widest)
        sphere = len(sides) * np.eye(len(plane))  # this penalty has its balance at length 1
        for _ in range(_NEWTON_STEPS):
            pulls = sides / (sides @ plane)[:, None]
            covariance = np.linalg.inv(pulls.T @ pulls + sphere)
            gradient = pulls.sum(axis=0) - sphere @ plane
            decrement = np.sqrt(gradient @ covariance @ gradient)
            if not decrement > _CENTRED:
                break
            plane = plane + covariance @ gradient / (1 + decrement)
        return cls(frame, plane, np.asarray(covariance, dtype=float))

    def predict(self, inputs: Array) -> tuple[Array, Array]:
        """A column of means, above zero on the failing side, and one of deviations."""
        rows = _homogeneous(inputs, self._frame)
        variances = np.einsum("ij,ij->i", rows @ self._covariance, rows)
        return (rows @ self._plane)[:, None], np.sqrt(np.abs(variances))[:, None]

    def gradients(self, at: Array) -> Array:
        return mapped(self._plane[None, :-1], self._frame.T)


def _homogeneous(inputs: Array, frame: Array) -> Array:
    return np.column_stack((mapped(inputs[:, : len(frame)], frame), np.ones(len(inputs))))
