"""Change the problem of a run, and keep its results."""

from collections.abc import Mapping
from difflib import get_close_matches
from typing import Any

import numpy as np

from abc_tell._colony.frames import is_blank
from abc_tell._colony.goal import VALUE, Goal
from abc_tell._colony.ledger import Ledger
from abc_tell._colony.new_room import new_room
from abc_tell._colony.outputs import plain_output
from abc_tell._colony.rebuild import Draft
from abc_tell._colony.revisions import changes_in_words, definition, differences, equal, revision
from abc_tell._colony.transfer import inside, transfer
from abc_tell._common.checks import flag, real, show, unknown
from abc_tell._engine import replay
from abc_tell._space.parameters import Choice
from abc_tell._space.space import Space, SpaceLike

_ALIKE = 0.8  # of two names, from which one is taken for the other with a typo


def revise(
    ledger: Ledger,
    space: SpaceLike | None,
    objectives: object,
    constraints: object,
    rules: Any,
    defaults: object,
    noisy: object,
) -> Ledger:
    """The ledger for the changed problem. What is None stays as it is."""
    draft, before = Draft.of(ledger, "revise"), ledger.goal
    old = new = before.space
    if space is not None or rules is not None:
        new = Space(
            as_given(old) if space is None else space, old.rules if rules is None else rules
        )
    constraints = before.constraints if constraints is None else constraints
    if objectives is None and before.named:
        objectives = before.objectives
    direction = "minimize" if objectives is not None else before.objectives[VALUE]
    draft.goal = Goal(new, objectives, constraints, direction)
    draft.noisy = draft.noisy if noisy is None else flag("noisy", noisy)
    defaults = _read_defaults(draft.goal, defaults)
    _name_outputs(draft, before, defaults)
    was, now = definition(before, ledger.engine.hive.noisy), definition(draft.goal, draft.noisy)
    changed = [key for key in was if not equal(was[key], now[key])]
    if not changed and draft.records.outputs == ledger.history._outputs:
        return ledger
    if moved := {"space", "rules"}.intersection(changed):
        _move(draft, old, new, defaults)
        draft.revised_at = len(draft.records.ids)
    else:
        draft.goal = Goal(old, objectives, constraints, direction)  # open batches know this space
    draft.revised_after = draft.evaluations
    revised = draft.commit(ledger)
    if moved:
        replay.send_scouts(revised.engine, np.vstack((draft.scouts, new_room(revised, old))))
    was, now = differences(was, now, changed)
    summary = "; ".join(changes_in_words(was, now)) or "older results got defaults"
    now |= {"defaults": defaults} if defaults else {}
    revised.revisions.append(revision(ledger, "revise", summary, was, now))
    return revised


def as_given(space: Space) -> SpaceLike:
    """What a user would pass to get these parameters."""
    return space.parameters if space.named else [(axis.low, axis.high) for axis in space.axes]


def _read_defaults(goal: Goal, defaults: object) -> dict[str, Any]:
    if defaults is None:
        return {}
    if not isinstance(defaults, Mapping):
        raise TypeError(f"defaults must be a dict of names and values, got {show(defaults)}")
    parameters, checked = goal.space.parameters, {}
    for name, value in defaults.items():
        context = f"defaults[{name!r}]"
        if name in parameters:
            axis = goal.space.axes[goal.space.names.index(name)]
            if isinstance(axis.parameter, Choice):
                axis.number(value, "defaults")
            checked[name] = value if isinstance(axis.parameter, Choice) else real(context, value)
        elif name in goal.outputs:
            checked[name] = plain_output(value, context, numeric=True)
        else:
            raise ValueError(f"defaults: {unknown('name', name, [*parameters, *goal.outputs])}")
    return checked


def _name_outputs(draft: Draft, before: Goal, defaults: dict[str, Any]) -> None:
    """Give the stored results the outputs that the new goal reads, or say why they cannot."""
    goal, records = draft.goal, draft.records
    if not goal.named:
        return
    if not before.named:
        name = _name_of_value(goal, before, set().union(*records.outputs.values(), defaults))
        for id, value in zip(records.ids, records.values.tolist(), strict=True):
            records.outputs[id] = {name: value} | records.outputs.get(id, {})
    valid = [
        id for id, value in zip(records.ids, records.values, strict=True) if np.isfinite(value)
    ]
    for name in goal.outputs:
        lacking = [id for id in valid if name not in records.outputs[id]]
        if name in defaults and name not in goal.space.parameters:
            for id in () if is_blank(defaults[name]) else lacking:  # unknown, which is no failure
                records.outputs[id] = records.outputs[id] | {name: defaults[name]}
        elif valid and len(lacking) == len(valid) and name not in before.outputs:
            known = dict.fromkeys(other for id in valid for other in records.outputs[id])
            raise ValueError(
                f"the results so far: {unknown('output', name, known)}"
                f" If it is new, give its value so far, or None, as in defaults={{{name!r}: None}}"
            )
        for id, outputs in records.outputs.items() if name not in before.outputs else ():
            if isinstance(outputs.get(name), str):
                raise ValueError(
                    f"the output {name!r} must be a number, got {show(outputs[name])} in the "
                    f"result for id {id}. Correct that result first"
                )


def _name_of_value(goal: Goal, before: Goal, told: set[str]) -> str:
    """An objective that no result has names the number so far, if nothing speaks against that."""
    strange = [name for name in goal.objectives if name not in told]
    if len(strange) != 1 or VALUE in goal.outputs:
        return VALUE
    (name,) = strange
    misspelt = get_close_matches(name.lower(), [other.lower() for other in told], cutoff=_ALIKE)
    return VALUE if misspelt or goal.objectives[name] != before.objectives[VALUE] else name


def _move(draft: Draft, old: Space, new: Space, defaults: dict[str, Any]) -> None:
    """Carry the results, the open candidates and the queued points over to the new space."""
    records = draft.records
    ids = [*records.ids, *draft.open]
    x = np.vstack([records.x, *(row for _, row in draft.open.values())])
    kept = [records.kept.get(id, {}) for id in ids]
    promoted = new.parameters.keys() - old.parameters.keys() - set(draft.goal.outputs)
    for row, id in enumerate(ids):  # a new parameter may have been told as an output so far
        if names := promoted & (outputs := records.outputs.get(id, {})).keys():
            kept[row] = kept[row] | {k: outputs[k] for k in names if not is_blank(outputs[k])}
            records.outputs[id] = {k: value for k, value in outputs.items() if k not in names}
    x, kept = transfer(x, kept, old, new, defaults)
    records.x, rows = np.split(x, [len(records.ids)])
    records.kept = {id: values for id, values in zip(ids, kept, strict=True) if values}
    records.outside = {id for id, held in zip(ids, inside(new, x), strict=True) if not held}
    draft.open = {id: (draft.open[id][0], row) for id, row in zip(draft.open, rows, strict=True)}
    # Scouts may fly anywhere, so they need no default that a user has not had to give.
    anywhere = {axis.name: axis.value(axis.low) for axis in new.axes} | defaults
    wishes = transfer(draft.wishes, [{}] * len(draft.wishes), old, new, defaults)[0]
    scouts = transfer(draft.scouts, [{}] * len(draft.scouts), old, new, anywhere)[0]
    draft.wishes, draft.scouts = wishes[inside(new, wishes)], scouts[inside(new, scouts)]
