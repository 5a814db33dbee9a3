"""Take results back: replace them, or withdraw them."""

from dataclasses import replace
from typing import Any

import numpy as np

from abc_tell._colony.changes.rebuild import Draft
from abc_tell._colony.changes.revisions import result_entry, result_in_words, revision, same_entries
from abc_tell._colony.problem.goal import VALUE
from abc_tell._colony.problem.measured import Outputs
from abc_tell._colony.reading import frames
from abc_tell._colony.results import repeats
from abc_tell._colony.results.ledger import Ledger
from abc_tell._common.checks import show
from abc_tell._engine.hive import ADDED, ENQUEUED


def correct(
    ledger: Ledger, ids: list[int], values: Any, constraints: Any, reason: Any, literal: bool
) -> Ledger:
    """The ledger with these results replaced. What a bare number leaves unsaid stays."""
    draft, log = Draft.of(ledger, "correct"), ledger.log
    rows, records = _rows(ledger, ids), draft.records
    if len(set(ids)) < len(ids):
        raise ValueError(f"what must name each result once, got {show(ids)}")
    earlier = {id: log.told_constraints(at) for id, at in zip(ids, rows, strict=True)}
    known = {id: None if all(map(frames.is_blank, g)) else g for id, g in earlier.items()}
    results = replace(ledger.reader(literal), earlier=known).read(ids, values, constraints, reason)
    if results.constraints.shape[1] > records.constraints.shape[1]:  # all results had failed
        records.constraints = np.full((len(records.ids), results.constraints.shape[1]), np.nan)
    records.constraint_names = results.constraint_names or records.constraint_names
    if not frames.has_keys(values) and frames.named_rows(values) is None:
        told = zip(ids, results.outputs or [{}] * len(ids), results.failed, strict=True)
        results.outputs = [
            outputs if failed else _without_value(draft, id) | outputs
            for id, outputs, failed in told
        ]
    changes = []
    for k, (id, at) in enumerate(zip(ids, rows, strict=True)):
        why = results.reasons[k] if results.reasons else None
        old = result_entry(repeats.recorded(log, at), records.reasons.get(id))
        new = result_entry(repeats.described(ledger.goal, results, k), why)
        if same_entries(old, new):
            continue
        records.values[at], records.constraints[at] = results.values[k], results.constraints[k]
        records.forget(id)
        if results.outputs and results.outputs[k]:
            records.outputs[id] = results.outputs[k]
        if results.constraint_errors is not None:
            records.constraint_errors[id] = results.constraint_errors[k].tolist()
        if why:
            records.reasons[id] = why
        was = result_in_words(old, log.failed_at(at), new)
        now = result_in_words(new, results.failed[k], old)
        summary = f"id {id} was corrected from {was} to {now}"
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
        old = result_entry(repeats.recorded(ledger.log, at), records.reasons.get(id))
        fate = "opened again" if reopen else "discarded"
        summary = f"id {id} was {fate}; it had {result_in_words(old, ledger.log.failed_at(at))}"
        old["params"] = ledger.log.params(at)
        changes.append(revision(ledger, kind, summary, old, {}, id))
        records.forget(id)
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
    x, added = ledger.log.x[rows], np.array([ledger.log.roles[at] == ADDED for at in rows])
    if reopen and (unpaid := added | (ledger.goal.space.paid(x) == 0)).any():
        which = "were added" if added.any() else "ran at a level that is gone"
        ledger.check_budget(ledger.cost(x[unpaid]), f"to retry results that {which}")
    withdrawn = draft.commit(ledger)
    withdrawn.revisions += changes
    return withdrawn


def _without_value(draft: Draft, id: int) -> Outputs:
    """The recorded outputs, but for what a run without names keeps of its number."""
    outputs = draft.records.outputs.get(id, {})
    return outputs if draft.goal.named else {k: v for k, v in outputs.items() if k != VALUE}


def _rows(ledger: Ledger, ids: list[int]) -> list[int]:
    places = {id: at for at, id in enumerate(ledger.log.ids)}
    for id in ids:
        if id not in places:
            raise ledger.closed(id, "a recorded result")
    return [places[id] for id in ids]
