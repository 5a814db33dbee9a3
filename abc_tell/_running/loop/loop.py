"""The loop under `minimize` and ``abc-tell run``."""

import signal
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from abc_tell._colony.batch import Batch
from abc_tell._colony.colony import Colony
from abc_tell._running.loop.evaluator import Arrivals, Evaluator
from abc_tell._running.loop.jobs import Jobs, costs, last_level
from abc_tell._running.loop.limits import Deadline, Failures
from abc_tell._running.loop.outcomes import INTERRUPTED, Failure, Outcome, Unfinished
from abc_tell._running.loop.terminal import Interrupt, Progress

if TYPE_CHECKING:  # a run without files need not import filelock or SciPy
    from abc_tell._running.live_report import LiveReport
    from abc_tell._running.loop.checkpoint import Checkpoint

_TICK = 0.1  # seconds between looks at Ctrl-C
_NO_ANSWER = (Failure, Unfinished)


@dataclass
class Loop:
    """Keeps an evaluator busy until there is a reason to stop.

    Whenever results arrive it takes a *turn*: tell them, take new jobs, save. After any stop but
    an interrupt, what is running may finish, as it is half paid for. Jobs that outlive the run are
    left to the next one, at the deadline and at any signal but Ctrl-C.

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
    report: "LiveReport | None" = None
    deadline: Deadline | None = None
    prepare: Callable[[Colony], None] | None = None

    unfinished: Unfinished | None = None

    def run(self) -> None:
        evaluator, interrupt, report = self.evaluator, self.interrupt, self.report
        leave_at = self.deadline if evaluator.outlives_the_run else None
        try:
            idle = self._turn([])
            while evaluator.busy and not interrupt.count:
                if report:
                    report.update(self.colony)
                arrived = evaluator.collect(_TICK)
                if arrived or evaluator.has_news or evaluator.free > idle:  # a cluster may grow
                    idle = self._turn(arrived)
                elif self.checkpoint:  # a save that was put off
                    self.checkpoint.update(self.colony)
                if leave_at and leave_at.passed:
                    break
            stay = evaluator.outlives_the_run and interrupt.signal != signal.SIGINT
            arrived = evaluator.abandon() if evaluator.busy and not stay else []
            if arrived or evaluator.has_news:
                self._turn(arrived, last=True)
        except KeyboardInterrupt:
            interrupt.count += 1
        finally:
            if self.checkpoint:
                self.checkpoint.update(self.colony, last=True)
            if report:
                report.update(self.colony, last=True)
        if interrupt.count and not self.colony.done:
            self.unfinished = INTERRUPTED

    def _turn(self, arrived: Arrivals, last: bool = False) -> int:
        """Returns how many places of the evaluator stay free."""
        checkpoint, free, saved = self.checkpoint, self.evaluator.free, True
        deadline, start, self.evaluator.has_news = self.deadline, time.monotonic(), False
        jobs: list[Batch] = []
        if deadline:
            for job, _ in arrived:
                deadline.end(job)
        try:
            if checkpoint:
                self.colony = checkpoint.begin(self.colony, self.interrupt)
            if prepare := self.prepare:
                self.prepare = None
                prepare(self.colony)
            for job, answer in arrived:
                self._record(job, answer)
            if checkpoint:
                checkpoint.secure(self.colony)
            if not (self.interrupt.count or self.unfinished or last):
                closing = deadline and deadline.closing(self.colony)
                fixed = last_level(self.colony) if closing else None
                jobs = self.jobs.take(self.colony, free if self._goes_on() else 0, fixed)
            if checkpoint:
                self.evaluator.record(self.colony)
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
            if deadline:
                deadline.start(job, costs(self.colony, job).max(), start)
            if refusal := self.evaluator.submit(self.colony, job):
                self._stop(refusal)
        if self.progress:
            self.progress.show(self.colony, [] if saved else arrived)
        if checkpoint:  # only now, so that no worker waits for the disk
            checkpoint.update(self.colony)
        return free - len(jobs)

    def _goes_on(self) -> bool:
        if self.colony.done or self.failures.too_many(self.colony):
            return False
        return not self.deadline or self.deadline.allows_more()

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
        reasons = outcome.reasons or [None] * len(job)
        failed = len(reasons) - reasons.count(None)
        if failed == len(reasons) and self.interrupt.count:  # which may be what ended the simulator
            return
        self.jobs.enter(self.colony, job, outcome)
        failures = [None if reason is None else failure or Failure(reason) for reason in reasons]
        self.failures.count(self.colony, job, failures)
        if self.progress:
            self.progress.count(self.colony, job, outcome, failed)

    def _stop(self, cause: Unfinished) -> None:
        self.interrupt.count = self.interrupt.count or int(cause == INTERRUPTED)
        self.unfinished = self.unfinished or cause
