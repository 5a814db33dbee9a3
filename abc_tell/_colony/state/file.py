"""State files: versioned JSON with a checksum."""

import hashlib
import json
import os
from pathlib import Path
from typing import Any

from abc_tell._common.files import path_name, write_atomically

FORMAT = 1
_KIND = "abc-tell colony"


def write_state(path: str | os.PathLike[str], state: dict[str, Any]) -> None:
    body = _canonical(state)
    head = json.dumps({"kind": _KIND, "format": FORMAT, "sha256": _digest(body)})
    write_atomically(path, f'{head[:-1]}, "state":\n{body}}}\n'.encode())


def read_state(path: str | os.PathLike[str]) -> dict[str, Any]:
    name = path_name(path)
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


def _canonical(state: dict[str, Any]) -> str:
    return json.dumps(state, sort_keys=True, separators=(",", ":"))


def _digest(body: str) -> str:
    return hashlib.sha256(body.encode()).hexdigest()
