"""The run file, shared by any number of processes.

Writers take turns under a lock that the system frees when its holder dies. Readers need none,
since the file is only ever replaced as a whole.
"""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from abc_tell import Colony
from abc_tell._common.console import say
from abc_tell._common.files import write_atomically
from abc_tell._running.lock import Lock


def beside(path: str, suffix: str) -> Path:
    """A path that belongs to a run file, by whichever link that is reached."""
    return Path(os.path.realpath(path) + suffix)


def load(path: str) -> Colony:
    _check(path)
    return Colony.load(path)


@contextmanager
def locked(path: str) -> Iterator[None]:
    """Wait for the run's lock as long as it takes."""
    lock = Lock(beside(path, ".lock"), say)
    lock.wait()
    try:
        yield
    finally:
        lock.release()


@contextmanager
def editing(path: str) -> Iterator[Colony]:
    """The colony, which is saved afterwards unless there is an error."""
    _check(path)
    with locked(path):
        colony = load(path)
        yield colony
        colony.save(path)


def write_output(path: str, content: bytes) -> None:
    """Write a file that the user asked for, but never over a run."""
    if is_run(path):
        raise ValueError(f"--output must not be a run file, got {path}")
    write_atomically(path, content)


def is_run(path: str) -> bool:
    with suppress(OSError):
        if Path(path).is_file():
            with Path(path).open("rb") as file:
                return b'"abc-tell colony"' in file.read(200)
    return False


def _check(path: str) -> None:
    file = Path(path)
    if not file.exists():
        raise ValueError(f"{path}: no such run file. Start a run with 'abc-tell init'")
    if not file.is_file():
        raise ValueError(f"{path} must be a run file, got a folder, a pipe or a device")
