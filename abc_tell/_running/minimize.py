"""The ask/tell loop, written for you."""

import os
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack, closing
from functools import partial
from numbers import Integral
from typing import TYPE_CHECKING, Any

from abc_tell._colony.colony import Colony
from abc_tell._common.checks import MAX_BATCH, flag, real, show, whole
from abc_tell._running.result import Result, conclude, in_order, warn
from abc_tell._space.space import SpaceLike

if TYPE_CHECKING:
    from abc_tell._running.function.objective import Objective
    from abc_tell._running.loop.evaluator import Evaluator
    from abc_tell._running.loop.terminal import Interrupt

__all__ = ["Result", "minimize"]  # pickles of 0.1.0 look for Result here

_MOST_PROCESSES = 1024
_FAILURES_AT_FIRST = 20
_FAILURES_LATER = 100
_LOCK_SECONDS = 5.0  # the command line holds the lock for a moment at a time


def minimize(
    f: Callable[[Any], Any],
    space: SpaceLike,
    *,
    budget: int,
    vectorized: bool = False,
    batch_size: int | None = None,
    workers: int | None = None,
    executor: Any = None,
    checkpoint: str | os.PathLike[str] | None = None,
    max_failures: int | None = None,
    progress: bool | None = None,
    time_limit: float | None = None,
    report: str | os.PathLike[str] | None = None,
    related: Sequence[Any] | None = None,
    **settings: Any,
) -> Result:
    """Minimize ``f`` over ``space``.

    Ctrl-C, constant failure and a broken executor end the run early. It then warns, and returns
    what it has with ``success=False``.

    Parameters
    ----------
    f : callable
        Gets an array, or a dict for a named space or a `Pool`. Returns a value,
        ``(value, constraints)``, a dict of outputs, or with several objectives a tuple of them.
        An exception, None, NaN or an infinity is a failed evaluation.
    space, budget, **settings
        As for `Colony`, such as ``objectives``, ``constraints``, ``rules`` and ``match``.
    vectorized : bool
        ``f`` gets a whole batch, as a 2-D array or a list of dicts, and returns a result for each:
        a list, an array, a data frame or a dict of columns.
    batch_size : int, optional
        The candidates to ask for at a time. The default is one for each free worker, or the
        natural batch if ``vectorized``. For the default colony with its model, that is one.
    workers : int, optional
        The number of local processes, at most 1,024, or -1 for one on each core that this process
        may use. With ``executor``, the number of calls to keep running on it. The default is to
        call ``f`` in this process.
    executor : concurrent.futures.Executor or submitit.Executor, optional
        Where to call ``f``, such as Dask's ``client.get_executor()``. It is not shut down.
    checkpoint : path-like, optional
        A file to save to as results arrive. If it exists, the run in it continues.
    max_failures : int, optional
        Stop after this many failures in a row. The default is 20, or 100 once a result is valid.
    progress : bool, optional
        Show a progress bar. The default is to do so on a terminal and in a notebook.
    time_limit : float, optional
        Seconds from now. No evaluation starts that is unlikely to end by then.
    report : path-like, optional
        An HTML file, in which to keep the `report` up to date while the run goes.
    related : list, optional
        Earlier runs of similar problems, each as `Colony.learn_from` takes it.

    Returns
    -------
    Result
    """
    from abc_tell._running.function.objective import Objective
    from abc_tell._running.loop.jobs import Queue
    from abc_tell._running.loop.limits import Deadline, Failures
    from abc_tell._running.loop.loop import Loop
    from abc_tell._running.loop.terminal import Interrupt, Progress, is_watched
    from abc_tell._running.resume import checkpoint_path, learn, resume

    if not callable(f):
        raise TypeError(f"f must be a function, got {show(f)}")
    if time_limit is not None and real("time_limit", time_limit) <= 0:
        raise ValueError(f"time_limit must be seconds above 0, got {show(time_limit)}")
    deadline = None if time_limit is None else Deadline(float(time_limit))
    colony = Colony(space, budget=whole("budget", budget, 1), **settings)
    names = list(colony.space)
    objective = Objective(f, isinstance(space, Mapping), flag("vectorized", vectorized))
    batch_size = None if batch_size is None else whole("batch_size", batch_size, 1, MAX_BATCH)
    max_failures = None if max_failures is None else whole("max_failures", max_failures, 1)
    progress = is_watched() if progress is None else flag("progress", progress)
    interrupt, file, page = Interrupt(), None, None
    evaluator = _evaluator(objective, colony, workers, executor, interrupt)
    with ExitStack() as stack:
        path = None if checkpoint is None else checkpoint_path(checkpoint)
        if report is not None:
            from abc_tell._running.live_report import LiveReport

            page = LiveReport(report, path, warn)
        if path:
            from abc_tell._running.loop.checkpoint import Checkpoint

            file = stack.enter_context(closing(Checkpoint(path, warn)))
            read = partial(resume, path, colony, objective.named, settings)
            colony = file.hold(_LOCK_SECONDS, lambda: learn(read(), related, path))
        else:
            learn(colony, related)
        stack.enter_context(interrupt)
        stack.callback(evaluator.close)
        bar = stack.enter_context(closing(Progress(colony))) if progress else None
        jobs = Queue(colony, objective.vectorized, batch_size)
        failures = Failures(_FAILURES_AT_FIRST, _FAILURES_LATER, max_failures)
        loop = Loop(colony, evaluator, jobs, failures, interrupt, file, bar, page, deadline)
        loop.run()
    return in_order(conclude(loop), names)


def _evaluator(
    objective: "Objective",
    colony: Colony,
    workers: object,
    executor: Any,
    interrupt: "Interrupt",
) -> "Evaluator":
    from abc_tell._running.function.objective import InProcess

    if workers is None and executor is None:
        return InProcess(objective, interrupt)
    from abc_tell._running.executors.dask import Cluster, is_dask
    from abc_tell._running.executors.futures import Borrowed
    from abc_tell._running.executors.submitit import Submitit, is_submitit
    from abc_tell._running.function.workers import Workers
    from abc_tell._running.system.cores import cores

    if executor is not None:
        size = None if workers is None else whole("workers", workers, 1, MAX_BATCH)
        if is_submitit(executor):
            return Submitit(objective, executor, size, warn)
        return (Cluster if is_dask(executor) else Borrowed)(objective, executor, size)
    if isinstance(workers, Integral) and workers == -1:
        workers = cores()
    return Workers(objective, colony.space, whole("workers", workers, 1, _MOST_PROCESSES))
