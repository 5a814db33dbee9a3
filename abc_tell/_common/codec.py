"""Python values as strict JSON that gives them back with their exact types."""

import math
from collections.abc import Callable
from dataclasses import fields
from typing import Any, TypeVar

import numpy as np

_EXACT_DTYPES = np.typecodes["AllInteger"] + "?efd"  # their items are Python's bool, int and float
_RECORDS: dict[str, Any] = {}
_Record = TypeVar("_Record")


class OpaqueError(Exception):
    """A value was saved by its description only."""


class OutdatedError(Exception):
    """A saved record is not declared that way any more."""


def record(kind: type[_Record]) -> type[_Record]:
    """Let a dataclass be saved, by its name and its fields. Both are then part of the format."""
    if _RECORDS.setdefault(kind.__name__, kind) is not kind:
        raise TypeError(f"two records are named {kind.__name__}")
    return kind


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
    if _RECORDS.get(kind.__name__) is kind:
        content = {field.name: encode(getattr(value, field.name), other) for field in fields(kind)}
        return {"record": kind.__name__, "fields": content}
    return other(value)


def decode(saved: Any) -> Any:
    if isinstance(saved, list):
        return [decode(item) for item in saved]
    if not isinstance(saved, dict):
        return saved
    if "array" in saved:
        return np.array(saved["array"], dtype=saved["dtype"]).reshape(saved["shape"])
    if "record" in saved:
        declared, content = _RECORDS.get(saved["record"]), saved["fields"]
        if declared is None or content.keys() != {field.name for field in fields(declared)}:
            raise OutdatedError(saved["record"])
        return declared(**{name: decode(value) for name, value in content.items()})
    ((kind, content),) = saved.items()
    if kind == "object":
        raise OpaqueError(content)
    return {"float": float, "tuple": tuple, "dict": dict}[kind](decode(content))
