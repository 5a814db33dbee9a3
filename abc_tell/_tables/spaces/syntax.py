"""The text of a space file as nested dicts: TOML, or JSON.

Space files with decimal commas, curly quotes or a title are in use and must keep opening. Such
lines are rewritten as TOML, and a note shows the first. No other form is to be added.
"""

import json
import re
import tomllib
from collections import Counter
from typing import Any

from abc_tell._common.checks import show
from abc_tell._tables.values.numerals import decimal_marks, number, readings

_TYPOGRAPHY = str.maketrans("\u201c\u201d\u201e\u2018\u2019\u00a0\u2212", '"""\'\' -')
_STRING = r"""(?<!\\)"(?:[^"\\]|\\.)*+"|'[^']*'"""
_WORD = re.compile(rf"{_STRING}|#.*|(?P<word>[^\s\"'#,=\[\]{{}}]+)")
_ENTRY = re.compile(rf"\s*(?P<key>(?:[\w.\-]|{_STRING})+)\s*=(?P<value>(?:{_STRING}|[^#\"'])*)")
_HEADER = re.compile(r"\s*\[([^\[\]\"'.]+)\]\s*(?:#.*)?")
_BRACKET = re.compile(r"\s*(\[|\w+\s*:\s*\[[\"'])")  # no title opens a table, or a list of texts
_PAIR = r"-?\d+(?:,\d+)?"
_MAX_DOTS = 16  # in a key: the parser's time and memory grow with their square
_DOTTED = re.compile(rf"(?:\.[ \t]*+(?:[\w\-]++|{_STRING})[ \t]*+){{{_MAX_DOTS}}}")
_MAX_REPAIRED = 10_000  # characters of a line; a program that writes longer ones writes valid TOML


def parse(name: str, text: str, notes: list[str]) -> dict[str, Any]:
    try:
        if text.lstrip().startswith("{"):
            return _json(name, text)
        return _toml(name, text.split("\n"), notes)
    except RecursionError:
        raise ValueError(f"{name}: expected a space, got brackets that nest too deeply") from None


def _json(name: str, text: str) -> dict[str, Any]:
    def table(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        if twice := [key for key, n in Counter(key for key, _ in pairs).items() if n > 1]:
            raise ValueError(f"{name}: expected each key once, got {show(twice[0])} twice")
        return dict(pairs)

    try:
        entries = json.loads(text, object_pairs_hook=table)
    except json.JSONDecodeError as error:
        line = show(text.split("\n")[error.lineno - 1].strip())
        raise ValueError(
            f"{name}, line {error.lineno}: expected JSON, got {line} ({error.msg})"
        ) from None
    return {label: entry for label, entry in entries.items() if entry is not None}


def _toml(name: str, lines: list[str], notes: list[str]) -> dict[str, Any]:
    for at, line in enumerate(lines, 1):
        if "," not in line:
            continue
        lists = re.findall(rf"=\s*\[\s*({_PAIR}(?:, +{_PAIR})+)\s*\]", line.split("#")[0])
        if any(re.search(r"\d,\d", items) for items in lists):
            raise ValueError(
                f"{name}, line {at}: {show(line.strip())} is ambiguous, as a comma may end a value "
                "or be a decimal mark. Write decimal points, and a space after every comma"
            )
    try:
        try:
            return _loads(name, lines)
        except tomllib.TOMLDecodeError as error:
            if max(map(len, lines)) > _MAX_REPAIRED:
                raise
            at = _line(error, lines)
            entries = _loads(name, repaired := _repaired(name, lines))
    except tomllib.TOMLDecodeError as error:
        cause, at = str(error).partition(" (at ")[0], _line(error, lines)
        raise ValueError(
            f"{name}, line {at}: expected TOML, got {show(lines[at - 1].strip())} ({cause})"
        ) from None
    reading = f"read as {show(new)}" if (new := repaired[at - 1].strip()) else "passed over"
    notes.append(
        f"{name}, line {at}: {show(lines[at - 1].strip())} is not TOML, and was {reading}."
    )
    return entries


def _line(error: tomllib.TOMLDecodeError, lines: list[str]) -> int:
    found = re.search(r"\(at line (\d+)", str(error))
    return int(found[1]) if found else len(lines)


def line_of(text: str, table: str) -> int:
    """Where a table starts, for a message."""
    found = re.search(rf"""^[ \t]*\[?[ \t]*["']?{re.escape(table)}["']?\s*[\].=:]""", text, re.M)
    return text.count("\n", 0, found.start()) + 1 if found else 1


def _loads(name: str, lines: list[str]) -> dict[str, Any]:
    for at, line in enumerate(lines, 1):
        if "." in line and _DOTTED.search(line):
            raise ValueError(
                f"{name}, line {at}: a key must have fewer than {_MAX_DOTS} dots, got {show(line)}"
            )
    return tomllib.loads("\n".join(lines))


def _repaired(name: str, lines: list[str]) -> list[str]:
    """The lines as TOML, each in its old place."""
    lines = [_straight(line) for line in lines]
    entries = [_ENTRY.match(line) for line in lines]
    marks = decimal_marks(entry["value"] for entry in entries if entry)
    started, result = False, []
    for at, (line, entry) in enumerate(zip(lines, entries, strict=True), 1):
        started = started or bool(entry) or bool(_BRACKET.match(line))
        if not started:  # a title
            line = ""
        elif header := _HEADER.fullmatch(line):
            line = f"[{json.dumps(header[1].strip(), ensure_ascii=False)}]"
        elif entry:
            where, value = f"{name}, line {at}: {entry['key']}", entry["value"].strip()
            items = value[1:-1].split(";") if re.fullmatch(r"\[.*;.*\]", value) else []
            if readings(value):
                line = f"{entry['key']} = {_number(where, value, marks)}"
            elif items and all(map(readings, items)):
                numbers = [_number(where, item, decimal_marks(items) or marks) for item in items]
                line = f"{entry['key']} = [{', '.join(numbers)}]"
            else:
                line = line[: entry.start("value")] + _words(line[entry.start("value") :])
        else:
            line = _words(line)
        result.append(line)
    return result


def _straight(line: str) -> str:
    """The line with plain quotes, spaces and minus signs, outside of its strings."""
    return re.sub(rf"({_STRING})|[^\"']+", lambda m: m[1] or m[0].translate(_TYPOGRAPHY), line)


def _number(where: str, text: str, marks: set[str]) -> str:
    value = number(where, text, marks)
    return str(int(text) if re.fullmatch(r"\s*[+-]?\d+\s*", text) else float(value))


def _words(text: str) -> str:
    """Mend True and 1.5D-03 outside of strings and comments."""

    def mend(match: re.Match[str]) -> str:
        word = match["word"] or ""
        if word.lower() in ("true", "false"):
            return word.lower()
        return _number("", word, {"."}) if readings(word) else match[0]

    return _WORD.sub(mend, text)
