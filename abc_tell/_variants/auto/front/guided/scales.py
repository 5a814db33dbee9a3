"""The scales on which an output may be simple: logarithms of its values, and of the parameters."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from abc_tell._common.checks import Array
from abc_tell._model.encoding import Encoding, canonical
from abc_tell._space.space import Space

# Where a logarithm bends, in medians above the lowest value. The last is as good as linear.
_KNEES = np.array([0.02, 0.1, 0.3, 1, 4, 300])
_WIDEST = 1.0  # deviation of a logarithm towards low values; a wider one promises the earth
_LEAST_RATIO = 1.5  # of a parameter's bounds, below which its logarithm is as good as linear
_NEAR_ZERO, _ZERO_OFFSET = 1e-4, 0.02  # of its range: a lower bound below the first moves up
_TINY, _MOST_EXPONENT = 1e-300, 200


class Views:
    """Points as a model's inputs: as they are, and if any may be, with positive parameters logged.

    The masses, stresses and times of a design are often power laws, which logarithms make linear.
    """

    def __init__(self, space: Space) -> None:
        self.space, self.encoding = space, Encoding(space, space.low)
        logged = np.array([axis.log for axis in space.axes if axis.low < axis.high], dtype=bool)
        wide = (space.low >= 0) & (space.high > _LEAST_RATIO * space.low)
        self._columns = np.flatnonzero((wide & ~logged)[self.encoding.ordered])
        low = space.low[self.encoding.ordered[self._columns]] / self.encoding.width[self._columns]
        self._offsets = np.where(low > _NEAR_ZERO, low, _ZERO_OFFSET)

    def __len__(self) -> int:
        return 2 if self._columns.size else 1

    def __call__(self, points: Array) -> list[Array]:
        linear = self.encoding(canonical(self.space, points))
        if not self._columns.size:
            return [linear]
        logged, growth = linear.copy(), linear[:, self._columns] / self._offsets
        # Below the box, where results of an earlier space may lie, it goes on as a straight line.
        logs = np.log1p(np.maximum(growth, 0)) + np.minimum(growth, 0)
        logged[:, self._columns] = logs / np.log1p(1 / self._offsets)
        return [linear, logged]


@dataclass(frozen=True)
class Warp:
    """z = log(y − pole), for a tail of high values; with ``sign`` −1, z = −log(pole − y)."""

    pole: float
    sign: float = 1.0

    def __call__(self, y: Array) -> Array:
        return self.sign * np.log(np.maximum(self.sign * (y - self.pole), _TINY))

    def inverse(self, z: Array) -> Array:
        return self.pole + self.sign * np.exp(np.minimum(self.sign * z, _MOST_EXPONENT))

    def shortfall(self, levels: Array, means: Array, deviations: Array) -> Array:
        """E[max(level − y, 0)] in y's units: a row for each level, a column for each normal z."""
        sign = self.sign
        if sign < 0:
            deviations = np.minimum(deviations, _WIDEST)
        strikes = sign * (np.maximum(levels, -1 / _TINY) - self.pole)[:, None]
        d = (self(levels)[:, None] - means) / deviations
        average = np.exp(np.minimum(sign * means + deviations**2 / 2, _MOST_EXPONENT))
        return sign * (strikes * ndtr(d) - average * ndtr(d - sign * deviations))


def warps(y: Array, signed: bool) -> tuple[list[Warp], Array, Array]:
    """Warps for values, the values under each, and what each costs one value in log likelihood.

    No value can pass a pole, so those of a ``signed`` output leave room on both sides of zero.
    """
    low, high = y.min(), y.max()
    unit = np.median(y[y > low] - low) if low < high else max(abs(low), 1.0)
    found = [Warp(pole) for pole in (min(low, 0) if signed else low) - unit * _KNEES]
    # The plain logarithm, unless it would only lose digits to be as good as linear.
    plain = not signed and (low > 0 or high < 0) and abs(low) < unit * _KNEES[-1]
    found.append(Warp(0.0, np.sign(low)) if plain else found[-1])
    targets = np.column_stack([warp(y) for warp in found])
    # The extreme values are left out of the Jacobian, as they would vote for the sharpest knee.
    inner = (y > low) & (y < high)
    slopes = targets[inner].mean(axis=0) if inner.any() else targets[y.argmax()]
    return found, targets, slopes * [warp.sign for warp in found]
