"""Python values as strict JSON that gives them back with their exact types."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

_EXACT_DTYPES = np.typecodes["AllInteger"] + "?efd"  # their items are Python's bool, int and float


class OpaqueError(Exception):
    """A value was saved by its description only."""


def encode(value: Any, other: Callable[[Any], Any]) -> Any:
    """JSON data for ``value``. Whatever has no encoding is passed to ``other``."""
    kind = type(value)
    if kind is float and not math.isfinite(value):
        return {"float": repr(value)}
    if value is None or kind in (bool, int, float, str):
        return value
    if kind is list:
        return [encode(item, other) for item in value]
    if kind is tuple:
        return {"tuple": [encode(item, other) for item in value]}
    if kind is dict:
        return {"dict": [[encode(key, other), encode(item, other)] for key, item in value.items()]}
    if kind is np.ndarray and value.dtype.char in _EXACT_DTYPES and value.dtype.isnative:
        data = value.ravel().tolist()
        for at in np.flatnonzero(~np.isfinite(value.ravel())):
            data[at] = repr(data[at])
        return {"array": data, "dtype": value.dtype.name, "shape": list(value.shape)}
    return other(value)


def decode(saved: Any) -> Any:
    if isinstance(saved, list):
        return [decode(item) for item in saved]
    if not isinstance(saved, dict):
        return saved
    if "array" in saved:
        return np.array(saved["array"], dtype=saved["dtype"]).reshape(saved["shape"])
    ((kind, content),) = saved.items()
    if kind == "object":
        raise OpaqueError(content)
    return {"float": float, "tuple": tuple, "dict": dict}[kind](decode(content))
