"""Find the result in what a simulator printed."""

import re
from collections.abc import Mapping, Sequence, Set
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from abc_tell._colony.problem.goal import VALUE
from abc_tell._common.checks import show
from abc_tell._running.output.labels import Labelled, find, last_object, pairs
from abc_tell._running.output.logs import quoted
from abc_tell._running.output.numbers import quantity
from abc_tell._running.output.others import other_outputs
from abc_tell._running.output.pattern import by_pattern, groups_of
from abc_tell._tables.formats.text import key
from abc_tell._tables.layout.constraints import constraint, in_order
from abc_tell._tables.values.numerals import decimal_marks, readings

_RESERVED = re.compile(r"^[ \t]*(?:value|constraint[\w.\-]*)[ \t]*[=:].*", re.I | re.M)
_ALONE = re.compile(r"[ \t]*\S+[ \t]*")
_LAST_LINES = 200  # where a summary stands; further up, labels are those of a solver's log


class Wanted(NamedTuple):
    """What to look for.

    Attributes
    ----------
    outputs : list of str
        The objectives, and then the constrained outputs.
    named : bool
        Whether the run has declared any, and so can keep other outputs.
    """

    outputs: list[str]
    named: bool
    pattern: re.Pattern[str] | None


@dataclass
class Reading:
    """What was found, as JSON data. A wanted output that is not among ``outputs`` is missing.

    Attributes
    ----------
    constraints : dict
        From lines like ``constraint_mass = -0.5``.
    lines : list of str
        Those that the wanted outputs and the constraints are from.
    later : list of str or None
        If the value is a bare number, the lines after it that hold numbers.
    """

    outputs: dict[str, Any] = field(default_factory=dict)
    constraints: dict[str, float] = field(default_factory=dict)
    units: dict[str, str] = field(default_factory=dict)
    lines: list[str] = field(default_factory=list)
    later: list[str] | None = None

    def missing(self, wanted: Wanted) -> list[str]:
        return [name for name in wanted.outputs if not isinstance(self.outputs.get(name), float)]

    def complaint(self, wanted: Wanted) -> str:
        """The reason for a failure, if an output is missing."""
        missing = self.missing(wanted)
        if wanted.pattern and missing[0] in groups_of(wanted.pattern, wanted.outputs):
            lack = f"match for {show(wanted.pattern.pattern)}"
        elif missing[0] == VALUE:
            lack = "number alone on a line or after 'value ='"
        else:
            lack = f"line like {' or '.join(repr(f'{name} = ...') for name in missing)}"
        found = in_short(self.outputs, wanted.outputs)
        return f"the command printed no {lack}" + (f" (only {found})" if found else "")


def read_output(output: str, wanted: Wanted) -> Reading:
    """Raises ValueError, and quotes the line, for a wanted number that cannot be read."""
    lines, reading, names = output.split("\n"), Reading(), wanted.outputs
    found = by_pattern(output, wanted.pattern, names)
    data = last_object(lines, {*names} - {VALUE, *found})
    fields = {name: _field(name, data, names) for name in names if name not in found}
    data = data if any(fields.values()) else {}  # or it is just a line of the log
    reserved = _reserved(output, data, wanted.named)
    for name in fields:
        if name == VALUE == names[0]:
            pair = fields[name] or reserved.get(VALUE) or _bare(lines, reading)
        else:
            pair = fields[name] or find(name, lines, {*names} - {name})
        if pair and name not in groups_of(wanted.pattern, names):
            found[name] = pair
    anonymous = in_order({*filter(constraint, reserved)} - {*map(constraint, names)})
    found |= {name: reserved[name] for name in anonymous}
    marks = _enter(found, anonymous, reading)
    if wanted.named:
        others, units = other_outputs(lines[-_LAST_LINES:], data, names, marks)
        reading.outputs |= others
        reading.units |= units
    return reading


def in_short(outputs: Mapping[str, Any], names: Sequence[str]) -> str:
    """Some outputs of a result, for a message."""
    found = (name for name in names if name in outputs)
    return ", ".join(f"{'the value' if n == VALUE else n} {outputs[n]}" for n in found)


def _reserved(output: str, data: Mapping[str, Any], named: bool) -> dict[str, Labelled]:
    """The last mention of ``value``, and of each constraint that is given as a number."""
    lines = (next(pairs(line), None) for line in _RESERVED.findall(output))
    found = {constraint(pair.label) or key(pair.label): pair for pair in lines if pair}
    for label, value in data.items():
        if heading := constraint(label):
            parts = enumerate(value) if isinstance(value, list) else [("", value)]
            found |= {f"{heading}{k}": _as_pair(label, part) for k, part in parts}
    if named:  # "Constraints: 120" is a solver's count
        found.pop("constraint_", None)
    return found


def _field(name: str, data: Mapping[str, Any], names: Sequence[str]) -> Labelled | None:
    alike = [k for k in data if key(k) == key(name) and k not in names]
    chosen = name if name in data else alike[0] if len(alike) == 1 else None
    return None if chosen is None else _as_pair(chosen, data[chosen])


def _as_pair(label: str, value: Any) -> Labelled:
    """A field of JSON as if it were a line. An exponent keeps 1.234 from meaning 1,234."""
    text = value if isinstance(value, str) else "nan" if value is None else repr(value)
    if isinstance(value, int | float):
        with suppress(OverflowError):
            text = f"{float(value):.17e}"
    return Labelled(label, text, f"{label}: {show(value)}")


def _bare(lines: Sequence[str], reading: Reading) -> Labelled | None:
    """The last number that is alone on its line."""
    for at in reversed(range(len(lines))):
        if _ALONE.fullmatch(lines[at]) and readings(lines[at]):
            later = lines[at + 1 :][-_LAST_LINES:]
            reading.later = [quoted(line) for line in later if re.search(r"\d", line)]
            return Labelled(VALUE, lines[at], lines[at])
    return None


def _enter(found: Mapping[str, Labelled], anonymous: Sequence[str], reading: Reading) -> Set[str]:
    """Read the numbers, and return the decimal marks that they use."""
    titles = {name: "the value" if name == VALUE else name for name in found}
    quantities = {}
    try:
        for name in found:
            quantities[name] = quantity(titles[name], found[name].text)
        marks = decimal_marks(amount.digits for amount in quantities.values())
        for name, amount in quantities.items():
            numbers = reading.constraints if name in anonymous else reading.outputs
            numbers[name] = amount.value(titles[name], marks)
            if unit := amount.unit or found[name].unit:
                reading.units[name] = unit
    except ValueError as error:
        raise ValueError(f"{error}, in the line: {quoted(found[name].line)}") from None
    reading.lines = list(dict.fromkeys(quoted(pair.line) for pair in found.values()))
    return marks
