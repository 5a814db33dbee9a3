"""The model of one objective of a front, on the scales that explain it best."""

from dataclasses import replace

import numpy as np

from abc_tell._common.checks import Array
from abc_tell._model.kernel.priors import SMOOTH
from abc_tell._model.regressor import Regressor
from abc_tell._model.warps import Warps
from abc_tell._variants.auto.front.censoring import mean_if_negative
from abc_tell._variants.auto.guided.misfit import misfit_model
from abc_tell._variants.auto.guided.surrogate import Surrogate

# An objective often ignores some parameters, so their scales may differ more than a sum's would.
_EXACT = replace(SMOOTH, anisotropy=1.5)
_WARPS = Warps((0.02, 0.1, 0.3, 1, 4, 300), plain=True)
_FEWEST_EXACT = 4  # values above the floor, without which those on it are taken as they are


class Objective:
    """It sees the parameters as they are, or if that is likelier, the logarithms of positive ones.

    The masses, stresses and times of a design are often power laws, which logarithms make linear.
    """

    def __init__(
        self, surrogate: Surrogate, j: int, size: float, costs: Array, floor: float
    ) -> None:
        """``costs`` are those of the surrogate's rows, in units of ``size``."""
        self._encoding, self._logged = surrogate.encoding, False
        found = misfit_model(surrogate, j, size)
        self._model = found[1] if found else self._likeliest(surrogate, j, size, costs, floor)
        self.warp = self._model.warp

    def predict(self, inputs: Array) -> tuple[Array, Array]:
        """The means and the deviations, on the scale of ``warp``."""
        means, deviations, _ = self._model.predict(self._viewed(inputs))
        return means[:, 0], deviations[:, 0]

    def believe(self, inputs: Array) -> None:
        self._model.believe(self._viewed(inputs))

    def _viewed(self, inputs: Array) -> Array:
        return self._encoding.logged(inputs) if self._logged else inputs

    def _likeliest(
        self, surrogate: Surrogate, j: int, size: float, costs: Array, floor: float
    ) -> Regressor:
        rows = surrogate.measured(j)
        low = rows[costs[rows] <= floor]
        if len(rows) - len(low) < _FEWEST_EXACT:
            low = low[:0]
        rows, models = np.setdiff1d(rows, low), []
        views = {f"cost {j}": surrogate.inputs[rows]}
        if self._encoding.has_logarithms:
            views[f"cost {j} logged"] = self._encoding.logged(surrogate.inputs[rows])
        for name, inputs in views.items():
            errors = surrogate.rows.errors[rows, j] / size
            model = surrogate.regressor(name, inputs, costs[rows], errors, _WARPS)
            models.append(surrogate.refined(name, model, None if surrogate.hive.noisy else _EXACT))
        model = min(models, key=lambda model: model.loss)
        self._logged = model is not models[0]
        if low.size:
            inputs, level = self._viewed(surrogate.inputs[low]), model.warp(np.zeros(1))
            heights = model.predict(inputs).means[:, 0] - level
            depths = mean_if_negative(heights, model.covariance(inputs))
            model.believe(inputs, (level + depths)[:, None])
        return model
