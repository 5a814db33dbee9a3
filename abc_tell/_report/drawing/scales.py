"""Where a value lies along an axis, and where the ticks are."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from abc_tell._colony.display import choice_labels
from abc_tell._common.checks import Array
from abc_tell._common.markup import shortened
from abc_tell._space.parameters import Choice, Int, Parameter

_LOG_SPAN = 100  # positive values that span this factor get a logarithmic axis
_MARGIN = 0.04
_MOST_TICKS = 5
_MOST_CHOICE_TICKS = 6
_CHARACTERS = 32  # that fit side by side under the narrowest chart
_FAR = 3  # a value is far out beyond this many times the span of the middle 80%


def wants_log(values: Array) -> bool:
    """Whether finite values are better seen on a logarithmic axis."""
    least = values.min(initial=math.inf, where=values > 0)
    return bool(len(values) and values.min() >= 0 and least < values.max() / _LOG_SPAN < 1e198)


@dataclass(frozen=True)
class Scale:
    """An axis from ``low`` to ``high``. What lies beyond is drawn at the edge."""

    low: float
    high: float
    log: bool = False
    whole: bool = False
    labels: tuple[str, ...] = ()  # of a choice, whose values are positions
    zero: bool = False  # on a logarithmic axis, ``low`` stands for an exact zero

    @classmethod
    def of(cls, values: Array, extra: Array | None = None, *, linear: bool = False) -> Self:
        """An axis for all ``values``, and for those of ``extra`` that do not dwarf the others."""
        needed = values[np.isfinite(values)]
        extra = needed[:0] if extra is None else extra[np.isfinite(extra)]
        values = np.concatenate((needed, extra))
        if not len(values):
            return cls(0, 1)
        if not linear and wants_log(values):
            least, most = float(values[values > 0].min()), float(values.max())
            if values.min() > 0:
                return cls(least, most, log=True)
            gap = max(10, (most / max(least, 1e-100)) ** 0.15)
            return cls(max(least, 1e-100) / gap, most, log=True, zero=True)
        first, last = np.quantile(values / 8, [0.1, 0.9])  # eighths cannot overflow
        if last > first:
            reach = _FAR * (last - first)
            extra = extra[(extra / 8 >= first - reach) & (extra / 8 <= last + reach)]
            values = np.concatenate((needed, extra))
        low, high = float(values.min()), float(values.max())
        room = (abs(low) / 10 or 1.0) * (high / 2 - low / 2 <= abs(low) * 1e-14 + 1e-300)
        return cls(max(low - room, -1.79e308), min(high + room, 1.79e308))

    @classmethod
    def along(cls, parameter: Parameter) -> Self:
        if isinstance(parameter, Choice):
            return cls(-0.4, len(parameter.choices) - 0.6, labels=tuple(choice_labels(parameter)))
        return cls(parameter.low, parameter.high, parameter.log, isinstance(parameter, Int))

    def __call__(self, values: Array | float) -> Array:
        """From 0 to 1."""
        ends, values = np.array([self.low, self.high], float), np.asarray(values, float)
        with np.errstate(all="ignore"):
            if self.log:
                ends = np.log(ends)
                values = np.log(np.maximum(values, self.low if self.zero else 1e-320))
            shares = (values / 2 - ends[0] / 2) / ((ends[1] / 2 - ends[0] / 2) or 1.0)
            return np.clip(_MARGIN + (1 - 2 * _MARGIN) * shares, 0, 1)

    def ticks(self) -> list[tuple[float, str]]:
        if self.labels:
            shown = range(0, len(self.labels), math.ceil(len(self.labels) / _MOST_CHOICE_TICKS))
            return [(at, shortened(self.labels[at], _CHARACTERS // len(shown))) for at in shown]
        values = self._decades() if self.log else []
        values = values if len(values) > 2 - self.zero else self._steps()
        texts = _distinct(values)
        stride = math.ceil(len(values) * (max(map(len, texts), default=0) + 1) / _CHARACTERS) or 1
        return [(self.low, "0")] * self.zero + list(zip(values, texts, strict=True))[::stride]

    def _decades(self) -> list[float]:
        first = math.ceil(math.log10(self.low) - 1e-9 + 0.9 * self.zero)
        last = math.floor(math.log10(self.high) + 1e-9)
        if last - first >= 2:
            stride = (last - first) // _MOST_TICKS + 1
            return [10.0**power for power in range(last, first - 1, -stride)][::-1]
        leads = (1, 3) if self.high > 30 * self.low else (1, 2, 5)
        near = (k * 10.0**power for power in range(first - 1, last + 1) for k in leads)
        return [value for value in near if self.low <= value <= self.high]

    def _steps(self) -> list[float]:
        least = max(self.high / _MOST_TICKS - self.low / _MOST_TICKS, self.whole, 1e-305)
        decade = 10.0 ** math.floor(math.log10(least))
        step = next(k * decade for k in (1, 2, 5, 10) if k * decade >= least * (1 - 1e-9))
        first, last = math.ceil(self.low / step - 1e-9), math.floor(self.high / step + 1e-9)
        return [k * step for k in range(first, last + 1)]


def _distinct(values: list[float]) -> list[str]:
    """Short texts that tell the ticks apart."""
    for digits in range(5, 18):
        texts = [f"{value:.{digits}g}" for value in values]
        if len(set(texts)) == len(texts) and _evenly_rounded(values, texts):
            break
    return [text.replace("e+0", "e").replace("e+", "e").replace("e-0", "e-") for text in texts]


def _evenly_rounded(values: list[float], texts: list[str]) -> bool:
    slack = abs(values[1] - values[0]) / 100 if len(values) > 1 else math.inf
    pairs = zip(values, texts, strict=True)
    return all(abs(float(text) - value) <= max(slack, abs(value) * 1e-14) for value, text in pairs)
