"""What the models know around a centre, made anew for each bee."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from abc_tell._common.checks import Array, Indices
from abc_tell._engine.hive import Hive
from abc_tell._model.acquisition import log_feasibility
from abc_tell._model.constraints import ConstraintModel, soft_unit
from abc_tell._model.encoding import Encoding, canonical
from abc_tell._model.failures import Border, labels, log_safety
from abc_tell._model.kernel import Kernel
from abc_tell._model.kernel.priors import NOISY, ROUGH, SMOOTH, Prior
from abc_tell._model.regressor import Regressor
from abc_tell._model.rows import near_and_far
from abc_tell._model.warps import Warps
from abc_tell._variants.auto.guided import QUORUM, UnmeasuredError, tasks
from abc_tell._variants.auto.guided.levels import may_be_cheap
from abc_tell._variants.auto.guided.memory import KernelFit, Memory

_MOST_BELIEVED = 60  # open candidates
_FARTHEST = 3.0  # boxes; a result from a much wider space would set the kernel's scale
_CALLS, _CALLS_IF_STALE = 5, 15  # of the likelihood; the second for a kernel that has missed a turn
_SETTLED = 4  # results for each dimension; with fewer, each new one moves the kernel
_CONSTRAINT_RESULTS = 6  # the nearest, for each coefficient of a plane
_BORDER_RESULTS, _BORDER_FAILURES = 8, 3  # the nearest for each dimension; the fewest among them


class Scope(NamedTuple):
    """Which results a bee's models learn from. Each scope keeps kernels of its own."""

    name: str
    most: int  # the cost of a bee does not grow beyond these
    far: bool  # some of them span the far results
    refit: int  # results between two refinements of a kernel
    prior: Prior = SMOOTH  # in a continuous space without noise


BROAD = "broad"
"""The scope whose kernels the others start from."""


