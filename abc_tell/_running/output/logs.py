"""The logs of a command."""

import os
import re
from pathlib import Path

from abc_tell._common.console import printable
from abc_tell._tables.formats.text import MAX_BYTES, decode, marked_encoding

_COLOUR = re.compile(r"\x1b\[[0-9;?]*[A-Za-z]")
_LONGEST_QUOTE = 200


def tail(path: Path, encoding: str | None = None, size: int = MAX_BYTES) -> str:
    """The whole lines at the end of a log, or nothing if the simulator has removed it."""
    try:
        with path.open("rb") as file:
            marked = marked_encoding(file.read(4))
            start = file.seek(max(0, file.seek(0, os.SEEK_END) - size))
            data = file.read(size)
    except FileNotFoundError:
        return ""
    if marked in (None, "utf-8"):
        data = re.sub(rb"\A[^\r\n]*", b"", data) if start else data  # cut, perhaps in a character
        text = decode(path.name, data.replace(b"\0", b" "), [], encoding, strict=False)
    else:
        text = decode(path.name, "\ufeff".encode(marked or "") + data, [], strict=False)
        text = text.partition("\n")[2] if start else text
    return _COLOUR.sub("", text)


def last_words(*logs: Path, encoding: str | None = None) -> str:
    """The last line of the first log that has any, to end a reason with."""
    for log in logs:
        if line := tail(log, encoding, 10_000).strip().rpartition("\n")[2].strip():
            return f": {quoted(line)}"
    return ""


def quoted(line: str) -> str:
    """A line of a log, fit for a message."""
    return printable(line.strip()[:_LONGEST_QUOTE])
