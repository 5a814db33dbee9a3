"""State files: versioned JSON with a checksum, replaced atomically."""

import hashlib
import json
import os
import shutil
from contextlib import suppress
from pathlib import Path
from typing import Any

from abc_tell._common.checks import show

FORMAT = 1
_KIND = "abc-tell colony"


def write_state(path: str | os.PathLike[str], state: dict[str, Any]) -> None:
    body = _canonical(state)
    head = json.dumps({"kind": _KIND, "format": FORMAT, "sha256": _digest(body)})
    write_atomically(path, f'{head[:-1]}, "state":\n{body}}}\n'.encode())


def read_state(path: str | os.PathLike[str]) -> dict[str, Any]:
    name = _name(path)
    try:
        document = json.loads(Path(path).read_bytes())
    except (ValueError, RecursionError) as error:
        raise ValueError(
            f"{name} is damaged or is no saved colony: expected whole JSON, got an error ({error})"
        ) from None
    if not isinstance(document, dict) or document.get("kind") != _KIND:
        raise ValueError(f"{name} is no saved colony: expected JSON with the kind {_KIND!r}")
    version = document.get("format")
    if version != FORMAT:
        newer = isinstance(version, int) and version > FORMAT
        cause = "is from a newer release; upgrade abc-tell" if newer else "is damaged"
        raise ValueError(f"{name} {cause}: expected format {FORMAT}, got {version!r}")
    state = document.get("state")
    if not isinstance(state, dict) or _digest(_canonical(state)) != document.get("sha256"):
        raise ValueError(
            f"{name} is damaged or was edited: its content does not match its checksum"
        )
    return state


def write_atomically(path: str | os.PathLike[str], content: bytes) -> None:
    """Replace a file so that a kill or a full disk leaves the old one, or else the new one."""
    target = Path(os.path.realpath(_name(path)))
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


def _name(path: object) -> str:
    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"path must be a string or a Path, got {show(path)}")
    return os.fspath(path)


def _canonical(state: dict[str, Any]) -> str:
    return json.dumps(state, sort_keys=True, separators=(",", ":"))


def _digest(body: str) -> str:
    return hashlib.sha256(body.encode()).hexdigest()
