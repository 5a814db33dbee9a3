"""What a kernel is expected to be like before the results say otherwise."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from abc_tell._common.checks import Array

FEW = 12
"""With more parameters, length scales grow as the root of their number, to keep rows in reach."""


@dataclass(frozen=True)
class LogNormal:
    """The prior of a positive hyperparameter. All of it is in logarithms."""

    centre: float
    deviation: float
    low: float
    high: float
    stride: float  # a fit's unit step

    def room(self, value: float) -> tuple[float, float]:
        """The bounds of a step from a value."""
        low, high = ((end - math.log(value)) / self.stride for end in (self.low, self.high))
        return min(low, 0), max(high, 0)

    def moved(self, value: float, step: float) -> float:
        return value * math.exp(self.stride * step)

    def at(self, value: float) -> tuple[float, float]:
        """The negative log density, and its derivative by the value's logarithm."""
        unusual = (math.log(value) - self.centre) / self.deviation
        return unusual**2 / 2, unusual / self.deviation


FAINT_RIPPLES = LogNormal(-5.0, 4.0, -25.0, 3.0, stride=1.2)
RIPPLE_FREQUENCY = LogNormal(2.3, 0.8, 0.7, 6.0, stride=0.45)  # ten times the broad term's
_HARDLY_ANY_NOISE = LogNormal(-12.0, 8.0, -27.0, 2.0, stride=1.5)


class Penalty(NamedTuple):
    """A negative log density, and its gradient."""

    value: float
    by_metric: Array
    by_log_weights: Array


@dataclass(frozen=True)
class Prior:
    axis_aligned: float  # the weight against a rotation
    anisotropy: float  # the deviation of the coordinates' log scales from each other
    noise_var: LogNormal
    ripple_var: LogNormal = FAINT_RIPPLES
    pooled: bool = False  # the outputs have one variance, as the points of one curve

    def of_lengths(self, metric: Array, weights: Array, centred: Array) -> Penalty:
        """Prefer no rotation, like scales, and ``centred`` inputs about one unit apart."""
        rotates = metric.ndim == 2
        squares = (metric * metric).sum(axis=1) if rotates else metric * metric
        scales = np.log(squares) / 2
        uneven = (scales - scales.sum() / max(len(scales), 1)) / self.anisotropy
        spread = centred.T @ centred @ metric if rotates else (centred**2).sum(axis=0) * metric
        extent = np.vdot(spread, metric) + 1e-300
        size = math.log(extent / len(centred)) / 2 if extent > 1e-200 else 0.0
        heavy = np.log(weights) + math.log(max(len(weights) / FEW, 1)) / 2
        value = (uneven @ uneven + size * size + heavy @ heavy) / 2
        by_metric = (uneven / self.anisotropy / squares * metric.T).T + size * spread / extent
        if rotates:
            value += self.axis_aligned * (scales - np.log(metric.diagonal())).sum()
            by_metric += self.axis_aligned * (metric.T / squares - np.diag(1 / metric.diagonal())).T
        return Penalty(value, by_metric, heavy)


SMOOTH = Prior(5.0, 1.0, _HARDLY_ANY_NOISE)
"""For a deterministic output of continuous parameters."""
VALLEY = replace(SMOOTH, axis_aligned=1.0)
"""For the same near an optimum, where a narrow valley may run in any direction."""
ROUGH = Prior(5.0, 1.4, replace(_HARDLY_ANY_NOISE, centre=-4.0))
"""For one with steps or kinks of which a few parameters decide, as with grids and choices."""
NOISY = Prior(
    5.0,
    0.6,
    replace(ROUGH.noise_var, deviation=3.0),
    replace(FAINT_RIPPLES, centre=-8.0, deviation=2.0),
)
"""For one that differs from try to try, where ripples could not be told from noise."""
