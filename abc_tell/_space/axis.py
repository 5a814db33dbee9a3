"""One parameter as numbers: its range, its grid, and its value as a float and back."""

import math
from dataclasses import dataclass
from fractions import Fraction
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from abc_tell._common.checks import Array, plain, real, show
from abc_tell._space.parameters import Choice, Int, Parameter, position

_GRID_TOLERANCE = 1e-6  # of a step
_ROUNDING = 1e-14  # of a bound: covers a spreadsheet's 15 digits, and exp(log(bound))
LOG_BLUR = 13  # the last bits of a log parameter tell no values apart: exp(log(x)) changes them


@dataclass(frozen=True)
class Axis:
    """The values of a parameter as floats from ``low`` to ``high``; a choice is its position.

    Grid value ``k`` is ``(origin + k * stride) / scale``. The three are whole numbers where that
    is possible, so that three steps of 0.1 give 0.3 and not 0.30000000000000004.
    """

    name: str
    parameter: Parameter
    low: float
    high: float
    log: bool = False
    step: float = 0.0  # 0 for a continuous parameter
    steps: int = 0
    origin: float = 0.0
    stride: float = 1.0
    scale: float = 1.0

    @classmethod
    def of(cls, name: str, parameter: Parameter) -> "Axis":
        if isinstance(parameter, Choice):
            last = len(parameter.choices) - 1
            return cls(name, parameter, 0.0, float(last), step=1.0, steps=last)
        if parameter.step is None:
            return cls(name, parameter, parameter.low, parameter.high, parameter.log)
        low, high, step = (
            Fraction(repr(number)) for number in (parameter.low, parameter.high, parameter.step)
        )
        steps = math.floor((high - low) / step + Fraction(1, 10**9))
        scale = math.lcm(low.denominator, step.denominator)
        if max(abs(low), abs(high), Fraction(1)) * scale >= 2**53:
            scale = 1
        origin, stride = float(low * scale), float(step * scale)
        top = min((origin + steps * stride) / scale, float(high))
        return cls(
            name,
            parameter,
            float(low),
            top,
            parameter.log,
            float(step),
            steps,
            origin,
            stride,
            scale,
        )

    @property
    def categories(self) -> int:
        """The number of values if they have no order, or else 0."""
        unordered = isinstance(self.parameter, Choice) and not self.parameter.ordered
        return self.steps + 1 if unordered else 0

    def search_range(self) -> tuple[float, float]:
        """Where bees may fly. Half a step of margin gives the ends of a grid their full share."""
        low, high = self.low - self.step / 2, self.high + self.step / 2
        return (math.log(max(low, self.low / 2)), math.log(high)) if self.log else (low, high)

    def value(self, number: float) -> Any:
        """What the user's objective gets for a coordinate of ``x``."""
        if isinstance(self.parameter, Choice):
            return self.parameter.choices[int(number)]
        return int(number) if isinstance(self.parameter, Int) else number

    def number(self, value: object, context: str) -> float:
        """The coordinate of ``x`` for a user's value."""
        if not isinstance(self.parameter, Choice):
            return self.checked(value, context)
        index = position(self.parameter, value)
        if index is None:
            raise ValueError(
                f"{context}: {self.name!r} must be one of {show(list(self.parameter.choices))}, "
                f"got {show(value)}"
            )
        return float(index)

    def checked(self, coordinate: object, context: str) -> float:
        """A coordinate of ``x``, which but for rounding must be in range and on the grid."""
        slack = self._slack(coordinate) if isinstance(coordinate, Real) else 0.0
        number = real(f"{context}: {self.name!r}", coordinate, self.low, self.high, slack)
        nearest = self.nearest(number)
        if self.step and abs(number - nearest) > slack:
            raise ValueError(
                f"{context}: {self.name!r} must be {plain(self.low)} plus a multiple of "
                f"{plain(self.step)}, got {show(coordinate)}; the nearest is {plain(nearest)}"
            )
        return nearest

    def nearest(self, number: float) -> float:
        """The closest value in range and on the grid."""
        inside = min(max(number, self.low), self.high)
        return self._grid(round((inside - self.low) / self.step)) if self.step else inside

    def holds(self, numbers: Array) -> NDArray[np.bool_]:
        """Which coordinates `checked` would take. NaN is not among them."""
        with np.errstate(all="ignore"):
            nearest = np.clip(numbers, self.low, self.high)
            slack = self._slack(nearest)
            if self.step:
                k = np.rint((nearest - self.low) / self.step)
                nearest = np.minimum((self.origin + k * self.stride) / self.scale, self.high)
            return np.abs(numbers - nearest) <= slack

    def after(self, number: float) -> float:
        """The next larger value. Even a continuous range holds only so many floats."""
        if not self.step:
            return min(number + math.ulp(number) * 2 ** (LOG_BLUR * self.log), self.high)
        return self._grid(round((number - self.low) / self.step) + 1)

    def _slack(self, number: Any) -> Any:
        """How far rounding may have carried a number from a bound or from the grid."""
        if self.step:
            return _GRID_TOLERANCE * self.step
        rounding = 2.0**-23 if isinstance(number, np.float32) else _ROUNDING
        if self.log:
            return rounding * np.where(number < self.high, self.low, self.high)
        return rounding * max(abs(self.low), abs(self.high))

    def _grid(self, k: int) -> float:
        return min((self.origin + k * self.stride) / self.scale, self.high)
