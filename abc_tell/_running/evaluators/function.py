"""Call the user's objective, here or in another process, and say what came of it."""

import os
import pickle
import traceback
from collections.abc import Callable
from typing import Any, NamedTuple

Objective = Callable[[Any], Any]

_LONGEST_REASON = 1000


class Failure(NamedTuple):
    """An evaluation without an answer. It is text, since not every exception survives a pickle."""

    reason: str
    trace: str = ""

    @classmethod
    def of(cls, error: BaseException) -> "Failure":
        report = traceback.TracebackException.from_exception(error)
        reason = " ".join("".join(report.format_exception_only()).split())
        if len(reason) > _LONGEST_REASON:
            half = _LONGEST_REASON // 2
            reason = f"{reason[:half]} ... {reason[-half:]}"
        return cls(reason, "".join(report.format()))


class Unfinished(NamedTuple):
    """An evaluation that was cut short through no fault of its own. It ends the run."""

    message: str


INTERRUPTED = Unfinished("Interrupted.")


def attempt(f: Objective, argument: Any) -> Any:
    """The answer of ``f`` on a worker, which nothing that ``f`` raises may take down."""
    try:
        return f(argument)
    except KeyboardInterrupt:
        return INTERRUPTED
    except BaseException as error:
        return Failure.of(error)


class Call:
    """An evaluation for an executor. It is opaque, or Dask would search the argument for tasks."""

    def __init__(self, f: Objective, argument: Any) -> None:
        self._parts = f, argument
        self._token = os.urandom(16).hex()

    def __reduce__(self) -> tuple[Any, ...]:
        """Leave pickling to the executor, but step in for a lambda or a closure."""
        try:
            pickle.dumps(self._parts)
        except Exception:
            import cloudpickle

            return Call, (_unpack, cloudpickle.dumps(self._parts))
        return Call, self._parts

    def __dask_tokenize__(self) -> str:
        """Keep Dask from answering a repeated point of a noisy objective from its memory."""
        return self._token


def evaluate(call: Call) -> Any:
    """What an executor runs. Dask's dashboard shows this name."""
    return attempt(*call._parts)


def _unpack(parts: bytes) -> Any:
    f, argument = pickle.loads(parts)
    return f(argument)
