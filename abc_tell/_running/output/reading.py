"""Read a result by one rule: an output is the number on the last line that names it.

`labels` says what names it, and `numbers` what a number is.
"""

import math
import re
from collections.abc import Collection, Mapping, Sequence, Set
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from abc_tell._colony.problem.goal import VALUE
from abc_tell._colony.problem.measured import UNMEASURED, Measured
from abc_tell._colony.reading.words import understood
from abc_tell._common.checks import show
from abc_tell._running.output.labels import Log, Mention, qualifier, spelling, unquoted
from abc_tell._running.output.logs import quoted
from abc_tell._running.output.numbers import quantity
from abc_tell._running.output.pattern import Pattern, by_pattern, groups_of
from abc_tell._tables.formats.text import UNREADABLE
from abc_tell._tables.values.names import constraint, in_order, key
from abc_tell._tables.values.numerals import array, decimal_marks, readings

SUMMARY_LINES = 200  # at the end of a log; further up, labels are those of a solver's steps

_ALONE = re.compile(r"[ \t]*\S+[ \t]*")
_LITERALS = {"true": True, "false": False, "null": math.nan, "none": math.nan}
_MEASURED = re.compile(
    r"""Measured\((?P<a>.+?),\s*(?P<b>\[.*\]|[^][,]+)\)"""
    r"""|\{\s*["']value["']\s*:(?P<c>.+),\s*["']error["']\s*:(?P<d>.+)\}"""
    r"""|\{\s*["']error["']\s*:(?P<f>.+),\s*["']value["']\s*:(?P<e>.+)\}""",
    re.DOTALL,
)
# Of outputs that the run has not asked for:
_NAME = re.compile(r"[^\W\d][\w./\-]{0,39}(?: [^\W\d][\w./\-]{0,19}){0,2}")  # up to three words
_SPICE_WORDS = {"at", "from", "to", "targ", "trig", "with"}  # that follow a .meas result
_LONGEST_TEXT, _LONGEST_ARRAY = 1000, 10_000


class Wanted(NamedTuple):
    """What to look for.

    Attributes
    ----------
    outputs : list of str
        The names that a result must hold.
    named : bool
        Whether the run has declared any, and so can keep other outputs.
    arrays : set of str
        Those that are matched to an array.
    """

    outputs: list[str]
    named: bool
    pattern: Pattern
    arrays: Set[str] = frozenset()


@dataclass
class Reading:
    """What was found. A wanted output that is not among ``outputs`` is missing.

    Attributes
    ----------
    constraints : dict
        From lines like ``constraint_mass = -0.5``.
    lines : dict
        The line that each wanted output and each constraint is from.
    qualifiers : dict
        For each wanted output that has a label, what sets that apart from the plain name.
    """

    outputs: dict[str, Any] = field(default_factory=dict)
    constraints: dict[str, Any] = field(default_factory=dict)
    units: dict[str, str] = field(default_factory=dict)
    lines: dict[str, str] = field(default_factory=dict)
    qualifiers: dict[str, str] = field(default_factory=dict)

    def missing(self, wanted: Wanted) -> list[str]:
        return [name for name in wanted.outputs if name not in self.outputs]


def read_output(output: str, wanted: Wanted) -> Reading:
    """Raises ValueError, and quotes the line, for a wanted number that cannot be read."""
    log, reading = Log(output, wanted.outputs), Reading()
    found = by_pattern(output, wanted.pattern, wanted.outputs)
    for name in wanted.outputs:
        if name not in groups_of(wanted.pattern, wanted.outputs):
            may_be_bare = name == VALUE == wanted.outputs[0]
            try:
                place = log.find(name)
            except ValueError:  # a broken object, which is harmless above the result
                if not (may_be_bare and _ends_in_number(output)):
                    raise
                place = None
            if may_be_bare and (bare := _bare_number(log, place)):
                found[name] = bare
            elif place:
                found[name] = log.unwrapped(*place) if name in wanted.arrays else place[1]
                reading.qualifiers[name] = qualifier(place[1], name) or ""
    constraints = _constraints(log, wanted, found.values())
    found |= constraints
    marks = decimal_marks(_digits(mention) for mention in found.values())
    for name, mention in found.items():
        try:
            value, unit = _value(title(name), mention, marks, name in wanted.arrays)
        except ValueError as error:
            raise ValueError(f"{error}, in the line: {quoted(mention.line)}") from None
        (reading.constraints if name in constraints else reading.outputs)[name] = value
        reading.lines[name] = quoted(mention.line)
        reading.units |= {name: unit} if unit else {}
    if wanted.named:
        _keep_others(log, wanted, marks, reading)
    return reading


