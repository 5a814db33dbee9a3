"""Read a user's file as text, however it was saved.

Text is Unicode, or in the encoding that the user names. Failing both, it is Windows-1252 if its
words then read as Western European ones. All else is refused, since a guess would garble it.
"""

import codecs
import re
import sys
from contextlib import suppress
from pathlib import Path

from abc_tell._common.checks import show

MEGABYTE = 1_000_000
MAX_BYTES = 20 * MEGABYTE
UNREADABLE = "\ufffd"

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32-le",  # before UTF-16, whose mark it starts with
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
    codecs.BOM_UTF8: "utf-8",
}
_NOT_UTF8 = re.compile("[\udc80-\udcff]|\x1b\\$[@B]")  # the escape starts Japanese in 7 bits
_SUGGESTED = ("cp932", "gbk", "cp949", "big5", "cp1250", "cp1251")

# Where Western text has each character. Other code pages put their letters in other places: the
# Czech č, ř and ě are è, ø and ì here, and a Japanese or Russian word is a run of such characters.
_LETTER = r"[^\W\d_²³¹¼½¾ºª]"
_WESTERN = re.compile(
    rf"""(?ix)
      (?<=[a-z])(?:ç?ão|ç?õe)
    | (?<=[a-z])[áâäçéëíîóôöúüßàå]{{1,2}} | [áâäçéëíîóôöúüßàå]{{1,2}}(?=[a-z])
    | (?<=[ao])ï | (?<=[^aeou\W])è(?![aeiou]) | (?<=[a-z])[ìòùø]\b
    | ñ(?=[aeiou]) | ê(?=[clmnst]) | û(?=[lrt]) | œ(?=[iu])
    | (?-i:[æø](?=[b-df-hj-np-tv-z])) | (?-i:[ÆØ])(?=[b-df-hj-np-tv-z])
    | \b(?-i:[àéèÅØø])\b | (?-i:µ)(?=[a-z]|\b) | (?<=[a-z])[\u2019·](?=[a-z])
    | (?<!{_LETTER})[°º±×÷§€£©\u2013—…•·«“„\u2018\xa0](?![^\x00-\x7f\xa0°µ])
    | (?<![^\x00-\x7f\xa0])[°º±×÷€£®™‰ª²³¹¼½¾\u2013—…·«»“”\u2019](?![^\x00-\x7f\xa0]|[a-z])
    | \xa0 | (?<=[a-zéàè])[»”“…](?!\w)
    """
)
_JAPANESE_PAIR = re.compile(rb"(?<![A-Za-z])[\x81-\x9f][\x40-\xfc]")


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


def decode(
    name: str, data: bytes, notes: list[str], encoding: str | None = None, *, strict: bool = True
) -> str:
    """The text of a file, with "\\n" for every kind of line end.

    ``encoding`` is for text that is not Unicode, and an assumed one is added to ``notes``. Unless
    ``strict``, what cannot be read is no error, and becomes `UNREADABLE`.
    """
    marked = marked_encoding(data)
    if marked in (None, "utf-8"):
        text = _unify(data.decode("utf-8", "surrogateescape"))
        if _NOT_UTF8.search(text) and encoding:
            text = _in_encoding(name, data, encoding, strict)
        elif _NOT_UTF8.search(text):
            text = _as_western(name, text, notes, strict)
    else:
        text = _in_encoding(name, data, marked or "", strict)
    if strict and "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise ValueError(f"{name}, line {line}: expected text, got a zero byte")
    return text


def _in_encoding(name: str, data: bytes, encoding: str, strict: bool) -> str:
    try:
        return _unify(data.decode(encoding, "strict" if strict else "replace"))
    except UnicodeDecodeError as error:
        line = _unify(data[: error.start].decode(encoding, "replace")).count("\n") + 1
        raise ValueError(f"{name}, line {line}: expected {encoding}, got {error.reason}") from None


def _as_western(name: str, text: str, notes: list[str], strict: bool) -> str:
    """Read the lines that are not UTF-8 as Windows-1252. A joined file may have both kinds."""
    lines = text.split("\n")
    others = [at for at, line in enumerate(lines) if _NOT_UTF8.search(line)]
    for at in others:
        if (western := _western(lines[at])) is not None:
            lines[at] = western
        elif strict:
            raise ValueError(f"{name}, line {at + 1}: {_unknown_encoding(lines[at])}")
        else:
            return _NOT_UTF8.sub(UNREADABLE, text)
    where = f"{name}, line {others[0] + 1}"
    notes.append(f"{where}: not UTF-8, so read as Windows-1252: {show(lines[others[0]])}")
    return "\n".join(lines)


def _western(line: str) -> str | None:
    """The line as Windows-1252, or None if it would be garbled."""
    data, text = line.encode(errors="surrogateescape"), line
    if "\x1b$" in line or (_JAPANESE_PAIR.search(data) and _reading(data, "cp932")):
        return None
    unicode = {character for character in line if not _NOT_UTF8.match(character)}
    if sum(not c.isascii() for c in line) > 2 * len(_NOT_UTF8.findall(line)):  # a few stray bytes
        text = _NOT_UTF8.sub(lambda stray: _windows(stray[0]), line)
    else:
        text, unicode = _windows(line), set()
    return text if all(c.isascii() or c in unicode for c in _WESTERN.sub("", text)) else None


def _windows(text: str) -> str:
    return text.encode(errors="surrogateescape").decode("cp1252", "replace")


def _unknown_encoding(line: str) -> str:
    words = re.split(r"[\s,;\"]+", line)
    word = next(w for w in [*words, line] if _NOT_UTF8.search(w) and _western(w) is None)
    data = word.encode(errors="surrogateescape")
    encodings = ["iso2022_jp"] if b"\x1b$" in data else [*_SUGGESTED, "cp1252"]
    found = (f"{show(text)} in {e}" for e in encodings if (text := _reading(data, e)))
    return (
        f"the text is not UTF-8, and its encoding is unclear: {show(data)} would be "
        f"{', '.join(found) or 'no text'}. Save the file as UTF-8, or name its encoding, as in "
        "--encoding cp932 for Shift JIS, or --encoding cp1252 for Windows-1252"
    )


def _reading(data: bytes, encoding: str) -> str:
    with suppress(UnicodeDecodeError):
        return data.decode(encoding)
    return ""


def _unify(text: str) -> str:
    # Joined files have marks in the middle, and DOS ends a file with Ctrl-Z.
    text = text.replace("\ufeff", "").removesuffix("\x1a")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
