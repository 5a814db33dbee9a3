"""State files: versioned JSON with a checksum."""

import hashlib
import json
import os
from pathlib import Path
from typing import Any

from abc_tell._common.files import path_name, write_atomically

FORMAT = 2
_KIND = "abc-tell colony"
_OPENING, _CLOSING = b', "state":\n', b"}\n"


def write_state(path: str | os.PathLike[str], state: dict[str, Any]) -> None:
    body = _canonical(state)
    head = json.dumps({"kind": _KIND, "format": FORMAT, "sha256": _digest(body)})
    write_atomically(path, b"".join((head[:-1].encode(), _OPENING, body, _CLOSING)))


def read_state(path: str | os.PathLike[str]) -> dict[str, Any]:
    """The state in a file of any format up to the present one."""
    name = path_name(path)
    content = Path(path).read_bytes()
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


def _canonical(state: dict[str, Any]) -> bytes:
    return json.dumps(state, sort_keys=True, separators=(",", ":")).encode()


def _digest(body: bytes | memoryview) -> str:
    return hashlib.sha256(body).hexdigest()
