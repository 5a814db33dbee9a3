"""A length scale for each parameter, learnt from nothing.

The search refines a rotated kernel by small steps. Here a parameter without effect has to get a
scale near zero in one fit, and no rotation may mix it with the others.
"""

import math

import numpy as np
from scipy.optimize import minimize

from abc_tell._common.checks import Array
from abc_tell._model.kernel import Kernel
from abc_tell._model.likelihood import MarginalLikelihood

_CALLS, _TOLERANCE = 25, 1e-4  # of L-BFGS
# The prior and the bounds of `Kernel.roughness`: faint ripples, and little noise unless it shows.
_ROUGHNESS, _ROUGHNESS_DEVIATION = np.array([-5.0, 1.8, -7.0]), np.array([3.0, 0.6, 4.0])
_ROUGHNESS_BOUNDS = [(-18.0, 3.0), (0.7, 4.0), (-16.0, 4.0)]
_DIAGONAL = 3.0  # the expected distance between opposite corners, give or take a factor of e
_ANISOTROPY = 1.1  # the deviation of the log scales from each other
_LOG_SCALE_BOUNDS = (-7.0, 5.0)
_SINGULAR = 1e9  # the loss of a kernel that cannot be factorized


def initial(unit: Kernel) -> Kernel:
    """The most likely kernel before any result."""
    scale = _DIAGONAL / math.sqrt(len(unit.metric) + len(unit.weights))
    return Kernel(scale * unit.metric, scale * unit.weights, _ROUGHNESS)


def fit(unit: Kernel, inputs: Array, targets: Array, start: Kernel | None = None) -> Kernel:
    """The kernel of the largest posterior density, among stretched forms of the ``unit`` one."""
    ordered, dim, start = len(unit.metric), inputs.shape[1], start or initial(unit)
    likelihood = MarginalLikelihood(inputs, targets[:, None], ordered)

    def kernel(v: Array) -> Kernel:
        scales = np.exp(v[3:])
        return Kernel(np.diag(scales[:ordered]), scales[ordered:] * unit.weights, v[:3])

    def loss(v: Array) -> tuple[float, Array]:
        trial = kernel(v)
        if (misfit := likelihood.loss(trial)) is None:
            return _SINGULAR, np.zeros_like(v)
        by_scales = misfit.by_metric.diagonal() * trial.metric.diagonal()
        gradient = np.concatenate((misfit.by_roughness, by_scales, misfit.by_log_weights))
        rough, squares = (v[:3] - _ROUGHNESS) / _ROUGHNESS_DEVIATION, np.exp(2 * v[3:])
        uneven = (v[3:] - v[3:].mean()) / _ANISOTROPY
        size = math.log(math.sqrt(squares.sum()) / _DIAGONAL)
        gradient[:3] += rough / _ROUGHNESS_DEVIATION
        gradient[3:] += uneven / _ANISOTROPY + size * squares / squares.sum()
        return misfit.value + (rough @ rough + uneven @ uneven + size**2) / 2, gradient

    scales = np.concatenate((start.metric.diagonal(), start.weights / unit.weights))
    found = minimize(
        loss,
        np.concatenate((start.roughness, np.log(scales))),
        jac=True,
        method="L-BFGS-B",
        bounds=_ROUGHNESS_BOUNDS + [_LOG_SCALE_BOUNDS] * dim,
        options={"maxfun": _CALLS, "ftol": _TOLERANCE},
    )
    return kernel(found.x)