class Surrogate:
    """The chosen rows, and the models that every acquisition needs.

    Attributes
    ----------
    encoding : Encoding
    near : ndarray
        The chosen ones among the search's ``own`` results, the nearest first.
    rows : Rows
        Those, and then the rows of related runs.
    inputs : ndarray
        Of the rows.
    cheap : bool
        Whether the bee may fly at a cheap level.
    """

    def __init__(
        self, hive: Hive, memory: Memory, own: Indices, centre: Array, scope: Scope
    ) -> None:
        self.hive, self._fits, self._known, self._scope = hive, memory.fits, memory.known, scope
        self.encoding = Encoding(hive.space, centre)
        self._valid = (known := memory.known).valid
        own = own[self._valid[own]]
        if np.isinf(known.violations[own]).any():
            near = (np.abs(self.encoding.offsets(known.points[own])) < _FARTHEST).all(axis=1)
            own = own[near] if np.count_nonzero(near) >= QUORUM else own
        self._runs = tasks.runs(hive, memory)
        self._tasks = tasks.factor(hive, memory, len(self._runs))
        self._levels, self.cheap = tasks.of_levels(hive, memory), may_be_cheap(hive, memory)
        by_level = (own[known.tasks[own] == task] for task in self._levels)
        self.near = np.concatenate(
            [rows[self._nearest(known.points[rows], scope.most, scope.far)] for rows in by_level]
        )
        self.rows = sum(tasks.rows_of(hive, self._runs, centre), known[self.near])
        self.inputs = self.encoding(self.rows.points, self.rows.tasks)

    def regressor(
        self,
        name: str,
        inputs: Array,
        values: Array,
        errors: Array | None = None,
        warps: Warps | None = None,
    ) -> Regressor:
        """A model with the kernel that was kept under its name."""
        if not len(inputs):
            raise UnmeasuredError
        return Regressor(self._fit(name).kernel, inputs, values, errors, warps)

    def refined(
        self, name: str, model: Regressor, prior: Prior | None = None, slowly: bool = False
    ) -> Regressor:
        """The model, with its kernel refined if that is due.

        That is under the last bee's warp. The one that a stale kernel likes for new results is a
        poor one, above all after a batch. But none is kept that only related runs speak for.
        """
        fit, now, every = self._fit(name), len(self._known), self._scope.refit * (1 + slowly)
        age = np.inf if fit.fitted_at is None else now - fit.fitted_at
        if age >= (1 if len(model.inputs) < _SETTLED * self.hive.space.dim else every):
            exact = ROUGH if self.hive.space.discrete else self._scope.prior
            usual = NOISY if self.hive.noisy else exact
            model.fit(prior or usual, _CALLS_IF_STALE if age > 2 * every else _CALLS, fit.warp)
            fit.kernel, fit.fitted_at = model.kernel, now
        fit.warp = None if self._runs and now < QUORUM else model.warp_index
        return model

    def residuals(self) -> dict[int, Array]:
        """In a fit, those of each row that has them."""
        found = [self.hive.residuals[row] for row in self.near]
        for run in self._runs:
            found += run.residuals or [None] * len(run.points)
        return {row: told for row, told in enumerate(found) if told is not None}

    def measured(self, output: int) -> Indices:
        """The rows that have an objective or, counting on, a constraint."""
        return np.flatnonzero(np.isfinite(self.rows.errors[:, output]))

    def projected(self) -> tuple[Array, Array]:
        """The points and the inputs of the rows, as this bee could propose them."""
        points = canonical(self.hive.space, self.hive.space.snap(self.rows.points)[0])
        return points, self.encoding(points)

    def count_as_failed(self, rows: Indices) -> None:
        """They must be among the search's own."""
        kept = np.delete(np.arange(len(self.rows)), rows)
        self._valid[self.near[rows]] = False
        self.near = np.delete(self.near, rows)
        self.rows, self.inputs = self.rows[kept], self.inputs[kept]

    @cached_property
    def constraints(self) -> list[ConstraintModel | Border]:
        """The models of the constraints and of a failing region's border, if there are any."""
        found: list[ConstraintModel | Border] = []
        values, first = self.rows.constraints, self.hive.objectives
        few = _CONSTRAINT_RESULTS * (self.hive.space.dim + 1)
        if self._tasks or first > 1:  # the nearest are not enough for bees that go anywhere
            few = len(values)
        measured = np.isfinite(self.rows.errors[:, first:])
        for mask in {column.tobytes(): column for column in measured.T if column.any()}.values():
            columns = np.flatnonzero((mask == measured.T).all(axis=1))
            found.append(self._constraint_model(np.flatnonzero(mask)[:few], columns))
        return found + [model for model in [self._failures] if isinstance(model, Border)]

    def log_chance(self, inputs: Array) -> Array:
        """That each evaluation is feasible and does not fail."""
        chances = np.zeros(len(inputs))
        for model in self.constraints:
            chances += log_feasibility(*model.predict(inputs))
        if isinstance(self._failures, Regressor):
            chances += log_safety(self._failures, inputs, self._known.failure_rate)
        return chances

    def feasible(self, inputs: Array) -> NDArray[np.bool_]:
        """By the models' means."""
        means = [model.predict(inputs)[0] for model in self.constraints]
        return np.all(np.hstack([np.zeros((len(inputs), 1)), *means]) <= 0, axis=1)

    @cached_property
    def flying(self) -> Array:
        """The inputs of the nearest open candidates."""
        if not self.hive.out:
            return self.inputs[:0]
        points = canonical(self.hive.space, self.hive.open_points())
        near = self._nearest(points, _MOST_BELIEVED)
        return self.encoding(points[near], tasks.of_open(self.hive)[near])

    def _constraint_model(self, rows: Indices, columns: Indices) -> ConstraintModel:
        def regress(among: Indices, targets: Array) -> Regressor:
            name, errors = "constraints", None
            if len(among) == 1:
                name, unit = f"constraint {columns[among[0]]}", soft_unit(values[:, among[0]])
                errors = self.rows.errors[rows, self.hive.objectives + columns[among[0]]] / unit
            model = self.regressor(name, self.inputs[rows], targets, errors)
            return self.refined(name, model, slowly=True)

        values = self.rows.constraints[np.ix_(rows, columns)]
        ordered, cheap = len(self.encoding.ordered), self.hive.space.last_level
        return ConstraintModel(self.inputs[rows], values, ordered, regress, cheap)

    @cached_property
    def _failures(self) -> Border | Regressor | None:
        """A plane, if one parts the nearest failures from the results; or else a regression.

        A coarse mesh may fail where a fine one works, so a real bee waits for a real failure.
        """
        if self._valid[(self._known.tasks == 0) | self.cheap].all():
            return None
        heard = np.flatnonzero(np.isin(self._known.tasks, self._levels))
        near = heard[self._nearest(self._known.points[heard], self._scope.most, self._scope.far)]
        inputs = self.encoding(self._known.points[near], self._known.tasks[near])
        valid, few = self._valid[near], _BORDER_RESULTS * max(self.hive.space.dim, 2)
        enough = np.count_nonzero(~valid[:few]) >= _BORDER_FAILURES
        metric = self._ruler().matern.metric
        if enough and (border := Border.between(inputs[:few], valid[:few], metric)):
            means, deviations = border.predict(inputs[valid])
            if self._scope.name != BROAD or (means <= deviations).all():  # no result lies beyond
                return border
        if valid.all():
            return None
        inputs[:, -1] = 0  # what fails at one level is taken to fail at all that are heard
        return self.refined("failures", self.regressor("failures", inputs, labels(valid)), ROUGH)

    def _nearest(self, points: Array, most: int, far: bool = False) -> Indices:
        points = np.concatenate((self.encoding.origin[None], points))
        rows = self._ruler().matern.embed(self.encoding(points))
        return near_and_far(rows[1:], rows[0], most, far)

    def _ruler(self) -> Kernel:
        """The kernel by which rows are near: that of the first objective."""
        return self._fit("cost 0").kernel

    def _fit(self, name: str) -> KernelFit:
        if (key := f"{self._scope.name} {name}") not in self._fits:
            broad = self._fits.get(f"{BROAD} {name}")
            self._fits[key] = KernelFit(broad.kernel if broad else Kernel.initial(self.encoding))
        fit = self._fits[key]
        fit.kernel = tasks.attached(fit.kernel, self._tasks)
        return fit
