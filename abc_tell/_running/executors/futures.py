"""Evaluate on an executor of the user's, which stays theirs to shut down."""

import pickle
from concurrent.futures import BrokenExecutor, Executor, Future
from contextlib import suppress
from queue import Empty, SimpleQueue
from typing import Any

from abc_tell._colony.batch import Batch
from abc_tell._colony.colony import Colony
from abc_tell._common.checks import show
from abc_tell._running.executors.call import Call, Parcel, RaisedError, evaluate
from abc_tell._running.function.objective import FunctionEvaluator, Objective, attempt
from abc_tell._running.function.pickling import UnsendableError
from abc_tell._running.loop.evaluator import Arrivals
from abc_tell._running.loop.outcomes import INTERRUPTED, Failure, Unfinished
from abc_tell._running.system.cores import cores


class Borrowed(FunctionEvaluator):
    """A ``concurrent.futures`` executor."""

    def __init__(self, objective: Objective, executor: Executor, workers: int | None) -> None:
        is_client = hasattr(executor, "get_executor")
        if is_client or isinstance(executor, type) or not hasattr(executor, "submit"):
            hint = ". Pass client.get_executor()" if is_client else ""
            raise TypeError(
                f"executor must be a concurrent.futures.Executor, got {show(executor)}{hint}"
            )
        super().__init__(objective)
        self.size = workers or getattr(executor, "_max_workers", None) or cores()
        self._executor = executor
        self._running: dict[Future[Any], Batch] = {}
        # Unlike concurrent.futures.wait, a callback hears of every cancellation.
        self._finished: SimpleQueue[Future[Any]] = SimpleQueue()
        self._broken = False

    @property
    def busy(self) -> int:
        return len(self._running)

    def submit(self, colony: Colony, job: Batch) -> Unfinished | None:
        return self._send(job)

    def collect(self, timeout: float) -> Arrivals:
        arrived: Arrivals = []
        with suppress(Empty):
            while True:
                future = self._finished.get(timeout=0 if arrived else timeout)
                answer = self._answer(future)
                arrived.append((self._running.pop(future), answer))
        return arrived

    def close(self) -> None:
        for future in self._running:
            with suppress(Exception):
                future.cancel()

    def _call(self, job: Batch) -> Call:
        return Call(self.objective.f, self.objective.argument(job))

    def _send(self, job: Batch) -> Unfinished | None:
        try:
            future = self._executor.submit(evaluate, self._call(job))
        except UnsendableError as error:
            return Unfinished.of(error)
        except Exception as error:
            return Unfinished(f"The executor takes no work: {said(error)}")
        self._running[future] = job
        future.add_done_callback(self._finished.put)
        return None

    def _answer(self, future: Future[Any]) -> Any:
        if future.cancelled():
            return Unfinished("The executor cancelled an evaluation.")
        if (error := future.exception()) is not None:
            return self._blame(error)
        answer = future.result()
        return attempt(pickle.loads, answer.packed) if isinstance(answer, Parcel) else answer

    def _blame(self, error: BaseException) -> Any:
        """The meaning of a future's error. Those of ``f`` come only as `RaisedError`."""
        if isinstance(error, RaisedError):
            return Failure(*error.args)
        if isinstance(error, KeyboardInterrupt):
            return INTERRUPTED
        if isinstance(error, UnsendableError):
            return Unfinished.of(error)
        if isinstance(error, ImportError):
            return undelivered(error)
        if not isinstance(error, BrokenExecutor):
            return Failure.of(error)
        # A broken executor fails all its futures alike, so only a lone one is known to be at fault.
        alone, self._broken = self.busy == 1 and not self._broken, True
        if alone:
            return Failure.of(error)
        return Unfinished(
            f"The executor broke: {said(error)} Without an executor, workers=N outlasts a crash."
        )


def undelivered(error: BaseException, where: str = "its workers") -> Unfinished:
    return Unfinished.of(
        RuntimeError(
            f"The executor cannot load an evaluation: {said(error)} "
            f"Install abc-tell for {where}, in the same version as here."
        )
    )


def said(error: BaseException) -> str:
    return f"{Failure.of(error).reason.rstrip('.')}."
