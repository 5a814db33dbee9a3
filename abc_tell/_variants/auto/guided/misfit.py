"""A bee's model of the objective that ``match`` makes."""

import numpy as np

from abc_tell._common.checks import Indices
from abc_tell._model import misfit
from abc_tell._variants.auto.guided.surrogate import Surrogate


def misfit_model(
    surrogate: Surrogate, objective: int, size: float = 1.0
) -> tuple[Indices, misfit.Misfit] | None:
    """The rows that have residuals, and their model; or None if the objective has none."""
    hive, name = surrogate.hive, f"cost {objective}"
    if objective != hive.misfit or not (vectors := surrogate.residuals()):
        return None
    rows, targets = np.array(list(vectors)), misfit.compressed(list(vectors.values()))
    # A misfit's error is that of the residuals times twice their length.
    errors = surrogate.rows.errors[rows, objective] / (2 * np.linalg.norm(targets, axis=1))
    inputs, errors = surrogate.inputs[rows], np.nan_to_num(errors, posinf=0)
    targets = misfit.tamed(inputs, targets, spread=bool(hive.space.held.any()))
    model = surrogate.regressor(name, inputs, targets, errors)
    prior = misfit.NOISY_RESIDUALS if hive.noisy else misfit.EXACT_RESIDUALS
    return rows, misfit.Misfit(surrogate.refined(name, model, prior), size)
