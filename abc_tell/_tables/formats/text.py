"""Read a user's file as text, however it was saved."""

import codecs
import re
import sys
from pathlib import Path

from abc_tell._common.checks import show
from abc_tell._tables.values.names import key as key

MEGABYTE = 1_000_000
MAX_BYTES = 20 * MEGABYTE

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32-le",  # before UTF-16, whose mark it starts with
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
    codecs.BOM_UTF8: "utf-8",
}
_NOT_UTF8 = re.compile("[\udc80-\udcff]")


def title(path: str) -> str:
    """What messages call a file."""
    return "standard input" if path == "-" else path


def read_bytes(path: str, limit: int = MAX_BYTES) -> bytes:
    """The content of a file, or of stdin for "-". No more than the limit is ever read."""
    if path == "-":
        data = sys.stdin.buffer.read(limit + 1) if sys.stdin else b""
    else:
        with Path(path).open("rb") as file:
            data = file.read(limit + 1)
    if len(data) > limit:
        raise ValueError(f"{title(path)} is too large: the limit is {limit // MEGABYTE} MB")
    return data


def marked_encoding(data: bytes) -> str | None:
    """The encoding that a byte-order mark names, or the zero bytes of UTF-16 betray."""
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    head = data[:400]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if abs(even - odd) > len(head) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def decode(name: str, data: bytes, notes: list[str]) -> str:
    """The text of a file, with "\\n" for every kind of line end. A guess is added to ``notes``."""
    encoding = marked_encoding(data) or "utf-8"
    try:
        text = _unify(data.decode(encoding, "surrogateescape" if encoding == "utf-8" else "strict"))
    except UnicodeDecodeError as error:
        line = _unify(data[: error.start].decode(encoding)).count("\n") + 1
        raise ValueError(f"{name}, line {line}: expected {encoding}, got {error.reason}") from None
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise ValueError(f"{name}, line {line}: expected text, got a zero byte")
    return _as_windows(name, text, notes) if _NOT_UTF8.search(text) else text


def _as_windows(name: str, text: str, notes: list[str]) -> str:
    """Read the lines that are not UTF-8 as Windows-1252. A joined file may have both kinds."""
    lines = text.split("\n")
    others = [at for at, line in enumerate(lines) if _NOT_UTF8.search(line)]
    for at in others:
        strays = len(_NOT_UTF8.findall(lines[at]))
        mostly_utf8 = sum(not character.isascii() for character in lines[at]) > 2 * strays
        lines[at] = re.sub(_NOT_UTF8 if mostly_utf8 else ".+", _windows, lines[at])
    where = f"{name}, line {others[0] + 1}"
    notes.append(f"{where}: not UTF-8, so read as Windows-1252: {show(lines[others[0]])}")
    return "\n".join(lines)


def _windows(match: re.Match[str]) -> str:
    return match[0].encode(errors="surrogateescape").decode("cp1252", "replace")


def _unify(text: str) -> str:
    # Joined files have marks in the middle, and DOS ends a file with Ctrl-Z.
    text = text.replace("\ufeff", "").removesuffix("\x1a")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
