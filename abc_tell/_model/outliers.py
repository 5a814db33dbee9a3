"""Values far above what all the others imply, such as those of a solver that diverged."""

import numpy as np
from numpy.typing import NDArray

from abc_tell._common.checks import Array, Indices
from abc_tell._model.regressor import Regressor

_MOST = 0.3  # of the values; more would be a feature of the landscape
_FEWEST_OTHERS = 6
_SUSPECT = 2.0  # deviations; several outliers inflate the deviation, and so hide each other
_DEVIATIONS, _FACTOR = 4.0, 3.0  # an outlier exceeds its prediction by the first, and then by this
_GAP = 10.0  # or it exceeds all the rest by this factor,
_BEYOND = 2.0  # unless it lies this much further out, where a smooth bowl could have grown as much


def outliers(model: Regressor) -> NDArray[np.bool_]:
    """Which of the values that a warped ``model`` was given are spikes.

    Suspects are set aside one by one, each time the one that the rest explain worst: orthogonal
    matching pursuit on the leave-one-out errors. They are then judged against the rest alone.
    """
    targets = model.targets[:, 0]
    n, found = len(targets), np.zeros(len(targets), dtype=bool)
    order = np.argsort(-targets, kind="stable")
    high = order[: np.count_nonzero(targets > np.median(targets))]
    most = min(int(_MOST * n), n - _FEWEST_OTHERS, len(high))
    if most < 1:
        return found
    towering = _towering(model, np.expm1(targets), order, most)
    residuals, shifts = model.whitened()
    rows = high[_suspects(residuals, shifts[:, high], towering, most)]
    if len(rows) > towering:
        solver = np.linalg.pinv(shifts[:, rows])
        excess = solver @ residuals
        left = residuals - shifts[:, rows] @ excess
        deviations = np.sqrt(left @ left / (n - len(rows) - 1) * (solver * solver).sum(axis=1))
        plausible = np.maximum(targets[rows] - excess, 0) + _DEVIATIONS * deviations
        found[rows] = np.expm1(targets[rows]) > _FACTOR * np.expm1(plausible)
    found[order[:towering]] = True
    return found


def _towering(model: Regressor, excess: Array, order: Indices, most: int) -> int:
    """How many stand far above all the rest. A sharp warp would let them pass for ordinary."""
    top = excess[order[: most + 1]]
    gaps = np.flatnonzero((top[:-1] > _GAP * top[1:]) & (top[1:] > 0))
    if not gaps.size:
        return 0
    count, inputs = int(gaps[0]) + 1, model.kernel.matern.embed(model.inputs[order])
    distances = np.linalg.norm(inputs - inputs[-1], axis=1)
    return count if distances[:count].min() < _BEYOND * distances[count:].max() else 0


def _suspects(residuals: Array, shifts: Array, first: int, most: int) -> list[int]:
    """The columns of ``shifts`` that, after the ``first`` few, explain most of the residuals."""
    suspects: list[int] = []
    while len(suspects) < most:
        norms = np.sqrt(np.einsum("ij,ij->j", shifts, shifts))
        norms[suspects] = np.inf
        errors = residuals @ shifts / norms
        if len(suspects) < first:
            worst = len(suspects)
        elif errors.max() > _SUSPECT * np.sqrt(residuals @ residuals / len(residuals)):
            worst = int(errors.argmax())
        else:
            break
        direction = shifts[:, worst] / norms[worst]
        residuals = residuals - errors[worst] * direction
        shifts = shifts - np.outer(direction, direction @ shifts)
        suspects.append(worst)
    return suspects
