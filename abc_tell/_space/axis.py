"""One parameter as numbers: its range, its grid, and its value as a float and back."""

import math
from dataclasses import dataclass, replace
from fractions import Fraction
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from abc_tell._common.checks import Array, plain, real, show
from abc_tell._space.digits import last_places, rounded, rounded_within
from abc_tell._space.parameters import Choice, Float, Int, Parameter, position

_GRID_TOLERANCE = 1e-6  # of a step
_ROUNDING = 1e-14  # of a bound: covers a spreadsheet's 15 digits, and exp(log(bound))
_SINGLE = 1e-4  # of a step or a range: float32 is an excuse only where it resolves them
_LARGEST_SINGLE = 1e38
_DECADES = 3  # below its largest bound: where a range through zero gains no more decimal places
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
    digits: int = 0  # significant ones, or 0 for all
    finest: float = -math.inf  # the power of ten of the last of them, at its least

    @classmethod
    def of(cls, name: str, parameter: Parameter) -> "Axis":
        if isinstance(parameter, Choice):
            last = len(parameter.choices) - 1
            return cls(name, parameter, 0.0, float(last), step=1.0, steps=last)
        if isinstance(parameter, Float) and parameter.digits and parameter.low < parameter.high:
            return cls._with_digits(name, parameter, parameter.digits)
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

    @classmethod
    def _with_digits(cls, name: str, parameter: Float, digits: int) -> "Axis":
        ends = np.array([parameter.low, parameter.high])
        places = last_places(ends, digits)
        finest = float(places.max() - _DECADES if ends[0] <= 0 <= ends[1] else places.min())
        low, high = rounded_within(ends, np.maximum(places, finest), *ends).tolist()
        return cls(name, parameter, low, high, parameter.log, digits=digits, finest=finest)

    def between(self, low: float, high: float) -> "Axis":
        """The axis with other ends. A grid starts anew at the lower one."""
        steps = round((high - low) / self.step) if self.step else 0
        grid: dict[str, Any] = {"steps": steps, "origin": low, "stride": self.step, "scale": 1.0}
        return replace(self, low=low, high=high, digits=0, **grid)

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

    def stated(self, number: float) -> str:
        """A coordinate of ``x`` for a message, as in "solvent = 'DMF'"."""
        return f"{self.name} = {show(self.value(float(number)))}"

    def number(self, value: object, context: str, ran: bool = False) -> float:
        """The coordinate of ``x`` for a user's value, which is `checked`."""
        if not isinstance(self.parameter, Choice):
            return self.checked(value, context, ran)
        index = position(self.parameter, value)
        if index is None:
            raise ValueError(
                f"{context}: {self.name!r} must be one of {show(list(self.parameter.choices))}, "
                f"got {show(value)}"
            )
        return float(index)

    def checked(self, coordinate: object, context: str, ran: bool = False) -> float:
        """A coordinate of ``x``, which but for rounding must be in range and on the grid.

        One that really ``ran`` may lie between two steps, and stays there.
        """
        if isinstance(coordinate, Real) and self._is_single(coordinate):
            return self.nearest(float(coordinate))
        between = ran and not isinstance(self.parameter, Choice)
        low, high = self.bounds if between or self.digits else (self.low, self.high)
        slack = self._slack(coordinate) if isinstance(coordinate, Real) else 0.0
        number = real(f"{context}: {self.name!r}", coordinate, low, high, slack)
        nearest = self.nearest(number)
        if not self.step or abs(number - nearest) <= slack:
            return nearest
        if between and (number.is_integer() or not isinstance(self.parameter, Int)):
            return min(number, high)
        wanted = f"{plain(self.low)} plus a multiple of {plain(self.step)}"
        raise ValueError(
            f"{context}: {self.name!r} must be {'a whole number' if between else wanted}, "
            f"got {show(coordinate)}; the nearest is {plain(nearest)}"
        )

    @property
    def bounds(self) -> tuple[float, float]:
        """The range as it was declared. A grid or digits may stop short of its ends."""
        if isinstance(self.parameter, Choice):
            return self.low, self.high
        return self.parameter.low, self.parameter.high

    def nearest(self, number: float) -> float:
        """The closest value in range and on the grid."""
        if not self.step:
            low, high = self.bounds
            return min(max(number, low), high)
        inside = min(max(number, self.low), self.high)
        return self.grid(round((inside - self.low) / self.step))

    def holds(self, numbers: Array) -> NDArray[np.bool_]:
        """Which coordinates are in range and on the grid, but for rounding. NaN is not."""
        with np.errstate(all="ignore"):
            nearest = np.clip(numbers, *((self.low, self.high) if self.step else self.bounds))
            slack = self._slack(nearest)
            if self.step:
                k = np.rint((nearest - self.low) / self.step)
                nearest = np.minimum((self.origin + k * self.stride) / self.scale, self.high)
            return np.abs(numbers - nearest) <= slack

    def covers(self, numbers: Array) -> NDArray[np.bool_]:
        """Which coordinates may have run: those that it `holds`, and any between two steps."""
        low, high = self.bounds
        whole = isinstance(self.parameter, Float) or numbers == np.rint(numbers)
        return self.holds(numbers) | ((low <= numbers) & (numbers <= high) & whole)

    def after(self, number: float) -> float:
        """The next larger value. Even a continuous range holds only so many floats."""
        if self.step:
            return self.grid(round((number - self.low) / self.step) + 1)
        if self.digits:
            place = last_places(number + _ROUNDING * 10 * abs(number), self.digits, self.finest)
            return min(float(rounded(number + 10.0**place, place)), self.high)
        return min(number + math.ulp(number) * 2 ** (LOG_BLUR * self.log), self.high)

    def values(self, most: int) -> Array | None:
        """All its values, if there are at most so many."""
        if self.steps >= most or not (self.step or self.digits or self.low == self.high):
            return None
        if self.digits and 10**self.digits > 10 * most:
            return None
        values = [self.low]
        while values[-1] < self.high and len(values) <= most:
            values.append(self.after(values[-1]))
        return np.array(values) if len(values) <= most else None

    def grid(self, k: int) -> float:
        """The value that lies ``k`` steps above ``low``."""
        return min((self.origin + k * self.stride) / self.scale, self.high)

    def _slack(self, number: Any) -> Any:
        """How far rounding may have carried a number from a bound or from the grid."""
        if self.step:
            return _GRID_TOLERANCE * self.step
        rounding = 2.0**-23 if isinstance(number, np.float32) else _ROUNDING
        if self.log:
            return rounding * np.where(number < self.high, self.low, self.high)
        return rounding * max(abs(self.low), abs(self.high))

    def _is_single(self, given: Any) -> bool:
        """Whether a number is a bound or a grid's value that has been through float32."""
        if (
            not isinstance(self.parameter, Float)
            or isinstance(given, bool)
            or not abs(given) < _LARGEST_SINGLE
        ):
            return False
        nearest, extent = self.nearest(float(given)), self.step or self.high - self.low
        return (
            given != nearest
            and abs(given - nearest) <= (_SINGLE * extent or math.inf)
            and bool(
                np.float32(given)
                == np.float32(min(max(nearest, -_LARGEST_SINGLE), _LARGEST_SINGLE))
            )
        )
