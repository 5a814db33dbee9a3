"""What a guided search remembers. All of it can be rebuilt from the results."""

import math
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from abc_tell._common.checks import Array, Indices
from abc_tell._common.codec import record
from abc_tell._engine.hive import Hive
from abc_tell._engine.lessons import Lessons
from abc_tell._model.encoding import canonical
from abc_tell._model.kernel import Kernel

Rank = tuple[float, float]  # violation, then cost
WORST: Rank = (math.inf, math.inf)
_LATEST = 8  # results, by which failures are judged


@record
@dataclass
class Rows:
    """The columns of `Lessons`, with `canonical` points. A task counts levels from the last."""

    points: Array
    costs: Array
    violations: Array
    constraints: Array
    errors: Array
    tasks: Indices

    @classmethod
    def of(
        cls,
        hive: Hive,
        points: Array,
        costs: Array,
        violations: Array,
        constraints: Array,
        errors: Array | None = None,
        levels: Indices | None = None,
    ) -> "Rows":
        n, last = len(points), hive.space.last_level
        return cls(
            canonical(hive.space, points),
            costs.reshape(n, hive.objectives),
            violations,
            constraints,
            np.zeros((n, hive.objectives + constraints.shape[1])) if errors is None else errors,
            np.zeros(n, np.intp) if levels is None else last - levels,
        )

    @classmethod
    def none(cls, hive: Hive) -> "Rows":
        points, empty = np.empty((0, hive.space.dim)), np.empty(0)
        return cls.of(hive, points, empty, empty, np.empty((0, 0)))

    def __len__(self) -> int:
        return len(self.points)

    def __getitem__(self, rows: Indices | NDArray[np.bool_] | slice) -> "Rows":
        return Rows(*(column[rows] for column in vars(self).values()))

    def __add__(self, new: "Rows") -> "Rows":
        columns = (vars(a._widened(b)).values() for a, b in ((self, new), (new, self)))
        return Rows(*map(np.concatenate, zip(*columns, strict=True)))

    def _widened(self, other: "Rows") -> "Rows":
        """With the constraints that only the other rows have, as not measured."""
        if (missing := other.constraints.shape[1] - self.constraints.shape[1]) <= 0:
            return self
        more = np.full((len(self), missing), np.inf)
        constraints, errors = np.hstack((self.constraints, more)), np.hstack((self.errors, more))
        return replace(self, constraints=constraints, errors=errors)

    @property
    def valid(self) -> NDArray[np.bool_]:
        """Which did not fail."""
        return np.isfinite(self.costs[:, 0])

    @property
    def valued(self) -> NDArray[np.bool_]:
        """Which have all their objectives."""
        return self.valid & np.isfinite(self.errors[:, : self.costs.shape[1]]).all(axis=1)

    @property
    def outside(self) -> NDArray[np.bool_]:
        """Which lie outside the space: they cannot lead, though they lack nothing."""
        whole = np.isfinite(self.errors).all(axis=1) & (self.tasks == 0)
        return np.isinf(self.violations) & self.valid & whole

    @property
    def failure_rate(self) -> float:
        """Among the latest."""
        return float(np.isinf(self.costs[-_LATEST:, 0]).sum() / min(max(len(self), 1), _LATEST))

    def lessons(self, task: int) -> Lessons:
        rows = self[self.tasks == task]
        return Lessons(rows.points, rows.costs, rows.violations, rows.constraints, rows.errors)

    def rank(self, row: int | None) -> Rank:
        return WORST if row is None else (self.violations.item(row), self.costs.item(row, 0))


@record
@dataclass
class KernelFit:
    """What one model keeps from bee to bee."""

    kernel: Kernel
    fitted_at: int | None = None  # the number of results then
    warp: int | None = None  # the one that the last bee chose


@record
@dataclass
class Memory:
    known: Rows
    fits: dict[str, KernelFit] = field(default_factory=dict)  # by the name of the model
    heard: list[int] = field(default_factory=list)  # the aids that the models learn from
    heard_at: int = -1  # the number of real results when those were chosen

    @property
    def taught(self) -> int:
        """How many results teach the models, but can never lead."""
        return int(np.count_nonzero(self.known.valid & np.isinf(self.known.violations)))

    def indirect(self, hive: Hive) -> bool:
        """Whether the models learn from results that the next bee could not repeat."""
        return bool(self.heard or hive.space.holdings)
