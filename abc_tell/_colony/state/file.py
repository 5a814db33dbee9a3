"""State files: versioned JSON with a checksum.

A file is replaced as a whole, unless its state holds a megabyte of frozen arrays, such as curves.
It then is a *log*, with a line for each array and for each state, and a save appends only what is
new. The first line says where the latest state ends. It is overwritten last, so that the old state
stands until the new one is on the disk, and a file that is cut short is known to be.
"""

import hashlib
import json
import math
import os
import re
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

from abc_tell._common.checks import Array
from abc_tell._common.codec import decode, frozen, packed
from abc_tell._common.files import path_name, write_atomically

FORMAT = 3
_KIND = "abc-tell colony"
# What it takes to load and save a run, for each byte and for each list or dict in its file.
_MEMORY_PER_BYTE, _MEMORY_PER_CONTAINER = 8, 400
_MEMORY_PER_LOG_BYTE = 3  # as that is read a line at a time
_SMALLEST_LOG = 1_000_000  # bytes of arrays
_OPENING, _CLOSING = b', "state":\n', b"}\n"
_LOG_OPENING, _NEXT, _LOG_CLOSING = b', "length": %-15d, "log": [\n', b",\n", b"\n]}\n"
# Only a first line of the width that we write can be overwritten in place.
_LOG_HEAD = re.compile(rb'\{"kind": [^\n]*, "length": (?=[\d ]{15},)(\d+) +, "log": \[\n')
_ARRAY = b'{"base64":'
_LONGEST_HEAD = 300


class _Log(NamedTuple):
    """A log as it was left, which is the only kind to append to."""

    head: bytes
    stamp: tuple[int, ...]
    length: int
    arrays: set[str]


class StateFile:
    """Reads and writes the states of one colony, and remembers what it need not write again."""

    def __init__(self) -> None:
        self._digests: dict[int, tuple[Array, str]] = {}  # by id(), which the array keeps valid
        self._log: _Log | None = None

    def write(self, path: str | os.PathLike[str], state: dict[str, Any]) -> None:
        known, self._digests = self._digests, {}

        def reference(array: Array) -> dict[str, str]:
            self._digests[id(array)] = known.get(id(array)) or (array, _array_digest(array))
            return {"stored": self._digests[id(array)][1]}

        body = _canonical(state, reference)
        arrays = {digest: array for array, digest in self._digests.values()}
        size = sum(array.nbytes for array in arrays.values())
        if size < _SMALLEST_LOG:
            body = _canonical(state, packed) if arrays else body
            write_atomically(path, b"".join((_head(body), _OPENING, body, _CLOSING)))
            return
        log, self._log = self._log, None
        needed = size * 4 // 3 + len(body)  # in base64
        if not (log and log.length < 2 * needed and self._append(path, log, arrays, body)):
            lines = _NEXT.join([*(_canonical(packed(array)) for array in arrays.values()), body])
            length = len(_log_head(body, 0)) + len(lines)
            head = _log_head(body, length)
            write_atomically(path, b"".join((head, lines, _LOG_CLOSING)))
            self._log = _Log(head, _stamp(Path(path).stat()), length, set(arrays))

    def read(self, path: str | os.PathLike[str]) -> dict[str, Any]:
        """The state in a file of any format up to the present one."""
        name = path_name(path)
        with Path(path).open("rb") as file:
            status = os.fstat(file.fileno())
            is_log = _LOG_HEAD.fullmatch(head := file.readline(_LONGEST_HEAD))
            _check_room(name, status.st_size, _MEMORY_PER_LOG_BYTE if is_log else _MEMORY_PER_BYTE)
            if not is_log:
                return self._read_whole(name, head + file.read())
            document, length = _parsed(name, head + _LOG_CLOSING), int(is_log[1])
            _check_kind(name, document)
            try:
                state = self._from_log(name, document, _entries(name, file, length - len(head)))
            except ValueError:
                with suppress(ValueError):  # it may have been reformatted below its first line
                    _check_room(name, status.st_size, _MEMORY_PER_BYTE)
                    file.seek(0)
                    return self._read_whole(name, file.read())
                raise
        self._log = _Log(head, _stamp(status), length, {d for _, d in self._digests.values()})
        return state

    def _append(
        self, path: str | os.PathLike[str], log: _Log, arrays: dict[str, Array], body: bytes
    ) -> bool:
        """Returns False, and writes nothing, unless the file is that log and no one else's too."""
        if sys.platform == "win32" or not Path(path).is_file():
            return False
        import fcntl

        new = [_canonical(packed(array)) for key, array in arrays.items() if key not in log.arrays]
        lines = _NEXT.join([b"", *new, body])
        head = _log_head(body, log.length + len(lines))
        with suppress(OSError), Path(path).open("r+b") as file:  # a whole save names the error
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            status = os.fstat(file.fileno())
            if status.st_nlink > 1 or _stamp(status) != log.stamp or file.readline() != log.head:
                return False
            for offset, content in (log.length, lines + _LOG_CLOSING), (0, head):
                file.seek(offset)
                file.write(content)
                if offset:
                    file.truncate()
                file.flush()
                os.fsync(file.fileno())
            stamp = _stamp(os.fstat(file.fileno()))
            self._log = _Log(head, stamp, log.length + len(lines), log.arrays | arrays.keys())
            return True
        return False

    def _read_whole(self, name: str, content: bytes) -> dict[str, Any]:
        # The digest of the bytes as they were written saves a second pass over a large state.
        body = memoryview(content)[content.find(_OPENING) + len(_OPENING) : -len(_CLOSING)]
        document = _parsed(name, content)
        _check_kind(name, document)
        if isinstance(document.get("log"), list):  # it has been reformatted
            return self._from_log(name, document, iter(document["log"]))
        state, expected = document.get("state"), document.get("sha256")
        if not isinstance(state, dict) or (
            _digest(body) != expected and _digest(_canonical(state)) != expected
        ):
            raise _edited(name)
        return state

    def _from_log(
        self, name: str, document: dict[str, Any], entries: Iterator[Any]
    ) -> dict[str, Any]:
        """The last state of a log, with its arrays in their places."""
        arrays, entry = {}, None
        for entry in entries:
            with suppress(TypeError, ValueError, LookupError):  # it will be missed below
                if "base64" in entry:
                    array = frozen(decode(entry))
                    arrays[_array_digest(array)] = array
        if _digest(body := _canonical(entry)) != document.get("sha256"):
            raise _edited(name)

        def placed(entry: dict[str, Any]) -> Any:
            if entry.keys() != {"stored"} or not re.fullmatch("[0-9a-f]{64}", str(entry["stored"])):
                return entry
            if entry["stored"] not in arrays:
                raise _edited(name)
            return arrays[entry["stored"]]

        self._digests = {id(array): (array, digest) for digest, array in arrays.items()}
        return json.loads(body, object_hook=placed)


