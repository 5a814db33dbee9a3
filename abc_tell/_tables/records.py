"""Results in the form that a colony takes them, and whether a row only repeats one."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any

from abc_tell._colony import Colony
from abc_tell._colony.history import OUTSIDE
from abc_tell._common.console import listed
from abc_tell._tables.cells import text
from abc_tell._tables.constraints import by_name, constraint, constraint_headings
from abc_tell._tables.numerals import last_place, rounds_to
from abc_tell._tables.outcomes import Outcome
from abc_tell._tables.text import key

_SAME_FROM_DIGITS = 6  # a result that comes again may have lost its digits after these


@dataclass
class Record:
    """A whole result. Its ``constraints`` are by heading, in the run's order."""

    outputs: dict[str, Any] = field(default_factory=dict)
    constraints: dict[str, float] = field(default_factory=dict)
    failed: bool = False
    reason: str | None = None

    def conflicts(self, outcome: Outcome) -> str:
        """In words, what a row says that this result does not. Other outputs do not count."""
        if self.failed and outcome.failed:
            return ""
        if self.failed or outcome.failed:
            new = _shown(outcome.failed, outcome.numbers)
            return f"{_shown(self.failed, self.outputs)}, got {new}"
        known = self.outputs | dict(
            zip(outcome.constraints, self.constraints.values(), strict=False)
        )
        told = outcome.numbers | outcome.constraints
        differing = [name for name in told if not _same(known.get(name), told[name])]
        sides = (
            _shown(False, {name: side.get(name) for name in differing}) for side in (known, told)
        )
        return ", got ".join(sides) if differing else ""

    def updated(self, outcome: Outcome) -> "Record":
        """This result with what a row says. A number that is only rounded keeps its digits."""
        turned = self.failed != outcome.failed and not outcome.blank
        outputs = {} if turned and outcome.failed else dict(self.outputs)
        for name, number in outcome.numbers.items():
            if not _same(outputs.get(name), number):
                outputs[name] = float(number)
        for name, value in outcome.others.items():
            if not _alike(outputs.get(name), value):
                outputs[name] = value
        old = list(self.constraints.values()) or [math.nan] * len(outcome.constraints)
        constraints = {
            heading: known if _same(known, number) else float(number)
            for (heading, number), known in zip(outcome.constraints.items(), old, strict=False)
        }
        failed = self.failed if outcome.blank else outcome.failed
        return Record(
            {name: value for name, value in outputs.items() if value is not None},
            {} if failed else constraints or self.constraints,
            failed,
            outcome.reason or (None if turned else self.reason),
        )

    def differs(self, other: "Record") -> bool:
        def facts(record: Record) -> str:
            told = sorted((k, v) for k, v in record.outputs.items() if v is not None and v == v)
            return repr((told, list(record.constraints.values()), record.failed, record.reason))

        return facts(self) != facts(other)

    def lacks(self, names: Sequence[str]) -> list[str]:
        return [] if self.failed else [name for name in names if name not in self.outputs]


def recorded(colony: Colony) -> list[Record]:
    """The run's results, in its order."""
    history, found = colony.history, []
    table = history.constraints
    headings = constraint_headings(history.constraint_names, table.shape[1])
    for at, (row, numbers) in enumerate(zip(history, table.tolist(), strict=True)):
        failed = row["status"] == "failed"
        pairs = () if failed else zip(headings, numbers, strict=True)
        outputs = dict.fromkeys(() if failed else colony.outputs, math.nan) | history.outputs(at)
        reason = None if row["reason"] == OUTSIDE else row["reason"]
        found.append(Record(outputs, {constraint(h) or h: g for h, g in pairs}, failed, reason))
    return found


def was_withdrawn(
    colony: Colony, revisions: Sequence[dict[str, Any]], id: int, outcome: Outcome
) -> bool:
    """Whether a row shows a result that its id once had, and that was taken back."""
    for outputs in (revision["old"]["outputs"] for revision in revisions if revision["id"] == id):
        numbers = [outputs.get(name) for name in colony.objectives]
        failed = not all(isinstance(n, int | float) and math.isfinite(n) for n in numbers)
        if not Record(outputs, {}, failed).conflicts(Outcome(outcome.numbers, outcome.failed)):
            return True
    return False


def keywords(colony: Colony, records: Sequence[Record]) -> dict[str, Any]:
    """The arguments of `Colony.tell`, `Colony.add` and `Colony.correct`."""
    names, nothing = colony.history.constraint_names, dict.fromkeys(colony.objectives, math.nan)
    constraints = [by_name(names, r.constraints) if r.constraints else None for r in records]
    return {
        "values": [nothing | record.outputs for record in records],
        "constraints": constraints if any(constraints) else None,
        "reason": [record.reason for record in records],
    }


def _same(known: Any, shown: Decimal) -> bool:
    known = known if isinstance(known, int | float) else math.nan
    if not (math.isfinite(known) and shown.is_finite()):
        return str(known) == str(float(shown))
    place = min(last_place(shown), Decimal(known).adjusted() - _SAME_FROM_DIGITS + 1)
    return known == float(shown) or (known != 0 and rounds_to(known, shown, place))


def _alike(known: Any, told: Any) -> bool:
    """Whether another output is the same, as far as a cell can show it."""
    if isinstance(known, int | float) and isinstance(told, int | float):
        return _same(known, Decimal(repr(told)))
    if known is None or known != known or told is None:
        return told is None and (known is None or known != known or not text(known).strip())
    return text(known).strip() == text(told) or (
        type(known) is bool and key(text(told)) == text(known)
    )


def _shown(failed: bool, numbers: dict[str, Any]) -> str:
    if failed:
        return "'failed'"
    told = {k: math.nan if v is None else v for k, v in numbers.items() if not isinstance(v, str)}
    return listed(f"{name} {float(number)}".removeprefix("value ") for name, number in told.items())
