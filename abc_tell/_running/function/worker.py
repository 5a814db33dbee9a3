"""One worker process, from both ends of its pipe."""

import os
import signal
import subprocess
import sys
from contextlib import suppress
from multiprocessing.connection import Pipe
from typing import Any

from abc_tell._running.function.objective import attempt
from abc_tell._running.function.pickling import offer, pack_answer, unpack, unpack_objective
from abc_tell._running.loop.outcomes import Unfinished

_THREADS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")
# The first message is read before any slow import, since a long one holds up its sender.
_START = """\
def start():
    import sys
    from multiprocessing import connection
    pipe = getattr(connection, "PipeConnection", connection.Connection)(int(sys.argv[1]))
    try:
        sys.path[:], sys.argv[:], packed, spares = pipe.recv()
    except (EOFError, OSError):
        sys.exit()
    from abc_tell._running.function.worker import serve
    serve(pipe, packed, spares)
globals().pop("start")()
"""

_loading = False  # whether this is a worker that is importing the objective


class Worker:
    """A new interpreter that leads a process group."""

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


def refuse_to_multiply() -> None:
    if _loading:
        raise RuntimeError(
            "the module of f calls minimize when it is imported, so each worker would start "
            "workers. Put the call under: if __name__ == '__main__':"
        )


def serve(pipe: Any, packed: bytes, spares: dict[str, bytes]) -> None:
    """A worker's life: answer until the pipe closes."""
    global _loading
    offer(spares)
    _loading = True
    f = unpack_objective(packed)
    _loading = False

    def reply(message: bytes) -> Any:
        return f if isinstance(f, Unfinished) else f(unpack(message))

    with suppress(EOFError, OSError, KeyboardInterrupt):
        while True:
            answer = pack_answer(attempt(reply, pipe.recv_bytes()))
            for stream in sys.stdout, sys.stderr:
                with suppress(Exception):
                    stream.flush()
            pipe.send_bytes(answer)
