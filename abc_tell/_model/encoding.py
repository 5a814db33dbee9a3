"""The points of a space as a model's inputs."""

import numpy as np

from abc_tell._common.checks import Array
from abc_tell._space.space import Space

_INACTIVE = -1.0  # the position of a choice that has no effect


def canonical(space: Space, points: Array) -> Array:
    """Points without their latent values, so that those with one effect are one point."""
    if not space.conditional:
        return points
    neutral = np.where(space.categories > 0, _INACTIVE, space.low + space.width / 2)
    return np.where(space.active(points), points, neutral)


class Encoding:
    """Offsets from an origin in units of the box, followed by the positions of the choices.

    Offsets keep their digits however close to the origin the points lie.

    Attributes
    ----------
    ordered, choices : ndarray
        The coordinates of a point that have an order, and those that have none.
    """

    def __init__(self, space: Space, origin: Array) -> None:
        self.space, self.origin = space, origin
        self.ordered = np.flatnonzero(space.categories == 0)
        self.choices = np.flatnonzero(space.categories)
        self.width = space.width[self.ordered]

    def __call__(self, points: Array) -> Array:
        """The inputs for `canonical` points."""
        offsets = self.offsets(points)
        return np.hstack((offsets, points[:, self.choices])) if self.choices.size else offsets

    def offsets(self, points: Array) -> Array:
        """The ordered coordinates alone."""
        return (points - self.origin).take(self.ordered, axis=1) / self.width

    def moved(self, points: Array, steps: Array) -> Array:
        """``points``, or one point, after steps in the ordered coordinates."""
        moved = np.empty((len(steps), self.space.dim))
        moved[:] = points
        moved[:, self.ordered] += steps * self.width
        return moved
