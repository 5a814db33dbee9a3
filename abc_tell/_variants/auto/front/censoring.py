"""What lies beneath a floor.

A sum of violations is zero over a whole region, and has a kink at its border that no smooth model
follows. So a zero is read as "at most zero" of a smooth output that goes on falling. That adds
little hypervolume, but it finds the end of the front that matters most: the best sound design.
"""

import math

import numpy as np
from scipy.special import log_ndtr

from abc_tell._common.checks import Array

_SWEEPS, _DAMPING = 6, 0.6  # all sites are updated at once, which swings unless it is damped
_FAR = 30.0  # deviations, beyond which the truncated variance is lost to rounding
_LEAST_SHARE = 1e-3  # of its variance that a truncation leaves
_TINY = 1e-9


def mean_if_negative(means: Array, covariance: Array) -> Array:
    """The mean of a normal vector given that no entry is positive, by expectation propagation."""
    n, scale = len(means), np.sqrt(covariance.diagonal())
    prior, covariance = means / scale, covariance / scale / scale[:, None]
    precision, shift = np.zeros((2, n))  # of the sites
    mean, variance = prior, np.ones(n)
    for _ in range(_SWEEPS):
        cavity = 1 / np.maximum(1 / variance - precision, _TINY)
        centre = cavity * (mean / variance - shift)
        z = (-centre / np.sqrt(cavity)).clip(-_FAR, _FAR)
        hazard = np.exp(-z * z / 2 - log_ndtr(z)) / math.sqrt(2 * math.pi)
        cut_mean = np.minimum(centre - np.sqrt(cavity) * hazard, 0)
        cut_variance = cavity * (1 - hazard * (hazard + z)).clip(_LEAST_SHARE, 1)
        precision += _DAMPING * (1 / cut_variance - 1 / cavity - precision)
        shift += _DAMPING * (cut_mean / cut_variance - centre / cavity - shift)
        root = np.sqrt(np.maximum(precision, 0))
        scaled = root[:, None] * covariance
        posterior = covariance - scaled.T @ np.linalg.solve(np.eye(n) + scaled * root, scaled)
        variance = np.maximum(posterior.diagonal(), _TINY)
        mean = prior + posterior @ (shift - precision * prior)
    return np.minimum(mean, 0) * scale
