"""Find the result in what a simulator printed."""

import math
import os
import re
from pathlib import Path

from abc_tell._common.checks import show
from abc_tell._common.console import printable
from abc_tell._tables.columns import constraint, in_order
from abc_tell._tables.numerals import decimal_marks, number, readings
from abc_tell._tables.results import Outcome
from abc_tell._tables.text import MAX_BYTES, marked_encoding

_COLOUR = re.compile(r"\x1b\[[0-9;?]*[A-Za-z]")
_LABELLED = re.compile(r"^[ \t]*(value|constraint[\w.\-]*)[ \t]*[=:][ \t]*(\S*)", re.I | re.M)
_ALONE = re.compile(r"^[ \t]*(\S+)[ \t]*$", re.MULTILINE)
_RULE = "number alone on a line or after 'value ='"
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
            return f": {printable(line[:_LONGEST_QUOTE])}"
    return ""


def read_outcome(output: str, pattern: re.Pattern[str] | None) -> Outcome:
    """The last ``value = ...``, else the last number alone on a line. Raises if there is none."""
    labelled = {
        constraint(label) or label.lower(): cell.rstrip(",;")
        for label, cell in _LABELLED.findall(output)
    }
    if pattern:
        matches = [match[min(pattern.groups, 1)] for match in pattern.finditer(output)]
        cell = matches[-1] if matches else None
    elif (cell := labelled.get("value")) is None:
        cell = next(filter(readings, reversed(_ALONE.findall(output))), None)
    if cell is None:
        wanted = f"match for {show(pattern.pattern)}" if pattern else _RULE
        raise ValueError(f"the command printed no {wanted}")
    cells = {name: labelled[name] for name in in_order(filter(constraint, labelled))}
    marks = decimal_marks([cell, *cells.values()])
    value = number("the value", cell, marks)
    if not math.isfinite(value):
        return Outcome((), f"the value was {cell}")
    return Outcome((value, *(number(name, cell, marks) for name, cell in cells.items())))
