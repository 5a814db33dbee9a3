"""Steps down a model's local quadratic, for valleys too narrow to be found by chance."""

import numpy as np
from scipy.optimize import nnls

from abc_tell._common.checks import Array
from abc_tell._model.posterior import Posterior

_LENGTHS = np.logspace(-1.5, 3, 10)  # of the reach: what the steps would be on a plain slope
_MARGIN = 1.5  # deviations that a step keeps from a constraint
_TINY = 1e-100


def newton_steps(model: Posterior, point: Array, room: Array, reach: float) -> Array:
    """Damped Newton steps in the ordered coordinates, bent to the model's constraints.

    ``room`` holds the lowest and the highest steps that stay in the box. ``reach`` is a useful
    length, in the kernel's distance.
    """
    if not room.size:
        return room[:0]
    gradients, hessian = model.derivatives(point)
    curvatures, axes = np.linalg.eigh(hessian)
    dampings = np.linalg.norm(gradients[0]) / (reach * _LENGTHS)
    damped = np.abs(curvatures) + dampings[:, None] + _TINY
    back = np.linalg.solve(model.kernel.metric.T, axes).T  # from the axes to the coordinates
    free = -(gradients[0] @ axes) / damped
    if len(gradients) == 1:
        return free @ back
    # The first pass takes the constraints as flat at the point, the second at where that led.
    slopes, steps = gradients[1:] @ axes, np.zeros_like(free)
    normals = np.concatenate((slopes, -back.T, back.T))
    for _ in range(2):
        ends = np.tile(point, (len(steps), 1))
        ends[:, : len(back)] += steps @ back
        means, deviations, _ = model.predict(ends)
        slack = steps @ slopes.T - (means + _MARGIN * deviations)[:, 1:]
        for row, (step, scale) in enumerate(zip(free, damped**-0.5, strict=True)):
            limits = np.concatenate((slack[row], -room[0], room[1])) - normals @ step
            steps[row] = step + scale * _shortest(normals * scale, limits)
    return steps @ back


def _shortest(normals: Array, limits: Array) -> Array:
    """The shortest w with ``normals @ w <= limits``, by Lawson and Hanson's reduction to NNLS."""
    norms = np.linalg.norm(normals, axis=1) + _TINY
    size = np.max(-limits / norms)
    system = -np.vstack((normals.T, limits / max(size, _TINY))) / norms
    target = np.eye(len(system))[-1]
    if size > 0 and np.isfinite(system).all():
        residual = system @ nnls(system, target, maxiter=30 * len(limits))[0] - target
        if residual[-1] < -1e-12:  # otherwise there is no such w
            return -residual[:-1] / residual[-1] * size
    return np.zeros(normals.shape[1])