def complaint(output: str, reading: Reading, wanted: Wanted) -> str:
    """The reason for a failure, if an output is missing."""
    missing, hint = reading.missing(wanted), ""
    if wanted.pattern and missing[0] in groups_of(wanted.pattern, wanted.outputs):
        lack = f"match for {show(wanted.pattern.pattern)}"
    elif missing[0] == VALUE:
        lack = "number alone on a line or after 'value ='"
    else:
        lack = f"line like {' or '.join(repr(f'{name} = ...') for name in missing)}"
        near = re.compile(rf"(?<!\w){spelling(missing[0])}\b\D{{1,30}}\d", re.IGNORECASE).search
        if line := next(filter(near, reversed(output.split("\n")[-SUMMARY_LINES:])), None):
            hint = f". If it is in {quoted(line)!r}, pass a --pattern"
    if not missing[0].isascii() and not hint:
        hint = ". If its output is not UTF-8, name the encoding, as in --encoding cp932"
    found = in_short(reading.outputs, wanted.outputs)
    return f"the command printed no {lack}" + (f" (only {found})" if found else "") + hint


def in_short(outputs: Mapping[str, Any], names: Sequence[str]) -> str:
    """Some outputs of a result, for a message."""
    return ", ".join(f"{title(name)} {shown(outputs[name])}" for name in names if name in outputs)


def shown(value: Any) -> str:
    if value is UNMEASURED:
        return "not measured"
    if isinstance(value, Measured):
        return shown(value.value) + f" ± {value.error}" * isinstance(value.value, float)
    return f"of {value.size:,} numbers" if isinstance(value, np.ndarray) else str(value)


def title(name: str) -> str:
    return "the value" if name == VALUE else name


def _bare_number(log: Log, place: tuple[int, Mention] | None) -> Mention | None:
    """The last number alone on a line. It names ``value``, unless a line starts with that name."""
    is_plain = place and qualifier(place[1], VALUE) == ""
    if place and is_plain and place[1].leads:
        return None
    after = place[0] if place and (is_plain or place[1].leads) else 0
    if place and place[1].is_field:  # what follows may be the numbers of its arrays
        after = max(at for at, line in enumerate(log.lines) if "}" in line)
    lines = (line for line in reversed(log.lines[after:]) if _ALONE.fullmatch(line))
    line = next(filter(readings, lines), None)
    return Mention(VALUE, line, line, VALUE) if line else None


def _ends_in_number(output: str) -> bool:
    """Whether the last line is one alone, and no part of an object that is still open."""
    before, _, last = output.rstrip().rpartition("\n")
    opening = before[before.rfind("{") :].partition("\n")[0].rstrip()
    closed = opening.endswith("...") or before.count("{") <= before.count("}")
    return bool(closed and _ALONE.fullmatch(last) and readings(last))


