"""Results in the form that a colony takes them, and whether a row only repeats one."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any

from abc_tell._colony import Colony
from abc_tell._colony.results.history import OUTSIDE
from abc_tell._common.console import listed
from abc_tell._tables.rows.outputs import Outcome
from abc_tell._tables.values.cells import text
from abc_tell._tables.values.names import by_name, constraint, constraint_headings, key
from abc_tell._tables.values.numerals import last_place, rounds_to

_SAME_FROM_DIGITS = 6  # a result that comes again may have lost its digits after these


@dataclass
class Record:
    """A result. Its ``constraints`` are by heading, in the run's order.

    One that is older than some objectives counts as failed, with those as ``unmeasured``.
    """

    outputs: dict[str, Any] = field(default_factory=dict)
    constraints: dict[str, float] = field(default_factory=dict)
    failed: bool = False
    reason: str | None = None
    unmeasured: list[str] = field(default_factory=list)

    def conflicts(self, outcome: Outcome) -> str:
        """In words, what a row says that this result does not. Other outputs do not count."""
        if self.failed and outcome.failed:
            return ""
        if outcome.failed or (self.failed and not self.unmeasured):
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
        unmeasured = [name for name in self.unmeasured if name not in outcome.numbers]
        failed = self.failed if outcome.blank or unmeasured else outcome.failed
        turned, outputs = failed != self.failed, dict(self.outputs)
        if turned:  # a failure loses its numbers, and a mended one its gaps
            gaps = (
                name for name, v in self.outputs.items() if v in (math.inf, -math.inf) or v != v
            )
            stale = set(outputs if outcome.failed else gaps)
            outputs = {name: value for name, value in outputs.items() if name not in stale}
        for name, number in outcome.numbers.items():
            if name not in outputs or not _same(outputs[name], number):
                outputs[name] = float(number)
        for name, value in outcome.others.items():
            if not _alike(outputs.get(name), value):
                outputs[name] = value
        old = list(self.constraints.values()) or [math.nan] * len(outcome.constraints)
        constraints = {
            heading: known if _same(known, number) else float(number)
            for (heading, number), known in zip(outcome.constraints.items(), old, strict=False)
        }
        return Record(
            {name: value for name, value in outputs.items() if value is not None},
            {} if failed and not unmeasured else constraints or self.constraints,
            failed,
            outcome.reason or (None if turned else self.reason),
            unmeasured,
        )

    def differs(self, other: "Record") -> bool:
        def facts(record: Record) -> str:
            told = sorted((k, v) for k, v in record.outputs.items() if v is not None and v == v)
            return repr((told, list(record.constraints.values()), record.failed, record.reason))

        return facts(self) != facts(other)

    def lacks(self, names: Sequence[str]) -> list[str]:
        return (
            self.unmeasured if self.failed else [name for name in names if name not in self.outputs]
        )


class Recorded:
    """The results that a run has, and those that it once had."""

    def __init__(self, colony: Colony) -> None:
        history = colony.history
        self._colony, self._constraints = colony, history.constraints
        headings = constraint_headings(history.constraint_names, self._constraints.shape[1])
        self._headings = [constraint(heading) or heading for heading in headings]
        self._places = {id: at for at, id in enumerate(history.ids.tolist())}
        self._former: dict[int, list[dict[str, Any]]] = defaultdict(list)
        for revision in colony.revisions:
            if revision["id"] is not None:
                self._former[revision["id"]].append(revision["old"]["outputs"])

    def get(self, id: int) -> Record | None:
        return self.at(self._places[id]) if id in self._places else None

    def at(self, place: int) -> Record:
        colony, row = self._colony, self._colony.history[place]
        outputs, reason = colony.history.outputs(place), row["reason"]
        reason = None if reason == OUTSIDE else reason
        if row["status"] == "failed" and not (unmeasured := colony.history._unmeasured(place)):
            return Record(outputs, {}, True, reason)
        constraints = dict(zip(self._headings, self._constraints[place].tolist(), strict=True))
        if row["status"] == "failed":
            return Record(outputs, constraints, True, reason, unmeasured)
        return Record(dict.fromkeys(colony.outputs, math.nan) | outputs, constraints, False, reason)

    def params(self, id: int) -> dict[str, Any]:
        return self._colony.history.params(self._places[id])

    def role(self, id: int) -> str | None:
        return self._colony.history[self._places[id]]["role"] if id in self._places else None

    def was_withdrawn(self, id: int, outcome: Outcome) -> bool:
        """Whether a row shows a result that its id once had."""
        for outputs in self._former.get(id, ()):
            numbers = [outputs.get(name) for name in self._colony.objectives]
            failed = not all(isinstance(n, int | float) and math.isfinite(n) for n in numbers)
            if not Record(outputs, {}, failed).conflicts(Outcome(outcome.numbers, outcome.failed)):
                return True
        return False


def keywords(colony: Colony, records: Sequence[Record]) -> dict[str, Any]:
    """The arguments of `Colony.tell`, `Colony.add` and `Colony.correct`."""
    names, nothing = colony.history.constraint_names, dict.fromkeys(colony.objectives, math.nan)
    constraints = [by_name(names, r.constraints) if r.constraints else None for r in records]
    return {
        "values": [nothing | r.outputs if _has_content(r) else None for r in records],
        "constraints": constraints if any(constraints) else None,
        "reason": [record.reason for record in records],
    }


def _has_content(record: Record) -> bool:
    return any(isinstance(v, str) or math.isfinite(v) for v in record.outputs.values())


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
