"""Keep a run in its state file while the loop works on it."""

import os
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from abc_tell._colony.colony import Colony
from abc_tell._running.lock import Lock
from abc_tell._running.loop.terminal import Interrupt

# A save takes longer as the history grows. Beyond this many results, each save is followed by a
# rest of a few times its own length, so that a quick objective is not held up.
_SMALL_RUN = 500
_REST = 5
_DEAR = 1.0  # seconds of work, which must not be at risk while the next candidate is chosen
_HEAD = 256  # bytes, which hold a state file's checksum


class Checkpoint:
    """A state file and its lock. Results are saved as they come, and before the lock is let go.

    Parameters
    ----------
    reload : callable, optional
        Reads the file. With it, the file is shared: it is locked and saved for each turn of the
        loop, and read if another process has changed it. Without it, the lock is held from `hold`
        to `close`; the colony in memory is then the truth, so a save may be put off, or fail and
        be tried again.

    Attributes
    ----------
    error : OSError or None
        Why the last save of a held file failed.
    """

    def __init__(
        self, path: Path, warn: Callable[[str], object], reload: Callable[[], Colony] | None = None
    ) -> None:
        self.path, self._warn, self._reload = path, warn, reload
        self.shared = reload is not None
        self.error: OSError | None = None
        self._lock = Lock(Path(f"{path}.lock"), warn)
        self._saved = 0  # the evaluations in the file
        self._due = time.monotonic()
        self._version: object = None  # of a shared file, while it holds the loop's colony

    def hold(self, seconds: float, read: Callable[[], Colony]) -> Colony:
        """Lock the file for good, and ``read`` the colony. A file that is read-only fails here."""
        if not self._lock.acquire(seconds):
            raise TimeoutError(
                f"checkpoint must not be in use, got {self.path}, which another run has locked"
            )
        colony = read()
        if not colony.done:
            colony.save(self.path)
        self._saved = colony.evaluations
        return colony

    def read(self) -> Colony:
        """The colony in a shared file. The first turn uses it too, unless the file changes."""
        assert self._reload
        with suppress(OSError):  # reload says it better
            self._version = _version(self.path)
        return self._reload()

    def begin(self, colony: Colony, interrupt: Interrupt) -> Colony:
        """The colony for a turn."""
        if not self._reload:
            return colony
        self._lock.wait(give_up=lambda: interrupt.count > 0)
        ours, self._version = self._version, None
        return colony if ours and ours == _version(self.path) else self._reload()

    def commit(self, colony: Colony) -> None:
        """Save a turn of a shared file."""
        if self.shared:
            colony.save(self.path)
            self._version = _version(self.path)

    def end(self) -> None:
        """Let the others have a shared file."""
        if self.shared:
            self._lock.release()

    def secure(self, colony: Colony) -> None:
        """Save results that took long at once. `update` adds the candidates that follow."""
        if (
            not self.shared
            and colony.evaluations != self._saved
            and time.monotonic() > self._due + _DEAR
        ):
            with suppress(OSError):
                colony.save(self.path)

    def update(self, colony: Colony, last: bool = False) -> None:
        """Save the new results of a held file."""
        count, start = colony.evaluations, time.monotonic()
        if self.shared or count == self._saved or not (last or start >= self._due):
            return
        try:
            colony.save(self.path)
        except OSError as error:
            known, self.error = self.error, error
            if not (known or last):
                self._warn(f"The checkpoint cannot be saved: {error}. The run goes on and retries.")
        else:
            self._saved, self.error = count, None
        end = time.monotonic()
        self._due = end + _REST * (end - start) * (count > _SMALL_RUN)

    def close(self) -> None:
        self._lock.release()


def _version(path: Path) -> object:
    """What every save changes. Opening the file keeps a shared disk from answering by its cache."""
    with path.open("rb") as file:
        facts = os.fstat(file.fileno())
        return facts.st_ino, facts.st_size, facts.st_mtime_ns, file.read(_HEAD)
