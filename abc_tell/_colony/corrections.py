"""Take results back: replace them, or withdraw them."""

import math
from typing import Any

import numpy as np

from abc_tell._colony.goal import VALUE
from abc_tell._colony.ledger import Ledger
from abc_tell._colony.rebuild import Draft
from abc_tell._common.checks import show
from abc_tell._common.codec import portable
from abc_tell._engine.hive import ADDED, ENQUEUED


def correct(ledger: Ledger, ids: list[int], values: Any, constraints: Any, reason: Any) -> Ledger:
    """The ledger with these results replaced. Constraint values stay, unless new ones are given."""
    draft = Draft.of(ledger, "correct")
    rows, records = _rows(ledger, ids), draft.records
    if len(set(ids)) < len(ids):
        raise ValueError(f"what must name each result once, got {show(ids)}")
    if constraints is None and ledger.width:
        constraints = [None if np.isnan(row).all() else row for row in records.constraints[rows]]
        values = [values] if np.isscalar(values) else values
    results = ledger.reader().read(ids, values, constraints, reason)
    if results.constraints.shape[1] > records.constraints.shape[1]:  # all results had failed
        records.constraints = np.full((len(records.ids), results.constraints.shape[1]), np.nan)
    records.constraint_names = results.constraint_names or records.constraint_names
    changes = []
    for k, (id, at) in enumerate(zip(ids, rows, strict=True)):
        why = results.reasons[k] if results.reasons else None
        old = _entry(*ledger.recorded(at), records.reasons.get(id))
        new = _entry(*ledger.described(results, k), why)
        if old == new:
            continue
        records.values[at], records.constraints[at] = results.values[k], results.constraints[k]
        records.outputs.pop(id, None)
        records.reasons.pop(id, None)
        if results.outputs and results.outputs[k]:
            records.outputs[id] = results.outputs[k]
        if why:
            records.reasons[id] = why
        summary = f"id {id} was corrected from {_in_words(old, new)} to {_in_words(new, old)}"
        changes.append(revision(ledger, "correct", summary, old, new, id))
    if not changes:
        return ledger
    corrected = draft.commit(ledger)
    corrected.revisions += changes
    return corrected


def withdraw(ledger: Ledger, ids: list[int], reopen: bool) -> Ledger:
    """The ledger without these results. With ``reopen``, their candidates are open again."""
    kind, ids = "retry" if reopen else "discard", list(dict.fromkeys(ids))
    draft = Draft.of(ledger, kind)
    rows, records, changes = _rows(ledger, ids), draft.records, []
    for id, at in zip(ids, rows, strict=True):
        old = _entry(*ledger.recorded(at), records.reasons.pop(id, None))
        summary = (
            f"id {id} was {'opened again' if reopen else 'discarded'}; it had {_in_words(old)}"
        )
        old["params"] = ledger.history.params(at)
        changes.append(revision(ledger, kind, summary, old, {}, id))
        records.outputs.pop(id, None)
        if reopen:
            role = records.roles[at]
            draft.open[id] = ENQUEUED if role == ADDED else role, records.x[at]
        else:
            records.kept.pop(id, None)
            records.outside.discard(id)
    if not changes:
        return ledger
    left = np.delete(np.arange(len(records.ids)), rows)
    records.ids, records.roles = (
        [records.ids[at] for at in left],
        [records.roles[at] for at in left],
    )
    records.x, records.values = records.x[left], records.values[left]
    records.constraints = records.constraints[left]
    draft.revised_at -= sum(at < draft.revised_at for at in rows)
    budget = ledger.engine.hive.budget
    if budget is not None and (needed := draft.evaluations + len(draft.open)) > budget:
        raise ValueError(
            f"budget must be at least {needed:,} to retry results that were added, got {budget:,}"
        )
    withdrawn = draft.commit(ledger)
    withdrawn.revisions += changes
    return withdrawn


def revision(
    ledger: Ledger,
    kind: str,
    summary: str,
    old: dict[str, Any],
    new: dict[str, Any],
    id: int | None = None,
) -> dict[str, Any]:
    """An entry of `Colony.revisions`."""
    return {
        "kind": kind,
        "id": id,
        "evaluations": ledger.engine.hive.evaluations,
        "old": portable(old),
        "new": portable(new),
        "summary": summary,
    }


def _rows(ledger: Ledger, ids: list[int]) -> list[int]:
    places = {id: at for at, id in enumerate(ledger.history._ids)}
    for id in ids:
        if id not in places:
            raise ledger.closed(id, "a recorded result")
    return [places[id] for id in ids]


def _entry(outputs: dict[str, Any], constraints: list[float], reason: str | None) -> dict[str, Any]:
    """A result as plain data, with None for NaN, so that equal ones compare equal."""
    entry: dict[str, Any] = {"outputs": {k: None if v != v else v for k, v in outputs.items()}}
    if not all(map(math.isnan, constraints)):
        entry["constraints"] = [None if math.isnan(g) else g for g in constraints]
    return entry | ({"reason": reason} if reason else {})


def _in_words(entry: dict[str, Any], other: dict[str, Any] | None = None) -> str:
    """What a result holds, and another does not."""
    theirs = {} if other is None else other["outputs"]
    told = {k: v for k, v in entry["outputs"].items() if v is not None}
    words = [
        f"{k} {show(v)}".removeprefix(f"{VALUE} ") for k, v in told.items() if theirs.get(k) != v
    ]
    if "constraints" in entry and entry["constraints"] != (other or {}).get("constraints"):
        words.append(f"constraints {show(entry['constraints'])}")
    if not told:
        words = [f"a failure ({entry['reason']})" if "reason" in entry else "a failure"]
    return ", ".join(words) or "the same outputs"
