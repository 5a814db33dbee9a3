"""The model of one objective of a front, on the scales that explain it best."""

import numpy as np

from abc_tell._common.checks import Array
from abc_tell._model.kernel.priors import SMOOTH, Prior
from abc_tell._model.regressor import Regressor
from abc_tell._model.warps import Warps
from abc_tell._variants.auto.front.censoring import mean_if_negative
from abc_tell._variants.auto.guided.surrogate import Surrogate
from abc_tell._X import X

# An objective often ignores some parameters, so their scales may differ more than a sum's would.
_EXACT = Prior(3.0, 1.5, SMOOTH.noise_var)
_WARPS = Warps((0.02, 0.1, 0.3, 1, 4, 300), plain=True)
_FEWEST_EXACT = 4  # values above the floor, without which those on it are taken as they are


class Objective:
    """It sees the parameters as they are, or the logarithms of the positive ones if that is likelier.

    The masses, stresses and times of a design are often power laws, which logarithms make linear.
    """

    def __init__(self, surrogate: Surrogate, j: int, costs: Array, floor: float) -> None:
        rows, self._encoding = surrogate.measured(j), surrogate.encoding
        values, errors = costs[rows, j], surrogate.rows.errors[rows, j]
        exact = values > floor
        exact |= exact.sum() < _FEWEST_EXACT or bool(X("nocensor"))
        models: list[Regressor] = []
        for self._logged in range(1 + self._encoding.has_logarithms):
            name, inputs = (
                f"cost {j}" + " logged" * self._logged,
                self._viewed(surrogate.inputs[rows[exact]]),
            )
            model = surrogate.regressor(name, inputs, values[exact], errors[exact], _WARPS)
            models.append(surrogate.refined(name, model, None if surrogate.hive.noisy else _EXACT))
        self._logged = int(np.argmin([model.loss for model in models]))
        self._model = model = models[self._logged]
        self.warp = model.warp
        if not exact.all():
            low = self._viewed(surrogate.inputs[rows[~exact]])
            level = model.warp(np.zeros(1))
            heights = model.predict(low).means[:, 0] - level
            model.believe(low, (level + mean_if_negative(heights, model.covariance(low)))[:, None])

    def predict(self, inputs: Array) -> tuple[Array, Array]:
        """The means and the deviations, on the scale of ``warp``."""
        means, deviations, _ = self._model.predict(self._viewed(inputs))
        return means[:, 0], deviations[:, 0]

    def believe(self, inputs: Array) -> None:
        self._model.believe(self._viewed(inputs))

    def _viewed(self, inputs: Array) -> Array:
        return self._encoding.logged(inputs) if self._logged else inputs
