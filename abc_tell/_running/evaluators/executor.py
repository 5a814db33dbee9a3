"""Evaluate on an executor of the user's, which stays theirs to shut down."""

import math
import os
import time
from concurrent.futures import BrokenExecutor, Executor, Future
from contextlib import suppress
from queue import Empty, SimpleQueue
from typing import Any

from abc_tell._colony.batch import Batch
from abc_tell._common.checks import show
from abc_tell._running.evaluators.function import (
    INTERRUPTED,
    Call,
    Failure,
    Objective,
    Unfinished,
    evaluate,
)

_RECOUNT_SECONDS = 1.0  # a cluster may grow and shrink


class Borrowed:
    """A `Pool` on a ``concurrent.futures`` executor."""

    def __init__(self, f: Objective, executor: Executor, workers: int | None) -> None:
        is_client = hasattr(executor, "get_executor")
        if is_client or isinstance(executor, type) or not hasattr(executor, "submit"):
            hint = ". Pass client.get_executor()" if is_client else ""
            raise TypeError(
                f"executor must be a concurrent.futures.Executor, got {show(executor)}{hint}"
            )
        self._f, self._executor = f, executor
        self._size = workers or getattr(executor, "_max_workers", None) or os.cpu_count() or 1
        self._client = None if workers else getattr(executor, "_client", None)
        self._counted = -math.inf
        self._running: dict[Future[Any], Batch] = {}
        # Unlike concurrent.futures.wait, a callback hears of every cancellation.
        self._finished: SimpleQueue[Future[Any]] = SimpleQueue()
        self._broken = False

    @property
    def busy(self) -> int:
        return len(self._running)

    @property
    def free(self) -> int:
        if self._client is not None and time.monotonic() > self._counted + _RECOUNT_SECONDS:
            with suppress(Exception):  # a client that is closed says so in submit
                self._size = max(1, sum(self._client.nthreads().values()))
            self._counted = time.monotonic()
        return self._size - self.busy

    def submit(self, job: Batch, argument: Any) -> None:
        try:
            future = self._executor.submit(evaluate, Call(self._f, argument))
        except Exception as error:
            future = Future()
            future.set_result(Unfinished(f"The executor takes no work: {_said(error)}"))
        self._running[future] = job
        future.add_done_callback(self._finished.put)

    def collect(self, timeout: float) -> list[tuple[Batch, Any]]:
        arrived: list[tuple[Batch, Any]] = []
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

    def _answer(self, future: Future[Any]) -> Any:
        if future.cancelled():
            return Unfinished("The executor cancelled an evaluation.")
        error = future.exception()
        if error is None:
            return future.result()
        if isinstance(error, KeyboardInterrupt):
            return INTERRUPTED
        if not isinstance(error, BrokenExecutor):
            return Failure.of(error)
        # A broken executor fails all its futures alike, so only a lone one is known to be at fault.
        alone, self._broken = self.busy == 1 and not self._broken, True
        if alone:
            return Failure.of(error)
        return Unfinished(
            f"The executor broke: {_said(error)} Without an executor, workers=N outlasts a crash."
        )


def _said(error: BaseException) -> str:
    return f"{Failure.of(error).reason.rstrip('.')}."
