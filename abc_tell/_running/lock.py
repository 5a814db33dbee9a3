"""The lock on a run file, and on a candidate that a run is evaluating."""

import errno
import sys
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path

from filelock import FileLock, SoftFileLock, Timeout

_NO_FLOCK = (errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP)
_QUIET_SECONDS = 10  # of waiting, before the user is told what for


class Lock:
    """A lock on a file, which the system frees when its holder dies.

    A forked child neither holds it nor frees it. Where the file system has no ``flock``, the
    file's existence is the lock, and ``warn`` is told so.
    """

    def __init__(self, path: Path, warn: Callable[[str], object] = lambda _: None) -> None:
        self.path, self._warn = path, warn
        native = _has_flock(path.parent)
        self._lock = FileLock(path) if native else SoftFileLock(path)
        if not native:
            warn(
                f"The file system of {path.parent} has no flock, so a lock can outlive a process "
                f"that is killed. If nothing is running and the run stays locked, delete {path}."
            )

    def acquire(self, seconds: float = 0) -> bool:
        """Whether the lock could be taken within the time."""
        try:
            self._lock.acquire(timeout=seconds)
        except Timeout:
            return False
        return True

    def wait(self, give_up: Callable[[], bool] = lambda: False) -> None:
        """Take the lock, however long that takes, unless ``give_up`` says so."""
        seconds = 0
        while not self.acquire(1):
            if give_up():
                raise InterruptedError(errno.EINTR, "gave up waiting for it", str(self.path))
            if (seconds := seconds + 1) == _QUIET_SECONDS:
                self._warn(f"Waiting for another process to let go of {self.path}.")

    def release(self) -> None:
        self._lock.release()


@cache
def _has_flock(folder: Path) -> bool:
    if sys.platform == "win32":
        return True
    import fcntl

    try:
        with tempfile.TemporaryFile(dir=folder) as probe:
            fcntl.flock(probe, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        return error.errno not in _NO_FLOCK  # any other fault shows when the lock is taken
    return True
