"""The border of a failing region, where a plane parts the nearest failures from the results.

The plane is the analytic centre of all that do, and Dikin's ellipsoid there says how far they
differ: a cutting-plane method. Each evaluation near the border narrows them down.
"""

import numpy as np
from numpy.typing import NDArray

from abc_tell._common.checks import Array
from abc_tell._variants.auto.guided.least_distance import shortest

_NEWTON_STEPS, _CENTRED = 25, 0.1  # at most; the Newton decrement that is near enough


class Border:
    """A linear constraint on the ordered inputs, known only by its signs."""

    def __init__(self, frame: Array, plane: Array, covariance: Array) -> None:
        self._frame, self._plane, self._covariance = frame, plane, covariance

    @classmethod
    def between(cls, inputs: Array, valid: NDArray[np.bool_], frame: Array) -> "Border | None":
        """None if no plane parts them. Lengths are measured after ``frame``."""
        if not len(frame):
            return None
        frame = frame / (np.median(np.linalg.norm(inputs[:, : len(frame)] @ frame, axis=1)) or 1.0)
        sides = np.where(valid[:, None], -1, 1) * _homogeneous(inputs, frame)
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
        return (self._frame @ self._plane[:-1])[None]


def _homogeneous(inputs: Array, frame: Array) -> Array:
    return np.column_stack((inputs[:, : len(frame)] @ frame, np.ones(len(inputs))))
