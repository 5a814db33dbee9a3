"""The results that a run has, and those that it once had."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import chain
from typing import Any

from abc_tell._colony import Colony
from abc_tell._colony.problem.headings import CONSTRAINT
from abc_tell._colony.problem.measured import UNMEASURED, Measured, Outputs
from abc_tell._colony.reading.outputs import read_output
from abc_tell._space.rules.block import is_number
from abc_tell._tables.rows.columns import Columns
from abc_tell._tables.rows.result import Result, alike
from abc_tell._tables.rows.rounding import Params
from abc_tell._tables.values.names import constraint


class Recorded:
    """``constraints`` are the headings that a table has for those that are told as numbers."""

    def __init__(self, colony: Colony, columns: Columns, constraints: Sequence[str]) -> None:
        self._history, self._goal = colony.history, columns.goal
        self._headings = constraints or [constraint(c) or c for c in columns.constraints]
        self._failed, self._reasons = self._history.failed, self._history.reasons
        self._places = {id: at for at, id in enumerate(self._history.ids.tolist())}
        # By id, what each revision replaced, with the defaults that were given "later".
        self._former: dict[int, list[dict[str, Any]]] = defaultdict(list)
        for revision in colony.revisions:
            if revision["id"] is not None:
                self._former[revision["id"]].append(revision["old"] | {"later": {}})
            elif defaults := revision["new"].get("defaults"):
                for entry in chain(*self._former.values()):
                    entry["later"] |= defaults

    def __contains__(self, id: int) -> bool:
        return id in self._places

    def get(self, id: int) -> Result | None:
        if (at := self._places.get(id)) is None:
            return None
        history = self._history
        told = history.outputs(at) | history.told(at) | dict.fromkeys(history.lacks(at), UNMEASURED)
        result = self._result(told, history.told_constraints(at), bool(self._failed[at]))
        result.reason = self._reasons.get(id)
        return result

    def params(self, id: int) -> Params:
        return self._history.params(self._places[id])

    def last_params(self, id: int) -> Params | None:
        """The same, or those with which its result was withdrawn."""
        if id in self._places:
            return self.params(id)
        return next(
            (old["params"] for old in self._former.get(id, [])[::-1] if "params" in old), None
        )

    def reason(self, id: int) -> str | None:
        """As an export shows it, where it may be one that nobody told."""
        return self._history[self._places[id]]["reason"] if id in self._places else None

    def role(self, id: int) -> str | None:
        return self._history[self._places[id]]["role"] if id in self._places else None

    def present(self, among: Iterable[int] | None = None) -> Iterator[tuple[int, Params, Result]]:
        ids = self._places if among is None else among
        return ((id, self.params(id), told) for id in ids if (told := self.get(id)))

    def withdrawn(self) -> Iterator[tuple[int, Params, Result]]:
        """The results that were corrected or discarded, which an old table must not bring back."""
        for id in self._former:
            for params, result in self._once_had(id):
                if params or id in self._places:
                    yield id, params or self.params(id), result

    def was_withdrawn(self, id: int, result: Result, wholly: bool = False) -> bool:
        """Whether a row shows a result that its id once had; ``wholly``, and no newer output."""
        return any(
            not known.conflicts(result if wholly else self.as_then(known, result))
            for _, known in self._once_had(id)
        )

    def as_then(self, withdrawn: Result, result: Result) -> Result:
        """A result without the outputs that came in later, if it has a withdrawn one's numbers."""
        was, now = (r.bare.declared | r.others for r in (withdrawn, result))
        numbers = [n for n in was.keys() & now.keys() if is_number(was[n]) and is_number(now[n])]
        if not numbers or not all(alike(was[name], now[name]) for name in numbers):
            return result
        later = {*self._goal.outputs} - withdrawn.declared.keys()
        return replace(
            result, declared={n: v for n, v in result.declared.items() if n not in later}
        )

    def _once_had(self, id: int) -> Iterator[tuple[Params | None, Result]]:
        """No row can show one that today's problem refuses, such as a curve of another length."""
        for entry in self._former.get(id, ()):
            try:
                result = self._from_revision(entry)
            except (TypeError, ValueError):
                continue
            since = entry["later"] | entry["outputs"]  # either may be a parameter by now
            since = {name: since[name] for name in since.keys() & self._goal.space.names}
            yield entry.get("params") and since | entry["params"], result

    def _from_revision(self, entry: dict[str, Any]) -> Result:
        limits = {f"{CONSTRAINT}{k}": g for k, g in enumerate(entry.get("constraints", ()))}
        told = dict.fromkeys(self._goal.outputs, math.nan) | entry["outputs"] | limits
        told |= {name: Measured(told[name], e) for name, e in entry.get("errors", {}).items()}
        told |= dict.fromkeys(entry.get("unmeasured", ()), UNMEASURED)
        told |= {n: read_output(self._goal, n, told[n], n) for n in self._goal.outputs}
        later = entry["later"].keys() - entry["outputs"].keys() - {*entry.get("unmeasured", ())}
        failed = self._goal.fails(told | dict.fromkeys(later & {*self._goal.outputs}, UNMEASURED))
        told = {name: value for name, value in told.items() if name not in later}
        return self._result(told, [told.pop(name) for name in limits], failed)

    def _result(self, told: Outputs, constraints: list[Any], failed: bool) -> Result:
        goal = self._goal
        declared = {name: told[name] for name in goal.outputs if name in told}
        declared |= {} if failed else dict(zip(self._headings, constraints, strict=False))
        others = {n: v for n, v in told.items() if n not in declared and n not in goal.objectives}
        return Result(declared, others, failed)
