"""Evaluate on an executor of submitit's. submitit itself is never imported here.

Its jobs are no futures, so they are polled. Those in Slurm are followed by `Watch`, since submitit
asks ``sacct``, and without accounting would wait for ever for a job that was killed.
"""

import pickle
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple

from abc_tell._colony.batch import Batch
from abc_tell._colony.colony import Colony
from abc_tell._running.executors.futures import said, undelivered
from abc_tell._running.function.objective import FunctionEvaluator, Objective, attempt
from abc_tell._running.function.pickling import UnsendableError, pack, pack_answer, unpack_objective
from abc_tell._running.loop.evaluator import Arrivals
from abc_tell._running.loop.outcomes import Failure, Unfinished
from abc_tell._running.output.logs import last_words
from abc_tell._running.system.cores import cores
from abc_tell._running.system.slurm import TRIES, Ending, Job, Watch, has_appeared


def is_submitit(executor: object) -> bool:
    return any(kind.__module__.startswith("submitit.") for kind in type(executor).__mro__)


class _Submission(NamedTuple):
    batch: Batch
    job: Any
    tries: int


class Submitit(FunctionEvaluator):
    """One job of submitit's for each of ours."""

    def __init__(
        self,
        objective: Objective,
        executor: Any,
        workers: int | None,
        warn: Callable[[str], object],
    ) -> None:
        super().__init__(objective)
        self.size, self._executor, self._watch = workers or cores(), executor, Watch(warn)
        self._in_slurm: dict[Job, _Submission] = {}
        self._elsewhere: list[_Submission] = []

    @property
    def busy(self) -> int:
        return len(self._in_slurm) + len(self._elsewhere)

    def submit(self, colony: Colony, job: Batch) -> Unfinished | None:
        return self._send(job, 1)

    def collect(self, timeout: float) -> Arrivals:
        ended = [
            (self._in_slurm.pop(j), how) for j, how in self._watch.ended(self._in_slurm).items()
        ]
        for at in reversed(range(len(self._elsewhere))):
            if self._elsewhere[at].job.done():
                ended.append((self._elsewhere.pop(at), Ending()))
        if not ended:
            time.sleep(timeout)
        answers = [(submission.batch, self._answer(submission, how)) for submission, how in ended]
        return [(batch, answer) for batch, answer in answers if answer is not _SENT_AGAIN]

    def abandon(self) -> Arrivals:
        finished = [self._in_slurm.pop(job) for job in list(self._in_slurm) if job.has_result()]
        return [(one.batch, _result(one.job)) for one in finished] + self.collect(0)

    def close(self) -> None:
        for submission in *self._in_slurm.values(), *self._elsewhere:
            with suppress(Exception):
                submission.job.cancel(check=False)

    def _send(self, batch: Batch, tries: int) -> Unfinished | None:
        try:
            packed = pack((self.objective.f, self.objective.argument(batch)))
            job = self._executor.submit(evaluate, packed)
        except UnsendableError as error:
            return Unfinished.of(error)
        except Exception as error:
            return Unfinished(f"The executor takes no work: {said(error)}")
        submission = _Submission(batch, job, tries)
        if type(job).__name__ == "SlurmJob":
            has_result = partial(has_appeared, job.paths.result_pickle)
            self._in_slurm[Job(job.job_id, job.paths.stderr, has_result)] = submission
        else:
            self._elsewhere.append(submission)
        return None

    def _answer(self, submission: _Submission, ending: Ending) -> Any:
        if ending.lost and submission.tries < TRIES:
            return self._send(submission.batch, submission.tries + 1) or _SENT_AGAIN
        return Failure(ending.fault) if ending.fault else _result(submission.job)


_SENT_AGAIN = object()


def evaluate(packed: bytes) -> bytes:
    """What a job runs. SystemExit must pass, since submitit raises it to requeue the job."""
    answer = unpack_objective(packed)
    if not isinstance(answer, Unfinished):
        f, argument = answer
        try:
            answer = f(argument)
        except Exception as error:
            answer = Failure.of(error)
    return pack_answer(answer)


def _result(job: Any) -> Any:
    """The answer of a job's first task. submitit would wait for that of a dead local one."""
    if type(job).__name__ == "LocalJob" and not (paths := job.task(0).paths).result_pickle.exists():
        return Failure("the job ended without a result" + last_words(paths.stderr))
    try:
        packed = job.task(0).result()
    except Exception as error:
        lacks_us = "No module named 'abc_tell" in str(error)
        return undelivered(error) if lacks_us else Failure.of(error)
    return attempt(pickle.loads, packed)
