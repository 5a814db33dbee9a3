"""Significant digits: rounding to them, and how far a number that was written down may be off."""

from typing import Any

import numpy as np

from abc_tell._common.checks import Array

MAX_DIGITS = 12
_EXACT_PLACES = 22  # a float holds the powers of ten up to this one exactly

_WRITTEN_DIGITS = range(2, 7)  # 0.5 is read as 0.50; a longer number was computed, not weighed
_HALF = 0.499  # of the last digit: 30 + 71 is no rounded 100
_WEIGHING = 0.005  # of a value
_MOST_OF_RANGE = 0.02  # a temperature of 300 K is known to better than its size suggests
_SINGLE = 1e-6  # of a value: what float32, or printing seven digits, may change
_SINGLE_OF_RANGE = 1e-3  # a larger change is none of those, however large the values are


def last_places(values: Any, digits: Any, finest: Any = -np.inf) -> Array:
    """The power of ten of each value's last significant digit. 100 counts as 99.9 does."""
    sizes = np.maximum(np.abs(values), np.finfo(float).tiny)
    return np.asarray(np.maximum(np.ceil(np.log10(sizes)) - digits, finest))


def rounded(values: Any, places: Array) -> Array:
    """The floats that the nearest decimals with those last places are read as."""
    counts = np.rint(values / 10.0**places) + 0.0
    powers = 10.0 ** np.minimum(np.abs(places), _EXACT_PLACES)
    decimals = np.where(places < 0, counts / powers, counts * powers)
    if (far := (np.abs(places) > _EXACT_PLACES) & np.isfinite(counts)).any():
        pairs = zip(counts[far].tolist(), np.broadcast_to(places, far.shape)[far], strict=True)
        decimals[far] = [float(f"{count:.0f}e{place:.0f}") for count, place in pairs]
    return decimals


def rounded_within(values: Any, places: Array, low: Any, high: Any) -> Array:
    """`rounded` for values in a range, which they do not leave."""
    nearest = rounded(values, places)
    inwards = 1.0 * (nearest < low) - 1.0 * (nearest > high)
    if inwards.any():
        nearest = np.clip(rounded(nearest + inwards * 10.0**places, places), low, high)
    return nearest


@np.errstate(all="ignore")
def leeway(values: Array, widths: Array, on_grid: Any) -> tuple[Array, Array]:
    """How far values that really ran may lie from those that were meant.

    Returns that for an inequality, and for an equation. A value with few digits was rounded to
    them or weighed, unless it is a grid's and needs no rounding. One with many digits is exact but
    for float32, except in an equation, which nothing that is weighed meets.
    """
    sizes = np.abs(values)
    exponents = np.floor(np.log10(np.where(sizes > 0, sizes, 1.0)))
    halves = np.zeros_like(values)
    for digits in reversed(_WRITTEN_DIGITS):
        places = exponents + 1 - digits
        short = rounded(values, places)
        written = (values == short) | (values == short.astype(np.float32))
        halves[written] = _HALF * 10.0 ** np.minimum(places[written], 0)
    weighed = np.maximum(_WEIGHING * sizes, halves * (sizes > 0) * ~on_grid)
    least = single(values, widths)
    weighed = np.maximum(np.minimum(weighed, _MOST_OF_RANGE * widths), least)
    return np.where(halves > 0, weighed, least), weighed


def single(values: Any, widths: Any) -> Array:
    """What single precision may have changed of values in ranges of these widths."""
    most = np.where(widths > 0, _SINGLE_OF_RANGE * widths, np.inf)
    return np.asarray(np.minimum(_SINGLE * np.abs(values), most))
