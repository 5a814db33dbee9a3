"""Evaluate on local worker processes.

The standard pools and loky will not do. One death breaks them for all evaluations, and the
programs that a worker has started outlive a caller that is killed. These workers are new
interpreters that get the objective by cloudpickle. Each leads a process group, so that Ctrl-C
reaches only the caller, and whatever the objective starts ends with its worker.
"""

import pickle
import signal
import sys
import time
from contextlib import suppress
from multiprocessing.connection import wait
from typing import Any

from abc_tell._colony.batch import Batch
from abc_tell._colony.colony import Colony
from abc_tell._running.function.objective import FunctionEvaluator, Objective, attempt
from abc_tell._running.function.pickling import pack, spare_classes
from abc_tell._running.function.worker import Worker, refuse_to_multiply
from abc_tell._running.loop.evaluator import Arrivals
from abc_tell._running.loop.outcomes import Failure, Unfinished
from abc_tell._running.system.cores import cores
from abc_tell._running.system.reaper import Reaper

_GRACE = 2.0  # seconds for a worker to end before it is killed


class Workers(FunctionEvaluator):
    """Processes that start when they are needed, and are replaced when they die."""

    def __init__(self, objective: Objective, space: object, size: int) -> None:
        super().__init__(objective)
        refuse_to_multiply()
        self.size = size
        self._greeting = sys.path, sys.argv, pack(objective.f), spare_classes()
        pack(space, "space")
        self._idle: list[Worker] = []
        self._running: dict[Worker, Batch] = {}
        self._reaper: Reaper | None = None  # starts with the first worker

    @property
    def busy(self) -> int:
        return len(self._running)

    def submit(self, colony: Colony, job: Batch) -> Unfinished | None:
        message = pack(self.objective.argument(job), "space")
        while self._idle and self._idle[-1].process.poll() is not None:
            self._bury(self._idle.pop())
        try:
            worker = self._idle.pop() if self._idle else self._start()
        except OSError as error:
            return Unfinished(f"A worker cannot start: {error}.")
        self._running[worker] = job
        with suppress(OSError):  # collect reports a death
            worker.pipe.send_bytes(message)
        return None

    def collect(self, timeout: float) -> Arrivals:
        ready = wait([worker.pipe for worker in self._running], timeout)
        # A child of a dead worker may hold the pipe open.
        workers = [w for w in self._running if w.pipe in ready or w.process.poll() is not None]
        return [(self._running.pop(worker), self._answer(worker)) for worker in workers]

    def close(self) -> None:
        workers = [*self._idle, *self._running]
        try:
            for worker in workers:
                worker.pipe.close()
                if worker in self._running:
                    worker.end(politely=True)
            deadline = time.monotonic() + _GRACE
            for worker in workers:
                worker.wait(deadline - time.monotonic())
        finally:
            for worker in workers:
                self._bury(worker)
            if self._reaper:
                self._reaper.close(kill=True)

    def _start(self) -> Worker:
        self._reaper = self._reaper or Reaper()
        worker = Worker(threads=max(1, cores() // self.size))
        self._reaper.announce(worker.process.pid)
        with suppress(OSError):
            worker.pipe.send(self._greeting)
        return worker

    def _answer(self, worker: Worker) -> Any:
        message = None
        with suppress(EOFError, OSError):
            message = worker.pipe.recv_bytes() if worker.pipe.poll() else None
        if message is not None:
            self._idle.append(worker)
            return attempt(pickle.loads, message)
        worker.wait(_GRACE)
        self._bury(worker)
        code = worker.process.returncode
        if code < 0:
            return Failure(f"the worker died of signal {-code} ({signal.strsignal(-code)})")
        return Failure(f"the worker died with exit code {code}")

    def _bury(self, worker: Worker) -> None:
        worker.end(politely=False)
        worker.process.wait()
        worker.pipe.close()
        if self._reaper:
            self._reaper.announce(-worker.process.pid)
