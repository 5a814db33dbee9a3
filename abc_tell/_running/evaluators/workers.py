"""Local worker processes.

The standard pools will not do. One death breaks a ``ProcessPoolExecutor`` for all evaluations,
forking is unsafe once there are threads, and spawning runs the user's script again. These workers
are new interpreters that get the objective by cloudpickle. Each leads a process group, so that
Ctrl-C reaches only the caller, and whatever the objective starts ends with its worker.
"""

import os
import pickle
import signal
import subprocess
import sys
import time
from contextlib import suppress
from multiprocessing.connection import Pipe, wait
from typing import Any

import cloudpickle

from abc_tell._colony.batch import Batch
from abc_tell._running.evaluators.function import Failure, Objective, attempt
from abc_tell._running.evaluators.reaper import Reaper

_GRACE = 2.0  # seconds for a worker to end before it is killed
_THREADS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")
# The first message is read before any slow import, since a long one holds up its sender.
_START = """\
import sys
from multiprocessing import connection
pipe = getattr(connection, "PipeConnection", connection.Connection)(int(sys.argv[1]))
try:
    sys.path[:], sys.argv[:], packed = pipe.recv()
except (EOFError, OSError):
    sys.exit()
from abc_tell._running.evaluators.workers import serve
serve(pipe, packed)
"""

_loading = False  # whether this is a worker that is importing the objective


class Workers:
    """A `Pool` of processes, which start when they are needed and are replaced when they die."""

    def __init__(self, f: Objective, space: object, size: int) -> None:
        if _loading:
            raise RuntimeError(
                "the module of f calls minimize when it is imported, so each worker would start "
                "workers. Put the call under: if __name__ == '__main__':"
            )
        self._size, self._greeting = size, (sys.path, sys.argv, _packed("f", f))
        _packed("space", space)
        self._idle: list[_Worker] = []
        self._running: dict[_Worker, Batch] = {}
        self._reaper: Reaper | None = None  # starts with the first worker

    @property
    def busy(self) -> int:
        return len(self._running)

    @property
    def free(self) -> int:
        return self._size - self.busy

    def submit(self, job: Batch, argument: Any) -> None:
        message = cloudpickle.dumps(argument)
        while self._idle and self._idle[-1].process.poll() is not None:
            self._bury(self._idle.pop())
        worker = self._idle.pop() if self._idle else self._start()
        self._running[worker] = job
        with suppress(OSError):  # collect reports a death
            worker.pipe.send_bytes(message)

    def collect(self, timeout: float) -> list[tuple[Batch, Any]]:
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

    def _start(self) -> "_Worker":
        self._reaper = self._reaper or Reaper()
        worker = _Worker(threads=max(1, cores() // self._size))
        self._reaper.announce(worker.process.pid)
        with suppress(OSError):
            worker.pipe.send(self._greeting)
        return worker

    def _answer(self, worker: "_Worker") -> Any:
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

    def _bury(self, worker: "_Worker") -> None:
        worker.end(politely=False)
        worker.process.wait()
        worker.pipe.close()
        if self._reaper:
            self._reaper.announce(-worker.process.pid)


class _Worker:
    def __init__(self, threads: int) -> None:
        self.pipe, theirs = Pipe()
        handle = theirs.fileno()
        options: dict[str, Any] = {"stdin": subprocess.DEVNULL, "env": dict(os.environ)}
        if not any(name in os.environ for name in _THREADS):
            options["env"] |= dict.fromkeys(_THREADS, str(threads))
        if sys.platform == "win32":
            os.set_handle_inheritable(handle, True)
            inherit = subprocess.STARTUPINFO(lpAttributeList={"handle_list": [handle]})
            options |= {
                "startupinfo": inherit,
                "creationflags": subprocess.CREATE_NEW_PROCESS_GROUP,
            }
        else:
            options |= {"pass_fds": [handle], "start_new_session": True}
        with theirs:
            command = [sys.executable, "-P", "-c", _START, str(handle)]
            self.process = subprocess.Popen(command, **options)

    def wait(self, seconds: float) -> None:
        with suppress(subprocess.TimeoutExpired):
            self.process.wait(max(0, seconds))

    def end(self, politely: bool) -> None:
        """Signal the worker and all that it has started."""
        if sys.platform == "win32":
            self.process.kill()
        else:
            with suppress(ProcessLookupError, PermissionError):  # the group is gone
                os.killpg(self.process.pid, signal.SIGTERM if politely else signal.SIGKILL)


def cores() -> int:
    """The number of cores that this process may use."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def serve(pipe: Any, packed: bytes) -> None:
    """A worker's life: answer until the pipe closes."""
    global _loading
    _loading = True
    f = attempt(pickle.loads, packed)
    _loading = False

    def reply(message: bytes) -> Any:
        return f if isinstance(f, Failure) else f(pickle.loads(message))

    with suppress(EOFError, OSError, KeyboardInterrupt):
        while True:
            answer = attempt(cloudpickle.dumps, attempt(reply, pipe.recv_bytes()))
            for stream in sys.stdout, sys.stderr:
                with suppress(Exception):
                    stream.flush()
            pipe.send_bytes(answer if isinstance(answer, bytes) else pickle.dumps(answer))


def _packed(name: str, value: object) -> bytes:
    try:
        return cloudpickle.dumps(value)
    except Exception as error:
        raise TypeError(
            f"{name} must be picklable to go to the workers, got {Failure.of(error).reason}. "
            "Open files and connections inside f, or pass executor=ThreadPoolExecutor(n)"
        ) from error
