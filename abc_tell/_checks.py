"""Argument checks. Each error names the argument, what was expected and what came."""

import difflib
import math
import reprlib
from collections.abc import Iterable
from numbers import Integral, Real

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Indices = NDArray[np.intp]

MAX_PARAMETERS = 10_000
MAX_SOURCES = 10_000
MAX_BATCH = 100_000
MAX_COORDINATES = 50_000_000  # of one batch, and of the food sources: 400 MB each


def show(value: object) -> str:
    """A repr that is short enough for a message."""
    shortener = reprlib.Repr()
    shortener.maxstring = shortener.maxother = 80
    return shortener.repr(value)


def whole(name: str, value: object, low: int, high: int | None = None) -> int:
    """``value`` as an int within the limits. A float such as 1e4 will do."""
    limits = f"of at least {low:,}" if high is None else f"from {low:,} to {high:,}"
    message = f"{name} must be a whole number {limits}, got {show(value)}"
    if isinstance(value, bool) or not isinstance(value, Real):
        raise TypeError(message)
    if not isinstance(value, Integral) and not float(value).is_integer():
        raise ValueError(message)
    number = int(value)  # type: ignore[call-overload]
    if number < low or (high is not None and number > high):
        raise ValueError(message)
    return number


def real(name: str, value: object, low: float = -math.inf, high: float = math.inf) -> float:
    """``value`` as a finite float within the limits."""
    limits = "" if (low, high) == (-math.inf, math.inf) else f" from {low:g} to {high:g}"
    message = f"{name} must be a finite number{limits}, got {show(value)}"
    if isinstance(value, bool) or not isinstance(value, Real):
        raise TypeError(message)
    try:
        number = float(value)
    except OverflowError:
        raise ValueError(message) from None
    if not (math.isfinite(number) and low <= number <= high):
        raise ValueError(message)
    return number


def flag(name: str, value: object) -> bool:
    """``value`` as a bool. The string "false" must not pass for true."""
    if not isinstance(value, bool | np.bool_):
        raise TypeError(f"{name} must be True or False, got {show(value)}")
    return bool(value)


def unknown(kind: str, name: object, known: Iterable[str]) -> str:
    """The message for a name that is not among the known ones, with the nearest of those."""
    known = list(known)
    nearest = difflib.get_close_matches(str(name).lower(), known, n=1)
    hint = f" Did you mean {nearest[0]!r}?" if nearest else ""
    listed = ", ".join(known[:30]) + (", ..." if len(known) > 30 else "")
    return f"unknown {kind} {show(name)}; expected one of: {listed}.{hint}"
