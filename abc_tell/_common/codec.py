"""Python values as strict JSON that gives them back with their exact types."""

import base64
import math
from collections.abc import Callable
from dataclasses import fields
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

_EXACT_DTYPES = np.typecodes["AllInteger"] + "?efd"  # their items are Python's bool, int and float
_LONGEST_LISTED = 64
_RECORDS: dict[str, Any] = {}
_Record = TypeVar("_Record")


class OpaqueError(Exception):
    """A value was saved by its description only."""


class OutdatedError(Exception):
    """A saved record is not declared that way any more."""


def record(kind: type[_Record]) -> type[_Record]:
    """Let a dataclass be saved, by its name and its fields. Both are then part of the format.

    Its module must be imported with the package, or a new process could not load it.
    """
    if _RECORDS.setdefault(kind.__name__, kind) is not kind:
        raise TypeError(f"two records are named {kind.__name__}")
    return kind


def frozen(array: Any) -> NDArray[np.float64]:
    """The numbers as an array of floats that nobody can change."""
    if _is_frozen(array):
        return array
    return np.ndarray(array.shape, float, np.asarray(array, dtype=float).tobytes())


def _is_frozen(array: Any) -> bool:
    return isinstance(array.base, bytes) and not array.flags.writeable and array.dtype == float


def packed(array: NDArray[Any]) -> dict[str, Any]:
    """JSON data for an array as its bytes, which is smaller and far quicker than a list."""
    content = array.astype(array.dtype.newbyteorder("<"), copy=False).tobytes()
    text = base64.b64encode(content).decode()
    return {"base64": text, "dtype": array.dtype.name, "shape": list(array.shape)}


def encode(value: Any, other: Callable[[Any], Any], pack: bool = False) -> Any:
    """JSON data for ``value``. Whatever has no encoding is passed to ``other``.

    With ``pack``, a long array is `packed`. One that is also `frozen` is left as it is, for the
    writer of a file, which need not write it twice.
    """
    kind = type(value)
    if kind is float and not math.isfinite(value):
        return {"float": repr(value)}
    if value is None or kind in (bool, int, float, str):
        return value
    if kind is list:
        return [encode(item, other, pack) for item in value]
    if kind is tuple:
        return {"tuple": encode(list(value), other, pack)}
    if kind is dict:
        return {"dict": [encode([*pair], other, pack) for pair in value.items()]}
    if kind is np.ndarray and value.dtype.char in _EXACT_DTYPES and value.dtype.isnative:
        if pack and value.size > _LONGEST_LISTED:
            return value if _is_frozen(value) else packed(value)
        data = value.ravel().tolist()
        for at in np.flatnonzero(~np.isfinite(value.ravel())):
            data[at] = repr(data[at])
        return {"array": data, "dtype": value.dtype.name, "shape": list(value.shape)}
    if _RECORDS.get(kind.__name__) is kind:
        saved = {f.name: encode(getattr(value, f.name), other, pack) for f in fields(kind)}
        return {"record": kind.__name__, "fields": saved}
    return other(value)


def portable(value: Any) -> Any:
    """A copy that can be saved: what has no encoding becomes a number or its description."""

    def plain(item: Any) -> Any:
        if isinstance(item, np.generic) and not isinstance(item.item(), np.generic):
            return encode(item.item(), plain)
        return getattr(item, "__name__", None) or repr(item)

    return decode(encode(value, plain, pack=True))


def decode(saved: Any) -> Any:
    if isinstance(saved, list):
        return [decode(item) for item in saved]
    if not isinstance(saved, dict):
        return saved
    if "array" in saved:
        return np.array(saved["array"], dtype=saved["dtype"]).reshape(saved["shape"])
    if "base64" in saved:
        stored = np.dtype(saved["dtype"]).newbyteorder("<")
        flat = np.frombuffer(base64.b64decode(saved["base64"]), stored)
        return flat.astype(saved["dtype"]).reshape(saved["shape"])
    if "record" in saved:
        declared, content = _RECORDS.get(saved["record"]), saved["fields"]
        if declared is None or content.keys() != {field.name for field in fields(declared)}:
            raise OutdatedError(saved["record"])
        return declared(**{name: decode(value) for name, value in content.items()})
    ((kind, content),) = saved.items()
    if kind == "object":
        raise OpaqueError(content)
    return {"float": float, "tuple": tuple, "dict": dict}[kind](decode(content))
