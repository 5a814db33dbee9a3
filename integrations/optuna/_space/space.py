"""The search space of one colony, and where in it a trial ran."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from optuna.distributions import CategoricalDistribution
from optuna.trial import FrozenTrial

from abc_tell import Choice, Float, Int

from .axis import Axis
from .branches import Condition
from .starts import uniform


def objective_names(count: int, metrics: Sequence[str] | None, taken: Collection[str]) -> list[str]:
    """A study's metric names, or else those of Optuna's data frames. None is a parameter's."""
    names: list[str] = []
    for at in range(count):
        name = metrics[at] if metrics and metrics[at].strip() else f"values_{at}"
        while name in names or (name in taken and name != "value"):
            name = f"values_{name}"
        names.append(name)
    return names


@dataclass(frozen=True)
class SearchSpace:
    """The parameters, branches and constraints that one colony is built for."""

    axes: dict[str, Axis]
    conditions: dict[str, Condition]
    constraints: tuple[str, ...]

    @property
    def absolute(self) -> set[str]:
        """The parameters whose values the colony holds, and not a fraction of their range."""
        return {name for name, axis in self.axes.items() if not axis.relative}

    def parameters(self) -> dict[str, Float | Int | Choice]:
        """The colony's space."""
        space = {}
        for name, axis in self.axes.items():
            parents = self.conditions.get(name, {}).items()
            denied = {self._key(parent): (self.axes[parent], x) for parent, x in parents}
            space[self._key(name)] = axis.parameter(denied)
        return space

    def coordinates(self, params: Mapping[str, Any]) -> dict[str, float]:
        """Where those of these values lie that leave a choice, or the nearest place inside."""
        axes = {name: axis for name, axis in self.axes.items() if name in params}
        found = {n: axis.coordinate(params[n], axis.distribution) for n, axis in axes.items()}
        found |= {n: axes[n].nearest(params[n]) for n, x in found.items() if x is None}
        return {n: x for n, x in found.items() if x is not None and not axes[n].single}

    def own_values(self, coordinates: Mapping[str, float]) -> dict[str, Any]:
        """Coordinates by the colony's names, and in its values."""
        return {self._key(name): self.axes[name].own_value(x) for name, x in coordinates.items()}

    def params(self, row: Sequence[float]) -> dict[str, Any]:
        """The values of the active parameters in a row of ``x``."""
        pairs = zip(self.axes.items(), row, strict=True)
        return {name: axis.value(x) for (name, axis), x in pairs if x == x}

    def row(
        self, trial: FrozenTrial, proposed: Sequence[float] = (), clip: bool = False
    ) -> list[float] | None:
        """Where a trial ran, or None if that is outside the space, unless ``clip`` moves it in.

        A parameter that the trial never asked for had no effect, so any value is true for it.
        """
        if self.axes.keys().isdisjoint(trial.params):
            return None
        row = []
        for at, (name, axis) in enumerate(self.axes.items()):
            x: float | None = proposed[at] if proposed and not math.isnan(proposed[at]) else None
            if name in trial.params:
                value, asked = trial.params[name], trial.distributions[name]
                if x is None or not axis.relative or Axis(name, asked).value_at(x) != value:
                    x = axis.coordinate(value, asked)
                if x is None and not clip:
                    return None
                if x is None:
                    x = axis.nearest(value)
            row.append(axis.at(uniform(name, trial.number)) if x is None else x)
        return row

    def beyond(self, params: Mapping[str, Any]) -> dict[str, Any]:
        """Those of these values that lie beyond their range, which Optuna lets a user dictate."""
        return {
            name: value
            for name, value in params.items()
            if (axis := self.axes.get(name)) and axis.coordinate(value, axis.distribution) is None
        }

    def pinned(self, params: Mapping[str, Any]) -> "SearchSpace":
        """The space in which these parameters have just these values, and decide no branch."""
        axes = {name: Axis(name, CategoricalDistribution([v])) for name, v in params.items()}
        conditions = {
            child: {parent: denied for parent, denied in why.items() if parent not in params}
            for child, why in self.conditions.items()
        }
        return replace(self, axes=self.axes | axes, conditions=conditions)

    def _key(self, name: str) -> str:
        """The colony's name. It allows no empty one, and matches those of related runs."""
        key = name if name and isinstance(name, str) else repr(name)
        return f"fraction of {key}" if self.axes[name].relative else key
