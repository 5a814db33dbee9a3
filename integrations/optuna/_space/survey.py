"""Learn the search space of a study, which only its finished trials reveal."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from optuna.distributions import BaseDistribution
from optuna.trial import FrozenTrial, TrialState

from .._private import constraints
from . import branches
from .axis import Axis
from .space import SearchSpace

_SETTLED = 8  # a range that changes again within so many trials depends on the trial
_PATIENCE = 20  # a parameter is dropped when so many complete trials in a row lack it


@dataclass(slots=True)
class _Record:
    """What the trials have shown of one parameter."""

    axis: Axis
    own: bool  # whether one of this sampler's trials has asked for it
    steady: float = math.inf  # the trials since its range last changed
    last: int = 0  # the number of complete trials when it was last asked for
    patience: int = _PATIENCE


class Survey:
    """Follows the finished trials, and notices when the search space no longer fits them.

    Attributes
    ----------
    fixed : dict
        The parameters that a ``PartialFixedSampler`` around ours sets.
    """

    def __init__(self) -> None:
        self.fixed: dict[str, Any] = {}
        self.trials: list[FrozenTrial] = []
        self._records: dict[str, _Record] = {}
        self._constraints: dict[str, float] = {}
        self._space: SearchSpace | None = None
        self._pinned: SearchSpace | None = None
        self.completed = 0
        self._newest = -1

    def learn(self, trial: FrozenTrial, own: bool) -> bool:
        """Take in a finished trial. Returns whether the last `space` still holds."""
        if trial.params:
            self.trials.append(trial)
            if trial.state == TrialState.COMPLETE:
                self.completed += 1
                if not (given := constraints(trial)).keys() <= self._constraints.keys():
                    self._constraints.update(given)
                    self._space = None
            self._learn_ranges(trial, own)
            if self._space is not None and not self._fits(trial, self._space):
                self._space = None
        return self._space is not None

    def fix(self, fixed: dict[str, Any]) -> bool:
        """Take in what is fixed from now on. Returns whether the last `space` still holds."""
        before, self.fixed = self.fixed, fixed
        if self._space is None or self._space.beyond(before) == self._space.beyond(fixed):
            return True
        self._space = None
        return False

    def space(self) -> SearchSpace | None:
        """The space as it is known now, or None before any parameter is."""
        if self._space is None and self._records:
            axes = {name: record.axis for name, record in self._records.items()}
            while True:
                conditions = branches.infer(axes, self.trials)
                gone = [name for name, why in conditions.items() if not why and self._gone(name)]
                if not gone:
                    break
                axes = {name: axis for name, axis in axes.items() if name not in gone}
            self._space = SearchSpace(axes, conditions, self.constraints())
            self._pinned = self._space.pinned(self._space.beyond(self.fixed))
        return self._pinned

    def names(self) -> list[str]:
        """Every parameter that a finished trial has had."""
        return list(self._records)

    def constraints(self) -> tuple[str, ...]:
        return tuple(sorted(self._constraints))

    def distributions(self, names: Iterable[str]) -> dict[str, BaseDistribution]:
        """Those of the named parameters that can be sampled before the objective asks for them.

        Added trials may hold distributions that Optuna would refuse beside the objective's.
        """
        return {
            name: record.axis.distribution
            for name in names
            if (record := self._records[name]).own and not record.axis.relative
        }

    def _learn_ranges(self, trial: FrozenTrial, own: bool) -> None:
        """The newest of the sampler's own trials sets a range; others only until there is one."""
        newest = own and trial.number > self._newest
        if newest:
            self._newest = trial.number
        for name, asked in trial.distributions.items():
            if (record := self._records.get(name)) is None:
                record = self._records[name] = _Record(Axis(name, asked), own)
                self._space = None
            elif record.axis.varies or asked == record.axis.distribution:
                record.steady += 1
            elif newest if record.own else (own or self._space is None):
                record.axis = Axis(name, asked, varies=record.steady < _SETTLED)
                record.steady = 0 if record.own else math.inf
                self._space = None
            if self._space is not None and name not in self._space.axes:
                record.patience *= 4  # it was dropped too soon
                self._space = None
            record.own |= own
            record.last = self.completed

    def _fits(self, trial: FrozenTrial, space: SearchSpace) -> bool:
        for name, condition in space.conditions.items():
            if (
                branches.contradicts(trial, name, condition, space.axes)
                if condition
                else self._gone(name)
            ):
                return False
        if trial.state != TrialState.COMPLETE or len(trial.params) == len(space.axes):
            return True
        return space.axes.keys() - trial.params.keys() <= space.conditions.keys()

    def _gone(self, name: str) -> bool:
        record = self._records[name]
        return self.completed - record.last >= record.patience
