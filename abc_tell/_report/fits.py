"""A result beside the measurements that it should match, for the report and the plots."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from abc_tell._colony.batch import Best
from abc_tell._colony.colony import Colony
from abc_tell._colony.problem.measured import Measured, error_of, value_of
from abc_tell._common.checks import Array, Indices

_MOST_POINTS = 600  # of one curve, in a picture


@dataclass(frozen=True)
class Fit:
    """One matched output, as flat arrays. An array of several axes runs along its longest first.

    Attributes
    ----------
    measured : ndarray
        NaN at a gap.
    errors : ndarray or None
        Those of the measurements, if they were stated.
    length : int
        That of the longest axis.
    """

    name: str
    measured: Array
    errors: Array | None
    simulated: Array
    length: int

    @property
    def residuals(self) -> Array:
        """In standard errors if those were stated, and else in the output's units."""
        with np.errstate(all="ignore"):
            return (self.simulated - self.measured) / (1 if self.errors is None else self.errors)

    @property
    def residual_title(self) -> str:
        return "residual" if self.errors is None else "residual / error"

    @property
    def even(self) -> bool:
        """Whether all measurements weigh the same, which a logarithmic axis would belie."""
        return self.errors is None or not np.ptp(self.errors[~np.isnan(self.measured)])

    @cached_property
    def shown(self) -> Indices:
        """The positions to draw. Each stretch of a long curve keeps its extremes."""
        n = len(self.measured)
        if n <= _MOST_POINTS:
            return np.arange(n)
        stretches = np.array_split(np.arange(n), _MOST_POINTS // 4)
        ends = [
            stretch[np.where(np.isnan(signed), np.inf, signed).argmin()]
            for values in (self.residuals, self.simulated)
            for stretch in stretches
            for signed in (values[stretch], -values[stretch])
        ]
        return np.unique(ends)

    @property
    def line(self) -> tuple[Array, Array]:
        """The `shown` positions and simulated values, with NaN between the rows of an array."""
        at = self.shown
        breaks = np.flatnonzero(np.diff(at // self.length)) + 1
        x, y = (np.insert(v, breaks, np.nan) for v in (at.astype(float), self.simulated[at]))
        return x, y


def fits(colony: Colony, point: Best) -> list[Fit]:
    """One for each output in ``match``."""
    found = []
    for name, target in colony.match.items():
        shape = np.shape(value_of(target))
        errors = _flat(error_of(target), shape) if isinstance(target, Measured) else None
        measured, simulated = (_flat(v, shape) for v in (value_of(target), point.outputs[name]))
        found.append(Fit(name, measured, errors, simulated, max(shape, default=1)))
    return found


def _flat(values: Array | float, shape: tuple[int, ...]) -> Array:
    array = np.reshape(values, shape) if np.ndim(values) else np.full(shape, values)
    return array.transpose(np.argsort(shape, kind="stable")).ravel().astype(float)
