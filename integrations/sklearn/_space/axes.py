"""Values of an estimator's parameter as coordinates of a colony's ``x``, and back.

An axis has the ``parameter`` that the colony searches, its ``size``, the ``value`` at a
coordinate, and ``locate``, which gives the coordinate of a value, or None outside the axis.
Its ``prefix`` is empty if the colony's parameter is in the estimator's own units, as rules and
plots need it, and else says what it is instead.
"""

import math
from collections.abc import Iterable, Sequence
from contextlib import suppress
from numbers import Integral, Number, Real
from typing import Any, TypeGuard

import numpy as np

from abc_tell import Choice, Float, Int
from abc_tell._space import axis as core

# Sampling never gives an end of a range, such as C=0 of uniform(0, 4), but an optimizer would.
_FINITE_TAIL, _ENDLESS_TAIL = 1e-6, 1e-3
# Too many to try one by one. Their order in the list is then all there is to learn from.
_MOST_UNORDERED = 256
_EVEN = 1e-9  # of the range: how far from equal steps the quantiles of a uniform law may lie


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
    """Values whose coordinate is their position."""

    def __init__(
        self, values: Sequence[Any], *, ordered: bool, when: Any = None, features: Any = None
    ) -> None:
        self.values, self.size, self.prefix = values, float(len(values)), ""
        ordered = ordered or (len(values) > _MOST_UNORDERED and features is None)
        self.parameter: Int | Choice
        try:
            self.parameter = Choice(values, ordered=ordered, features=features, when=when)
        except ValueError:  # too many, or some are equal
            last = len(values) - 1
            self.parameter = (
                Int(0, last, when=when) if ordered else Choice(range(last + 1), when=when)
            )
            self.prefix = "position of "

    @classmethod
    def of(cls, values: Sequence[Any]) -> "Listed | Native":
        """Each value once. Numbers are put in order, so that the colony can follow a trend."""
        if isinstance(values, range):
            with suppress(ValueError):  # it is too wide for an Int
                low, high = sorted((values[0], values[-1]))
                return Native(Int(low, high, step=abs(values.step)))
            return cls(values, ordered=True)
        values = distinct(values)
        ordered = len(values) > 2 and all(map(is_number, values))
        return cls(sorted(values) if ordered else values, ordered=ordered)

    def value(self, coordinate: float) -> Any:
        return self.values[int(coordinate)]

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


class Continuous:
    """A distribution, searched by its quantiles.

    Those of a uniform or log-uniform one are evenly spaced values, so it keeps its own units. With
    ``own_units`` any does, on the scale that spaces its quantiles more evenly.
    """

    size = math.inf

    def __init__(self, distribution: Any, own_units: bool) -> None:
        self.distribution = distribution
        low, high = (
            _FINITE_TAIL if math.isfinite(end) else _ENDLESS_TAIL for end in distribution.support()
        )
        self.quantiles = low, 1 - high
        self.parameter, self.prefix = Float(*self.quantiles), "quantile of "
        values = distribution.ppf(np.linspace(*self.quantiles, 9))
        linear = _unevenness(values)
        logarithmic = _unevenness(np.log(values)) if values[0] > 0 else math.inf
        if own_units or min(linear, logarithmic) < _EVEN:
            with suppress(ValueError):  # it is too wide for a Float
                self.parameter = Float(values[0], values[-1], log=logarithmic < linear)
                self.prefix = ""

    def value(self, coordinate: float) -> float:
        return float(self.distribution.ppf(coordinate)) if self.prefix else coordinate

    def locate(self, value: Any) -> float | None:
        low, high = self.distribution.support()
        if not (is_number(value) and low <= value <= high):
            return None
        coordinate = self.distribution.cdf(value) if self.prefix else value
        return float(np.clip(coordinate, self.parameter.low, self.parameter.high))


def _unevenness(values: Any) -> float:
    return float(np.ptp(np.diff(values)) / np.ptp(values))


class Native:
    """A Float or an Int, which needs no translation."""

    prefix = ""

    def __init__(self, parameter: Float | Int) -> None:
        self.parameter, self._core = parameter, core.Axis.of("", parameter)
        continuous = not self._core.step and parameter.low < parameter.high
        self.size = math.inf if continuous else self._core.steps + 1.0

    def value(self, coordinate: float) -> Any:
        return self._core.value(coordinate)

    def locate(self, value: Any) -> float | None:
        if isinstance(self.parameter, Int) and not isinstance(value, Integral):
            return None  # to many estimators, 1.0 is a share and 1 a count
        try:
            return self._core.checked(value, "")
        except (TypeError, ValueError):
            return None


Axis = Listed | Continuous | Native
