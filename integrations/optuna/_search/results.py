"""Finished trials as results for a colony."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from optuna.trial import FrozenTrial, TrialState

from abc_tell._expressions import obeys
from abc_tell._space.space import Space

from .._private import constraints
from .._pruned.curves import Curve, behind
from .._pruned.forecast import Forecast
from .._pruned.gate import Gate
from .._space.space import SearchSpace
from .settings import Settings

Row = list[float]

_GATE = "abc_tell:pruner"
_TEACHERS = 100  # the latest complete trials, from which a forecast learns
_GROWTH = 1.05  # of a study between two forecasts, so that their cost for each trial stays flat
# Of a pruned trial and one that passed its step, the pruned one is behind at least this often if
# the reports decide. With Hyperband it is in about three cases of four, and by chance in half.
_BY_REPORTS = 0.55


class Results:
    """Keeps the trials that lie in a space, and says what a colony is to make of each.

    A pruned trial counts with a forecast of its value, and the default colony also gets the
    pruner's gate as a last constraint. Both change only in `review`. Where the reports do not
    explain which trials are pruned, as when the objective prunes a region, those are failures.

    Attributes
    ----------
    trials : list of FrozenTrial
    rows : list
        Where each ran.
    """

    def __init__(self, space: SearchSpace, settings: Settings) -> None:
        self.trials: list[FrozenTrial] = []
        self.rows: list[Row] = []
        self._space, self._settings = space, settings
        self._objectives = settings.goal(space.axes).get("objectives")
        self._sign = 1.0 if settings.directions[0] == "minimize" else -1.0
        self._unheld = [rule for rule in settings.rules if set(rule.names) - space.absolute]
        self._curves: list[Curve | None] = []
        self._forecast: Forecast | None = None
        self._gate: Gate | None = None
        self._teachers: list[int] = []
        self._pruned = self._news = False
        self._reviewed = 0

    def append(self, trial: FrozenTrial, row: Row) -> int:
        """Keep a trial. Returns its position."""
        at, curve = len(self.trials), self._curve(trial)
        if curve and curve.final is not None:
            self._teachers = [*self._teachers[1 - _TEACHERS :], at]
            self._news = True
        elif curve:
            self._pruned = True
        if curve and not (self._gate and self._gate.explains(curve)):
            self._news = True
        self.trials.append(trial)
        self.rows.append(row)
        self._curves.append(curve)
        return at

    @property
    def pruning(self) -> bool:
        """Whether there are pruned trials to forecast, and complete ones to do it by."""
        return self._pruned and bool(self._teachers)

    @property
    def outdated(self) -> bool:
        """Whether it is time for a `review`."""
        return self.pruning and self._news and len(self.trials) >= _GROWTH * self._reviewed

    def review(self) -> None:
        """Learn the forecast and the gate from all trials so far."""
        if not self.pruning:
            return
        self._news, self._reviewed = False, len(self.trials)
        self._forecast = self._gate = None
        curves = [curve for curve in self._curves if curve]
        if behind(curves) >= _BY_REPORTS:
            self._forecast = Forecast(
                Space(self._space.parameters()), *self._select(self._teachers)
            )
            self._gate = Gate.of(curves) if self._settings.guided else None

    def values(self, positions: Sequence[int]) -> list[Any]:
        """As `Colony.tell` takes them, with None for a failure."""
        values = {at: self._value(self.trials[at]) for at in positions}
        pruned = [at for at in positions if values[at] is None and self._curves[at]]
        if pruned and self._forecast:
            costs = self._forecast.costs(*self._select(pruned))
            values.update(zip(pruned, (self._sign * costs).tolist(), strict=True))
        return list(values.values())

    def constraints(self, positions: Sequence[int]) -> list[Any] | None:
        """A row for each trial. As in Optuna, a constraint that was not set is satisfied."""
        if not self._space.constraints and not self._gate:
            return None
        table = []
        for at in positions:
            given = constraints(self.trials[at])
            gate = [self._gate.margin(self._curves[at])] if self._gate else []
            table.append([*(given.get(name, 0.0) for name in self._space.constraints), *gate])
        if self._settings.related:
            names = [*self._space.constraints, _GATE]  # by which the related runs' are matched
            return [dict(zip(names, row, strict=False)) for row in table]
        return table

    def _value(self, trial: FrozenTrial) -> float | dict[str, float] | None:
        if trial.state != TrialState.COMPLETE or self._strays(trial):
            return None
        if self._objectives is None:
            return trial.values[0]
        return dict(zip(self._objectives, trial.values, strict=True))

    def _strays(self, trial: FrozenTrial) -> bool:
        """Whether it breaks a rule that the colony cannot judge. It then counts as a failure."""
        return not all(obeys(rule, trial.params) for rule in self._unheld)

    def _curve(self, trial: FrozenTrial) -> Curve | None:
        """Only of a trial known to be feasible, so that no forecast can lead the colony."""
        if not trial.intermediate_values or len(self._objectives or ()) > 1 or self._strays(trial):
            return None
        given, unset = constraints(trial), 0.0 if trial.state == TrialState.COMPLETE else math.inf
        if any(given.get(name, unset) > 0 for name in self._space.constraints):
            return None
        return Curve.of(trial, self._sign)

    def _select(self, positions: Sequence[int]) -> tuple[Any, list[Curve]]:
        curves = [curve for at in positions if (curve := self._curves[at])]
        return np.array([self.rows[at] for at in positions]), curves
