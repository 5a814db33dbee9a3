"""Steps down a model's local quadratic, for valleys and corners too narrow to hit by chance."""

from collections.abc import Sequence
from typing import Protocol

import numpy as np

from abc_tell._common.checks import Array
from abc_tell._model.posterior import Posterior
from abc_tell._variants.auto.guided.least_distance import shortest

_LENGTHS = np.logspace(-1.5, 3, 10)  # of the reach: what the steps would be on a plain slope
_BENT = [0, 2, 3, 5, 9]  # those that are worth a quadratic program
_MARGIN = 1.5  # deviations that a step keeps from a constraint, if there is room
_TINY = 1e-100

HalfSpaces = tuple[Array, Array]
"""The normals and the limits of ``normals @ step <= limits``."""


class Constraints(Protocol):
    """A model of some outputs that must be at most zero."""

    def predict(self, inputs: Array) -> tuple[Array, Array]: ...
    def gradients(self, at: Array) -> Array: ...


def newton_steps(
    model: Posterior, constraints: Sequence[Constraints], at: Array, room: HalfSpaces, reach: float
) -> Array:
    """Damped Newton steps in the ordered coordinates, bent to the constraints and to the room.

    ``reach`` is a useful length, in the kernel's distance.
    """
    if not len(model.kernel.metric):
        return np.empty((0, 0))
    gradients, hessian = model.derivatives(at)
    curvatures, axes = np.linalg.eigh(hessian)
    dampings = np.linalg.norm(gradients[0]) / (reach * _LENGTHS)
    damped = np.abs(curvatures) + dampings[:, None] + _TINY
    back = np.linalg.solve(model.kernel.metric.T, axes).T  # from the axes to the coordinates
    free = -(gradients[0] @ axes) / damped @ back
    if not constraints and (free @ room[0].T <= room[1]).all():
        return free
    # In these frames the damped quadratic is round, so its lowest allowed point is the nearest.
    free, frames = free[_BENT], damped[_BENT, :, None] ** -0.5 * back
    if not constraints:
        return np.array([_bent(*pair, room[0], room[1]) for pair in zip(free, frames, strict=True)])
    slopes, steps = np.concatenate([c.gradients(at) for c in constraints]), np.zeros_like(free)
    normals, ends = np.concatenate((slopes, room[0])), np.tile(at, (len(free), 1))
    # The first pass takes the constraints as flat at the point, the second at where that led.
    for _ in range(2):
        ends[:, : len(back)] = at[: len(back)] + steps
        means, deviations = map(
            np.hstack, zip(*(c.predict(ends) for c in constraints), strict=True)
        )
        for row, slack in enumerate(steps @ slopes.T - means):
            safe = slack - _MARGIN * deviations[row]
            limits = (np.concatenate((each, room[1])) for each in (safe, slack))
            steps[row] = _bent(free[row], frames[row], normals, *limits)
    return steps


def _bent(step: Array, frame: Array, normals: Array, *limits: Array) -> Array:
    """The nearest step within the first of the ``limits`` that can be met, or else the step."""
    for each in limits:
        if (change := shortest(normals @ frame.T, each - normals @ step)) is not None:
            return step + change @ frame
    return step
