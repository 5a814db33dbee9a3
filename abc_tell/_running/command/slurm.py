"""Evaluate a command as one Slurm job for each candidate.

The candidate's folder says all about its job, so a later run can follow it. ``sbatch`` itself
writes the job's id there, and a job whose id is not there does nothing. Wherever this process is
killed, a candidate therefore has one job or none.
"""

import re
import shlex
import shutil
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from abc_tell._colony.batch import Batch
from abc_tell._colony.colony import Colony
from abc_tell._common.checks import show
from abc_tell._running.command.claims import slurm_job
from abc_tell._running.command.evaluator import Command, Setup
from abc_tell._running.command.folder import SLURM_ID, Evaluation, slurm_id
from abc_tell._running.command.placeholders import OWN_PREFIX, STDERR, STDOUT
from abc_tell._running.loop.evaluator import Arrivals
from abc_tell._running.loop.outcomes import Failure, Unfinished
from abc_tell._running.system.slurm import TRIES, Ending, Job, SlurmError, Watch, call, has_appeared

_NOTE = "slurm"
_MARK, _JOB, _LOG, _EXIT = (f"{OWN_PREFIX}slurm.{end}" for end in ("json", "sh", "log", "exit"))
_UNSUITED = re.compile(r"-[aMW]|--(?:array|clusters?|test-only|wait|wrap)(?:=|$)")
_TIMED_OUT = (124, 137)  # the exit codes of timeout(1), after SIGTERM and after SIGKILL
# The command comes as arguments, so no value is ever a part of the script's text. It changes to
# its folder anew, in case that was moved aside for another job while this one waited for its id.
_SCRIPT = f"""\
#!/bin/sh
for _ in $(seq 120); do ls > /dev/null; [ -s {SLURM_ID} ] && break; sleep 1; done
cd "$PWD" && [ "$(cut -d ';' -f 1 {SLURM_ID})" = "$SLURM_JOB_ID" ] || exit 1
start=$(date +%s)
{{limit}}"$@" > {STDOUT} 2> {STDERR}
code=$?
sizes=$(for file in {{files}}; do [ -f "$file" ] && wc -c < "$file" || echo 0; done)
echo $code $(($(date +%s) - start)) $sizes > {_EXIT}
exit $code
"""


@dataclass
class _Submission:
    batch: Batch
    evaluation: Evaluation
    tries: int = 1


