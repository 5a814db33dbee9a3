"""Find labelled texts, such as ``mass = 3.1``, in the lines that a simulator printed."""

import ast
import json
import re
from collections.abc import Callable, Iterable, Iterator, Sequence, Set
from contextlib import suppress
from typing import Any, NamedTuple

from abc_tell._running.output.logs import quoted
from abc_tell._running.output.numbers import is_unit
from abc_tell._tables.formats.text import key

_LONGEST_LINE = 2000  # that may hold several pairs
_SHORT_NAME = 2  # letters, up to which T and t are likely to be two things
_PAIR = re.compile(r"\s*+([^=:]{1,100}+)([=:])(?!=)(.*)")
# The end of one pair's text and the next one's label: apart by a separator, or two bare words.
_NEXT = re.compile(
    r"(\s*+\S[^=:]*?)(?:[,;|\t]|  )\s*+(?=[^\W\d][^=:,;|\t]*+[=:])"
    r"|(\s*+[^\s=:]++)\s++(?=[^\W\d][^\s=:]*+\s*+[=:])"
)
_BRACKETS = re.compile(r"(.*\S)\s+[(\[]([^()\[\]]*)[)\]]")


class Labelled(NamedTuple):
    """A label, the text after it and the whole line. "Mass (kg)" has a name and a unit."""

    label: str
    text: str
    line: str
    name: str = ""
    unit: str = ""


def pairs(line: str) -> Iterator[Labelled]:
    """What a line such as ``mass = 3.1 kg, stress = 180`` says. Prose says nothing."""
    rest = line
    while match := _PAIR.match(rest):
        label, sign, text = match[1].rstrip(" \t."), match[2], match[3]
        rest = ""
        if len(line) <= _LONGEST_LINE and (more := _NEXT.match(text)):
            first = (more[1] or more[2]).strip()
            if re.match(r"\W?\.?\d", first) or (sign == "=" and " " not in first):
                text, rest = first, text[more.end() :]
        inner = _BRACKETS.fullmatch(label)
        # In brackets, "min" is more often a minimum than minutes.
        has_unit = inner and is_unit(inner[2]) and inner[2] != "min"
        yield Labelled(label, text, line, *(inner.groups() if inner and has_unit else [label]))


def find(name: str, lines: Sequence[str], others: Set[str]) -> Labelled | None:
    """The last pair for an output, in any letter case. ``others`` are the other outputs' names."""
    wanted = key(name)
    mention = re.compile(r"[\s_]+".join(map(re.escape, re.split(r"[\s_]+", name))), re.IGNORECASE)
    other_case = None
    remarked: dict[str, Labelled] = {}
    for line in filter(mention.search, reversed(lines)):
        for pair in pairs(line):
            if pair.label in others or pair.name in others:
                continue
            if wanted in (key(pair.label), key(pair.name)):
                if pair.name == name or len(name) > _SHORT_NAME:
                    return pair
                other_case = other_case or pair
            elif (inner := _BRACKETS.fullmatch(pair.label)) and key(inner[1]) == wanted:
                remarked.setdefault(key(pair.label), pair)
    # "Life (cycles)" is the life, but of "Stress (min)" and "Stress (max)" neither is the stress.
    return other_case or (next(iter(remarked.values())) if len(remarked) == 1 else None)


def last_object(lines: Sequence[str], names: Iterable[str]) -> dict[str, Any]:
    """The object that the output ends with, as JSON or as Python prints a dict.

    Raises ValueError for a broken one that has any of the names, lest an earlier line stand in.
    """
    end = len(lines)
    while end and not lines[end - 1].strip():
        end -= 1
    start = end - 1
    while start > 0 and lines[end - 1].rstrip() == "}" and not lines[start].startswith("{"):
        start -= 1  # it is indented over several lines
    if not (text := "\n".join(lines[start:end]).strip()).startswith("{"):
        return {}
    parsers: list[Callable[[str], Any]] = [json.loads, ast.literal_eval]
    for parse in parsers if len(text) <= _LONGEST_LINE else parsers[:1]:
        with suppress(ValueError, TypeError, SyntaxError, RecursionError, MemoryError):
            if isinstance(found := parse(text), dict):
                return {name: value for name, value in found.items() if isinstance(name, str)}
    if any(re.search(rf"[\"']{re.escape(name)}[\"']", text, re.IGNORECASE) for name in names):
        raise ValueError(f"the output must end with valid JSON, got: {quoted(lines[start])}")
    return {}
