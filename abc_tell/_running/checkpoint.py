"""Keep a run in a state file, and take it up again."""

import errno
import os
import time
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from abc_tell._colony.colony import Colony
from abc_tell._common.checks import show

_LOCK_SECONDS = 5.0  # the command line holds the lock for a moment at a time
# A save takes longer as the history grows. Beyond this many results, each save is followed by a
# rest of a few times its own length, so that a quick objective is not held up.
_SMALL_RUN = 500
_REST = 5


class Checkpoint:
    """A state file, locked from `open` to `close`.

    Attributes
    ----------
    error : OSError or None
        Why the last save failed.
    """

    def __init__(self, path: object) -> None:
        if not isinstance(path, str | os.PathLike):
            raise TypeError(f"checkpoint must be a string or a Path, got {show(path)}")
        self.path = Path(os.path.realpath(Path(path).expanduser()))  # f may change the directory
        if self.path.exists() and not self.path.is_file():
            raise ValueError(f"checkpoint must be a file, got the folder or device {self.path}")
        if not self.path.parent.is_dir():
            message = "checkpoint must be in a folder that exists"
            raise FileNotFoundError(errno.ENOENT, message, str(self.path))
        from filelock import FileLock

        self.error: OSError | None = None
        self._lock = FileLock(f"{self.path}.lock")
        self._saved = 0  # the evaluations in the file
        self._due = 0.0

    def open(self, fresh: Colony, named: bool, settings: Mapping[str, Any]) -> Colony:
        """The saved colony, or else the fresh one. A file that cannot be written fails here."""
        try:
            self._lock.acquire(timeout=_LOCK_SECONDS)
        except TimeoutError:
            raise TimeoutError(
                f"checkpoint must not be in use, got {self.path}, which another run has locked"
            ) from None
        colony = self._resume(fresh, named, settings) if self.path.exists() else fresh
        if not colony.done:
            colony.save(self.path)
        self._saved = colony.evaluations
        return colony

    def update(self, colony: Colony, last: bool = False) -> None:
        """Save new results. If that fails the run goes on, since they are still in memory."""
        count, start = colony.evaluations, time.monotonic()
        if count == self._saved or not (last or start >= self._due):
            return
        try:
            colony.save(self.path)
        except OSError as error:
            known, self.error = self.error, error
            if not (known or last):
                message = f"The checkpoint cannot be saved: {error}. The run goes on and retries."
                warnings.warn(message, stacklevel=5)
        else:
            self._saved, self.error = count, None
        if count > _SMALL_RUN:
            self._due = start + (1 + _REST) * (time.monotonic() - start)

    def close(self) -> None:
        self._lock.release()

    def _resume(self, fresh: Colony, named: bool, settings: Mapping[str, Any]) -> Colony:
        space: Any = fresh.space
        space = space if named else [(p.low, p.high) for p in space.values()]
        colony = Colony.load(self.path, space=space, variant=settings.get("variant"))
        saved, given = colony._state()["settings"], fresh._state()["settings"]
        for name in "direction", *settings:
            if name not in ("target", "patience") and saved.get(name) != given.get(name):
                raise ValueError(
                    f"cannot resume {self.path}: {name} must be the saved {show(saved.get(name))}, "
                    f"got {show(given.get(name))}. For a new run, choose another checkpoint"
                )
        assert fresh.budget is not None
        if (left := fresh.budget - colony.evaluations) < 0:
            raise ValueError(
                f"cannot resume {self.path}: budget must be at least the {colony.evaluations:,} "
                f"evaluations in it, got {fresh.budget:,}"
            )
        colony.cancel(colony.pending[left:])
        colony.budget, colony.target, colony.patience = fresh.budget, fresh.target, fresh.patience
        return colony
