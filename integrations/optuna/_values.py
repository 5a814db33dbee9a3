"""The values that a trial gets: its candidate's, or others where that has none that fits."""

from dataclasses import dataclass
from itertools import islice
from typing import Any

from optuna.distributions import BaseDistribution
from optuna.trial import FrozenTrial, TrialState

from . import _private as private
from ._axis import Axis
from ._colony import Proposal, TrialColony
from ._marks import Mark
from ._rules import obeying
from ._settings import Settings
from ._space import SearchSpace
from ._starts import first_values, uniform
from ._survey import Survey

_RECENT = 100  # the results that a colony for a single parameter starts from


@dataclass(frozen=True)
class Supplier:
    """Answers the suggest calls of a study's trials."""

    settings: Settings
    survey: Survey
    seed: int

    def value(
        self, trial: FrozenTrial, proposal: Proposal | None, name: str, asked: BaseDistribution
    ) -> Any:
        """A value within the distribution that is asked for, which obeys the rules."""
        value = self._proposed(trial, proposal, name, asked)
        if name not in (ruled := self.settings.ruled):
            return value
        settled = self.settings.fixed | private.enqueued(trial) | trial.params
        params, axes = (proposal.params, proposal.space.axes) if proposal else ({}, {})
        given = settled | {name: value}
        followed = all(params.get(other) == given[other] for other in ruled & given.keys())
        if followed and not any(axes[other].relative for other in ruled & axes.keys()):
            return value
        axis = Axis(name, asked)
        # Parameters that are new together, such as the shares of a mixture, tend to be alike.
        expected = (dict.fromkeys(ruled, axis) if name not in axes else {}) | axes
        seed = self._seed_for(name, trial.number)
        return obeying(axis, value, self.settings.rules, settled, expected, seed)

    def _proposed(
        self, trial: FrozenTrial, proposal: Proposal | None, name: str, asked: BaseDistribution
    ) -> Any:
        if proposal is None:
            return self._first(Axis(name, asked), trial)
        if name not in proposal.params:
            return self._alone(Axis(name, asked), trial)
        value, known = proposal.params[name], proposal.space.axes[name]
        if known.relative:
            return Axis(name, asked).value_at(value)
        if known.distribution is asked:
            return value
        axis = Axis(name, asked)
        if (x := axis.coordinate(value, asked)) is None:
            return self._alone(axis, trial)
        return axis.value_at(x) if axis.relative else axis.value(x)

    def _first(self, axis: Axis, trial: FrozenTrial) -> Any:
        return first_values({axis.name: axis}, trial, self.seed, self.settings.fixed)[axis.name]

    def _alone(self, axis: Axis, trial: FrozenTrial) -> Any:
        """A value that the candidate lacks, from a colony for this one parameter."""
        space = SearchSpace({axis.name: axis}, {}, self.survey.constraints())
        recent = list(islice(filter(space.row, reversed(self.survey.trials)), _RECENT))
        if not any(other.state == TrialState.COMPLETE for other in recent):
            return self._first(axis, trial)
        mark = Mark(trial.number, 0, self._seed_for(axis.name), [])
        colony = TrialColony(space, self.settings, recent[::-1], mark, repeats=True)
        value = colony.ask(mark).params[axis.name]
        return axis.value_at(value) if axis.relative else value

    def _seed_for(self, *keys: object) -> int:
        return int(uniform(self.seed, *keys) * 2**53)
