"""Slurm's commands, and how its jobs end. Nothing here needs accounting to be set up."""

import math
import os
import re
import subprocess
import time
from collections.abc import Callable, Collection, Sequence
from contextlib import suppress
from pathlib import Path
from typing import IO, NamedTuple

from abc_tell._running.output.logs import last_words, tail

TRIES = 5  # of a job that the cluster keeps losing

# In seconds:
_SOONEST, _LATEST = 2.0, 30.0  # between two questions to the scheduler
_LATE = 60.0  # until a file shows on a shared disk; NFS caches a folder this long
_PATIENCE = 120.0  # for the answer of a command
_SHARE_OF_AGE = 0.1  # a young run asks more often, so that a mistake shows early

# For each state in which Slurm ends a job: the reason, and what it writes into the job's log.
_CAUSES = {
    "OUT_OF_MEMORY": ("out of memory", r"oom.kill event|Exceeded job memory limit"),
    "TIMEOUT": ("out of time", r"DUE TO TIME LIMIT"),
    "DEADLINE": ("out of time", None),
    "PREEMPTED": ("pre-empted", r"DUE TO PREEMPTION"),
    "NODE_FAIL": ("lost with its node", r"DUE TO NODE FAILURE"),
    "BOOT_FAIL": ("lost with its node", None),
    "CANCELLED": ("cancelled", r"\*\*\* JOB .* CANCELLED AT"),
}
_LOST = {"PREEMPTED", "NODE_FAIL", "BOOT_FAIL"}
_FORGOTTEN, _UNKNOWN = "forgotten", "unknown"  # Slurm lists an ended job for some minutes only
_ENDED = {*_CAUSES, "COMPLETED", "FAILED", _FORGOTTEN}
_CONNECTION = ("SLURM_CONF", "SLURM_CLUSTERS", "SLURM_JWT")


class SlurmError(ValueError):
    """A command of Slurm's has failed. The text is its own message."""


class Job(NamedTuple):
    """A job, the file that Slurm writes its messages to, and whether its result is on the disk."""

    id: str
    log: Path
    has_result: Callable[[], bool]


class Ending(NamedTuple):
    """Why a job has no result, if so. A ``lost`` one is not to blame for that."""

    fault: str | None = None
    lost: bool = False


class Watch:
    """Finds out which jobs have ended, by one question about all of them.

    It asks when a result has appeared on the disk, and otherwise ever more seldom.
    """

    def __init__(self, warn: Callable[[str], object]) -> None:
        self._warn, self._answers = warn, True
        self._start, self._looked, self._asked = time.monotonic(), -math.inf, -math.inf
        self._overdue: dict[str, float] = {}  # when to stop waiting for the disk, or for Slurm

    def ended(self, jobs: Collection[Job]) -> dict[Job, Ending]:
        now = time.monotonic()
        if now < self._looked + _SOONEST or not jobs:
            return {}
        self._looked = now
        pause = min(_LATEST, _SHARE_OF_AGE * (now - self._start))
        finished = {job for job in jobs if job.has_result()}
        if not finished and now < self._asked + pause:
            return {}
        self._asked, states = now, self._states([job.id for job in jobs])
        endings = {job: self._ending(job, states[job.id], job in finished, now) for job in jobs}
        return {job: ending for job, ending in endings.items() if ending}

    def _ending(self, job: Job, state: str, has_result: bool, now: float) -> Ending | None:
        over = state in _ENDED
        if over and (cause := _cause(job, state)):
            return Ending(f"Slurm job {job.id}: {_CAUSES[cause][0]}", cause in _LOST)
        if over == has_result:
            self._overdue.pop(job.id, None)
            return Ending() if over else None
        if now < self._overdue.setdefault(job.id, now + _LATE):
            return None
        if has_result:  # Slurm is silent, or slow to clean up
            return Ending()
        words = last_words(job.log) or ", and no log. Do the nodes see its folder?"
        return Ending(f"Slurm job {job.id}: no result{words}", state == _FORGOTTEN)

    def _states(self, ids: list[str]) -> dict[str, str]:
        options = ["--noheader", "--all", "--states=all", "--format=%A %T"]
        try:
            listing = call(["squeue", *options, f"--jobs={','.join(ids)}"])
        except SlurmError as error:
            listing = ""
            if "Invalid job id" not in str(error):  # its word for a lone job that is forgotten
                if self._answers:
                    self._warn(f"Slurm does not answer, so the run waits for it: {error}")
                self._answers = False
                return dict.fromkeys(ids, _UNKNOWN)
        self._answers = True
        return dict.fromkeys(ids, _FORGOTTEN) | dict(re.findall(r"^(\d+) (\w+)", listing, re.M))


def call(command: Sequence[str], folder: Path | None = None, out: IO[bytes] | None = None) -> str:
    """The output of one of Slurm's commands. Neither Ctrl-C nor a kill of ours cuts it short."""
    try:
        done = subprocess.run(
            command,
            cwd=folder,
            env=_environment(folder),
            stdin=subprocess.DEVNULL,
            stdout=out or subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
            errors="replace",
            timeout=_PATIENCE,
            start_new_session=True,
            check=False,
        )
    except (OSError, subprocess.TimeoutExpired) as error:
        raise SlurmError(f"{command[0]}: {error}") from None
    if done.returncode:
        raise SlurmError(done.stderr.strip() or f"{command[0]}: exit code {done.returncode}")
    return done.stdout


def has_appeared(file: Path) -> bool:
    """Whether a file exists. Listing its folder makes a shared disk drop its cached "no"."""
    with suppress(OSError), os.scandir(file.parent) as entries:
        next(entries, None)
    return file.exists()


def _cause(job: Job, state: str) -> str | None:
    """The state that explains an ending. Without control groups, only the log tells of memory."""
    suspects = {_FORGOTTEN: list(_CAUSES), "COMPLETED": []}.get(state, ["OUT_OF_MEMORY"])
    with suppress(OSError):
        log = tail(job.log, size=10_000) if suspects else ""
        for suspect in suspects:
            if (trace := _CAUSES[suspect][1]) and re.search(trace, log):
                return suspect
    return state if state in _CAUSES else None


def _environment(folder: Path | None) -> dict[str, str]:
    """Without the user's filters for the queue, and the settings of a job that we run in."""
    foreign = ("SQUEUE_", "SCANCEL_", *["SLURM_"] * ("SLURM_JOB_ID" in os.environ))
    kept = {
        name: value
        for name, value in os.environ.items()
        if name.startswith(_CONNECTION) or not name.startswith(foreign)
    }
    return kept | ({"PWD": str(folder)} if folder else {})
