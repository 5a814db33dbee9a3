"""The ask/tell loop, written for you."""

import math
import os
import warnings
from collections.abc import Callable, Mapping
from contextlib import ExitStack, closing
from dataclasses import dataclass, field
from numbers import Integral
from typing import TYPE_CHECKING, Any

from abc_tell._colony.colony import Colony
from abc_tell._common.checks import MAX_BATCH, Array, flag, show, whole
from abc_tell._space.space import SpaceLike

if TYPE_CHECKING:
    from concurrent.futures import Executor

    from abc_tell._running.loop import Loop, Pool

_MOST_PROCESSES = 1024
_MESSAGES = {
    "budget": "The budget is spent.",
    "target": "The target is reached.",
    "patience": "The patience has run out.",
    "exhausted": "Every point of the space is evaluated.",
}


@dataclass(frozen=True, eq=False)
class Result:
    """What `minimize` found, in SciPy's manner.

    Attributes
    ----------
    x, params, fun
        The best point and its value; None, None and NaN without a valid result.
    nfev : int
        The evaluations, with failures and with those in a resumed checkpoint.
    success : bool
        Whether the run came to its end, with a feasible result.
    message : str
        Why the run ended.
    colony : Colony
        With the history, and the candidates that are still open.
    """

    x: Array | None
    params: dict[str, Any] | None
    fun: float
    nfev: int
    success: bool
    message: str
    colony: Colony = field(repr=False)


def minimize(
    f: Callable[[Any], Any],
    space: SpaceLike,
    *,
    budget: int,
    vectorized: bool = False,
    batch_size: int | None = None,
    workers: int | None = None,
    executor: "Executor | None" = None,
    checkpoint: str | os.PathLike[str] | None = None,
    max_failures: int | None = None,
    progress: bool | None = None,
    **settings: Any,
) -> Result:
    """Minimize ``f`` over ``space``.

    Ctrl-C, constant failure and a broken executor end the run early. It then warns, and returns
    what it has with ``success=False``.

    Parameters
    ----------
    f : callable
        Gets an array, or a dict for a named space. Returns a value, or ``(value, constraints)``.
        An exception, None, NaN or an infinity is a failed evaluation.
    space, budget, **settings
        As for `Colony`.
    vectorized : bool
        ``f`` gets a whole batch, as a 2-D array or a list of dicts, and returns a value for each.
    batch_size : int, optional
        The candidates to ask for at a time. The default is one for each free worker, or the
        natural batch if ``vectorized``.
    workers : int, optional
        The number of local processes, or -1 for one on each core. With ``executor``, the number of
        calls to keep running on it. The default is to call ``f`` in this process.
    executor : concurrent.futures.Executor, optional
        Where to call ``f``, such as Dask's ``client.get_executor()``. It is not shut down.
    checkpoint : path-like, optional
        A file to save to as results arrive. If it exists, the run in it continues.
    max_failures : int, optional
        Stop after this many failures in a row. The default is 20, or 100 once a result is valid.
    progress : bool, optional
        Show a progress bar. The default is to do so on a terminal only.

    Returns
    -------
    Result
    """
    from abc_tell._running.checkpoint import Checkpoint
    from abc_tell._running.loop import Loop
    from abc_tell._running.terminal import Bar, CtrlC, is_watched

    if not callable(f):
        raise TypeError(f"f must be a function, got {show(f)}")
    colony = Colony(space, budget=whole("budget", budget, 1), **settings)
    named, vectorized = isinstance(space, Mapping), flag("vectorized", vectorized)
    batch_size = None if batch_size is None else whole("batch_size", batch_size, 1, MAX_BATCH)
    max_failures = None if max_failures is None else whole("max_failures", max_failures, 1)
    progress = is_watched() if progress is None else flag("progress", progress)
    pool = _pool(f, colony, workers, executor)
    with ExitStack() as stack:
        file = None if checkpoint is None else stack.enter_context(closing(Checkpoint(checkpoint)))
        if file:
            colony = file.open(colony, named, settings)
        ctrl_c = stack.enter_context(CtrlC())
        if pool:
            stack.callback(pool.close)
        bar = stack.enter_context(closing(Bar(colony))) if progress else None
        loop = Loop(colony, named, vectorized, batch_size, max_failures, file, bar, ctrl_c)
        loop.run(f, pool)
    return _conclude(loop)


def _pool(f: Any, colony: Colony, workers: object, executor: "Executor | None") -> "Pool | None":
    if workers is None and executor is None:
        return None
    from abc_tell._running.evaluators.executor import Borrowed
    from abc_tell._running.evaluators.workers import Workers, cores

    if executor is not None:
        return Borrowed(
            f, executor, None if workers is None else whole("workers", workers, 1, MAX_BATCH)
        )
    if isinstance(workers, Integral) and workers == -1:
        workers = cores()
    return Workers(f, colony.space, whole("workers", workers, 1, _MOST_PROCESSES))


def _conclude(loop: "Loop") -> Result:
    colony, best = loop.colony, loop.colony.recommendation
    if loop.mistake and not loop.worked:
        raise loop.mistake
    ended = colony.done and best is not None
    trace = ""
    if ended:
        message = _MESSAGES[str(colony.stop_reason)]
    elif loop.unfinished:
        message = loop.unfinished.message
    else:
        message = (
            f"{loop.streak:,} evaluations in a row failed" if best else "Every evaluation failed"
        )
        reason = colony.history[-1]["reason"] if colony.history else None
        reason, trace = loop.failure or (reason, "")
        message += f", the last with: {reason}" if reason else "."
    if ended and best and not best.feasible:
        message += " No feasible point was found."
    if error := loop.checkpoint and loop.checkpoint.error:
        message += f" The checkpoint is out of date ({error}); save result.colony elsewhere."
    if error or not ended:
        warnings.warn(f"{message}\n{trace}".rstrip(), stacklevel=3)
    if best is None:
        return Result(None, None, math.nan, colony.evaluations, False, message, colony)
    success = ended and best.feasible
    return Result(best.x, best.params, best.value, colony.evaluations, success, message, colony)
