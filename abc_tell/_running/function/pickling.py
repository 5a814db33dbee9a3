"""Send a script's functions to a process that never runs the script.

cloudpickle copies what the script defines. Two things are added here. It copies a function under
``functools.cache`` too. And the copies get their names in the other process's ``__main__``, where
the standard pickle looks for them if the function saves or loads an instance.
"""

import functools
import io
import os
import pickle
import sys
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import cloudpickle

from abc_tell._running.function.objective import attempt
from abc_tell._running.loop.outcomes import Failure, Unfinished

_CACHED = type(functools.cache(len))
_LARGEST_SPARE = 1_000_000  # bytes; the methods of a class may drag in large globals
_HERE = os.urandom(16)  # tells this process from others, on any machine


class UnsendableError(TypeError):
    """Something cannot be pickled for the workers."""


def pack(value: Any, name: str = "f", publish: bool = True) -> bytes:
    """Without ``publish``, the other process's ``__main__`` is left as it is."""
    try:
        return _pack(value, io.BytesIO(), publish)
    except Exception as error:
        raise UnsendableError(
            f"{name} must be picklable to go to the workers, got {Failure.of(error).reason}. "
            "Open files and connections inside f, or pass executor=ThreadPoolExecutor(n)"
        ) from error


def unpack(packed: bytes) -> Any:
    unpickler = pickle.Unpickler(io.BytesIO(packed))
    value, (sender, names) = unpickler.load(), unpickler.load()
    if sender != _HERE:
        vars(sys.modules["__main__"]).update(names)
    return value


def unpack_objective(packed: bytes) -> Any:
    """The function, or an `Unfinished`: no candidate is to blame if it cannot be loaded."""
    f = attempt(unpack, packed)
    if not isinstance(f, Failure):
        return f
    return Unfinished.of(
        TypeError(
            f"f must be loadable on the workers, got {f.reason}. "
            "Define what is named there in a module that the workers can import"
        )
    )


def pack_answer(answer: Any) -> bytes:
    """An answer that cannot be pickled is a failure."""
    packed = attempt(cloudpickle.dumps, answer)
    return packed if isinstance(packed, bytes) else pickle.dumps(packed)


def spare_classes() -> dict[str, bytes]:
    """The script's classes, each by itself. A file that the function loads may name any of them."""
    spares = {}
    for name, value in list(vars(sys.modules["__main__"]).items()):
        if issubclass(type(value), type) and value.__module__ == "__main__":
            with suppress(Exception):
                spares[name] = _pack(value, _SmallFile())
    return spares


def offer(spares: dict[str, bytes]) -> None:
    """Let ``__main__`` load each of the `spare_classes` when it is first looked for."""

    def find(name: str) -> Any:
        if name not in spares:
            raise AttributeError(f"module '__main__' has no attribute {name!r}")
        return unpack(spares[name])

    vars(sys.modules["__main__"])["__getattr__"] = find


def _pack(value: Any, file: io.BytesIO, publish: bool = True) -> bytes:
    pickler = _Pickler(file)
    pickler.dump(value)
    names = dict(pickler.names) if publish else {}
    pickler.dump((_HERE, names))  # the memo makes these the same objects
    return file.getvalue()


class _Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    def __init__(self, file: io.BytesIO) -> None:
        super().__init__(file)
        self.names: dict[str, Any] = {}

    def reducer_override(self, value: Any) -> Any:
        kind = type(value)
        if kind in (_CACHED, type(pack)) or issubclass(kind, type):
            module, name = getattr(value, "__module__", ""), getattr(value, "__qualname__", "")
            is_global = getattr(sys.modules.get(module), "__dict__", {}).get(name) is value
            if is_global and module == "__main__":
                self.names[name] = value
            if kind is _CACHED and (module == "__main__" or not is_global):
                return _cached, (value.__wrapped__, value.cache_parameters())
        return super().reducer_override(value)


def _cached(function: Callable[..., Any], parameters: dict[str, Any]) -> Any:
    return functools.lru_cache(**parameters)(function)


class _SmallFile(io.BytesIO):
    def write(self, data: Any) -> int:
        if self.tell() + memoryview(data).nbytes > _LARGEST_SPARE:
            raise OverflowError("too large")
        return super().write(data)
