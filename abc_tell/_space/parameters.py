"""The kinds of named parameter."""

import math
from collections.abc import Iterable, Mapping, Sequence, Set
from contextlib import suppress
from dataclasses import KW_ONLY, dataclass, field, fields
from itertools import islice, pairwise
from typing import Any

import numpy as np

from abc_tell._common.checks import flag, real, show, whole
from abc_tell._space.digits import MAX_DIGITS, last_places, rounded, rounded_within
from abc_tell._space.features import read_features

LARGEST_BOUND = 1e300  # leaves room for the sums and differences in a move
LARGEST_INT = 2**52  # a float holds every half up to here
MAX_CHOICES = 100_000
MAX_LEVELS = 100

When = Mapping[str, Any]


@dataclass(frozen=True)
class Float:
    """A real parameter from ``low`` to ``high``, both included.

    Parameters
    ----------
    low, high : float
        Equal bounds fix the parameter.
    log : bool
        Search the logarithm of the value.
    step : float, optional
        Allow only ``low``, ``low + step`` and so on, up to ``high``.
    digits : int, optional
        Give candidates at most this many significant digits, from 1 to 12. Rules still hold. It
        does not go with ``step``.
    when : dict, optional
        The parameter exists only while each named parameter has one of the listed values.
    """

    low: float
    high: float
    _: KW_ONLY
    log: bool = False
    step: float | None = None
    digits: int | None = None
    when: When | None = None

    def __post_init__(self) -> None:
        low = real("low", self.low, -LARGEST_BOUND, LARGEST_BOUND)
        high = real("high", self.high, -LARGEST_BOUND, LARGEST_BOUND)
        step = None if self.step is None else real("step", self.step)
        smallest = 2 * math.ulp(max(abs(low), abs(high)))
        if step is not None and step < smallest:
            raise ValueError(f"step must be positive (at least {smallest:.2g} here), got {step!r}")
        _set_range(self, low, high, step)
        if self.digits is not None:
            object.__setattr__(self, "digits", _digits(self))

    def __repr__(self) -> str:
        return _written(self, optional="digits")


@dataclass(frozen=True)
class Int:
    """A whole-number parameter from ``low`` to ``high``, both included.

    The arguments are those of `Float`, with a ``step`` of 1 by default and no ``digits``.
    """

    low: int
    high: int
    _: KW_ONLY
    log: bool = False
    step: int = 1
    when: When | None = None

    def __post_init__(self) -> None:
        low = whole("low", self.low, -LARGEST_INT, LARGEST_INT)
        high = whole("high", self.high, -LARGEST_INT, LARGEST_INT)
        _set_range(self, low, high, whole("step", self.step, 1, LARGEST_INT))


@dataclass(frozen=True)
class Choice:
    """One of several objects.

    Parameters
    ----------
    choices : sequence
        Any objects. They are handed out as they are; 1, 1.0 and True are three choices.
    ordered : bool
        Neighbours in the list are alike, as sizes or grades are. Otherwise no order is assumed.
    features : data frame or dict, optional
        Numbers that say what each choice is like: a data frame indexed by the choices, or a dict of
        choice to numbers. They need no scaling, and may be constant, collinear or incomplete; text
        is passed over. At most 20,000 columns and 20 million cells. Only their principal components
        are kept. They do not go with ``ordered``.
    when : dict, optional
        As for `Float`.
    """

    choices: Sequence[Any]
    _: KW_ONLY
    ordered: bool = False
    features: Any = None
    when: When | None = None

    def __post_init__(self) -> None:
        given: Any = self.choices
        if isinstance(given, str | bytes | Set | Mapping) or not isinstance(given, Iterable):
            raise TypeError(f"choices must be a list of the values, got {show(given)}")
        given = _listed(given)
        if not 1 <= len(given) <= MAX_CHOICES:
            raise ValueError(f"choices must hold 1 to {MAX_CHOICES:,} values, got {show(given)}")
        met: set[Any] = set()
        for value in given:
            with suppress(TypeError):  # unhashable values are told apart by their position
                if (key := (type(value), value, repr(value))) in met:
                    raise ValueError(f"choices must be distinct, got {show(value)} twice")
                met.add(key)
        object.__setattr__(self, "choices", tuple(given))
        object.__setattr__(self, "ordered", flag("ordered", self.ordered))
        object.__setattr__(self, "when", _conditions(self.when))
        if self.features is not None:
            if self.ordered:
                raise ValueError(
                    "give features or ordered=True, not both: the order can be one of the features"
                )
            object.__setattr__(self, "features", read_features(self.features, tuple(given)))

    def __repr__(self) -> str:
        return _written(self, optional="features")


