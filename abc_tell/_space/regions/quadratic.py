"""Many small quadratic programs at once: the nearest point of a polytope in a box."""

import numpy as np

from abc_tell._common.checks import Array
from abc_tell._space.rules.block import Mask

_ITERATIONS = 40  # 2 to 10 are usual
_LEAST_DAMPING = 1e-14  # keeps the matrix regular when planes repeat each other
# Against a pull that holds entries on a bound, the last hair of a margin takes many iterations.
# So the tolerance grows after the first one, and a call without a pull can finish the work.
_LOOSENING = 8
_NOISE = 1e-12  # a smaller fall of the dual is rounding


def shortest_steps(
    normals: Array,
    excess: Array,
    tolerance: Array,
    equal: Mask,
    room: tuple[Array, Array],
    pull: Array,
) -> tuple[Array, Mask]:
    """For each row, the step in ``room`` nearest to ``pull`` with ``excess + normals @ step <= 0``.

    ``normals`` has the shape (rows, planes, columns), and unit length. The planes marked ``equal``
    must be met exactly. Also returns where a solution may exist.

    SciPy would solve these one by one. Here all rows take Levenberg-Marquardt steps on their duals
    together, where the bounds are a mere clip and the unknowns are the Lagrange multipliers.
    """
    (low, high), n = room, len(excess)
    violations = np.abs(excess * (equal | (excess > 0)))
    tolerance = tolerance + 2 * _LEAST_DAMPING * violations.max(axis=1, keepdims=True)
    unclipped, steps = pull.copy(), np.minimum(np.maximum(pull, low), high)
    left, duals = excess + times(normals, steps), ((steps - pull) ** 2).sum(axis=1) / 2
    multipliers, caution, solvable = np.zeros_like(excess), np.zeros(n), np.ones(n, dtype=bool)
    for iteration in range(_ITERATIONS):
        if iteration == 1 and pull.any():
            tolerance = tolerance * _LOOSENING
        active = equal | (multipliers > 0) | (left > tolerance)
        at = np.flatnonzero((active & (np.abs(left) > tolerance)).any(axis=1) & solvable)
        if not at.size:
            break
        own, gradient, bottom, top = normals[at], (left * active)[at], low[at], high[at]
        binding = own * (active[at, :, None] & (unclipped == steps)[at, None])
        error, distance = np.abs(gradient).max(axis=1), np.sqrt(2 * np.abs(duals[at]))
        damping = _LEAST_DAMPING + caution[at] * error / (error + distance)
        matrix = binding @ binding.swapaxes(1, 2) + damping[:, None, None] * np.eye(len(equal))
        trial = multipliers[at] + np.linalg.solve(matrix, gradient[:, :, None])[:, :, 0]
        trial = np.where(equal, trial, np.maximum(trial, 0.0))
        force = np.einsum("nk,nkm->nm", trial, own)
        aim = pull[at] - force
        step = np.minimum(np.maximum(aim, bottom), top)
        rest = excess[at] + times(own, step)
        dual = ((step - pull[at]) ** 2).sum(axis=1) / 2 + (trial * rest).sum(axis=1)
        # Farkas: there is no solution if this sum of the planes is violated in all of the box.
        least = (trial * excess[at] - np.abs(trial) * tolerance[at]).sum(axis=1)
        solvable[at] = least + np.minimum(force * bottom, force * top).sum(axis=1) <= 0
        rose = (dual >= duals[at] * (1 - _NOISE)) | ~solvable[at]
        caution[at] = np.where(rose, caution[at] / 10, np.maximum(caution[at] * 5, 1.0))
        at = at[rose]
        multipliers[at], unclipped[at], steps[at] = trial[rose], aim[rose], step[rose]
        left[at], duals[at] = rest[rose], dual[rose]
    return steps, solvable


def times(matrices: Array, vectors: Array) -> Array:
    """Each matrix times its vector."""
    return np.asarray(np.einsum("nkm,nm->nk", matrices, vectors))
