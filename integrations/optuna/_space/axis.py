"""One of Optuna's distributions as a parameter of a colony, and its values there and back."""

import math
import sys
from dataclasses import replace
from typing import Any

from optuna.distributions import (
    BaseDistribution,
    CategoricalDistribution,
    FloatDistribution,
    IntDistribution,
)

from abc_tell import Choice, Float, Int
from abc_tell._space import axis as core

_SHRINK = 2.0**-32  # brings the largest float within a colony's bounds, and changes no digit


class Axis:
    """A distribution, with a coordinate of ``x`` for each of its values.

    Attributes
    ----------
    size : int
        The number of choices or of points on an even grid, and else 0.
    varies : bool
        The range differs from trial to trial.
    relative : bool
        The coordinate is a fraction of whichever range a trial asks for. This serves ranges that
        vary, and those too wide for a colony.
    """

    def __init__(self, name: str, distribution: BaseDistribution, varies: bool = False) -> None:
        _check(name, distribution)
        self.name, self.varies = name, varies
        self.distribution: Any = distribution
        self.categorical = isinstance(distribution, CategoricalDistribution)
        try:
            parameter, self._too_wide = _parameter(distribution), False
        except ValueError:
            parameter, self._too_wide = _stand_in(distribution), True
        self._core = core.Axis.of(name, parameter)
        self.relative = varies or self._too_wide
        self.size = self._core.steps + 1 if self._core.step and not self._core.log else 0

    @property
    def single(self) -> bool:
        """Whether it has just one value."""
        return not self.relative and self._core.low == self._core.high

    @property
    def own_range(self) -> Float | Int | Choice:
        """The distribution in its own values. A ValueError says that it is too wide for that."""
        return _parameter(self.distribution)

    def parameter(self, denied: dict[str, tuple["Axis", set[float]]]) -> Float | Int | Choice:
        """The colony's parameter, inactive at the ``denied`` coordinates of each parent."""
        when = {
            key: [parent._core.value(x) for x in parent._grid() if x not in coordinates]
            for key, (parent, coordinates) in denied.items()
        }
        return Float(0, 1, when=when) if self.relative else replace(self._core.parameter, when=when)

    def value(self, coordinate: float) -> Any:
        """What the objective gets. A relative axis gives the fraction, for `value_at`."""
        return coordinate if self.relative else self._value(coordinate)

    def own_value(self, coordinate: float) -> Any:
        """What the colony's parameter has there."""
        return coordinate if self.relative else self._core.value(coordinate)

    def coordinate(self, value: Any, asked: BaseDistribution, ran: bool = True) -> float | None:
        """Where a value that was ``asked`` for lies, or None if it is not on this axis.

        One that really ``ran`` may lie between two steps.
        """
        if self.relative:
            return Axis(self.name, asked)._fraction(value)
        return self._number(value, ran)

    def nearest(self, value: Any) -> float | None:
        """The coordinate closest to a value that is not on this axis, if there is an order."""
        if self.relative or self.categorical or not isinstance(value, int | float):
            return None
        return self._core.nearest(float(value))

    def at(self, fraction: float) -> float:
        """The coordinate that lies this far along the axis."""
        return fraction if self.relative else self._along(fraction)

    def value_at(self, fraction: float) -> Any:
        """The value that lies this far along the distribution."""
        return self._value(self._along(fraction))

    def _along(self, fraction: float) -> float:
        low, high = self._core.search_range()
        point = low * (1 - fraction) + high * fraction
        return self._core.nearest(math.exp(point) if self._core.log else point)

    def _fraction(self, value: Any) -> float | None:
        if (number := self._number(value)) is None:
            return None
        low, high = self._core.search_range()
        point = math.log(number) if self._core.log else number
        return min(max((point - low) / (high - low), 0.0), 1.0) if high > low else 0.5

    def _value(self, number: float) -> Any:
        given = self.distribution
        if self.categorical:
            return given.choices[int(number)]
        if not self._too_wide:
            return self._core.value(number)
        value = min(max(number / _SHRINK, given.low), given.high)
        if isinstance(given, IntDistribution):
            value = min(max(round(value), given.low), given.high)
        return value - (value - given.low) % given.step if given.step else value

    def _number(self, value: Any, ran: bool = True) -> float | None:
        try:
            if self.categorical:
                return float(self.distribution.to_internal_repr(value))
            return self._core.checked(value * _SHRINK if self._too_wide else value, "a trial", ran)
        except (TypeError, ValueError):
            return None

    def _grid(self) -> list[float]:
        return [self._along((at + 0.5) / self.size) for at in range(self.size)]


def _check(name: str, distribution: BaseDistribution) -> None:
    if isinstance(distribution, FloatDistribution | IntDistribution):
        if not (math.isfinite(distribution.low) and math.isfinite(distribution.high)):
            raise ValueError(f"the range of {name!r} must be finite, got {distribution}")
    elif not isinstance(distribution, CategoricalDistribution):
        raise TypeError(
            f"the distribution of {name!r} must be a float, int or categorical one, "
            f"got {distribution!r}"
        )


def _parameter(given: Any) -> Float | Int | Choice:
    """In the distribution's own values, which rules speak of."""
    if not isinstance(given, CategoricalDistribution):
        kind = Int if isinstance(given, IntDistribution) else Float
        return kind(given.low, given.high, log=given.log, step=given.step)
    try:
        return Choice(given.choices)
    except ValueError:  # Optuna lets a choice be listed twice
        return Choice([f"choice {at}" for at in range(len(given.choices))])


def _stand_in(given: Any) -> Float | Int:
    if isinstance(given, CategoricalDistribution):
        return Int(0, len(given.choices) - 1)
    low = max(given.low * _SHRINK, sys.float_info.min) if given.log else given.low * _SHRINK
    return Float(low, given.high * _SHRINK, log=given.log)
