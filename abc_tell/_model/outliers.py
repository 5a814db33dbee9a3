"""Values far above what all the others imply, such as those of a solver that diverged."""

import numpy as np
from numpy.typing import NDArray

from abc_tell._common.checks import Array
from abc_tell._model.posterior import Posterior
from abc_tell._model.warping import LogWarps

_MOST = 0.3  # of the values; more would be a feature of the landscape
_FEWEST_OTHERS = 6
_SUSPECT = 2.0  # deviations; several outliers inflate the deviation, and so hide each other
_DEVIATIONS, _FACTOR = 4.0, 3.0  # an outlier exceeds its prediction by the first, and then by this
_FACTOR_OVER_ALL = 10.0  # or, where the prediction is vague, all the others by this


def outliers(model: Posterior, warps: LogWarps) -> NDArray[np.bool_]:
    """Which of the values that ``model`` was given under ``warps`` are spikes.

    Suspects are set aside one by one, each time the one that the rest explain worst: orthogonal
    matching pursuit on the leave-one-out errors. They are then judged against the rest alone.
    """
    targets = warps.targets[:, model.warp]
    n, found = len(targets), np.zeros(len(targets), dtype=bool)
    high = np.flatnonzero(targets > np.median(targets))
    residuals, shifts = model.whitened()
    shifts = shifts[:, high]
    suspects = _suspects(residuals, shifts, min(int(_MOST * n), n - _FEWEST_OTHERS))
    if suspects:
        rows, solver = high[suspects], np.linalg.pinv(shifts[:, suspects])
        excess = solver @ residuals
        left = residuals - shifts[:, suspects] @ excess
        deviations = np.sqrt(left @ left / (n - len(rows) - 1) * (solver * solver).sum(axis=1))
        expected, highest = np.maximum(targets[rows] - excess, 0), np.delete(targets, rows).max()
        plausible = np.minimum(
            _FACTOR * np.expm1(expected + _DEVIATIONS * deviations),
            _FACTOR_OVER_ALL * np.expm1(np.maximum(expected + deviations, highest)),
        )
        found[rows] = np.expm1(targets[rows]) > plausible
    return found


def _suspects(residuals: Array, shifts: Array, most: int) -> list[int]:
    """The columns of ``shifts`` that, added in turn, explain most of the residuals."""
    suspects: list[int] = []
    while len(suspects) < min(most, shifts.shape[1]):
        norms = np.sqrt(np.einsum("ij,ij->j", shifts, shifts))
        norms[suspects] = np.inf
        errors = residuals @ shifts / norms
        worst = int(errors.argmax())
        if not errors[worst] > _SUSPECT * np.sqrt(residuals @ residuals / len(residuals)):
            break
        direction = shifts[:, worst] / norms[worst]
        residuals = residuals - errors[worst] * direction
        shifts = shifts - np.outer(direction, direction @ shifts)
        suspects.append(worst)
    return suspects
