"""The logs of a command."""

import os
import re
from pathlib import Path

from abc_tell._common.console import printable
from abc_tell._tables.formats.text import MAX_BYTES, marked_encoding

_COLOUR = re.compile(r"\x1b\[[0-9;?]*[A-Za-z]")
_LONGEST_QUOTE = 200


def tail(path: Path, size: int = MAX_BYTES) -> str:
    """The whole lines at the end of a log, or nothing if the simulator has removed it."""
    try:
        with path.open("rb") as file:
            encoding = marked_encoding(file.read(4)) or "utf-8"
            start = file.seek(max(0, file.seek(0, os.SEEK_END) - size))
            text = file.read(size).decode(encoding, "replace").removeprefix("\ufeff")
    except FileNotFoundError:
        return ""
    text = _COLOUR.sub("", text).replace("\r\n", "\n").replace("\r", "\n")
    return text.partition("\n")[2] if start else text


def last_words(*logs: Path) -> str:
    """The last line of the first log that has any, to end a reason with."""
    for log in logs:
        if line := tail(log, 10_000).strip().rpartition("\n")[2].strip():
            return f": {quoted(line)}"
    return ""


def quoted(line: str) -> str:
    """A line of a log, fit for a message."""
    return printable(line.strip()[:_LONGEST_QUOTE])
