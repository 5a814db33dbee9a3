"""State files: versioned JSON with a checksum."""

import hashlib
import json
import math
import os
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

from abc_tell._common.files import path_name, write_atomically

FORMAT = 2
_KIND = "abc-tell colony"
# What it takes to load and save a run, for each byte and for each list or dict in its file.
_MEMORY_PER_BYTE, _MEMORY_PER_CONTAINER = 8, 400
_OPENING, _CLOSING = b', "state":\n', b"}\n"


def write_state(path: str | os.PathLike[str], state: dict[str, Any]) -> None:
    body = _canonical(state)
    head = json.dumps({"kind": _KIND, "format": FORMAT, "sha256": _digest(body)})
    write_atomically(path, b"".join((head[:-1].encode(), _OPENING, body, _CLOSING)))


def read_state(path: str | os.PathLike[str]) -> dict[str, Any]:
    """The state in a file of any format up to the present one."""
    name = path_name(path)
    _check_room(name, Path(path).stat().st_size)
    content = Path(path).read_bytes()
    _check_room(name, len(content), content.count(b"[") + content.count(b"{"))
    # The digest of the bytes as they were written saves a second pass over a large state.
    digest = _digest(memoryview(content)[content.find(_OPENING) + len(_OPENING) : -len(_CLOSING)])
    try:
        text = content.decode(json.detect_encoding(content), "surrogatepass")
        del content
        document = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise ValueError(
            f"{name} is damaged or is no saved colony: expected whole JSON, got an error ({error})"
        ) from None
    if not isinstance(document, dict) or document.get("kind") != _KIND:
        raise ValueError(f"{name} is no saved colony: expected JSON with the kind {_KIND!r}")
    version = document.get("format")
    if type(version) is not int or not 1 <= version <= FORMAT:
        newer = isinstance(version, int) and version > FORMAT
        cause = "is from a newer release; upgrade abc-tell" if newer else "is damaged"
        raise ValueError(f"{name} {cause}: expected format 1 to {FORMAT}, got {version!r}")
    state, expected = document.get("state"), document.get("sha256")
    if not isinstance(state, dict) or (
        digest != expected and _digest(_canonical(state)) != expected
    ):
        raise ValueError(
            f"{name} is damaged or was edited: its content does not match its checksum"
        )
    return state


def _check_room(name: str, size: int, containers: int = 0) -> None:
    """Refuse at once what would only run out of memory later."""
    memory = _memory()
    if size * _MEMORY_PER_BYTE > memory or containers * _MEMORY_PER_CONTAINER > memory:
        raise ValueError(
            f"{name} is too large to load here: a run file may take 1/{_MEMORY_PER_BYTE} of the "
            f"memory, which is {memory / 1e6:,.0f} MB, and fewer lists than would fill it; "
            f"got {size / 1e6:,.0f} MB"
        )


def _memory() -> float:
    """The bytes that this process may use, as far as the system tells."""
    if sys.platform == "win32":
        return math.inf
    import resource

    limits = [resource.getrlimit(kind)[0] for kind in (resource.RLIMIT_AS, resource.RLIMIT_DATA)]
    with suppress(OSError, ValueError):
        limits.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    with suppress(OSError, ValueError):  # a container's limit, or the word "max"
        limits.append(int(Path("/sys/fs/cgroup/memory.max").read_text()))
    return min((limit for limit in limits if limit > 0), default=math.inf)


def _canonical(state: dict[str, Any]) -> bytes:
    return json.dumps(state, sort_keys=True, separators=(",", ":")).encode()


def _digest(body: bytes | memoryview) -> str:
    return hashlib.sha256(body).hexdigest()
