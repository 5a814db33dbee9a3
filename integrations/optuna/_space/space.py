"""The search space of one colony, and where in it a trial ran."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from optuna.distributions import CategoricalDistribution
from optuna.trial import FrozenTrial

from abc_tell import Choice, Float, Int

from .axis import Axis
from .branches import Condition
from .starts import uniform


@dataclass(frozen=True)
class SearchSpace:
    """The parameters, branches and constraints that one colony is built for."""

    axes: dict[str, Axis]
    conditions: dict[str, Condition]
    constraints: tuple[str, ...]

    def parameters(self) -> dict[str, Float | Int | Choice]:
        """The colony's space."""
        space = {}
        for name, axis in self.axes.items():
            parents = self.conditions.get(name, {}).items()
            space[_key(name)] = axis.parameter({_key(p): (self.axes[p], x) for p, x in parents})
        return space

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

    def pinned(self, fixed: Mapping[str, Any]) -> "SearchSpace":
        """The space with one value for each fixed parameter, less the branches that this closes."""
        axes, closed = dict(self.axes), set()
        for name in axes.keys() & fixed.keys():
            x = axes[name].coordinate(fixed[name], axes[name].distribution)
            closed |= {child for child, why in self.conditions.items() if x in why.get(name, ())}
            axes[name] = Axis(name, CategoricalDistribution([fixed[name]]))
        while below := {c for c, why in self.conditions.items() if closed & why.keys()} - closed:
            closed |= below
        conditions = {
            child: {parent: denied for parent, denied in why.items() if parent not in fixed}
            for child, why in self.conditions.items()
            if child not in closed
        }
        axes = {name: axis for name, axis in axes.items() if name not in closed}
        return replace(self, axes=axes, conditions=conditions)


def _key(name: str) -> str:
    """Optuna allows names that a colony does not, such as the empty one."""
    return name if name and isinstance(name, str) else repr(name)
