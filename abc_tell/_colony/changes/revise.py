"""Change the problem of a run, and keep its results."""

from typing import Any

import numpy as np

from abc_tell._colony.changes import backfill
from abc_tell._colony.changes.rebuild import Draft
from abc_tell._colony.changes.revisions import (
    changes_in_words,
    definition,
    differences,
    equal,
    revision,
)
from abc_tell._colony.changes.scouts import new_room
from abc_tell._colony.problem.goal import VALUE, Goal
from abc_tell._colony.problem.match import MISFIT
from abc_tell._colony.problem.measured import same_outputs
from abc_tell._colony.problem.transfer import NO_CHOICE, below_last_level, transfer
from abc_tell._colony.results.ledger import Ledger
from abc_tell._common.checks import flag, show
from abc_tell._engine import replay
from abc_tell._expressions import limited
from abc_tell._space.parameters import Choice
from abc_tell._space.space import Space, SpaceLike


def revise(
    ledger: Ledger,
    space: SpaceLike | None,
    objectives: object,
    constraints: object,
    match: object,
    rules: Any,
    defaults: object,
    noisy: object,
) -> Ledger:
    """The ledger for the changed problem. What is None stays as it is."""
    draft, before = Draft.of(ledger, "revise"), ledger.goal
    old = new = before.space
    if rules is not None:
        new = Space(old.given if space is None else space, limited("rules", rules))
    elif space is not None:
        new = _under_rules(space, old.rules)
    constraints = before.constraints if constraints is None else limited("constraints", constraints)
    match = before.match.given if match is None else match
    if objectives is None:
        objectives = _objectives_so_far(before, bool(match))
    direction = "minimize" if objectives is not None else before.objectives[VALUE]
    draft.goal = Goal(new, objectives, constraints, direction, match)
    draft.noisy = draft.noisy if noisy is None else flag("noisy", noisy)
    defaults = backfill.read_defaults(draft.goal, defaults)
    mended = backfill.mend_defaults(ledger, draft, defaults)
    was, now = definition(before, ledger.engine.hive.noisy), definition(draft.goal, draft.noisy)
    changed = [key for key in was if not equal(was[key], now[key])]
    defaulted = backfill.Defaulted()
    if moved := {"space", "pool", "rules"}.intersection(changed) or mended.keys() & new.names:
        defaulted = _move(draft, old, new, defaults)
        draft.revised_at = len(draft.records.ids)
    else:
        draft.goal = Goal(old, objectives, constraints, direction, match)  # as open batches know it
    defaulted |= backfill.name_outputs(draft, ledger, defaults)
    stored = ledger.log.outputs
    untouched = all(same_outputs(v, stored.get(id, {})) for id, v in draft.records.outputs.items())
    if not changed and not mended and untouched:
        return ledger
    draft.revised_after = draft.evaluations
    revised = draft.commit(ledger)
    if moved:
        replay.send_scouts(revised.engine, np.vstack((draft.scouts, new_room(revised, old))))
    was, now = differences(was, now, changed)
    summary = (
        "; ".join(changes_in_words(was, now)) or f"older results got the defaults {show(defaults)}"
    )
    now |= {"defaults": defaults} if defaults else {}
    entry = revision(ledger, "revise", summary, was, now)
    if defaults:
        entry["defaulted"] = {n: sorted({*ids, *mended.get(n, ())}) for n, ids in defaulted.items()}
        below = dict.fromkeys(defaults, ledger.engine.next_id)
        entry["defaulted_below"] = below | {
            name: earlier["defaulted_below"][name]
            for earlier in ledger.revisions
            for name in mended.keys() & earlier.get("defaulted_below", ())
        }
    revised.revisions.append(entry)
    return revised


def unforeseen(ledger: Ledger) -> list[int]:
    """The valid results that lie outside a new space, where its author may not expect that.

    Their pool still lists their rows, with other values; or none of their choices is left, as
    when the objects were made anew.
    """
    log, space = ledger.log, ledger.goal.space
    valid = ~log.scores().failed
    if space.label is not None:
        lost = log.among(log.outside) & (log.x[:, space.label] >= 0)
    else:
        choices = [isinstance(axis.parameter, Choice) for axis in space.axes]
        lost = np.full(len(log), (log.x[valid][:, choices] == NO_CHOICE).any(axis=1).all())
    return [log.ids[at] for at in np.flatnonzero(lost & valid)]


def _under_rules(space: SpaceLike, rules: list[str]) -> Space:
    """A new space under the rules so far, which may name a choice that is gone."""
    try:
        return Space(space, rules)
    except ValueError as error:
        fault = error
    Space(space)  # raises if the fault is not with the rules
    raise ValueError(f"{fault} (the run's rules stay unless you revise them too)")


def _objectives_so_far(before: Goal, matches: bool) -> dict[str, str] | None:
    """A match takes the place of an unnamed value, and its misfit ends with it."""
    if not before.named:
        return {} if matches else None
    if matches or not before.match:
        return before.objectives
    if len(before.objectives) == 1:
        raise ValueError("objectives must be given, as without match the run would have none")
    return {name: way for name, way in before.objectives.items() if name != MISFIT}


def _level(space: Space) -> str | None:
    return None if space.fidelity is None else space.names[space.fidelity]


def _move(draft: Draft, old: Space, new: Space, defaults: dict[str, Any]) -> backfill.Defaulted:
    """Carry the results, the open candidates and the queued points over to the new space."""
    records = draft.records
    ids = [*records.ids, *draft.open]
    x = draft.rows
    if (cheap := below_last_level(old, x)).any() and _level(old) != _level(new):
        raise ValueError(
            f"space must keep the Fidelity {_level(old)!r}, as results at its cheap levels would "
            "pass for the real thing. Discard or cancel those first: "
            f"{show(np.array(ids)[cheap].tolist())}"
        )
    own, had = backfill.promote(draft, old, ids), dict(zip(old.names, ~np.isnan(x.T), strict=True))
    x, kept = transfer(x, own, old, new, defaults)
    records.x, rows = np.split(x, [len(records.ids)])
    records.kept = {id: values for id, values in zip(ids, kept, strict=True) if values}
    records.outside = {id for id, held in zip(ids, new.counts(x), strict=True) if not held}
    draft.open = {id: (draft.open[id][0], row) for id, row in zip(draft.open, rows, strict=True)}
    # Scouts may fly anywhere, so they need no default that a user has not had to give.
    anywhere = {axis.name: axis.value(axis.low) for axis in new.axes} | defaults
    wishes = transfer(draft.wishes, [{}] * len(draft.wishes), old, new, defaults)[0]
    scouts = transfer(draft.scouts, [{}] * len(draft.scouts), old, new, anywhere)[0]
    draft.wishes, draft.scouts = wishes[new.allows(wishes)], scouts[new.allows(scouts)]
    gained = {n: ~np.isnan(x[:, at]) & ~had.get(n, np.False_) for at, n in enumerate(new.names)}
    return {
        name: [ids[row] for row in np.flatnonzero(gained[name]) if name not in own[row]]
        for name in defaults
        if name in gained
    }
