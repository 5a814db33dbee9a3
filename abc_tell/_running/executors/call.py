"""One evaluation on its way through an executor, and its answer on the way back."""

import os
import pickle
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from abc_tell._running.function.objective import attempt
from abc_tell._running.function.pickling import pack, pack_answer, unpack_objective
from abc_tell._running.loop.outcomes import Failure, Unfinished


@dataclass(eq=False, repr=False)
class Call:
    """It is opaque, or Dask would search the argument for tasks.

    Attributes
    ----------
    f, argument
        Or the two packed together as ``f``, which only the worker then has to be able to load.
    raises : bool
        Whether an exception of ``f`` must reach the executor, which then tries again.
    travelled : bool
        Whether this is a copy in another process.
    """

    f: Callable[[Any], Any] | bytes
    argument: Any = None
    raises: bool = False
    travelled: bool = False
    token: str = field(default_factory=lambda: os.urandom(16).hex())

    def __reduce__(self) -> tuple[Any, ...]:
        """Leave pickling to the executor, but step in for a lambda or a closure."""
        parts = self.f, self.argument
        try:
            pickle.dumps(parts)
        except Exception:
            parts = pack(parts, publish=False), None  # a pool has the script's own names
        return Call, (*parts, self.raises, True, self.token)

    def __dask_tokenize__(self) -> str:
        """Keep Dask from answering a repeated point of a noisy objective from its memory."""
        return self.token


@dataclass
class Parcel:
    """A pickled answer. One that cannot be unpickled would break a pool, or hang Dask's future."""

    packed: bytes


class RaisedError(Exception):
    """An exception of the objective, as the reason and the trace of its `Failure`."""


def evaluate(call: Call) -> Any:
    """What an executor runs. Dask's dashboard shows this name."""
    parts = unpack_objective(call.f) if isinstance(call.f, bytes) else (call.f, call.argument)
    answer = parts if isinstance(parts, Unfinished) else attempt(*parts)
    if call.raises and isinstance(answer, Failure):
        raise RaisedError(answer.reason, answer.trace)
    return Parcel(pack_answer(answer)) if call.travelled else answer