def _constraints(log: Log, wanted: Wanted, results: Collection[Mention]) -> dict[str, Mention]:
    """The last mention of each constraint that is given as a number, as ``constraint_mass`` is.

    Nobody has declared those, so ``constraint_tol`` among a solver's settings is not one. It must
    start its line, stand in a line of the ``results``, or be behind a log's prefix as they are.
    """
    lines = {result.line for result in results}
    logged = any(result.is_logged for result in results)
    found: dict[str, Mention] = {}
    for _, mention in log.mentions("constraint"):
        heading = constraint(mention.label)
        if not heading or mention.heading or " " in mention.label:
            continue
        is_logged = logged and mention.is_first and _digits(mention)
        if not (mention.leads or mention.is_field or mention.line in lines or is_logged):
            continue
        if mention.is_field and mention.text.startswith("["):
            for at, text in enumerate(filter(str.strip, mention.text[1:-1].split(","))):
                found.setdefault(f"{heading}{at}", mention._replace(text=text))
        elif heading != "constraint_" or (not wanted.named and (mention.leads or mention.is_field)):
            found.setdefault(heading, mention)  # "Constraints: 120" is more often a solver's count
    return {name: found[name] for name in in_order(found.keys() - map(constraint, wanted.outputs))}


def _text(mention: Mention) -> str:
    text = mention.text.strip()
    return unquoted(text) or text if mention.is_field else text


def _is_literal(mention: Mention) -> bool:
    """Whether it is a number of JSON's or Python's, which has a decimal point."""
    return mention.is_field and unquoted(mention.text) is None


def _digits(mention: Mention) -> str:
    """What a mention shows of the decimal mark that the lines use."""
    with suppress(ValueError):
        return "" if _is_literal(mention) else quantity("", _text(mention)).digits
    return ""


def _value(name: str, mention: Mention, marks: Set[str], is_array: bool) -> tuple[Any, str]:
    """What `Colony.tell` takes for the text after a label, and its unit."""
    text = _text(mention)
    if mention.is_field and text.lower() in _LITERALS:
        return float(_LITERALS[text.lower()]), ""
    if parts := _MEASURED.fullmatch(text):
        texts = [part.strip() for _, part in sorted(parts.groupdict().items()) if part]
        return Measured(*(array(name, f"[{text}]")[0] for text in texts)), mention.unit
    if is_array and text.startswith("["):
        return array(name, text), mention.unit
    try:
        amount = quantity(name, text)
    except ValueError:
        if (meant := understood(text)) is None:
            if is_array:
                return array(name, text), mention.unit  # which says how to write one
            raise
        return meant, mention.unit
    value, unit = amount.with_error(name, {"."} if _is_literal(mention) else marks)
    return value, unit or mention.unit


def _keep_others(log: Log, wanted: Wanted, marks: Set[str], reading: Reading) -> None:
    """Add the outputs that the run has not asked for, which a later revision may need."""
    taken = {"", *map(key, wanted.outputs)}
    with suppress(ValueError):  # a broken object, above the lines that count
        for _, mention in log.mentions(lines=SUMMARY_LINES):
            name = mention.name
            if key(name) in taken or constraint(name) or mention.heading or UNREADABLE in name:
                continue
            taken.add(key(name))  # even if this last mention cannot be read
            with suppress(ValueError):
                if mention.is_field:
                    reading.outputs[name] = _other_field(mention)
                elif _NAME.fullmatch(name) and key(name) not in _SPICE_WORDS:
                    amount = quantity(name, mention.text)
                    value = amount.value(name, marks)
                    if len(amount.rest.split()) <= 1 and math.isfinite(value):
                        reading.outputs[name] = value
                        if unit := amount.unit or mention.unit:
                            reading.units[name] = unit


def _other_field(mention: Mention) -> Any:
    """Text is kept only from an object, since a log may show passwords. ValueError for no value."""
    text = mention.text
    if (content := unquoted(text)) is not None:
        if len(content) > _LONGEST_TEXT or UNREADABLE in content:
            raise ValueError(content)
        return content
    if text.lower() in ("true", "false"):
        return text.lower() == "true"
    if re.fullmatch(r"-?\d{1,18}", text):
        return int(text)
    value = _value(mention.name, mention, {"."}, is_array=True)[0]
    if text.lower() in _LITERALS or not 0 < np.size(value) <= _LONGEST_ARRAY:
        raise ValueError(text)
    return value
