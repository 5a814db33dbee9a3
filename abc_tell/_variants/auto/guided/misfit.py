"""A bee's model of the objective that ``match`` makes."""

import numpy as np

from abc_tell._common.checks import Indices
from abc_tell._model import misfit
from abc_tell._variants.auto.guided import tasks
from abc_tell._variants.auto.guided.memory import Memory
from abc_tell._variants.auto.guided.surrogate import Surrogate


def misfit_model(
    surrogate: Surrogate, memory: Memory, objective: int, size: float = 1.0
) -> tuple[Indices, misfit.Misfit] | None:
    """The rows that have residuals, and their model; or None if the objective has none."""
    hive, name = surrogate.hive, f"cost {objective}"
    if objective != hive.misfit:
        return None
    found = [hive.residuals[row] for row in surrogate.near]
    for run in tasks.runs(hive, memory):
        found += run.residuals or [None] * len(run.points)
    if not (vectors := {row: told for row, told in enumerate(found) if told is not None}):
        return None
    rows, targets = np.array(list(vectors)), misfit.compressed(list(vectors.values()))
    # A misfit's error is that of the residuals times twice their length.
    errors = surrogate.rows.errors[rows, objective] / np.linalg.norm(targets, axis=1)
    inputs, errors = surrogate.inputs[rows], np.nan_to_num(errors, posinf=0)
    targets = misfit.tamed(inputs, targets, spread=bool(hive.space.held.any()))
    model = surrogate.regressor(name, inputs, targets, errors)
    prior = misfit.NOISY_RESIDUALS if hive.noisy else misfit.EXACT_RESIDUALS
    model = surrogate.refined(name, model, prior)
    return rows, misfit.Misfit(model, size)
