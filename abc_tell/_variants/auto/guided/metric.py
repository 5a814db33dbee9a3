"""Lengths of steps, as the model sees them."""

import numpy as np

from abc_tell._common.checks import Array

_MOST_STRETCH = 3.0  # of a random step along an axis that the model thinks flat


class StepMetric:
    """A kernel's Mahalanobis distance, scaled to keep the volume of the box.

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
        self.shape = (axes * np.minimum(self.unit / scales, _MOST_STRETCH)).T / np.sqrt(len(metric))

    def length(self, steps: Array) -> Array:
        return np.linalg.norm(steps @ self.frame, axis=-1)
