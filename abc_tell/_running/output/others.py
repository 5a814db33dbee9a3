"""Outputs that the run has not asked for, which a later revision may need."""

import math
import re
from collections.abc import Mapping, Sequence, Set
from contextlib import suppress
from typing import Any

from abc_tell._running.output.labels import pairs
from abc_tell._running.output.numbers import quantity
from abc_tell._tables.formats.text import key
from abc_tell._tables.layout.constraints import constraint

_NAME = re.compile(r"[^\W\d][\w./\-]{0,39}(?: [^\W\d][\w./\-]{0,19}){0,2}")  # up to three words
_SPICE_WORDS = {"at", "from", "to", "targ", "trig", "with"}  # that follow a .meas result
_LONGEST_TEXT = 1000
_LARGEST_INT = 2**63


def other_outputs(
    lines: Sequence[str], data: Mapping[str, Any], wanted: Sequence[str], marks: Set[str]
) -> tuple[dict[str, Any], dict[str, str]]:
    """The fields of the JSON object, what is plainly a named number in the lines, and its units.

    Text counts only in JSON, since a log may show passwords.
    """
    outputs, units, taken = {}, {}, {"", *map(key, wanted)}
    for name, value in data.items():
        if key(name) not in taken and not constraint(name):
            taken.add(key(name))
            if _is_plain(value):
                outputs[name] = value
    taken |= _SPICE_WORDS
    for pair in (pair for line in reversed(lines) for pair in pairs(line)):
        name = pair.name
        if key(name) in taken or constraint(name) or not _NAME.fullmatch(name):
            continue
        taken.add(key(name))  # even if this last mention cannot be read
        with suppress(ValueError):
            amount = quantity(name, pair.text)
            if len(amount.rest.split()) <= 1 and math.isfinite(value := amount.value(name, marks)):
                outputs[name] = value
                if unit := amount.unit or pair.unit:
                    units[name] = unit
    return outputs, units


def _is_plain(value: object) -> bool:
    if isinstance(value, str):
        return len(value) <= _LONGEST_TEXT
    return isinstance(value, float) or (isinstance(value, int) and abs(value) < _LARGEST_INT)
