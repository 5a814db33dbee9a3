"""The loop under `minimize` and ``abc-tell run``."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from abc_tell._colony.batch import Batch
from abc_tell._colony.colony import Colony
from abc_tell._running.loop.evaluator import Arrivals, Evaluator
from abc_tell._running.loop.jobs import Jobs
from abc_tell._running.loop.limits import Failures
from abc_tell._running.loop.outcomes import INTERRUPTED, Failure, Outcome, Unfinished
from abc_tell._running.loop.terminal import Interrupt, Progress

if TYPE_CHECKING:  # a run without a file need not import filelock
    from abc_tell._running.loop.checkpoint import Checkpoint

_TICK = 0.1  # seconds between looks at Ctrl-C
_NO_ANSWER = (Failure, Unfinished)


@dataclass
class Loop:
    """Keeps an evaluator busy until there is a reason to stop.

    Whenever results arrive it takes a *turn*: tell them, take new jobs, save. After any stop but
    an interrupt, what is running may finish, as it is half paid for.

    Attributes
    ----------
    colony : Colony
        With a shared checkpoint, it is read anew for each turn.
    prepare : callable, optional
        Changes the colony at the start of the first turn.
    unfinished : Unfinished or None
        What cut the run short.
    """

    colony: Colony
    evaluator: Evaluator
    jobs: Jobs
    failures: Failures
    interrupt: Interrupt
    checkpoint: "Checkpoint | None" = None
    progress: Progress | None = None
    prepare: Callable[[Colony], None] | None = None

    unfinished: Unfinished | None = None

    def run(self) -> None:
        evaluator, interrupt = self.evaluator, self.interrupt
        try:
            idle = self._turn([])
            while evaluator.busy and not interrupt.count:
                arrived = evaluator.collect(_TICK)
                if arrived or evaluator.free > idle:  # a cluster may grow
                    idle = self._turn(arrived)
            if evaluator.busy and (arrived := evaluator.abandon()):
                self._turn(arrived)
        except KeyboardInterrupt:
            interrupt.count += 1
        finally:
            if self.checkpoint:
                self.checkpoint.update(self.colony, last=True)
        if interrupt.count and not self.colony.done:
            self.unfinished = INTERRUPTED

    def _turn(self, arrived: Arrivals) -> int:
        """Returns how many places of the evaluator stay free."""
        checkpoint, free, saved = self.checkpoint, self.evaluator.free, True
        jobs: list[Batch] = []
        try:
            if checkpoint:
                self.colony = checkpoint.begin(self.colony, self.interrupt)
            if prepare := self.prepare:
                self.prepare = None
                prepare(self.colony)
            for job, answer in arrived:
                self._record(job, answer)
            stopped = self.interrupt.count or self.unfinished or self.failures.too_many(self.colony)
            if not (stopped or self.colony.done):
                jobs = self.jobs.take(self.colony, free)
            if checkpoint:
                checkpoint.commit(self.colony)
        except (OSError, ValueError) as error:
            if not (checkpoint and checkpoint.shared):
                raise
            self._stop(Unfinished.of(error))  # a later turn may find the file in order again
            saved = False
        finally:
            self.jobs.settle([job for job, _ in arrived], saved)
            if checkpoint:
                checkpoint.end()
        for job in jobs if saved else ():
            if refusal := self.evaluator.submit(self.colony, job):
                self._stop(refusal)
        if self.progress:
            self.progress.show(self.colony, [] if saved else arrived)
        if checkpoint:  # only now, so that no worker waits for the disk
            checkpoint.update(self.colony)
        return free - len(jobs)

    def _record(self, job: Batch, answer: Any) -> None:
        if not isinstance(answer, _NO_ANSWER):
            try:
                outcome = self.evaluator.read(self.colony, job, answer)
                if isinstance(outcome, Outcome):
                    self._enter(job, outcome)
                    return
                answer = outcome
            except (TypeError, ValueError) as error:
                answer = self.evaluator.explain(self.colony, answer, error)
        if isinstance(answer, Unfinished):
            self._stop(answer)
        else:
            self._enter(job, Outcome([None] * len(job), None, [answer.reason] * len(job)), answer)

    def _enter(self, job: Batch, outcome: Outcome, failure: Failure | None = None) -> None:
        count, failed = len(job), 0
        if outcome.reasons:
            failed = count - outcome.reasons.count(None)
            failure = failure or Failure(next(filter(None, outcome.reasons)))
            if failed == count and self.interrupt.count:  # which may be what ended the simulator
                return
        self.jobs.enter(self.colony, job, outcome)
        self.failures.count(count, failed, failure)
        if self.progress:
            self.progress.count(self.colony, job, outcome, failed)

    def _stop(self, cause: Unfinished) -> None:
        self.interrupt.count = self.interrupt.count or int(cause == INTERRUPTED)
        self.unfinished = self.unfinished or cause
