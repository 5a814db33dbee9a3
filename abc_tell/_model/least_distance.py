"""The point of a polyhedron that is nearest to the origin."""

import numpy as np
from scipy.optimize import nnls

from abc_tell._common.checks import Array

_TINY = 1e-100
_EMPTY = 1e-12  # a smaller last residual says that no point meets all limits


def shortest(normals: Array, limits: Array) -> Array | None:
    """The shortest w with ``normals @ w <= limits``, by Lawson and Hanson's reduction to NNLS."""
    if (limits >= 0).all():
        return np.zeros(normals.shape[1])
    norms = np.sqrt(np.einsum("ij,ij->i", normals, normals)) + _TINY
    size = np.max(-limits / norms)
    system = -np.vstack((normals.T, limits / size)) / norms
    if not np.isfinite(system).all():
        return None
    target = np.zeros(len(system))
    target[-1] = 1
    try:
        residual = system @ nnls(system, target, maxiter=30 * len(limits))[0] - target
    except (RuntimeError, ValueError):  # SciPy 1.13 cycles, or meets a singular matrix, if empty
        return None
    return -residual[:-1] / residual[-1] * size if residual[-1] < -_EMPTY else None
