"""A colony's parameters as Optuna's distributions, and back."""

import math
import re
from collections.abc import Iterable, Sequence
from decimal import Decimal
from itertools import count
from typing import Any

from optuna.distributions import (
    BaseDistribution,
    CategoricalDistribution,
    FloatDistribution,
    IntDistribution,
)

from abc_tell import Choice, Float, Int

Parameter = Float | Int | Choice

_PLAIN = (type(None), bool, int, float, str)  # the choices that Optuna's storages can hold
_GRID_TOLERANCE = 1e-8  # of a step; Optuna refuses a value that is further from its grid


def labels(choices: Sequence[Any]) -> list[Any]:
    """What stands for each choice in a study: itself if Optuna can hold it, and otherwise text.

    Optuna takes 1, 1.0 and True for one choice, so all but the first of those become text too.
    """
    taken: set[Any] = {choice for choice in choices if type(choice) is str}
    found = []
    for choice in choices:
        label = choice
        if type(choice) is not str and (not _is_plain(choice) or choice in taken):
            text = describe(choice)
            texts = (text if n == 1 else f"{text} ({n})" for n in count(1))
            label = next(text for text in texts if text not in taken)
        taken.add(label)
        found.append(label)
    return found


def describe(value: Any) -> str:
    """An object as text that is the same in the next process."""
    name = getattr(value, "__name__", None)
    return name if isinstance(name, str) else re.sub(r" at 0x[0-9a-fA-F]+", "", repr(value))


def is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool) and math.isfinite(value)


def as_distribution(parameter: Parameter) -> BaseDistribution:
    """The distribution with the parameter's values. Optuna has no steps on a log scale."""
    if isinstance(parameter, Choice):
        return CategoricalDistribution(labels(parameter.choices))
    step = None if parameter.log else parameter.step
    return _numeric(isinstance(parameter, Int), parameter.low, parameter.high, parameter.log, step)


def as_parameter(distribution: Any, values: Iterable[Any]) -> Parameter:
    """The parameter with the distribution's values, or if those are too large, with ``values``."""
    if isinstance(distribution, CategoricalDistribution):
        return Choice(_distinct(distribution.choices))
    kind = Int if isinstance(distribution, IntDistribution) else Float
    low, high = distribution.low, distribution.high
    try:
        return kind(low, high, log=distribution.log, step=distribution.step)
    except ValueError:
        return Choice(sorted(set(values)), ordered=True)


def covering(distributions: Sequence[Any], values: Sequence[Any]) -> BaseDistribution:
    """One distribution that holds these distributions and values, and keeps what they share."""
    numeric = [d for d in distributions if not isinstance(d, CategoricalDistribution)]
    if len(numeric) < len(distributions):
        offered = [choice for d in distributions for choice in getattr(d, "choices", ())]
        return CategoricalDistribution(_distinct([*offered, *values]))
    points = [*(end for d in numeric for end in (d.low, d.high)), *values]
    low, high = min(points), max(points)
    whole = all(isinstance(d, IntDistribution) for d in numeric) and all(p % 1 == 0 for p in points)
    log = all(d.log for d in numeric) and low > 0
    step = numeric[0].step
    if any(d.step != step for d in numeric) or not (step and _on_grid(points, low, step)):
        step = None
    found: Any = _numeric(whole, low, high, log, None if log else step)
    # Optuna works out a grid's end in decimals, so that three steps of a third fall short of 1.
    return found if found.high >= high else _numeric(whole, low, high, log, None)


def _numeric(whole: bool, low: Any, high: Any, log: bool, step: Any) -> BaseDistribution:
    """A range that ends on its grid, as Optuna wants it."""
    if whole:
        step = int(step or 1)
        return IntDistribution(int(low), int(high - (high - low) % step), log, step)
    if step:
        steps = math.floor((high - low) / step + _GRID_TOLERANCE)
        high = float(Decimal(str(low)) + steps * Decimal(str(step)))
    return FloatDistribution(low, high, log, step)


def _on_grid(points: Iterable[float], low: float, step: float) -> bool:
    return all(abs(math.remainder((p - low) / step, 1)) < _GRID_TOLERANCE for p in points)


def _is_plain(value: Any) -> bool:
    return type(value) in _PLAIN and (type(value) is not float or math.isfinite(value))


def _distinct(values: Iterable[Any]) -> list[Any]:
    return list({(type(value), repr(value)): value for value in values}.values())