class Slurm(Command):
    """Submits with ``sbatch`` and these options, and takes up the jobs of an earlier run."""

    outlives_the_run = True

    def __init__(self, setup: Setup, options: Sequence[str]) -> None:
        super().__init__(setup)
        _check(options)
        self._options, self._watch = options, Watch(setup.warn)
        self._jobs: dict[Job, _Submission] = {}
        self._refusal: Unfinished | None = None

    @property
    def busy(self) -> int:
        return len(self._jobs)

    def record(self, colony: Colony) -> None:
        """Note the job of each open candidate, whichever run has submitted it."""
        jobs = {str(id): slurm_job(self.setup.root, id) for id in colony.pending.ids.tolist()}
        colony.notes[_NOTE] = {id: job for id, job in jobs.items() if job}

    def collect(self, timeout: float) -> Arrivals:
        arrived: Arrivals = []
        endings = self._watch.ended(self._jobs)
        for job, ending in endings.items():
            submission = self._jobs.pop(job)
            if answer := self._answer(submission, ending):
                arrived.append((submission.batch, answer))
        if not endings:
            time.sleep(timeout)
        return arrived

    def abandon(self) -> Arrivals:
        """Cancel the jobs that have not ended. Their candidates get new ones in the next run."""
        jobs, self._jobs, self.has_news = self._jobs, {}, True
        arrived: Arrivals = []
        running = {}
        for job, submission in jobs.items():
            evaluation = submission.evaluation
            if not has_appeared(evaluation.folder / _EXIT):
                running[job.id] = evaluation.folder
            elif job.has_result() and not self._fault(evaluation):
                arrived.append((submission.batch, evaluation.conclude(None)))
        if running:
            try:
                call(["scancel", *running])
            except SlurmError as error:
                self.setup.warn(f"The jobs cannot be cancelled: {error}")
            else:
                for folder in running.values():
                    with suppress(OSError):
                        (folder / SLURM_ID).unlink()
                self.setup.warn(f"Cancelled in Slurm: {' '.join(running)}")
        return arrived

    def _start(self, job: Batch, evaluation: Evaluation) -> Unfinished | None:
        submission = _Submission(job, evaluation)
        if (id := slurm_id(evaluation.folder)) and evaluation.is_marked(_MARK):
            self._follow(id, submission)
            return None
        return self._submit(submission)

    def _submit(self, submission: _Submission) -> Unfinished | None:
        if not self._refusal:
            try:
                self._follow(self._sbatch(submission.evaluation), submission)
            except SlurmError as error:
                self._refusal = Unfinished.of(ValueError(f"Slurm refuses the job:\n{error}"))
            except (OSError, ValueError) as error:
                self._refusal = Unfinished.of(error)
        return self._refusal

    def _sbatch(self, evaluation: Evaluation) -> str:
        folder, timeout = evaluation.folder, self.setup.timeout
        command = evaluation.prepare(self.simulation)
        limit = f"timeout --kill-after=2 {timeout!r} " if timeout else ""
        script = _SCRIPT.format(limit=limit, files=shlex.join(evaluation.files))
        (folder / _JOB).write_text(script, encoding="utf-8")
        evaluation.mark(_MARK)
        log = _literal(folder / _LOG)
        ours = ["--parsable", "--no-requeue", f"--chdir={folder}", "-o", log, "-e", log]
        name = f"--job-name={self.setup.root.stem}:{evaluation.candidate.id}"
        with (folder / SLURM_ID).open("wb") as reply:
            call(["sbatch", name, *self._options, *ours, _JOB, *command], folder, reply)
        if not (id := slurm_id(folder)):
            raise SlurmError(f"sbatch wrote no job's id into {folder / SLURM_ID}")
        return id

    def _follow(self, id: str, submission: _Submission) -> None:
        evaluation = submission.evaluation
        job = Job(id, evaluation.folder / _LOG, partial(_has_result, evaluation))
        self._jobs[job], self.has_news = submission, True

    def _answer(self, submission: _Submission, ending: Ending) -> Any:
        """None if the candidate has got a new job."""
        evaluation = submission.evaluation
        if ending.lost and submission.tries < TRIES:
            self.setup.warn(f"{ending.fault}, so id {evaluation.candidate.id} is submitted again.")
            submission.tries += 1
            return self._submit(submission)
        if ending.lost:
            return Failure(f"{ending.fault}, on the last of {TRIES} tries")
        if ending.fault:
            return Failure(ending.fault)
        return evaluation.conclude(self._fault(evaluation))

    def _fault(self, evaluation: Evaluation) -> str | None:
        (code, seconds, *_), timeout = _exit(evaluation), self.setup.timeout
        if timeout and code in _TIMED_OUT and seconds + 1 > timeout:
            return f"timeout after {timeout:g} s"
        return f"exit code {code}" if code else None


def jobs_left(colony: Colony) -> dict[int, str]:
    """The job of each open candidate that has one, as the run file has them."""
    jobs = colony.notes.get(_NOTE, {})
    return {id: jobs[str(id)] for id in colony.pending.ids.tolist() if str(id) in jobs}


def _check(options: Sequence[str]) -> None:
    for program in "sbatch", "squeue", "scancel":
        if not shutil.which(program):
            raise ValueError(f"--slurm needs Slurm's {program}, which was not found")
    for option in filter(_UNSUITED.match, options):
        raise ValueError(
            f"--slurm must not hold {show(option)}, since run submits one job for each candidate "
            "and follows it. For another cluster, set SLURM_CLUSTERS"
        )


def _exit(evaluation: Evaluation) -> list[int]:
    """The exit code, the seconds, and the size of each file that is to be read."""
    text = (evaluation.folder / _EXIT).read_text(encoding="ascii")
    return [int(word) for word in text.split()] if text.endswith("\n") else []


def _has_result(evaluation: Evaluation) -> bool:
    """Whether the command has ended, and this machine sees all that it wrote."""
    with suppress(OSError, ValueError):
        if has_appeared(evaluation.folder / _EXIT) and (numbers := _exit(evaluation)):
            files = zip(evaluation.files, numbers[2:], strict=False)
            return all(_size(evaluation.folder / name) >= size for name, size in files if size)
    return False


def _size(path: Path) -> int:
    with path.open("rb") as file:  # which asks a shared disk anew, as stat does not
        return file.seek(0, 2)


def _literal(path: Path) -> str:
    """A path as a pattern of sbatch's, in which a backslash turns off the meaning of %."""
    text = str(path)
    return text.replace("\\", "\\\\") if "\\" in text else text.replace("%", "%%")
