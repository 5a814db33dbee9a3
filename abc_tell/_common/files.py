"""Replace a file as a whole."""

import os
import shutil
from contextlib import suppress
from pathlib import Path

from abc_tell._common.checks import show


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
        with suppress(OSError):
            shutil.copymode(target, draft)
        draft.replace(target)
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


def path_name(path: object) -> str:
    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"path must be a string or a Path, got {show(path)}")
    return os.fspath(path)
