"""One of Optuna's distributions as a parameter of a colony, and its values there and back."""

import copy
import math
from collections.abc import Mapping
from hashlib import blake2b
from numbers import Real
from typing import Any

from optuna.distributions import (
    BaseDistribution,
    CategoricalDistribution,
    FloatDistribution,
    IntDistribution,
)
from optuna.trial import FrozenTrial

from abc_tell import Choice, Float, Int

_GRID_TOLERANCE = 1e-6  # of a step
_GOLDEN = (math.sqrt(5) - 1) / 2


class Axis:
    """A distribution, with a coordinate of ``x`` for each of its values.

    The coordinate is the position of a choice or of a point on an even grid, and else the value.

    Attributes
    ----------
    size : int
        The number of positions, or 0 where the coordinate is the value.
    varies : bool
        The range differs from trial to trial.
    relative : bool
        The coordinate is instead a fraction of whichever range a trial asks for. This serves
        ranges that vary, and those too wide for a colony.
    """

    def __init__(self, name: str, distribution: BaseDistribution, varies: bool = False) -> None:
        if isinstance(distribution, FloatDistribution | IntDistribution):
            if not (math.isfinite(distribution.low) and math.isfinite(distribution.high)):
                raise ValueError(f"the range of {name!r} must be finite, got {distribution}")
        elif not isinstance(distribution, CategoricalDistribution):
            raise TypeError(
                f"the distribution of {name!r} must be a float, int or categorical one, "
                f"got {distribution!r}"
            )
        self.distribution: Any = distribution
        self.categorical = isinstance(distribution, CategoricalDistribution)
        self.whole = isinstance(distribution, IntDistribution)
        self.size = _size(distribution)
        self.varies = self.relative = varies
        try:
            self.parameter()
        except ValueError:
            self.relative = True

    def parameter(self, when: dict[str, list[int]] | None = None) -> Float | Int | Choice:
        given = self.distribution
        if self.relative:
            return Float(0, 1, when=when)
        if self.categorical:
            return Choice(range(self.size), when=when)
        if self.size:
            return Int(0, self.size - 1, when=when)
        return (Int if self.whole else Float)(given.low, given.high, log=given.log, when=when)

    def value(self, coordinate: float) -> Any:
        """What the objective gets. A relative axis gives the fraction, for `value_at`."""
        if self.relative:
            return coordinate
        if self.size:
            return _nth(self.distribution, int(coordinate))
        return int(coordinate) if self.whole else coordinate

    def coordinate(self, value: Any, asked: BaseDistribution) -> float | None:
        """Where a value that was ``asked`` for lies, or None if it is not on this axis."""
        if self.relative:
            return _fraction(asked, value)
        if self.size:
            return _position(self.distribution, value)
        if not _in_range(self.distribution, value) or (self.whole and value != int(value)):
            return None
        return float(value)

    def nearest(self, value: Any) -> float | None:
        """The coordinate closest to a value that is not on this axis, if there is an order."""
        if self.relative or self.categorical or not isinstance(value, Real):
            return None
        inside: Any = min(max(value, self.distribution.low), self.distribution.high)
        if self.size:
            return _steps(self.distribution, inside)
        return round(inside) if self.whole else float(inside)

    def at(self, fraction: float) -> float:
        """The coordinate that lies this far along the axis."""
        if self.relative:
            return fraction
        if self.size:
            return min(int(fraction * self.size), self.size - 1)
        return float(value_at(self.distribution, fraction))


def value_at(distribution: Any, fraction: float) -> Any:
    """The value that lies this far along a distribution."""
    if size := _size(distribution):
        return _nth(distribution, min(int(fraction * size), size - 1))
    low, high = _ends(distribution)
    value = low * (1 - fraction) + high * fraction
    if distribution.log:
        value = math.exp(min(value, high))
    if isinstance(distribution, IntDistribution):
        value = round(value)
    return min(max(value, distribution.low), distribution.high)


def first_value(name: str, distribution: BaseDistribution, trial: FrozenTrial, seed: int) -> Any:
    """A start for a parameter that has no result yet.

    The trial's number is read as digits, one for each discrete parameter in turn, and each digit
    is scrambled. So trials start at different points although none can see the others.
    """
    if not (size := _size(distribution)):
        return value_at(distribution, uniform(seed, name, trial.number))
    earlier = sorted(trial.distributions.items())
    rest = trial.number // math.prod(_size(other) or 1 for _, other in earlier)
    path = [float(other.to_internal_repr(trial.params[key])) for key, other in earlier]
    stride = round(size * _GOLDEN)
    while math.gcd(stride, size) > 1:
        stride += 1
    return _nth(distribution, (int(uniform(seed, name, path) * size) + rest * stride) % size)


def first_point(axes: Mapping[str, Axis], trial: FrozenTrial, seed: int) -> dict[str, Any]:
    """Where a trial will be once it has drawn a `first_value` for each axis that it lacks."""
    trial = copy.copy(trial)
    for name, axis in axes.items():
        if name not in trial.params:
            trial.params = trial.params | {name: first_value(name, axis.distribution, trial, seed)}
            trial.distributions = trial.distributions | {name: axis.distribution}
    return trial.params


def uniform(*keys: object) -> float:
    """A number in [0, 1) that depends on the keys alone."""
    bits = int.from_bytes(blake2b(repr(keys).encode(), digest_size=8).digest())
    return (bits >> 11) / 2**53


def _size(distribution: Any) -> int:
    if isinstance(distribution, CategoricalDistribution):
        return len(distribution.choices)
    if distribution.log or distribution.step is None:
        return 0
    return _steps(distribution, distribution.high) + 1


def _steps(distribution: Any, value: Any) -> int:
    if isinstance(distribution, IntDistribution):
        return (round(value) - distribution.low) // distribution.step
    return round((value - distribution.low) / distribution.step)


def _nth(distribution: Any, position: int) -> Any:
    if isinstance(distribution, CategoricalDistribution):
        return distribution.choices[position]
    return min(distribution.low + position * distribution.step, distribution.high)


def _position(distribution: Any, value: Any) -> int | None:
    if isinstance(distribution, CategoricalDistribution):
        try:
            return int(distribution.to_internal_repr(value))
        except ValueError:
            return None
    if not _in_range(distribution, value):
        return None
    position = _steps(distribution, value)
    slack = max(_GRID_TOLERANCE * distribution.step, 2 * math.ulp(value))
    return position if abs(_nth(distribution, position) - value) <= slack else None


def _in_range(distribution: Any, value: Any) -> bool:
    return isinstance(value, float | int | Real) and distribution.low <= value <= distribution.high


def _ends(distribution: Any) -> tuple[float, float]:
    """The range on the scale that is searched. Whole numbers reach half a step further."""
    margin = 0.5 if isinstance(distribution, IntDistribution) else 0.0
    low, high = distribution.low - margin, distribution.high + margin
    return (math.log(low), math.log(high)) if distribution.log else (low, high)


def _fraction(distribution: Any, value: Any) -> float | None:
    if size := _size(distribution):
        position = _position(distribution, value)
        return None if position is None else (position + 0.5) / size
    if not _in_range(distribution, value):
        return None
    low, high = _ends(distribution)
    scaled = math.log(value) if distribution.log else value
    width = high / 2 - low / 2  # halves cannot overflow
    return min(max((scaled / 2 - low / 2) / width, 0.0), 1.0) if width else 0.5
