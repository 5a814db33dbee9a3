"""The values that a trial gets: its candidate's, or others where that has none that fits."""

import warnings
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import islice
from typing import Any

from optuna.distributions import BaseDistribution
from optuna.trial import FrozenTrial, TrialState

from abc_tell import Choice, Colony, Float, Int
from abc_tell._expressions import Rule, Stored, confined

from .. import _private as private
from .._space.axis import Axis
from .._space.space import SearchSpace
from .._space.starts import first_values, uniform
from .._space.survey import Survey
from .colony import Proposal, TrialColony
from .marks import Mark
from .settings import Settings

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
        settled = private.dictated(trial, self.survey.fixed)
        params, axes = (proposal.params, proposal.space.axes) if proposal else ({}, {})
        given = settled | {name: value}
        followed = all(params.get(other) == given[other] for other in ruled & given.keys())
        if followed and not any(axes[other].relative for other in ruled & axes.keys()):
            return value
        axis = Axis(name, asked)
        # Parameters that are new together, such as the shares of a mixture, tend to be alike.
        expected = (dict.fromkeys(ruled - settled.keys(), axis) if name not in axes else {}) | axes
        expected |= {other: Axis(other, had) for other, had in trial.distributions.items()}
        seed = self._seed_for(name, trial.number)
        return _obeying(axis, value, self.settings.rules, settled, expected, seed)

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
        if (x := axis.coordinate(value, asked, ran=False)) is None:
            return self._alone(axis, trial)
        return axis.value_at(x) if axis.relative else axis.value(x)

    def _first(self, axis: Axis, trial: FrozenTrial) -> Any:
        return first_values({axis.name: axis}, trial, self.seed, self.survey.fixed)[axis.name]

    def _alone(self, axis: Axis, trial: FrozenTrial) -> Any:
        """A value that the candidate lacks, from a colony for this one parameter."""
        space = SearchSpace({axis.name: axis}, {}, self.survey.constraints())
        recent = list(islice(filter(space.row, reversed(self.survey.trials)), _RECENT))
        if not any(other.state == TrialState.COMPLETE for other in recent):
            return self._first(axis, trial)
        mark = Mark(trial.number, 0, self._seed_for(axis.name), [])
        settings = replace(self.settings, related=[])  # they may lack this parameter
        colony = TrialColony(space, settings, recent[::-1], mark, repeats=True)
        value = colony.ask(mark).params[axis.name]
        return axis.value_at(value) if axis.relative else value

    def _seed_for(self, *keys: object) -> int:
        return int(uniform(self.seed, *keys) * 2**53)


def _obeying(
    axis: Axis,
    preferred: Any,
    rules: Sequence[Rule],
    settled: Mapping[str, Any],
    expected: Mapping[str, Axis],
    seed: int,
) -> Any:
    """``preferred``, or else a random value that leaves the trial a way to obey the rules.

    It serves where no candidate can be relied on: in the first trial, in a new branch, with a range
    that depends on the trial, and beside dictated values that the colony could not hold.
    ``settled`` holds the trial's values so far, and ``expected`` the ranges that it is likely to
    ask for next. If those leave no way, only the rules that this value completes are kept.
    """
    name = axis.name
    for ahead in (expected.keys() - settled.keys(), set()):
        if not (linked := _linked(name, rules, settled, ahead)):
            return preferred
        texts = [rule.text for rule in linked]
        names = list(dict.fromkeys(other for rule in linked for other in rule.names))
        known = {other: settled[other] for other in names if other in settled}
        for values in (known | {name: preferred}, known):
            with suppress(ValueError):
                value = _completed(texts, names, {**expected, name: axis}, values, seed)[name]
                return values.get(name, value)
    warnings.warn(
        f"This trial breaks the rules {texts}: no value of {name!r} obeys them beside {known}. "
        "Start a study with study.enqueue_trial at a point that obeys its rules.",
        stacklevel=2,
    )
    return preferred


def _linked(
    name: str, rules: Sequence[Rule], settled: Mapping[str, Any], ahead: set[str]
) -> list[Rule]:
    """The rules that bear on a parameter, directly or through others that are still to come."""
    usable, reached = confined(rules, {name, *settled, *ahead}), {name}
    while True:
        linked = [rule for rule in usable if reached.intersection(rule.names)]
        if not (more := ahead.intersection(n for rule in linked for n in rule.names) - reached):
            return linked
        reached |= more


def _completed(
    rules: list[str],
    names: list[str],
    axes: Mapping[str, Axis],
    values: dict[str, Any],
    seed: int,
) -> dict[str, Any]:
    """A random point with these values that obeys the rules. A ValueError says there is none.

    A number may lie beyond its range. A choice keeps its alternatives, which a rule may name.
    """
    space: dict[str, Float | Int | Choice] = {}
    for name in names:
        if name not in values or (name in axes and axes[name].categorical):
            space[name] = axes[name].own_range
        elif type(value := values[name]) in (int, float):
            space[name] = Float(value, value)
        else:
            space[name] = Choice([value])
    colony = Colony(space, variant="abc", rules=Stored(rules), seed=seed)
    return colony.ask(1, fixed=values)[0].params
