"""What can stand for a number in a result: one with its error, a bound, or word that it is missing.

An output is stored as it was *told*: a number, a read-only array, a `Measured`, `UNMEASURED`, text
or None. A *bound* is text such as "<0.1", which is how a lab reports a value below its limit of
detection.
"""

import math
import re
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from abc_tell._common.checks import Array, show
from abc_tell._common.codec import frozen, record

Outputs = dict[str, Any]

MOST_NUMBERS = 1_000_000  # in one array
NUMERAL = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_BOUND = re.compile(rf"\s*([<>]=?|[≤≥])\s*({NUMERAL})\s*", re.ASCII)


@record
@dataclass(frozen=True, eq=False)
class Measured:
    """A number or an array with its standard error. It can stand for any number in a result.

    Parameters
    ----------
    value : float or array-like
    error : float or array-like
        One standard deviation of ``value``, in its units: one for all, or one for each number.
    """

    value: Any
    error: Any

    def __post_init__(self) -> None:
        value, error = numbers("value", self.value), numbers("error", self.error)
        if np.ndim(error) and np.shape(error) != np.shape(value):
            raise ValueError(
                f"error must be one number or have the value's shape {np.shape(value)}, "
                f"got {np.shape(error)}"
            )
        if not np.all((np.isfinite(error) & (error >= 0)) | ~np.isfinite(value)):
            raise ValueError(f"error must be finite and not negative, got {show(self.error)}")
        vars(self).update(value=value, error=error)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Measured):
            return NotImplemented
        return same(self.value, other.value) and same(self.error, other.error)

    def __hash__(self) -> int:
        return hash(np.shape(self.value))

    def __repr__(self) -> str:
        return f"Measured({self.value!r}, {self.error!r})"

    def __reduce__(self) -> tuple[Any, ...]:
        return Measured, (self.value, self.error)


@record
@dataclass(frozen=True, repr=False)
class Unmeasured:
    """In a result, an output that was not measured.

    The other outputs teach their models. The result is no failure, and is never the best while it
    lacks an output that the problem declares. `Colony.correct` fills in the gap.
    """

    _only: ClassVar["Unmeasured | None"] = None

    def __new__(cls) -> "Unmeasured":
        cls._only = cls._only or super().__new__(cls)
        return cls._only

    def __repr__(self) -> str:
        return "UNMEASURED"


UNMEASURED = Unmeasured()


def numbers(name: str, given: Any) -> Any:
    """A float, or a read-only array of them, with NaN for None."""
    if type(given) is float:
        return given
    _check_size(name, len(given) if isinstance(given, list | tuple | range) else 0)
    array = real_array(given)
    if array is None:
        raise TypeError(f"{name} must be a number or an array of numbers, got {show(given)}")
    _check_size(name, array.size)
    return frozen(array) if array.ndim else float(array)


def real_array(given: Any) -> Any:
    """An array of real numbers, with NaN for None. None if that is not what was given."""
    try:
        if hasattr(given, "filled"):  # a masked entry is missing, not the number under the mask
            given = given.astype(float).filled(np.nan)
        array = np.asarray(given)
        if array.dtype == object and not any(isinstance(v, str | bytes) for v in array.flat):
            array = array.astype(float)
    except (TypeError, ValueError, OverflowError, RuntimeError):
        return None
    return array if array.dtype.kind in "fiub" else None


def bound(text: str) -> tuple[float, float] | None:
    """The limit of a bound, and the far end of what it allows. None for other text.

    What lies below a positive limit is taken to be an amount, which is not negative.
    """
    if not (found := _BOUND.fullmatch(text)) or not math.isfinite(limit := float(found[2])):
        return None
    if found[1][0] in ">≥":
        return limit, math.inf
    return limit, 0.0 if limit > 0 else -math.inf


def estimate(told: Any) -> tuple[float, float, float]:
    """An output as a number, its standard error, and the far end of a bound or else that number.

    The error is infinite for `UNMEASURED`. What is no single number is NaN.
    """
    if isinstance(told, int | float):
        return told, 0.0, told
    if isinstance(told, Measured) and isinstance(told.value, float):
        return told.value, told.error, told.value
    if isinstance(told, str) and (ends := bound(told)):
        return ends[0], 0.0, ends[1]
    return math.nan, math.inf if told is UNMEASURED else 0.0, math.nan


def estimates(told: list[Any]) -> Array:
    """`estimate` for each, as three rows."""
    return np.array([estimate(one) for one in told], dtype=float).reshape(len(told), 3).T


def value_of(told: Any) -> Any:
    """An output without its error, and None if it was not measured."""
    return told.value if isinstance(told, Measured) else None if told is UNMEASURED else told


def error_of(told: Any) -> Any:
    """An output's standard error: 0 if none was stated, and infinite if it was not measured."""
    return told.error if isinstance(told, Measured) else math.inf if told is UNMEASURED else 0.0


def same(a: Any, b: Any) -> bool:
    """Whether two values are equal, or both blank."""
    if isinstance(a, np.ndarray) or isinstance(b, np.ndarray):
        floats = all(isinstance(v, np.ndarray) and v.dtype.kind == "f" for v in (a, b))
        return a is b or np.array_equal(a, b, equal_nan=floats)
    return a is b or bool(a == b) or all(v is None or v != v for v in (a, b))


def same_outputs(a: Outputs, b: Outputs) -> bool:
    return a.keys() == b.keys() and all(same(a[name], b[name]) for name in a)


def _check_size(name: str, size: int) -> None:
    if size > MOST_NUMBERS:
        raise ValueError(
            f"{name} must hold at most {MOST_NUMBERS:,} numbers, got {size:,}. Thin it out"
        )
