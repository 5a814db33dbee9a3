"""What differs from one guided bee to another: what it looks for, and how far."""

import math
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from abc_tell._common.checks import Array
from abc_tell._model.kernel.matern import mapped
from abc_tell._variants.auto.guided.surrogate import Surrogate

_MOST_STRETCH = 3.0  # of a random step along an axis that the model thinks flat

Quadratic = tuple[Array, Array]
"""A gradient and a Hessian, by the ordered coordinates of an input."""


@dataclass(frozen=True)
class Reach:
    """Where a bee may go. Lengths are those of `StepMetric`."""

    radius: float  # of its moves
    trust_radius: float = math.inf  # how far from the centre it may go
    careful: bool = False  # it stays between valid results


class StepMetric:
    """A kernel's Mahalanobis distance, scaled to keep the volume of the box.

    Attributes
    ----------
    unit : float
        The kernel's distance for a step of length 1.
    frame, back : ndarray
        By `mapped`, they turn steps into rows whose Euclidean length is theirs, and back.
    shape : ndarray
        Turns standard normal rows into steps of length about 1 along the principal axes.
    """

    def __init__(self, metric: Array) -> None:
        axes, scales = np.linalg.svd(metric)[:2] if metric.ndim == 2 else (np.array(1.0), metric)
        self.unit = float(np.exp(np.log(scales).mean())) if len(metric) else 1.0
        self.frame: Array = metric / self.unit
        self.back = (np.linalg.inv(self.frame) if metric.ndim == 2 else 1 / self.frame).astype(
            float
        )
        self.shape = (axes * np.minimum(self.unit / scales, _MOST_STRETCH)).T / np.sqrt(len(metric))

    def length(self, steps: Array) -> Array:
        return np.linalg.norm(mapped(steps, self.frame), axis=-1)


class Acquisition(Protocol):
    """One bee's aim. Its models have taken the surrogate's open candidates as known."""

    surrogate: Surrogate
    reach: Reach
    metric: StepMetric
    homes: Array  # the points that moves leave from; the first is the centre
    good: Array  # known points, from best to worst

    def log_value(self, points: Array, inputs: Array) -> Array:
        """The logarithm of what `canonical` points are worth, if they are feasible."""

    def quadratic(self, at: Array) -> Quadratic | None:
        """That of a cost around an input, if Newton steps down it are worth a trial."""
