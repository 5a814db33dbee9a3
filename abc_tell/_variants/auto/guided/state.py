"""What a guided search remembers. All of it can be rebuilt from the results."""

import math
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from abc_tell._common.checks import Array
from abc_tell._common.codec import record
from abc_tell._engine.hive import Hive
from abc_tell._model.kernel import Kernel

Rank = tuple[float, float]  # violation, then cost
WORST: Rank = (math.inf, math.inf)


@record
@dataclass
class Observations:
    """A row for each result. Points are `canonical`, and a failure has an infinite cost."""

    points: Array
    cost: Array
    violation: Array
    constraints: Array

    @classmethod
    def none(cls, dim: int) -> "Observations":
        return cls(np.empty((0, dim)), np.empty(0), np.empty(0), np.empty((0, 0)))

    def __len__(self) -> int:
        return len(self.cost)

    @property
    def outside(self) -> NDArray[np.bool_]:
        """Which results teach the model, but can never lead."""
        return np.isinf(self.violation) & np.isfinite(self.cost)

    def extend(self, new: "Observations") -> None:
        if new.constraints.shape[1] > self.constraints.shape[1]:  # all earlier ones had failed
            self.constraints = np.full((len(self), new.constraints.shape[1]), np.nan)
        for name, rows in vars(new).items():
            setattr(self, name, np.concatenate((getattr(self, name), rows)))

    def move(self, row: int, to: int) -> None:
        """Put a row at an earlier place."""
        for rows in vars(self).values():
            rows[to : row + 1] = np.roll(rows[to : row + 1], 1, axis=0)

    def rank(self, row: int | None) -> Rank:
        return WORST if row is None else (self.violation.item(row), self.cost.item(row))


@record
@dataclass
class KernelFit:
    """What one model keeps from bee to bee."""

    kernel: Kernel
    fitted_at: int  # the number of observations then
    warp: int | None = None  # the one of `LogWarps` that the last bee chose


@record
@dataclass
class Restart:
    """The search since the start, or since scouts last replaced the sources."""

    slow: bool
    horizon: int  # the results over which it turns from exploring to descending
    first: int  # the row of its first observation
    step: float  # the step size, in units of the box
    gained_at: int  # the evaluations at its last gain
    stragglers: Array  # the points that were open when it began
    gained_to: Rank = WORST
    incumbent: int | None = None  # the row of its best observation
    most_open: int = 0  # candidates at once
    frame: Array | None = None  # the last bee's `StepMetric.frame`, in which the step is measured
    centre: Array | None = None  # the middle of the good results, for bees that distrust the best
    fits: dict[str, KernelFit] = field(default_factory=dict)  # by the name of the model

    def forget_models(self) -> None:
        self.fits, self.frame, self.centre = {}, None, None


@record
@dataclass
class GuidedState:
    observations: Observations
    restart: Restart
    told: int = 0  # the observations that count as evaluations, which added ones do not


def state_of(hive: Hive) -> GuidedState:
    return hive.state
