"""The lock on a run file, and on a candidate that a run is evaluating."""

import errno
import os
import stat
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path

from filelock import FileLock, SoftFileLock, Timeout

_NO_FLOCK = (errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP)
_PAUSE = 0.05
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
        deadline = time.monotonic() + seconds
        while True:
            try:
                self._lock.acquire(timeout=max(0, deadline - time.monotonic()))
            except Timeout:
                return False
            except PermissionError:
                if sys.platform == "win32" or not self.path.exists():
                    raise
                if _remove_if_free(self.path):
                    continue
                if time.monotonic() >= deadline:
                    return False
                time.sleep(_PAUSE)
            else:
                share(self.path)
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


def share(path: Path) -> None:
    """Open a file or a folder of ours to the group that may write the folder it is in.

    That group could replace it anyway, unless the folder is sticky as /tmp is.
    """
    with suppress(OSError):
        folder, own = path.parent.stat(), path.lstat()
        is_shared = folder.st_mode & stat.S_IWGRP and not folder.st_mode & stat.S_ISVTX
        mode = own.st_mode | (own.st_mode & stat.S_IRWXU) >> 3
        differs = (mode, folder.st_gid) != (own.st_mode, own.st_gid)
        if sys.platform != "win32" and is_shared and differs and not stat.S_ISLNK(mode):
            os.chown(path, -1, folder.st_gid, follow_symlinks=False)
            path.chmod(stat.S_IMODE(mode))


def _remove_if_free(path: Path) -> bool:
    """Remove a lock file that only another account may write, unless someone holds the lock."""
    import fcntl

    try:
        with path.open("rb") as file:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            if os.path.samestat(os.fstat(file.fileno()), path.lstat()):
                path.unlink()
    except BlockingIOError:
        return False
    except FileNotFoundError:
        pass
    except OSError as error:
        cause = "another account's lock file. Its owner can share it, by chmod g+rw"
        raise PermissionError(error.errno, cause, str(path)) from None
    return True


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
