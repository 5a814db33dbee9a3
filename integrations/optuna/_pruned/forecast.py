"""The final cost that a pruned trial would have reached."""

import math
from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from abc_tell._common.checks import Array
from abc_tell._model.encoding import Encoding, points_of
from abc_tell._model.kernel import Kernel
from abc_tell._model.kernel.priors import ROUGH
from abc_tell._model.numerical import NumericalError, numerical
from abc_tell._model.warps import COSTS
from abc_tell._space.space import Space

from .curves import Curve

if TYPE_CHECKING:
    from abc_tell._model.regressor import Regressor

_FEWEST = 3  # complete trials from which ranks and a model say anything
_UNKNOWN_TRUST = 0.5
_CALLS = 10  # of the likelihood


class Forecast:
    """Weighs two estimates, both learnt from complete trials.

    One is the final cost at the rank that the trial held at its last step. The other is a model's
    at the trial's parameters. The first counts as far as ranks at that step have agreed with the
    final ones: in the first epochs they often do not.
    """

    def __init__(self, space: Space, rows: Array, curves: Sequence[Curve]) -> None:
        self._space, self._rows, self._curves = space, rows, curves
        self._finals = np.array([curve.final for curve in curves], dtype=float)
        self._encoding = Encoding(space, space.low)
        self._steps: dict[int, tuple[Array, Array, float]] = {}

    def costs(self, rows: Array, curves: Sequence[Curve]) -> Array:
        """The estimate for each pruned trial, or NaN if its reports do not say why it was pruned.

        It is never as good as the best complete trial.
        """
        ranked, trust = np.array([self._by_rank(curve) for curve in curves]).T
        estimates = trust * ranked + (1 - trust) * self._by_model(rows)
        return np.maximum(estimates, np.nextafter(self._finals.min(), math.inf))

    def _by_rank(self, curve: Curve) -> tuple[float, float]:
        """The estimate, and its weight."""
        step, cost = curve.steps[-1], curve.costs[-1]
        if step not in self._steps:
            self._steps[step] = self._compare(step)
        early, final, trust = self._steps[step]
        if not len(early) or cost <= early[0]:  # it was ahead of all that completed
            return math.nan, 1.0
        slope = np.ptp(final) / np.ptp(early) if np.ptp(final) and np.ptp(early) else 1.0
        return np.interp(cost, early, final) + slope * max(cost - early[-1], 0), trust

    def _compare(self, step: int) -> tuple[Array, Array, float]:
        """The complete trials' costs at a step and at the end, each sorted, and their agreement."""
        early = np.array([curve.at(step) for curve in self._curves], dtype=float)
        early, final = early[~np.isnan(early)], self._finals[~np.isnan(early)]
        trust = _UNKNOWN_TRUST
        if len(early) >= _FEWEST and np.ptp(early) and np.ptp(final):
            ranks = [np.sort(costs).searchsorted(costs) for costs in (early, final)]
            trust = max(np.corrcoef(ranks)[0, 1], 0.0)
        return np.sort(early), np.sort(final), trust

    def _by_model(self, rows: Array) -> Array | float:
        if (model := self._model) is None:
            return float(np.median(self._finals))
        with np.errstate(all="ignore"):
            return model.warp.inverse(model.predict(self._inputs(rows)).means[:, 0])

    @cached_property
    def _model(self) -> "Regressor | None":
        from abc_tell._model.regressor import Regressor  # loads SciPy

        if len(self._finals) >= _FEWEST and self._space.dim:
            with suppress(NumericalError), numerical():
                kernel = Kernel.initial(self._encoding, rotates=False)
                model = Regressor(kernel, self._inputs(self._rows), self._finals, warps=COSTS)
                return model.fit(ROUGH, _CALLS)
        return None

    def _inputs(self, rows: Array) -> Array:
        return self._encoding(points_of(self._space, rows))
