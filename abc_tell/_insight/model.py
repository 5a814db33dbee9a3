"""One output over the whole space, with intervals that cross-validation has set."""

from typing import NamedTuple

import numpy as np

from abc_tell._common.checks import Array
from abc_tell._insight import design, validation
from abc_tell._insight.fit import fit, initial
from abc_tell._insight.validation import CrossValidation
from abc_tell._insight.warps import Warps
from abc_tell._model.kernel import Kernel
from abc_tell._model.posterior import Posterior
from abc_tell._space.space import Space

FEWEST_RESULTS, MOST_PARAMETERS = 10, 200
# The time is cubic in the results, so the best spread are taken: these many to predict from,
_MOST_RESULTS = 300
_FITTED = 30, 150  # and from so many to so many to fit kernels on,
_FITTED_PER_PARAMETER = 5  # or more, if there are many parameters.
_CROWDED = 0.1  # of the usual gap: closer results would teach the kernel only about the optimum
_FOLDS, _REFITS, _PROBES = 5, 2, 1000
_LOT = 256  # rows that are predicted at once


class Estimate(NamedTuple):
    """In the output's units."""

    value: Array
    low: Array
    high: Array


class RunModel:
    """A model of ``values`` at the rows of ``x``. NaN values are passed over.

    It predicts with the kernel of all results and those of the folds together, so that doubt about
    the length scales widens the intervals. It draws no random number from anyone.

    Attributes
    ----------
    actual, held_out : ndarray
        Well-spread results, and their estimates from the others.

    Raises
    ------
    ValueError
        With too few results, or if it fails its cross-validation. The message uses ``name``.
    """

    def __init__(self, space: Space, x: Array, values: Array, name: str) -> None:
        self.space, self.x, self.values = space, x, values
        if not 1 <= space.dim <= MOST_PARAMETERS:
            raise ValueError(
                f"a model of the run takes 1 to {MOST_PARAMETERS} parameters that can vary, "
                f"got {space.dim:,}"
            )
        known = ~np.isnan(values) & design.usable(space, x)
        if (n := int(known.sum())) < (needed := max(FEWEST_RESULTS, space.dim + 2)):
            raise ValueError(
                f"there are too few results for a model of {name!r}: it needs at least {needed} "
                f"in which that is a number, got {n}"
            )
        self._range = values[known].min(), values[known].max()
        if self._range[0] == self._range[1]:
            raise ValueError(f"there is nothing to learn about {name!r}: all results are the same")
        try:
            with np.errstate(all="ignore"):
                check = self._learn(design.inputs(space, x[known]), values[known])
                passed = check.passed and np.isfinite(self._width)
        except (ArithmeticError, ValueError):  # NumPy's LinAlgError is a ValueError
            passed = False
        if not passed:
            raise ValueError(
                f"the model of {name!r} fails its cross-validation: it cannot predict the {n:,} "
                "results from each other. There are too few results, or they are mostly noise"
            )

    def predict(self, x: Array) -> Estimate:
        means, deviations = np.empty((2, len(self._posteriors), len(x)))
        for at, posterior in enumerate(self._posteriors):
            means[at], deviations[at] = self._predict(posterior, x)
        deviation = np.sqrt((deviations**2).mean(axis=0) + means.var(axis=0))
        return self._estimate(means.mean(axis=0), deviation)

    def surface(self, x: Array) -> Array:
        """A quicker estimate for sums over the space, from 0 to 1 across the values seen.

        It stays near those, or one wild extrapolation would outweigh all that is known.
        """
        low, high = self._range
        with np.errstate(over="ignore"):
            values = self._warps.inverse(self._predict(self._posteriors[0], x)[0], self._warp)
            return ((values / 2 - low / 2) / (high / 2 - low / 2)).clip(-0.5, 1.5)

    def _learn(self, inputs: Array, values: Array) -> CrossValidation:
        space, unit = self.space, design.unit_kernel(self.space)
        extremes = [int(values.argmin()), int(values.argmax())]
        order, gaps = design.farthest_first(unit, inputs, extremes, _MOST_RESULTS)
        inputs, values = inputs[order], values[order]
        probes = design.inputs(space, space._deactivate(design.uniform(space, _PROBES)))
        spread = int((gaps >= _CROWDED * design.usual_gap(unit, probes, inputs)).sum())
        most = max(_FITTED[1], _FITTED_PER_PARAMETER * space.dim)
        n = min(max(spread, _FITTED[0]), most, len(values))
        kernels = [self._choose_warp(unit, inputs[:n], values[:n])]
        targets = self._warps.forward(values, self._warp)
        folds, (means, deviations) = np.arange(n) % _FOLDS, np.empty((2, n))
        for fold in range(_FOLDS):
            rest, rows = np.flatnonzero(folds != fold), np.flatnonzero(folds == fold)
            kernels.append(kernel := fit(unit, inputs[rest], targets[rest]))
            means[rows], deviations[rows] = validation.held_out(
                kernel, inputs, targets, probes, rows
            )
        weights = validation.weights(kernels[0], probes, inputs[:n])
        check = CrossValidation(targets[:n], means, deviations, weights)
        self._posteriors = [Posterior(kernel, inputs, targets[:, None]) for kernel in kernels]
        self._width = check.width
        self.actual, self.held_out = values[:n], self._estimate(means, deviations).value
        return check

    def _choose_warp(self, unit: Kernel, inputs: Array, values: Array) -> Kernel:
        """Choose the warp and fit the kernel in turn, until they agree."""
        self._warps, self._warp, kernel = Warps(values), -1, initial(unit)
        for _ in range(1 + _REFITS):
            if (warp := self._warps.likeliest(kernel, inputs)) == self._warp:
                break
            self._warp = warp
            kernel = fit(unit, inputs, self._warps.forward(values, warp), kernel)
        return kernel

    def _predict(self, posterior: Posterior, x: Array) -> tuple[Array, Array]:
        inputs, (means, deviations) = design.inputs(self.space, x), np.empty((2, len(x)))
        for start in range(0, len(x), _LOT):
            lot = slice(start, start + _LOT)
            prediction = posterior.predict(inputs[lot])
            means[lot], deviations[lot] = prediction.means[:, 0], prediction.deviations[:, 0]
        return means, np.hypot(deviations, posterior.noise_deviations)

    def _estimate(self, means: Array, deviations: Array) -> Estimate:
        targets = (means + side * self._width * deviations for side in (0, -1, 1))
        with np.errstate(over="ignore"):
            return Estimate(*(np.nan_to_num(self._warps.inverse(t, self._warp)) for t in targets))
