"""Outputs on a scale where they are nearer to Gaussian: logarithms, from sharp to nearly linear."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from abc_tell._common.checks import Array

_KNEES = (0.005, 0.03, 0.2, 1.0, 5.0, 1000.0)  # the last is as good as linear
_STRAIGHT = 30.0  # standard errors
_HUGE = 1e100  # its square is still a float


class Warp(NamedTuple):
    """z = log(1 + (y − origin) / unit), which draws in high values; with ``sign`` −1, low ones.

    The unit is ``knee`` times the usual distance of a value from the origin. That is kept as its
    half, since the difference of two floats can overflow.
    """

    origin: float
    half_distance: float
    knee: float
    sign: float = 1.0

    @property
    def unit(self) -> float:
        return 2 * self.half_distance * self.knee

    def __call__(self, y: Array) -> Array:
        """A value beyond the pole counts as just short of it."""
        excess = self.sign * (y / 2 - self.origin / 2) / self.half_distance / self.knee
        return self.sign * np.log1p(excess.clip(np.nextafter(-1, 0), _HUGE))

    def inverse(self, z: Array) -> Array:
        """A mean becomes the median, and a quantile stays one."""
        excess = np.expm1(np.minimum(self.sign * z, np.log(_HUGE)))
        return 2 * (self.sign * excess * self.knee * self.half_distance + self.origin / 2)

    def log_slopes(self, z: Array) -> Array:
        """Of z by y."""
        return -self.sign * z - np.log(self.half_distance) - np.log(2 * self.knee)


class Warped(NamedTuple):
    """Values under each of several warps, a column each."""

    warps: list[Warp]  # those of the first task
    targets: Array
    log_slopes: Array
    penalties: Array  # what each warp adds to the negative log likelihood


class Warps(NamedTuple):
    """The warps among which a regressor takes the likeliest.

    Attributes
    ----------
    signs : tuple
        Which tails may be drawn in.
    plain : bool
        Also offer the plain logarithm, for values of one sign.
    price : float
        What each result pays in log likelihood, times the logarithm of how much its warp bends.
    """

    knees: tuple[float, ...] = _KNEES
    signs: tuple[float, ...] = (1.0,)
    plain: bool = False
    price: float = 0.0

    def of(self, values: Array, errors: Array | None = None) -> list[Warp]:
        """Each begins at an extreme of the values. There are as many for any values.

        None bends within the reach of that extreme's error, which it would blow up.
        """
        lines = [_linear(values, sign) for sign in self.signs]
        found = [Warp(*line[:2], knee, line.sign) for line in lines for knee in self.knees]
        if self.plain:
            warp = _linear(values, 1.0 if values.max() > 0 else -1.0)
            knee = warp.sign * warp.origin / 2 / warp.half_distance  # the pole is then at zero
            found.append(warp._replace(knee=knee) if 1 / _HUGE < knee < warp.knee else warp)
        if errors is not None and errors.any():
            found = [_blunted(warp, errors[(warp.sign * values).argmin()]) for warp in found]
        return found

    def applied(
        self, values: Array, errors: Array, members: NDArray[np.bool_], offsets: Array | None
    ) -> Warped:
        """Each task, a column of ``members``, has warps of its own.

        Its spread is no guide to its unit, as results near an optimum hardly differ. So with the
        tasks' ``offsets``, each warp is also offered as one for all of them.
        """
        by_task = [self.of(values[rows], errors[rows]) for rows in members.T]
        if offsets is not None:
            common = self._replace(plain=False).of(values - members @ offsets, errors)
            for own, offset in zip(by_task, offsets, strict=True):
                own += [warp._replace(origin=warp.origin + offset) for warp in common]
        targets, log_slopes = np.empty((2, len(values), len(by_task[0])))
        penalties = np.zeros(len(by_task[0]))
        for rows, own in zip(members.T, by_task, strict=True):
            each = Warp(*np.array(own).T)  # all of them at once
            z = targets[rows] = each(values[rows, None])
            log_slopes[rows] = each.log_slopes(z)
            if len(by_task) == 1 or np.ptp(z[:, 0]):  # one value has no unit to compare warps by
                penalties += self._penalty(each, z)
        return Warped(by_task[0], targets, log_slopes, penalties)

    def _penalty(self, warp: Warp, z: Array) -> Array:
        """For each column's warp, its Jacobian and its price.

        Values at the origin are left out, as they would always vote for the sharpest knee.
        """
        counted = z != 0
        slopes = (warp.log_slopes(z) * counted).sum(axis=0) / np.maximum(counted.sum(axis=0), 1)
        return len(z) * (self.price * np.log1p(1 / warp.knee) - slopes)


def _blunted(warp: Warp, error: float) -> Warp:
    least = min(_STRAIGHT * error / 2 / warp.half_distance, _KNEES[-1])
    return warp._replace(knee=max(warp.knee, least))


def _linear(values: Array, sign: float) -> Warp:
    origin = sign * (sign * values).min()
    halves = np.sort(sign * (values / 2 - origin / 2))
    halves = halves[halves > 0]
    return Warp(origin, halves[(len(halves) - 1) // 2] if halves.size else 1.0, _KNEES[-1], sign)


LINEAR = Warps(_KNEES[-1:])
"""Only a change of units."""
COSTS = Warps()
"""They keep the detail among low values, which a few huge ones would flatten."""
