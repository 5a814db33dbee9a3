"""Points as the model sees them, and how far apart they are."""

import numpy as np

from abc_tell._common.checks import Array
from abc_tell._space.space import Space

_INACTIVE = -1.0  # the position of a choice that has no effect


def plain(space: Space, points: Array) -> Array:
    """Points without their latent values, so that those with one effect are one point."""
    if not space.conditional:
        return points
    neutral = np.where(space.categories > 0, _INACTIVE, space.low + space.width / 2)
    return np.where(space.active(points), points, neutral)


class Chart:
    """Offsets from a centre in units of the box, followed by the positions of the choices.

    Offsets keep their digits however close to the centre the search comes.
    """

    def __init__(self, space: Space, centre: Array) -> None:
        self.space, self.centre = space, centre
        self.ordered = np.flatnonzero(space.categories == 0)
        self.choices = np.flatnonzero(space.categories)
        self.width = space.width[self.ordered]

    def __call__(self, points: Array) -> Array:
        """The rows for `plain` points."""
        offsets = self.offsets(points)
        return np.hstack((offsets, points[:, self.choices])) if self.choices.size else offsets

    def offsets(self, points: Array) -> Array:
        """The ordered coordinates alone."""
        return (points - self.centre).take(self.ordered, axis=1) / self.width

    def moved(self, points: Array, steps: Array) -> Array:
        """``points``, or one point, after steps in the ordered coordinates."""
        moved = np.empty((len(steps), self.space.dim))
        moved[:] = points
        moved[:, self.ordered] += steps * self.width
        return moved


class Ruler:
    """A kernel's metric, scaled to keep the volume of the box, as a measure of steps.

    Attributes
    ----------
    unit : float
        The kernel's distance for a step of length 1.
    shape : ndarray
        Turns standard normal rows into steps of length about 1 along the principal axes.
    frame : ndarray
        Turns steps into rows whose Euclidean length is theirs.
    """

    def __init__(self, metric: Array) -> None:
        axes, scales, _ = np.linalg.svd(metric)
        self.unit = float(np.exp(np.log(scales).mean())) if len(metric) else 0.0
        self.frame = metric / self.unit
        self.shape = (axes * np.minimum(self.unit / scales, 3.0)).T / np.sqrt(len(metric))

    def length(self, steps: Array) -> Array:
        return np.linalg.norm(steps @ self.frame, axis=-1)