def _entries(name: str, file: BinaryIO, left: int) -> Iterator[Any]:
    """The arrays in the next ``left`` bytes of a log, and its last state."""
    while left > 0:
        if not (line := file.readline(left)):
            raise ValueError(
                f"{name} is damaged: expected whole JSON, got a file that is cut short"
            )
        left -= len(line)
        if not left or line.startswith(_ARRAY):
            yield _parsed(name, line.removesuffix(_NEXT))


def _parsed(name: str, content: bytes) -> Any:
    _check_room(name, len(content), _MEMORY_PER_BYTE, content.count(b"[") + content.count(b"{"))
    try:
        return json.loads(content)
    except (ValueError, RecursionError) as error:
        raise ValueError(
            f"{name} is damaged or is no saved colony: expected whole JSON, got an error ({error})"
        ) from None


def _check_kind(name: str, document: Any) -> None:
    if not isinstance(document, dict) or document.get("kind") != _KIND:
        raise ValueError(f"{name} is no saved colony: expected JSON with the kind {_KIND!r}")
    version = document.get("format")
    if type(version) is not int or not 1 <= version <= FORMAT:
        newer = isinstance(version, int) and version > FORMAT
        cause = "is from a newer release; upgrade abc-tell" if newer else "is damaged"
        raise ValueError(f"{name} {cause}: expected format 1 to {FORMAT}, got {version!r}")


def _edited(name: str) -> ValueError:
    return ValueError(f"{name} is damaged or was edited: its content does not match its checksum")


def _check_room(name: str, size: int, per_byte: int, containers: int = 0) -> None:
    """Refuse at once what would only run out of memory later."""
    memory = _memory()
    if size * per_byte > memory or containers * _MEMORY_PER_CONTAINER > memory:
        raise ValueError(
            f"{name} is too large to load here: a run file may take 1/{per_byte} of the "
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


def _head(body: bytes) -> bytes:
    return json.dumps({"kind": _KIND, "format": FORMAT, "sha256": _digest(body)})[:-1].encode()


def _log_head(body: bytes, length: int) -> bytes:
    return _head(body) + _LOG_OPENING % length


def _stamp(status: os.stat_result) -> tuple[int, ...]:
    return status.st_dev, status.st_ino, status.st_size, status.st_mtime_ns


def _canonical(data: Any, for_arrays: Any = None) -> bytes:
    return json.dumps(data, sort_keys=True, separators=(",", ":"), default=for_arrays).encode()


def _digest(body: bytes | memoryview) -> str:
    return hashlib.sha256(body).hexdigest()


def _array_digest(array: Array) -> str:
    return _digest(str(list(array.shape)).encode() + array.astype("<f8", copy=False).tobytes())
