"""Where a value lies along an axis, and where the ticks are."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import Self

import numpy as np

from abc_tell._common.checks import Array

_LOG_SPAN = 100  # positive values that span this factor get a logarithmic axis
_MARGIN = 0.04
_MOST_STEPS = 5  # between the ticks of a linear axis
_MOST_TICKS = 8
_CHARACTERS = 28  # that fit side by side under the narrowest chart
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
            least, most = float(values[values > 0].min()), _round(values.max(), math.ceil)
            if values.min() > 0:
                return cls(_round(least, math.floor), most, log=True)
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
        """The densest round numbers whose texts do not touch."""
        for numbers in self._round_numbers():
            ticks = [(self.low, "0")] * self.zero + numbers
            if len(ticks) <= _MOST_TICKS and all(
                (self(b) - self(a)) * _CHARACTERS >= (len(left) + len(right)) / 2 + 1
                for (a, left), (b, right) in pairwise(ticks)
            ):
                break
        return ticks

    def _round_numbers(self) -> Iterator[list[tuple[float, str]]]:
        """Ever sparser ticks. Thinning keeps the highest."""
        if self.log and self.high >= 10 * self.low:
            powers = range(math.floor(math.log10(self.low)), math.ceil(math.log10(self.high)) + 1)
            least = self.low * (2 if self.zero else 1 - 1e-9)
            for leads in (1, 2, 5), (1, 3), (1,):
                near = (float(f"{lead}e{power}") for power in powers for lead in leads)
                values = [value for value in near if least <= value <= self.high * (1 + 1e-9)]
                yield _written(values)
        else:
            least = max(self.high / _MOST_STEPS - self.low / _MOST_STEPS, self.whole, 1e-305)
            decade = 10.0 ** math.floor(math.log10(least))
            step = next(k * decade for k in (1, 2, 5, 10) if k * decade >= least * (1 - 1e-9))
            first, last = math.ceil(self.low / step - 1e-9), math.floor(self.high / step + 1e-9)
            values = [k * step for k in range(first, last + 1)]
        for stride in range(1, len(values) + 2):
            yield _written(values)[::-stride][::-1]


def _round(value: float, way: Callable[[float], int]) -> float:
    """The next power of ten that way, so that the end of a logarithmic axis has a tick."""
    return float(f"1e{max(way(math.log10(value)), -323)}")


def _written(values: list[float]) -> list[tuple[float, str]]:
    """Each tick with a short text that tells it from the others."""
    for digits in range(5, 18):
        texts = [f"{value:.{digits}g}" for value in values]
        if len(set(texts)) == len(texts) and _evenly_rounded(values, texts):
            break
    texts = [text.replace("e+0", "e").replace("e+", "e").replace("e-0", "e-") for text in texts]
    return list(zip(values, texts, strict=True))


def _evenly_rounded(values: list[float], texts: list[str]) -> bool:
    slack = abs(values[1] - values[0]) / 100 if len(values) > 1 else math.inf
    pairs = zip(values, texts, strict=True)
    return all(abs(float(text) - value) <= max(slack, abs(value) * 1e-14) for value, text in pairs)
