"""One space for all of a study's trials."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from optuna.distributions import CategoricalDistribution
from optuna.trial import FrozenTrial, TrialState

from abc_tell import Choice, Fidelity, Float, Pool
from abc_tell._space.parameters import position

from .._space import branches
from .._space.axis import Axis
from .distributions import Parameter, as_distribution, as_parameter, covering, labels


class Reading:
    """A space, and each trial's point in it.

    Attributes
    ----------
    space : dict or Pool
    switches : dict
        For a parameter whose absence no other explains, the name of a `Choice` of False and True
        that says whether a trial had it.
    """

    def __init__(self, space: Mapping[str, Parameter], switches: Mapping[str, str]) -> None:
        self.space, self.switches = space, switches
        self._choices = {
            name: dict(zip(map(_key, labels(p.choices)), p.choices, strict=True))
            for name, p in space.items()
            if isinstance(p, Choice)
        }

    def value(self, name: str, held: Any) -> Any:
        """The value that a trial's parameter stands for."""
        return self._choices.get(name, {}).get(_key(held), held)

    def point(self, params: Mapping[str, Any]) -> dict[str, Any]:
        switched = {switch: name in params for name, switch in self.switches.items()}
        return switched | {name: self.value(name, held) for name, held in params.items()}


def infer(
    trials: Sequence[FrozenTrial], foreign: Sequence[FrozenTrial], known: Mapping[str, Parameter]
) -> Reading:
    """The ``known`` space of an exported run, widened to hold the ``foreign`` trials.

    A pool, levels and choices with features stay as they are, since a trial cannot say what its
    new row, level or choice is like.
    """
    if isinstance(known, Pool):
        return Reading(known, {})
    asked: dict[str, list[FrozenTrial]] = {}
    for trial in foreign:
        for name in trial.params:
            asked.setdefault(name, []).append(trial)
    space, before = dict(known), Reading(known, {})
    for name, members in asked.items():
        values = [trial.params[name] for trial in members]
        ranges = list({repr(d := trial.distributions[name]): d for trial in members}.values())
        if name not in known:
            space[name] = as_parameter(covering(ranges, values), values)
        elif isinstance(old := known[name], Choice):
            if isinstance(old, Fidelity) or old.features is not None:
                continue
            met = {_key(value): before.value(name, value) for value in values}.values()
            added = [choice for choice in met if position(old, choice) is None]
            space[name] = replace(old, choices=[*old.choices, *added])
        elif (wider := covering([narrow := as_distribution(old), *ranges], values)) != narrow:
            space[name] = new = replace(as_parameter(wider, values), when=old.when)
            if isinstance(old, Float) and isinstance(new, Float):
                space[name] = replace(new, digits=old.digits)
    unknown = [name for name in space if name not in known]
    return _with_branches(space, unknown, trials) if unknown else Reading(space, {})


def _with_branches(
    space: dict[str, Parameter], names: list[str], trials: Sequence[FrozenTrial]
) -> Reading:
    """Give those of the named parameters a condition that a complete trial lacks."""
    axes = {name: Axis(name, as_distribution(parameter)) for name, parameter in space.items()}
    plain, switches = Reading(space, {}), {}
    for name, parameter in space.items():  # the trials may hold objects that have labels here
        if isinstance(parameter, Choice) and name in names:
            with warnings.catch_warnings(action="ignore"):  # that they cannot be stored
                axes[name] = Axis(name, CategoricalDistribution(parameter.choices))
    complete = [trial for trial in trials if trial.state == TrialState.COMPLETE]
    for name, condition in branches.infer(axes, trials).items():
        if name not in names:
            continue
        when = {
            parent: [plain.value(parent, value) for value in _allowed(axes[parent], denied)]
            for parent, denied in condition.items()
        }
        if not when or any(branches.contradicts(t, name, condition, axes) for t in complete):
            switch = f"has {name}"
            while switch in space:
                switch += "?"
            switches[name], space[switch], when = switch, Choice([False, True]), {switch: [True]}
        space[name] = replace(space[name], when=when)
    return Reading(space, switches)


def _allowed(axis: Axis, denied: set[float]) -> list[Any]:
    coordinates = (axis.at((place + 0.5) / axis.size) for place in range(axis.size))
    return [axis.value(x) for x in coordinates if x not in denied]


def _key(value: Any) -> tuple[type, str]:
    return type(value), repr(value)
