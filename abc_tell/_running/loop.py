"""The loops of `minimize`: ask, evaluate here or on a pool, and tell."""

import math
from collections import deque
from dataclasses import dataclass, field
from typing import Any, Protocol

from abc_tell._colony.batch import Batch
from abc_tell._colony.colony import Colony
from abc_tell._colony.inputs import read_values
from abc_tell._common.checks import show
from abc_tell._running.checkpoint import Checkpoint
from abc_tell._running.evaluators.function import INTERRUPTED, Failure, Objective, Unfinished
from abc_tell._running.terminal import Bar, CtrlC

# Failures in a row that stop a run. An objective that has worked may just be in a bad region.
_FAILURES_AT_FIRST = 20
_FAILURES_LATER = 100
_FEWEST_CALLS = 3  # or one mishap of a vectorized objective would be enough
_TICK = 0.1  # seconds between looks at Ctrl-C


class Pool(Protocol):
    """Somewhere to run several calls of the objective at once."""

    @property
    def busy(self) -> int:
        """The jobs that are submitted and not collected."""

    @property
    def free(self) -> int:
        """The jobs that could start now."""

    def submit(self, job: Batch, argument: Any) -> None:
        """Start a call."""

    def collect(self, timeout: float) -> list[tuple[Batch, Any]]:
        """The jobs that have ended, each with an answer, a `Failure` or an `Unfinished`."""

    def close(self) -> None:
        """Give up what is running."""


@dataclass
class Loop:
    """One call of `minimize`. A *job* is the batch that goes into one call of the objective."""

    colony: Colony
    named: bool
    vectorized: bool
    batch_size: int | None
    max_failures: int | None
    checkpoint: Checkpoint | None
    bar: Bar | None
    ctrl_c: CtrlC

    worked: bool = False  # whether this call has had a valid result
    streak: int = 0  # failed evaluations in a row
    failure: Failure | None = None  # the last one
    mistake: Exception | None = None  # an answer of the wrong form
    unfinished: Unfinished | None = None
    _failed_calls: int = 0
    _jobs: deque[Batch] = field(default_factory=deque)

    def run(self, f: Objective, pool: Pool | None) -> None:
        """Evaluate the open candidates and then new ones, until there is a reason to stop."""
        self._queue(self.colony.pending)
        try:
            if pool is None:
                self._run_here(f)
            else:
                self._run_on(pool)
        except KeyboardInterrupt:
            self.ctrl_c.pressed += 1
        finally:
            if self.checkpoint:
                self.checkpoint.update(self.colony, last=True)
        if self.ctrl_c.pressed and not self.colony.done:
            self.unfinished = INTERRUPTED

    @property
    def failing(self) -> bool:
        """Whether so much has failed that nothing new should start."""
        if not self.streak:
            return False
        if self.mistake and not self.worked:
            return True
        if self.max_failures:
            return self.streak >= self.max_failures
        most = _FAILURES_LATER if self.worked else _FAILURES_AT_FIRST
        return self.streak >= most and self._failed_calls >= _FEWEST_CALLS

    def _run_here(self, f: Objective) -> None:
        ctrl_c = self.ctrl_c
        while (job := self._next(1)) is not None:
            if self.checkpoint:
                self.checkpoint.update(self.colony)
            argument = self._argument(job)
            try:
                ctrl_c.welcome = True
                answer = INTERRUPTED if ctrl_c.pressed else f(argument)
            except Exception as error:
                answer = Failure.of(error)
            finally:
                ctrl_c.welcome = False
            self._record(job, answer)

    def _run_on(self, pool: Pool) -> None:
        """After any stop but Ctrl-C, what is running may finish, as it is half paid for."""
        while True:
            while (free := pool.free) > 0 and (job := self._next(free)) is not None:
                try:
                    pool.submit(job, self._argument(job))
                except OSError as error:
                    self.unfinished = Unfinished(f"A worker cannot start: {error}.")
            if self.checkpoint:  # only now, so that no worker waits for the disk
                self.checkpoint.update(self.colony)
            if not pool.busy:
                return
            last = self.ctrl_c.pressed
            for job, answer in pool.collect(0 if last else _TICK):
                self._record(job, answer)
            if last:
                return

    def _next(self, free: int) -> Batch | None:
        if self.ctrl_c.pressed or self.unfinished or self.failing or self.colony.done:
            return None
        if not self._jobs:
            self._queue(self.colony.ask(self.batch_size or (None if self.vectorized else free)))
        return self._jobs.popleft() if self._jobs else None

    def _queue(self, batch: Batch) -> None:
        count = len(batch)
        size = (self.batch_size or count) if self.vectorized else 1
        if count > size:
            self._jobs.extend(batch[at : at + size] for at in range(0, count, size))
        elif count:
            self._jobs.append(batch)

    def _argument(self, job: Batch) -> Any:
        if self.vectorized:
            return [candidate.params for candidate in job] if self.named else job.x
        return job[0].params if self.named else job.x[0]

    def _record(self, job: Batch, answer: Any) -> None:
        if isinstance(answer, Unfinished):
            self.ctrl_c.pressed = self.ctrl_c.pressed or int(answer == INTERRUPTED)
            self.unfinished = self.unfinished or answer
        elif isinstance(answer, Failure):
            self._fail(job, answer)
        else:
            try:
                self._tell(job, answer)
            except (TypeError, ValueError) as error:
                expected = "a value for each point" if self.vectorized else "a number"
                self.mistake = (TypeError if isinstance(error, TypeError) else ValueError)(
                    f"f must return {expected}, or a tuple of that and the constraints, "
                    f"got {show(answer)}: {error}"
                )
                self._fail(job, Failure(str(self.mistake)))

    def _tell(self, job: Batch, answer: Any) -> None:
        is_pair = isinstance(answer, tuple) and len(answer) == 2
        given, constraints = answer if is_pair else (answer, None)
        count = len(job)
        values = read_values(given, count)
        told = values if self.vectorized else values[0]
        if all(map(math.isfinite, values)):
            self.colony.tell(job, told, constraints=constraints)
            self._count(count, 0)
        elif not self.ctrl_c.pressed or any(map(math.isfinite, values)):
            reasons = [
                None if math.isfinite(value) else f"f returned {None if given is None else value}"
                for value in values
            ]
            self.colony.tell(job, told, constraints=constraints, reason=reasons)
            self.failure = Failure(next(filter(None, reasons)))
            self._count(count, count - reasons.count(None))

    def _fail(self, job: Batch, failure: Failure) -> None:
        if not self.ctrl_c.pressed:  # which may be what ended the simulator
            self.colony.tell(job, [math.nan] * len(job), reason=failure.reason)
            self.failure = failure
            self._count(len(job), len(job))

    def _count(self, results: int, failed: int) -> None:
        if failed < results:
            self.worked, self.streak, self._failed_calls = True, 0, 0
        else:
            self.streak += failed
            self._failed_calls += 1
        if self.bar:
            self.bar.advance(results, failed)
