"""A model of the constraints: a plane for each, and Gaussian processes for what planes leave.

They never share the cost's kernel. A linear constraint would stretch it until the cost's own shape
is lost, and a curved one needs length scales of its own.
"""

from collections.abc import Callable

import numpy as np

from abc_tell._common.checks import Array, Indices
from abc_tell._model.plane import Planes
from abc_tell._model.posterior import Posterior
from abc_tell._model.warping import soften

_FLAT = 1e-5  # of its range: residuals that small are the rounding of a linear output
_PRECISION = 1e-7  # of a step towards a plane, which would otherwise end a hair beyond it
_FAR = 2.0  # ranges; a constraint that stays so far below zero needs no more than its plane
_OWN_KERNELS = 2  # more curved constraints than these share one, so that a bee's time is bounded
_TINY = 1e-100

Fit = Callable[[str, Array], Posterior]
"""Gives the model of some targets, under a name by which its kernel is kept."""


class ConstraintModel:
    """Of the columns of ``values``, which hold where they are at most zero."""

    def __init__(self, inputs: Array, values: Array, ordered: int, fit: Fit) -> None:
        values = values[:, np.ptp(soften(values), axis=0) > 0]  # a constant one shows no way
        targets, known = soften(values), np.isfinite(values).all(axis=0)
        raw = np.where(known, values, targets)
        raw = raw / (np.abs(raw).max(axis=0) + _TINY)
        flat = np.abs(Planes(inputs, raw, ordered).residuals).max(axis=0) < _FLAT * np.ptp(raw, 0)
        targets = np.where(flat, raw, targets)  # softening would bend them
        self._planes = planes = Planes(inputs, targets, ordered)
        self._errors = np.abs(planes.residuals).max(axis=0) + _TINY
        self._steepness = np.linalg.norm(planes.slopes, axis=0)
        near = targets.max(axis=0) > -_FAR * np.ptp(targets, axis=0)
        curved = np.flatnonzero(~flat & near)
        groups: dict[str, Indices] = {f"constraint {j}": np.array([j]) for j in curved}
        if len(curved) > _OWN_KERNELS:
            groups = {"constraints": curved}
        self._models = [(own, fit(name, planes.residuals[:, own])) for name, own in groups.items()]

    def predict(self, inputs: Array) -> tuple[Array, Array]:
        """The means and the deviations, with a column for each constraint."""
        means = self._planes(inputs)
        steps = np.linalg.norm(inputs[:, : len(self._planes.slopes)], axis=1, keepdims=True)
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
            gradients[own] += model.derivatives(at)[0] @ model.kernel.metric.T
        return gradients
