"""Evaluate a command here, so that none of its processes outlives its timeout, or this program."""

import math
import os
import signal
import subprocess
import threading
import time
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import suppress
from pathlib import Path
from typing import Any

from abc_tell._colony.batch import Batch
from abc_tell._running.command.claims import id_of
from abc_tell._running.command.evaluator import Command, Setup
from abc_tell._running.command.folder import Evaluation
from abc_tell._running.command.placeholders import NO_SHELL, STDERR, STDOUT, Simulation
from abc_tell._running.loop.evaluator import Arrivals
from abc_tell._running.loop.outcomes import INTERRUPTED, Failure, Unfinished
from abc_tell._running.output.reading import Reading
from abc_tell._running.system.reaper import Reaper

_POSIX = os.name == "posix"
_GRACE = 2.0  # seconds from SIGTERM to SIGKILL
_LINGER = 0.5  # seconds for a child such as tee to finish after the command has
_POLL = 0.05


class CannotStartError(ValueError):
    """The system refused to start the command."""


class Local(Command):
    """A thread for each worker waits for its command. The main thread keeps the books."""

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        self._processes, self._threads = Processes(setup.timeout), ThreadPoolExecutor(self.size)
        self._running: dict[Future[Any], Batch] = {}

    @property
    def busy(self) -> int:
        return len(self._running)

    def collect(self, timeout: float) -> Arrivals:
        done = wait(self._running, timeout, return_when=FIRST_COMPLETED).done
        arrived = [(self._running.pop(future), future.result()) for future in done]
        return sorted(arrived, key=lambda pair: id_of(pair[0]))

    def abandon(self) -> Arrivals:
        self._processes.stop.set()
        wait(self._running)
        return self.collect(0)

    def close(self) -> None:
        self._processes.stop.set()
        self._threads.shutdown()
        self._processes.close()

    def _start(self, job: Batch, evaluation: Evaluation) -> None:
        self._running[self._threads.submit(self._perform, evaluation, self.simulation)] = job

    def _perform(
        self, evaluation: Evaluation, simulation: Simulation
    ) -> Reading | Failure | Unfinished:
        if reading := evaluation.recover():
            return reading
        if self._processes.stop.is_set():
            return INTERRUPTED
        try:
            fault = self._processes.run(evaluation.prepare(simulation), evaluation.folder)
        except OSError as error:
            return Unfinished.of(error)
        except CannotStartError as error:
            return Failure(str(error)) if simulation.program_varies else Unfinished.of(error)
        except ValueError as error:
            return Failure(str(error))
        return evaluation.conclude(fault)


class Processes:
    """Gives each command a process group. Any number of threads may call `run`.

    Attributes
    ----------
    stop : threading.Event
        Set it to end all commands.
    """

    def __init__(self, timeout: float | None) -> None:
        self.stop, self._timeout = threading.Event(), timeout or math.inf
        self._reaper = Reaper()

    def close(self) -> None:
        self._reaper.close()

    def run(self, command: list[str], folder: Path) -> str | None:
        """Run the command with its logs in the folder. Returns what went wrong, if anything."""
        with (folder / STDOUT).open("wb") as out, (folder / STDERR).open("wb") as err:
            try:
                process = subprocess.Popen(
                    command,
                    cwd=folder,
                    env=os.environ | {"PWD": str(folder)},
                    stdin=subprocess.DEVNULL,
                    stdout=out,
                    stderr=err,
                    start_new_session=True,
                )
            except OSError as error:
                hint = "A script needs a first line such as #!/bin/sh, with a Unix line end"
                if " " in command[0] and not os.path.exists(command[0]):  # noqa: PTH110
                    hint = NO_SHELL
                raise CannotStartError(
                    f"cannot start {command[0]}: {error.strerror}. {hint}"
                ) from None
        self._reaper.announce(process.pid)
        deadline = time.monotonic() + self._timeout
        while process.poll() is None and not self.stop.is_set() and time.monotonic() < deadline:
            with suppress(subprocess.TimeoutExpired):
                process.wait(_POLL)
        code = process.poll()
        _end(process)
        self._reaper.announce(-process.pid)
        if code is None:
            return "stopped" if self.stop.is_set() else f"timeout after {self._timeout:g} s"
        if abs(code) % 128 == signal.SIGTERM:
            self.stop.wait(1)  # a scheduler ends all of a job's processes, and we may be next
        if code < 0:
            return f"killed by signal {-code} ({signal.strsignal(-code)})"
        return f"exit code {code}" if code else None


def _end(process: subprocess.Popen[bytes]) -> None:
    """End what is left of the process and its children, politely at first."""
    if _POSIX:
        linger = 0.0 if process.poll() is None else _LINGER
        with suppress(ProcessLookupError, PermissionError):  # the group is gone
            for seconds, then in (linger, signal.SIGTERM), (_GRACE, signal.SIGKILL):
                deadline = time.monotonic() + seconds
                while time.monotonic() < deadline:
                    process.poll()
                    os.killpg(process.pid, 0)
                    time.sleep(_POLL / 5)
                os.killpg(process.pid, then)
    elif process.poll() is None:
        command = ["taskkill", "/F", "/T", "/PID", str(process.pid)]
        subprocess.run(command, capture_output=True, check=False)
    process.kill()
    process.wait()
