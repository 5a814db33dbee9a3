"""What a prediction is worth to a minimizer. As logarithms, which rank even hopeless inputs."""

import math

import numpy as np
from scipy.special import erfcx, log_ndtr, ndtr

from abc_tell._common.checks import Array
from abc_tell._model.warps import Warp

_HOPELESS = -1e4  # deviations; the square of many more would lose the other terms' digits
_WIDEST = 1.0  # deviation of a logarithm towards low values; a wider one promises the earth
_LOWEST, _MOST_EXPONENT = -1e300, 200


def log_expected_improvement(gain: Array, deviation: Array) -> Array:
    """log E[max(gain + deviation N(0, 1), 0)], accurate far into the tail."""
    z = (gain / deviation).clip(_HOPELESS, 1e100)
    up, down, peak = np.maximum(z, 0), np.minimum(z, 0), 1 / math.sqrt(2 * math.pi)
    above = np.log(up * ndtr(up) + peak * np.exp(-up * up / 2))
    below = np.log(np.maximum(peak + down * erfcx(-down / math.sqrt(2)) / 2, 1e-300))
    return np.log(deviation) + np.where(z > 0, above, below - down * down / 2)


def shortfalls(thresholds: Array, means: Array, deviations: Array, warp: Warp) -> Array:
    """E[max(t − y, 0)] in y's own units: a row for each threshold t, a column for each y."""
    sign = warp.sign
    if sign < 0:
        deviations = np.minimum(deviations, _WIDEST)
    strikes = (sign * (np.maximum(thresholds, _LOWEST) - warp.origin) + warp.unit)[:, None]
    d = (warp(thresholds)[:, None] - means) / deviations
    average = warp.unit * np.exp(np.minimum(sign * means + deviations**2 / 2, _MOST_EXPONENT))
    return np.maximum(sign * (strikes * ndtr(d) - average * ndtr(d - sign * deviations)), 0)


def log_feasibility(means: Array, deviations: Array) -> Array:
    """The log probability that all constraints, a column each, are at most zero."""
    return log_ndtr((-means / deviations).clip(_HOPELESS)).sum(axis=1)
