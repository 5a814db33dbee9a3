"""Evaluate on Dask's ``client.get_executor()``. Dask itself is never imported here."""

import math
import time
from collections import deque
from collections.abc import Mapping
from contextlib import suppress
from pkgutil import resolve_name
from typing import Any

from abc_tell._colony.batch import Batch
from abc_tell._running.executors.call import Call, evaluate
from abc_tell._running.executors.futures import Borrowed, undelivered
from abc_tell._running.function.objective import Objective
from abc_tell._running.function.pickling import UnsendableError, pack
from abc_tell._running.loop.evaluator import Arrivals
from abc_tell._running.loop.outcomes import Failure, Unfinished

_RECOUNT_SECONDS = 1.0  # a cluster may grow and shrink
_EVERYWHERE = "Dask's scheduler and workers"
_ROUNDING = 1e-9  # ten tasks of 0.1 GPU fit on one


def is_dask(executor: object) -> bool:
    return hasattr(getattr(executor, "_client", None), "scheduler_info")


class _Killed(Failure):
    """Dask has given up a task, since workers kept dying while they held it."""


class Cluster(Borrowed):
    """Follows the cluster's room, and finds out which candidate kills its workers.

    Dask gives up every task of a worker that keeps dying. So a job that was given up while others
    ran is only a suspect. Once the others have ended it runs again, alone.
    """

    def __init__(self, objective: Objective, executor: Any, workers: int | None) -> None:
        super().__init__(objective, executor, workers)
        self._client, self._options = executor._client, getattr(executor, "_kwargs", {})
        self._fixed, self._counted = workers, -math.inf
        self._checked: set[str] = set()  # the addresses of workers
        self._refusal: Unfinished | None = None
        self._alone: Batch | None = None  # the job that has had the cluster to itself
        self._suspects: deque[Batch] = deque()
        self._on_trial = False

    @property
    def busy(self) -> int:
        return len(self._running) + len(self._suspects)

    @property
    def free(self) -> int:
        if time.monotonic() > self._counted + _RECOUNT_SECONDS:
            with suppress(Exception):  # a client that is closed says so in submit
                self._survey()
            self._counted = time.monotonic()
        return 0 if self._suspects or self._on_trial else self.size - self.busy

    def collect(self, timeout: float) -> Arrivals:
        arrived: Arrivals = []
        for job, answer in super().collect(timeout):
            self._on_trial = False
            if isinstance(answer, _Killed) and job is not self._alone:
                self._suspects.append(job)
            else:
                arrived.append((job, answer))
        while self._suspects and not self._running:
            if refusal := self._send(job := self._suspects.popleft()):
                arrived.append((job, refusal))
            self._on_trial = not refusal
        return arrived

    def _survey(self) -> None:
        """Count the room, and ask new workers for abc-tell: without it, a task would end them."""
        workers = self._client.scheduler_info(n_workers=-1)["workers"]
        room = {address: self._room(address, worker) for address, worker in workers.items()}
        self.size = self._fixed or max(1, sum(room.values()))
        if new := [address for address in room if room[address] and address not in self._checked]:
            self._checked.update(new)
            name = f"{evaluate.__module__}:{evaluate.__name__}"
            found = self._client.run(resolve_name, name, workers=new, on_error="return")
            for error in found.values():
                if isinstance(error, ImportError):
                    self._refusal = undelivered(error, _EVERYWHERE)

    def _room(self, address: str, worker: Mapping[str, Any]) -> int:
        """How many of our tasks a worker can run at once."""
        wanted = self._options.get("workers")
        if wanted is not None and not self._options.get("allow_other_workers"):
            wanted = [wanted] if isinstance(wanted, str | int) else wanted
            names = address, address.partition("://")[2], worker["name"], worker["host"]
            if not any(name in wanted for name in names):
                return 0
        needs = (self._options.get("resources") or {}).items()
        fits = (worker["resources"].get(name, 0) / need for name, need in needs if need)
        return int(min([worker["nthreads"], *fits]) + _ROUNDING)

    def _call(self, job: Batch) -> Call:
        call = super()._call(job)
        call.raises = bool(self._options.get("retries"))
        with suppress(UnsendableError):  # Dask has ways of its own for a few kinds of object
            call.f, call.argument = pack((call.f, call.argument)), None
        return call

    def _send(self, job: Batch) -> Unfinished | None:
        self._alone = None if self._running else job
        return self._refusal or super()._send(job)

    def _blame(self, error: BaseException) -> Any:
        if type(error).__name__ == "KilledWorker":
            return _Killed(*Failure.of(error))
        if isinstance(error, ImportError) or "deserialization of the task graph" in str(error):
            return undelivered(error.__cause__ or error, _EVERYWHERE)
        return super()._blame(error)