@dataclass(frozen=True)
class Fidelity(Choice):
    """The level at which a candidate is evaluated, such as a mesh's size or a training's length.

    A space has at most one. The budget counts in evaluations at the last level, and only results
    at that level can be the best.

    Parameters
    ----------
    levels : sequence
        Up to 100 values, from the cheapest to the real thing. They are handed out as they are.
    cost : sequence of float, optional
        What an evaluation costs at each level, in any unit. By default, the levels themselves.
    """

    choices: Sequence[Any] = field(init=False, repr=False, compare=False)
    ordered: bool = field(default=True, init=False, repr=False)
    features: Any = field(default=None, init=False, repr=False)
    when: When | None = field(default=None, init=False, repr=False)
    levels: Sequence[Any]
    _: KW_ONLY
    cost: Sequence[float] | None = None

    def __post_init__(self) -> None:
        try:
            levels = Choice(self.levels).choices
        except (TypeError, ValueError) as error:
            raise type(error)(str(error).replace("choices", "levels", 1)) from None
        if len(levels) > MAX_LEVELS:
            raise ValueError(f"levels must hold at most {MAX_LEVELS} values, got {len(levels):,}")
        object.__setattr__(self, "levels", levels)
        object.__setattr__(self, "choices", levels)
        object.__setattr__(self, "cost", _costs(levels, self.cost))


class Label(Choice):
    """The names of a pool's rows, which may be many. They are distinct, and are not modelled."""

    def __post_init__(self) -> None:
        pass


Parameter = Float | Int | Choice


def position(choice: Choice, value: object) -> int | None:
    """Where ``value`` stands: the same object, else the equal one that is most like it."""
    if isinstance(choice, Label):  # a search at C's speed
        with suppress(ValueError):
            return choice.choices.index(value)
        return None
    for index, candidate in enumerate(choice.choices):
        if candidate is value:
            return index
    bare = value.item() if isinstance(value, np.generic) else value
    equal = {at: other for at, other in enumerate(choice.choices) if _equal(other, bare)}
    if len(equal) < 2:
        return next(iter(equal), None)
    # Only its repr tells (1,) from (True,), or 0.0 from -0.0.
    return min(
        equal, key=lambda at: (repr(equal[at]) != repr(value), type(equal[at]) is not type(bare))
    )


def _written(parameter: Parameter, optional: str) -> str:
    """A dataclass's repr, without an ``optional`` field that is not set."""
    values = {part.name: getattr(parameter, part.name) for part in fields(parameter)}
    arguments = [f"{key}={value!r}" for key, value in values.items() if value or key != optional]
    return f"{type(parameter).__name__}({', '.join(arguments)})"


def _listed(values: Iterable[Any]) -> list[Any]:
    """The values as a list, cut off just past the limit so that an endless one is refused."""
    if isinstance(values, np.ndarray):
        return np.atleast_1d(values)[: MAX_CHOICES + 1].tolist()
    return list(islice(values, MAX_CHOICES + 1))


def _equal(a: Any, b: Any) -> bool:
    if isinstance(a, np.ndarray) or isinstance(b, np.ndarray):
        return np.array_equal(a, b)
    if isinstance(a, float) and isinstance(b, float) and math.isnan(a) and math.isnan(b):
        return True
    try:
        return bool(a == b)
    except (TypeError, ValueError):
        return False


def _set_range(parameter: Float | Int, low: float, high: float, step: float | None) -> None:
    if low > high:
        raise ValueError(f"low must not exceed high, got low={low!r} and high={high!r}")
    log = flag("log", parameter.log)
    if log and low <= 0:
        raise ValueError(f"low must be above zero when log=True, got {low!r}")
    checked = {"low": low, "high": high, "step": step, "log": log}
    for name, value in (checked | {"when": _conditions(parameter.when)}).items():
        object.__setattr__(parameter, name, value)


def _digits(parameter: Float) -> int:
    digits = whole("digits", parameter.digits, 1, MAX_DIGITS)
    low, high = parameter.low, parameter.high
    if parameter.step is not None:
        raise ValueError("give digits or step, not both: a step already says how fine values are")
    places = last_places(low, digits)
    lowest = rounded_within(low, places, low, high)
    if low < high and lowest != rounded(lowest, last_places(lowest, digits)):
        raise ValueError(f"digits must allow a value from {low!r} to {high!r}, got {digits}")
    return digits


def _costs(levels: Sequence[Any], cost: Any) -> tuple[float, ...]:
    """The cost of each level."""
    given = levels if cost is None else cost
    if isinstance(given, str | Set | Mapping) or not isinstance(given, Iterable):
        raise TypeError(f"cost must be a list with a number for each level, got {show(cost)}")
    with suppress(TypeError, ValueError):
        costs = tuple(real("cost", number) for number in _listed(given))
        if len(costs) == len(levels) and costs[0] > 0 and all(a <= b for a, b in pairwise(costs)):
            return costs
    raise ValueError(
        f"cost must give each of the levels {show(list(levels))} a positive number, rising to "
        f"that of the last level, which is the real thing; got {show(cost)}"
        + (". Without cost, the levels themselves must be such numbers" if cost is None else "")
    )


def _conditions(when: object) -> dict[str, list[Any]] | None:
    if when is None:
        return None
    if not isinstance(when, Mapping):
        raise TypeError(f"when must be a dict such as {{'kernel': ['poly']}}, got {show(when)}")
    several = (list, tuple, Set, range, np.ndarray)
    conditions = {
        parent: _listed(values) if isinstance(values, several) else [values]
        for parent, values in when.items()
    }
    if not all(1 <= len(values) <= MAX_CHOICES for values in conditions.values()):
        raise ValueError(f"when must list 1 to {MAX_CHOICES:,} values a name, got {show(when)}")
    return conditions or None
