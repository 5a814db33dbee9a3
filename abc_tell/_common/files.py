"""Replace a file as a whole."""

import os
import shutil
import time
from contextlib import suppress
from itertools import count
from pathlib import Path

from abc_tell._common.checks import show

_PAUSES = (0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1.0)  # seconds; a reader or a virus scanner is brief


def name_aside(path: str | os.PathLike[str]) -> str:
    """The first of PATH.old1, PATH.old2 and so on that is free."""
    names = (f"{os.fspath(path)}.old{n}" for n in count(1))
    return next(name for name in names if not os.path.lexists(name))


def write_atomically(path: str | os.PathLike[str], content: bytes) -> None:
    """Replace a file so that a kill or a full disk leaves the old one, or else the new one."""
    target = Path(os.path.realpath(path_name(path)))
    if target.exists() and not (target.is_file() or target.is_dir()):
        raise OSError(f"path must be a regular file, got the device or pipe {os.fspath(path)!r}")
    draft = target.with_name(f".{target.name[:100]}.{os.urandom(4).hex()}.tmp")
    try:
        with draft.open("xb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        with suppress(OSError, AttributeError):  # Windows has no groups
            os.chown(draft, -1, target.stat().st_gid)
        with suppress(OSError):
            shutil.copymode(target, draft)
        _replace(target, draft)
    except OSError as error:
        raise type(error)(error.errno, error.strerror, os.fspath(path)) from None
    finally:
        with suppress(OSError):
            draft.unlink()
    with suppress(OSError):  # make the rename durable, where a folder can be opened
        folder = os.open(target.parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)


def _replace(target: Path, draft: Path) -> None:
    """Windows, and a share that it serves, refuse this while another process has the file open."""
    for pause in _PAUSES:
        with suppress(PermissionError):
            draft.replace(target)
            return
        time.sleep(pause)
    draft.replace(target)


def path_name(path: object) -> str:
    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"path must be a string or a Path, got {show(path)}")
    return os.fspath(path)
