"""One output over the whole space, with intervals that cross-validation has set."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from abc_tell._common.checks import Array
from abc_tell._insight import validation
from abc_tell._model.encoding import Encoding, points_of
from abc_tell._model.kernel import Kernel
from abc_tell._model.kernel.priors import LogNormal, Prior
from abc_tell._model.numerical import NumericalError, numerical
from abc_tell._model.regressor import Regressor
from abc_tell._model.rows import farthest_first
from abc_tell._model.warps import Warps
from abc_tell._space.space import Space

FEWEST_RESULTS, MOST_PARAMETERS = 10, 200
# The time is cubic in the results, so the best spread are taken: these many to predict from,
_MOST_RESULTS = 300
_FITTED = 30, 150  # and from so many to so many to fit kernels on,
_FITTED_PER_PARAMETER = 5  # or more, if there are many parameters.
_CROWDED = 0.1  # of the usual gap: closer results would teach the kernel only about the optimum
_FOLDS, _PROBES = 5, 1000
_FAR = 10.0  # ranges from the centre; a result beyond says nothing about the space
_RESTING = 3, 0.1  # so many results, and such a share of all, on one extreme: it is a hard limit
_APART = 0.05  # of each parameter's values, which those results must span
# Faint ripples, and little noise unless it shows.
_PRIOR = Prior(
    0.0, 1.1, LogNormal(-7.0, 4.0, -16.0, 4.0, 1.5), LogNormal(-5.0, 3.0, -18.0, 3.0, 1.2)
)
# Either tail may be drawn in, as an output may be maximized. A run's many good results vote for a
# sharp logarithm, which serves the rest of the space badly, so bending has a price.
_WARPS = Warps(signs=(1.0, -1.0), price=0.4)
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
    unvaried : dict
        The columns that could vary but have one value in all results, and that value.
    actual, held_out : ndarray
        Well-spread results, and their estimates from the others.

    Raises
    ------
    ValueError
        With too few results, or if it fails its cross-validation. The message uses ``name``.
    """

    def __init__(
        self, space: Space, x: Array, values: Array, name: str, errors: Array | None = None
    ) -> None:
        self.space, self.x, self.values, self.name = space, x, values, name
        if not 1 <= space.dim <= MOST_PARAMETERS:
            raise ValueError(
                f"a model of the run takes 1 to {MOST_PARAMETERS} parameters that can vary, "
                f"got {space.dim:,}"
            )
        self._encoding = Encoding(space, space.low + space.width / 2)
        known = ~np.isnan(values) & space.placeable(x)
        known[known] = (np.abs(self._encoding.offsets(points_of(space, x[known]))) <= _FAR).all(
            axis=1
        )
        if (n := int(known.sum())) < (needed := max(FEWEST_RESULTS, space.dim + 2)):
            raise ValueError(
                f"there are too few results for a model of {name!r}: it needs at least {needed} "
                f"in which that is a number, got {n}"
            )
        self._range = values[known].min(), values[known].max()
        if self._range[0] == self._range[1]:
            raise ValueError(f"there is nothing to learn about {name!r}: all results are the same")
        low, high = x[known].min(axis=0), x[known].max(axis=0)
        self.unvaried = {at: low.item(at) for at in space.free.tolist() if low[at] == high[at]}
        errors = np.zeros(len(x)) if errors is None else errors
        try:
            with numerical():
                passed = self._learn(self._inputs(x[known]), values[known], errors[known])
        except NumericalError:
            passed = False
        if not passed:
            raise ValueError(
                f"the model of {name!r} fails its cross-validation: it cannot predict the {n:,} "
                "results from each other. There are too few results, or they are mostly noise"
            )

    def predict(self, x: Array) -> Estimate:
        predictions = (self._predict(model, x) for model in self._models)
        means, deviations = map(np.array, zip(*predictions, strict=True))
        deviation = np.sqrt((deviations**2).mean(axis=0) + means.var(axis=0))
        return self._estimate(means.mean(axis=0), deviation)

    def surface(self, x: Array) -> Array:
        """A quicker estimate for sums over the space, from 0 to 1 across the values seen.

        It stays near those, or one wild extrapolation would outweigh all that is known.
        """
        low, high = self._range
        values = self._estimate(self._predict(self._models[0], x)[0], np.zeros(len(x))).value
        return ((values / 2 - low / 2) / (high / 2 - low / 2)).clip(-0.5, 1.5)

    def samples(self, n: int) -> Array:
        """Rows from all over the space, the same every time. Inactive parameters have values."""
        return self.space.rows(self.space.uniform(n, np.random.default_rng(0)))

    def _learn(self, inputs: Array, values: Array, errors: Array) -> bool:
        """Whether the model passes its cross-validation."""
        resting = [self._rest(inputs, values == end) for end in self._range]
        self._limits = np.where(resting, self._range, (-np.inf, np.inf))
        unit = Kernel.initial(self._encoding, rotates=False).matern
        extremes = [int(values.argmin()), int(values.argmax())]
        order, gaps = farthest_first(unit.embed(inputs), extremes, _MOST_RESULTS)
        inputs, values, errors = inputs[order], values[order], errors[order]
        probes = self._inputs(self.space.deactivate(self.samples(_PROBES)))
        spread = int((gaps >= _CROWDED * validation.usual_gap(unit, probes, inputs)).sum())
        most = max(_FITTED[1], _FITTED_PER_PARAMETER * self.space.dim)
        n = min(max(spread, _FITTED[0]), most, len(values))
        whole = Regressor.learnt(self._encoding, inputs[:n], values[:n], _PRIOR, errors[:n], _WARPS)
        self._warp, targets = whole.warp, whole.warp(values)
        errors = np.exp(np.log(errors) + self._warp.log_slopes(targets))
        self._models = [Regressor(whole.kernel, inputs, targets[:, None], errors)]
        folds, (means, deviations) = np.arange(n) % _FOLDS, np.empty((2, n))
        for fold in range(_FOLDS):
            rest, rows = np.flatnonzero(folds != fold), np.flatnonzero(folds == fold)
            part = Regressor.learnt(
                self._encoding, inputs[rest], targets[rest], _PRIOR, errors[rest]
            )
            self._models.append(model := Regressor(part.kernel, inputs, targets[:, None], errors))
            means[rows], deviations[rows] = validation.held_out(model, probes, rows)
        weights = validation.weights(whole.kernel.matern, probes, inputs[:n])
        self._width = validation.width((targets[:n] - means) / deviations, weights)
        self.actual, self.held_out = values[:n], self._estimate(means, deviations).value
        return validation.passes(targets[:n], means, weights) and bool(np.isfinite(self._width))

    def _rest(self, inputs: Array, tied: NDArray[np.bool_]) -> bool:
        """Whether ties at an extreme show a hard limit. Those at one point or on a wall do not."""
        ordered = inputs[:, : len(self._encoding.ordered)]
        apart = np.ptp(ordered[tied], axis=0) >= _APART * np.ptp(ordered, axis=0)
        points = len(np.unique(inputs[tied], axis=0))
        return bool(apart.all()) and points >= max(_RESTING[0], _RESTING[1] * len(inputs))

    def _inputs(self, x: Array) -> Array:
        return self._encoding(points_of(self.space, x))

    def _predict(self, model: Regressor, x: Array) -> tuple[Array, Array]:
        inputs, (means, deviations) = self._inputs(x), np.empty((2, len(x)))
        for start in range(0, len(x), _LOT):
            lot = slice(start, start + _LOT)
            prediction = model.predict(inputs[lot])
            means[lot], deviations[lot] = prediction.means[:, 0], prediction.deviations[:, 0]
        return means, np.hypot(deviations, model.noise_deviations)

    def _estimate(self, means: Array, deviations: Array) -> Estimate:
        with np.errstate(over="ignore"):
            ends = [
                self._warp.inverse(means + side * self._width * deviations) for side in (0, -1, 1)
            ]
        return Estimate(*np.nan_to_num(ends).clip(*self._limits))
