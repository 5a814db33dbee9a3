"""A result as a row gives it, and whether it only repeats another."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from typing import Any

import numpy as np

from abc_tell._colony import Colony
from abc_tell._colony.problem.measured import UNMEASURED, Measured, Outputs, error_of, value_of
from abc_tell._colony.reading.words import understood
from abc_tell._common.console import listed
from abc_tell._tables.values.cells import text
from abc_tell._tables.values.names import by_name
from abc_tell._tables.values.numerals import last_place, rounds_to

_SAME_FROM_DIGITS = 6  # a result that comes again may have lost its digits after these


@dataclass
class Result:
    """Its values are those that `Colony.tell` takes.

    Attributes
    ----------
    declared : dict
        The outputs that the problem names, and then the constraints that are told as numbers, by
        their headings. What is yet to come is absent.
    others : dict
        The other outputs, with None for an empty cell.
    """

    declared: Outputs = field(default_factory=dict)
    others: Outputs = field(default_factory=dict)
    failed: bool = False
    reason: str | None = None

    @property
    def blank(self) -> bool:
        return not self.failed and not self.declared

    @property
    def bare(self) -> "Result":
        """Without its errors."""
        return replace(self, declared={name: value_of(v) for name, v in self.declared.items()})

    def lacks(self, names: Iterable[str]) -> list[str]:
        """What is yet to come. A failure needs nothing more."""
        return [] if self.failed else [name for name in names if name not in self.declared]

    def conflicts(self, new: "Result") -> str:
        """In words, what a new row says that this result does not. Other outputs do not count."""
        if new.blank or (self.failed and new.failed):
            return ""
        if new.failed:
            names = list(self.declared)
        else:  # under another objective, the row of a failure may not seem one
            names = [n for n, told in new.declared.items() if not alike(self.declared.get(n), told)]
        return f"{self._in_words(names)}, got {new._in_words(names)}" if names else ""

    def as_known(self, new: "Result") -> "Result":
        """A new row without its errors for the values that have none here."""
        plain = {n for n, known in self.declared.items() if not isinstance(known, Measured)}
        stated = {n: v.value for n, v in new.declared.items() if isinstance(v, Measured)}
        return replace(new, declared=new.declared | {n: stated[n] for n in plain & {*stated}})

    def updated(self, new: "Result") -> "Result":
        """This result with what a new row says. A number that is only rounded keeps its digits."""
        if not new.blank and new.failed != self.failed:  # only sound numbers outlast a failure
            sound = {name: told for name, told in self.declared.items() if _is_sound(told)}
            base = Result(*(({}, {}) if new.failed else (sound, self.others)), new.failed)
        else:
            base = self
        declared, others = _merged(base.declared, new.declared), _merged(base.others, new.others)
        return Result(declared, others, base.failed, new.reason or base.reason)

    def differs(self, other: "Result") -> bool:
        mine, theirs = ((r.declared | r.others) for r in (self, other))
        changed = any(not alike(mine.get(name), theirs.get(name)) for name in mine | theirs)
        return changed or (self.failed, self.reason) != (other.failed, other.reason)

    def news(self, new: "Result") -> list[str]:
        """The outputs, or the errors, that a new row has and this result lacks."""
        known, told = self.declared | self.others, new.declared | new.others
        lacking = [n for n in told if _is_nothing(known.get(n)) or known[n] is UNMEASURED]
        names = [n for n in lacking if not (_is_nothing(told[n]) or alike(UNMEASURED, told[n]))]
        stated = [name for name in told if isinstance(told[name], Measured)]
        names += [name for name in stated if not isinstance(known.get(name), Measured | str)]
        return [] if self.failed else names

    def _in_words(self, names: list[str]) -> str:
        words = (f"{name} {in_short(self.declared.get(name, UNMEASURED))}" for name in names)
        return "'failed'" if self.failed else listed(word.removeprefix("value ") for word in words)


def keywords(colony: Colony, results: Sequence[Result]) -> dict[str, Any]:
    """The arguments of `Colony.tell`, `Colony.add` and `Colony.correct`."""
    names, outputs = colony.history.constraint_names, colony.outputs
    values, constraints = [], []
    for result in results:
        told = {name: v for name, v in result.declared.items() if name in outputs}
        limits = {name: v for name, v in result.declared.items() if name not in outputs}
        others = {name: v for name, v in result.others.items() if v is not None}
        values.append(dict.fromkeys(outputs, math.nan) | told | others if told or others else None)
        constraints.append(by_name(names, limits) if limits and not result.failed else None)
    return {
        "values": values,
        "constraints": constraints if any(constraints) else None,
        "reason": [result.reason for result in results],
        "literal": True,
    }


def alike(known: Any, told: Any) -> bool:
    """Whether an output is the same, as far as a cell can show it."""
    if isinstance(known, Measured) or isinstance(told, Measured):
        return all(alike(part(known), part(told)) for part in (value_of, error_of))
    if known is UNMEASURED and isinstance(told, str):  # in a column that is only kept
        return understood(told) is UNMEASURED
    if _is_nothing(known) or _is_nothing(told):
        return _is_nothing(known) and _is_nothing(told)
    if isinstance(known, int | float) and isinstance(told, int | float):
        if known == told or not (known and math.isfinite(known) and math.isfinite(told)):
            return known == told
        shown, coarsest = Decimal(repr(+told)), Decimal(known).adjusted() - _SAME_FROM_DIGITS + 1
        return rounds_to(known, shown, min(last_place(shown), coarsest))
    spelt = text(told).lower() if isinstance(known, bool) else text(told)
    return text(known).strip() == spelt.strip()


def in_short(told: Any) -> str:
    """An output for a message."""
    if isinstance(value := value_of(told), np.ndarray):
        return f"({value.size:,} numbers)"
    if isinstance(told, Measured):
        return f"{told.value} ± {told.error}"
    return "not measured" if told is UNMEASURED else text(told)


def _merged(known: Outputs, told: Outputs) -> Outputs:
    return known | {k: v for k, v in told.items() if k not in known or not alike(known[k], v)}


def _is_nothing(told: Any) -> bool:
    return told is None or (isinstance(told, float | str) and str(told).strip() in ("", "nan"))


def _is_sound(told: Any) -> bool:
    value = value_of(told)
    return not isinstance(value, float | np.ndarray) or bool(np.isfinite(value).all())
