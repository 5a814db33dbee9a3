"""Checks on what a user passes to `get` and to a problem."""

import math
from difflib import get_close_matches
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from abc_tell.problems._catalogue import CATALOGUE, NAMES, Definition, Range
from abc_tell.problems._functions import Array

DEFAULT_DIM = 30


def look_up(name: str) -> Definition:
    if not isinstance(name, str):
        raise TypeError(f"name must be a string such as 'sphere', got {name!r}")
    if name not in CATALOGUE:
        nearest = get_close_matches(name.lower(), NAMES, n=1)
        hint = f"Did you mean {nearest[0]!r}?" if nearest else f"Choose from {', '.join(NAMES)}."
        raise ValueError(f"name must be one of problems.NAMES, got {name!r}. {hint}")
    return CATALOGUE[name]


def check_integer(argument: str, value: object, least: int) -> int:
    message = f"{argument} must be an integer of at least {least}, got {value!r}"
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise TypeError(message)
    if int(value) < least:
        raise ValueError(message)
    return int(value)


def check_dim(name: str, dim: int | None) -> int:
    fixed = CATALOGUE[name].fixed_dim
    if dim is None:
        return fixed or DEFAULT_DIM
    if fixed is not None and dim != fixed:
        raise ValueError(f"dim must be {fixed} or None for {name!r}, got {dim!r}")
    return check_integer("dim", dim, CATALOGUE[name].min_dim)


def check_bounds(name: str, dim: int, bounds: Any) -> list[Range]:
    """Return the range of each coordinate: the usual one, unless `bounds` replaces it."""
    usual = CATALOGUE[name].ranges
    if isinstance(usual, dict):
        if bounds is not None:
            raise ValueError(
                f"bounds must be None for {name!r}, whose variables each have their own range, "
                f"got {bounds!r}"
            )
        return [(float(low), float(high)) for low, high in usual.values()]
    message = f"bounds must be one (low, high) pair of finite numbers, low < high, got {bounds!r}"
    try:
        low, high = map(float, np.asarray(usual if bounds is None else bounds).tolist())
    except (TypeError, ValueError):
        raise ValueError(message) from None
    if not 0 < high - low < math.inf:
        raise ValueError(message)
    return [(low, high)] * dim


def check_points(x: ArrayLike, dim: int) -> Array:
    try:
        # One memory order means one order of summation, so equal points get equal values.
        points = np.asarray(x, dtype=np.float64, order="C")
    except (TypeError, ValueError) as error:
        raise ValueError(
            f"x must be numbers of shape ({dim},) or (n, {dim}), "
            f"got a {type(x).__name__} that is not: {error}"
        ) from None
    if points.ndim not in (1, 2) or points.shape[-1] != dim:
        raise ValueError(f"x must have shape ({dim},) or (n, {dim}), got {points.shape}")
    return points
