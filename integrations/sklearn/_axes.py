"""Values of an estimator's parameter as coordinates of a colony, and back.

An axis has the ``parameter`` that the colony searches, its ``size``, the ``value`` at a
coordinate, and ``locate``, which gives the coordinate of a value, or None outside the axis.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from numbers import Integral, Number, Real
from typing import Any, TypeGuard

import numpy as np

from abc_tell import Choice, Colony, Float, Int

# Sampling never gives an end of a range, such as C=0 of uniform(0, 4), but an optimizer would.
_FINITE_TAIL, _ENDLESS_TAIL = 1e-6, 1e-3
# Too many to try one by one. Their order in the list is then all there is to learn from.
_MOST_UNORDERED = 256


def fingerprint(value: Any, *, by_settings: bool = False) -> object:
    """Equal for values that mean the same to an estimator; 1, 1.0 and True do not.

    Other objects are told apart by identity, or with ``by_settings`` estimators by their settings.
    """
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, Number | str | bytes):
        return type(value), value if value == value else "nan"
    if isinstance(value, np.ndarray):
        return value.dtype, fingerprint(value.tolist(), by_settings=by_settings)
    if isinstance(value, list | tuple):
        return type(value), tuple(fingerprint(item, by_settings=by_settings) for item in value)
    if isinstance(value, dict):
        return dict, frozenset(fingerprint(item, by_settings=by_settings) for item in value.items())
    if by_settings and hasattr(value, "get_params") and not isinstance(value, type):
        return type(value), fingerprint(value.get_params(deep=False), by_settings=True)
    return id(value)


def distinct(values: Iterable[Any]) -> list[Any]:
    return list({fingerprint(value): value for value in values}.values())


def is_number(value: Any) -> TypeGuard[float]:
    return isinstance(value, Real) and not isinstance(value, bool) and value == value


class Listed:
    """Values that the colony knows by their position."""

    def __init__(self, values: Sequence[Any], *, ordered: bool, when: Any = None) -> None:
        self.values, self.size = values, float(len(values))
        self.parameter: Int | Choice = (
            Int(0, len(values) - 1, when=when)
            if ordered or len(values) > _MOST_UNORDERED
            else Choice(range(len(values)), when=when)
        )

    @classmethod
    def of(cls, values: Sequence[Any]) -> "Listed":
        """Each value once. Numbers are put in order, so that the colony can follow a trend."""
        if isinstance(values, range):
            return cls(values, ordered=True)
        values = distinct(values)
        ordered = len(values) > 2 and all(map(is_number, values))
        return cls(sorted(values) if ordered else values, ordered=ordered)

    def value(self, coordinate: Any) -> Any:
        return self.values[coordinate]

    def locate(self, value: Any) -> int | None:
        if isinstance(self.values, range):
            whole = is_number(value) and isinstance(value, Integral)
            return self.values.index(int(value)) if whole and int(value) in self.values else None
        for by_settings in (False, True):  # cloning a search makes copies of the estimators in it
            wanted = fingerprint(value, by_settings=by_settings)
            for position, listed in enumerate(self.values):
                if fingerprint(listed, by_settings=by_settings) == wanted:
                    return position
        return None


class Quantiles:
    """A continuous distribution, whose values the colony knows by their quantile."""

    size = math.inf

    def __init__(self, distribution: Any) -> None:
        self.distribution = distribution
        low, high = (
            _FINITE_TAIL if math.isfinite(end) else _ENDLESS_TAIL for end in distribution.support()
        )
        self.parameter = Float(low, 1 - high)

    def value(self, coordinate: Any) -> float:
        return float(self.distribution.ppf(coordinate))

    def locate(self, value: Any) -> float | None:
        low, high = self.distribution.support()
        if not (is_number(value) and low <= value <= high):
            return None
        return float(np.clip(self.distribution.cdf(value), self.parameter.low, self.parameter.high))


class Native:
    """A Float or an Int, which needs no translation."""

    def __init__(self, parameter: Float | Int) -> None:
        self.parameter = parameter
        width, step = parameter.high - parameter.low, parameter.step
        self.size = round(width / step) + 1.0 if step else math.inf if width else 1.0

    def value(self, coordinate: Any) -> Any:
        return coordinate

    def locate(self, value: Any) -> Any:
        judge = Colony({"value": replace(self.parameter, when=None)}, variant="abc", seed=0)
        try:
            judge.enqueue({"value": value})
        except (TypeError, ValueError):
            return None
        return value


Axis = Listed | Quantiles | Native
