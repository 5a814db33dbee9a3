"""Steps down a model's local quadratic, for valleys and corners too narrow to hit by chance."""

import numpy as np

from abc_tell._common.checks import Array
from abc_tell._model.encoding import Encoding, canonical
from abc_tell._model.kernel.matern import mapped
from abc_tell._model.least_distance import shortest
from abc_tell._variants.auto.guided.acquisition import Acquisition

_LENGTHS = np.logspace(-1.5, 3, 10)  # of the radius: what the steps would be on a plain slope
_BENT = [0, 2, 3, 5, 9]  # those that are worth a quadratic program
_MARGIN = 1.5  # deviations that a step keeps from a constraint, if there is room
_ROUNDING = 1e-12  # of the box: a step that ends so near a wall was meant to end on it
_TINY = 1e-100


def newton_steps(aim: Acquisition, point: Array) -> Array:
    """The ends of damped Newton steps from a point, bent to walls, rules and constraints."""
    space, encoding, back = aim.surrogate.hive.space, aim.surrogate.encoding, aim.metric.back
    at = encoding(canonical(space, point[None]))[0]
    if not len(back) or (quadratic := aim.quadratic(at)) is None:
        return point[None][:0]
    gradient, hessian = mapped(quadratic[0], back.T), quadratic[1]
    dampings = np.linalg.norm(gradient) / (aim.reach.radius * _LENGTHS[:, None]) + _TINY
    if not hessian.size:
        return encoding.moved(point, mapped(-gradient / dampings, back))
    curvatures, axes = np.linalg.eigh(mapped(mapped(hessian, back.T).T, back.T))
    damped, back = np.abs(curvatures) + dampings, mapped(axes.T, back)
    steps, (normals, limits) = -(gradient @ axes) / damped @ back, _room(encoding, point)
    if aim.surrogate.constraints or (steps @ normals.T > limits).any():
        # In these frames the damped quadratic is round, so its lowest allowed point is the nearest.
        frames = damped[_BENT, :, None] ** -0.5 * back
        steps = _constrained(aim, at, steps[_BENT], frames, normals, limits)
    ends = encoding.moved(point, steps)
    for wall in (space.low, space.high):
        ends = np.where(np.abs(ends - wall) < _ROUNDING * space.width, wall, ends)
    return ends


def _room(encoding: Encoding, point: Array) -> tuple[Array, Array]:
    """The steps that keep to the box, the held values and the rules: normals @ step <= limits."""
    space, ordered = encoding.space, encoding.ordered
    low, high = Encoding(space, point).offsets(np.array([space.low, space.high]))
    rules, slack = space.tangents(point)
    walls = np.eye(len(ordered))
    return np.vstack((-walls, walls, rules[:, ordered])), np.concatenate((-low, high, slack))


def _constrained(
    aim: Acquisition, at: Array, free: Array, frames: Array, normals: Array, room: Array
) -> Array:
    """The nearest steps within the room and the modelled constraints."""
    if not (constraints := aim.surrogate.constraints):
        return np.array([_bent(*pair, normals, room) for pair in zip(free, frames, strict=True)])
    slopes, steps = np.concatenate([c.gradients(at) for c in constraints]), np.zeros_like(free)
    normals, ends, d = np.concatenate((slopes, normals)), np.tile(at, (len(free), 1)), free.shape[1]
    # The first pass takes the constraints as flat at the point, the second at where that led.
    for _ in range(2):
        ends[:, :d] = at[:d] + steps
        predictions = zip(*(c.predict(ends) for c in constraints), strict=True)
        means, deviations = map(np.hstack, predictions)
        for row, slack in enumerate(steps @ slopes.T - means):
            safe = slack - _MARGIN * deviations[row]
            limits = (np.concatenate((each, room)) for each in (safe, slack))
            steps[row] = _bent(free[row], frames[row], normals, *limits)
    return steps


def _bent(step: Array, frame: Array, normals: Array, *limits: Array) -> Array:
    """The nearest step within the first of the ``limits`` that can be met, or else the step."""
    for each in limits:
        if (change := shortest(normals @ frame.T, each - normals @ step)) is not None:
            return step + change @ frame
    return step
