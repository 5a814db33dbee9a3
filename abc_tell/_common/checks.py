"""Argument checks. Each error names the argument, what was expected and what came."""

import difflib
import math
import reprlib
from collections.abc import Iterable
from contextlib import suppress
from numbers import Integral, Real

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Indices = NDArray[np.intp]

MAX_PARAMETERS = 10_000
MAX_SOURCES = 10_000
MAX_BATCH = 100_000
MAX_COORDINATES = 50_000_000  # of one batch, and of the food sources: 400 MB each


class UnmatchedError(ValueError):
    """A run is sound, but has nothing in common with this problem."""


def show(value: object) -> str:
    """A repr that is short enough for a message."""
    shortener = reprlib.Repr()
    shortener.maxstring = shortener.maxother = 80
    return shortener.repr(value)


def plain(number: float) -> str:
    """A number for a message, with all its digits and no trailing ".0"."""
    return repr(float(number)).removesuffix(".0")


def whole(name: str, value: object, low: int, high: int | None = None) -> int:
    """``value`` as an int within the limits. A float such as 1e4 will do."""
    error: type[Exception] = TypeError
    if isinstance(value, Real) and not isinstance(value, bool):
        error = ValueError
        if isinstance(value, Integral) or float(value).is_integer():
            number = int(value)  # type: ignore[call-overload]
            if low <= number and (high is None or number <= high):
                return number
    limits = f"of at least {low:,}" if high is None else f"from {low:,} to {high:,}"
    raise error(f"{name} must be a whole number {limits}, got {show(value)}")


def real(
    name: str, value: object, low: float = -math.inf, high: float = math.inf, slack: float = 0.0
) -> float:
    """``value`` as a finite float within the limits, or at most ``slack`` beyond them."""
    error: type[Exception] = TypeError
    if isinstance(value, Real) and not isinstance(value, bool):
        error = ValueError
        with suppress(OverflowError):
            if math.isfinite(number := float(value)) and low - slack <= number <= high + slack:
                return number
    limits = "" if (low, high) == (-math.inf, math.inf) else f" from {plain(low)} to {plain(high)}"
    raise error(f"{name} must be a finite number{limits}, got {show(value)}")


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
