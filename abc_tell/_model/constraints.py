"""A model of the constraints: a plane for each, and Gaussian processes for what planes leave.

They never share the cost's kernel. A linear constraint would stretch it until the cost's own shape
is lost, and a curved one needs length scales of its own.
"""

from collections.abc import Callable

import numpy as np

from abc_tell._common.checks import Array, Indices
from abc_tell._model.kernel.tasks import tasks_of
from abc_tell._model.regressor import Regressor

_FLAT = 1e-5  # of its range: residuals that small are the rounding of a linear output
_PRECISION = 1e-7  # of a step towards a plane, which would otherwise end a hair beyond it
_FAR = 2.0  # ranges; a constraint that stays so far below zero needs no more than its plane
_OWN_KERNELS = 2  # more curved constraints than these share one, so that a bee's time is bounded
_TAIL = 50  # where a constraint's tail begins, in medians; bending it earlier hides its shape
_SPARE = 2  # results beyond those that any plane would pass through
_UNSEEN = 1e-9  # of the inputs' spread: a direction with less has no slope
_TINY, _HUGE = 1e-100, 1e100

Regress = Callable[[Indices, Array], Regressor]
"""Gives the model of some of the constraints, from their columns and their targets."""


class ConstraintModel:
    """Of the columns of ``values``, which hold where they are at most zero.

    With other tasks among the inputs the planes are level. Each related run has a unit of its own.
    The ``cheap`` levels have that of the last, whose few rows may all lie near the limit.
    """

    def __init__(
        self, inputs: Array, values: Array, ordered: int, regress: Regress, cheap: int = 0
    ) -> None:
        tasks, targets = tasks_of(inputs), np.empty_like(values)
        runs = np.maximum(tasks, cheap)
        for run in np.unique(runs):
            targets[runs == run] = soften(values[runs == run])
        columns = np.flatnonzero(np.ptp(targets, axis=0) > 0)  # a constant one shows no way
        values, targets = values[:, columns], targets[:, columns]
        raw = np.where(np.isfinite(values).all(axis=0), values, targets)
        raw = raw / (np.abs(raw).max(axis=0) + _TINY)
        sloped = inputs[:, :ordered] * (not tasks.any())
        flat = np.abs(Planes(sloped, raw).residuals).max(axis=0) < _FLAT * np.ptp(raw, axis=0)
        targets = np.where(flat, raw, targets)  # softening would bend them
        self._planes = planes = Planes(sloped, targets)
        self._errors = np.abs(planes.residuals).max(axis=0) + _TINY
        self._steepness = np.linalg.norm(planes.slopes, axis=0)
        near = targets.max(axis=0) > -_FAR * np.ptp(targets, axis=0)
        curved = np.flatnonzero(~flat & near)
        groups = [curved] if len(curved) > _OWN_KERNELS else curved[:, None]
        self._models = [(own, regress(columns[own], planes.residuals[:, own])) for own in groups]

    def predict(self, inputs: Array) -> tuple[Array, Array]:
        """The means and the deviations, with a column for each constraint."""
        ordered = inputs[:, : len(self._planes.slopes)]
        means, steps = self._planes(ordered), np.linalg.norm(ordered, axis=1, keepdims=True)
        deviations = self._errors + _PRECISION * steps * self._steepness
        for own, model in self._models:
            rest = model.predict(inputs)
            means[:, own] += rest.means
            deviations[:, own] = rest.deviations * self._planes.optimism**0.5
        return means, deviations

    def gradients(self, at: Array) -> Array:
        """Of each mean, by the ordered inputs."""
        gradients = self._planes.slopes.T.copy()
        for own, model in self._models:
            gradients[own] += model.gradients(at)
        return gradients


class Planes:
    """The least-squares plane of each column of ``targets``. With too few rows, it is level.

    Attributes
    ----------
    optimism : float
        The variance of the errors at new rows, over that of the ``residuals``.
    """

    def __init__(self, rows: Array, targets: Array) -> None:
        (n, d), middle, level = rows.shape, rows.mean(axis=0), targets.mean(axis=0)
        self.slopes, rank = np.zeros((d, targets.shape[1])), 0
        if d and n > d + _SPARE:
            self.slopes, _, rank, _ = np.linalg.lstsq(rows - middle, targets - level, _UNSEEN)
        self._intercepts = level - middle @ self.slopes
        self.residuals = targets - self(rows)
        self.optimism = (n + rank) / (n - rank)

    def __call__(self, rows: Array) -> Array:
        return self._intercepts + rows @ self.slopes


def soft_unit(constraints: Array) -> Array:
    """What `soften` turns into 1."""
    typical = np.median(np.abs(np.nan_to_num(constraints, posinf=0, neginf=0)), axis=0)
    return np.where(typical > 0, typical, 1.0)


def soften(constraints: Array) -> Array:
    """Constraint values with their signs kept and their tails drawn in. Unknown means violated."""
    known = np.where(np.isfinite(constraints), constraints, 0.0)
    soft = _TAIL * np.arcsinh((known / soft_unit(known) / _TAIL).clip(-_HUGE, _HUGE))
    extreme = np.abs(soft).max(axis=0, initial=1.0)
    return np.where(np.isfinite(constraints), soft, np.where(constraints < 0, -extreme, extreme))
