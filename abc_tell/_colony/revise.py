"""Change the problem of a run, and keep its results."""

from collections.abc import Mapping
from dataclasses import fields
from typing import Any

import numpy as np

from abc_tell._colony.corrections import revision
from abc_tell._colony.goal import VALUE, Goal
from abc_tell._colony.ledger import Ledger
from abc_tell._colony.outputs import plain_output
from abc_tell._colony.rebuild import Draft
from abc_tell._colony.transfer import inside, transfer
from abc_tell._common.checks import Array, flag, real, show, unknown
from abc_tell._engine import replay
from abc_tell._space.parameters import Choice, Parameter
from abc_tell._space.space import Space, SpaceLike

_TRIES = 20  # draws for each scout, of which those in the new room count
_SCOUT_SHARE = 0.15  # of the budget that is left, at most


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
    was, now = _definition(before, ledger.engine.hive.noisy), _definition(draft.goal, draft.noisy)
    changed = [key for key in was if not _equal(was[key], now[key])]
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
        replay.send_scouts(revised.engine, np.vstack((draft.scouts, _new_room(revised, old))))
    was, now = _differences(was, now, changed)
    summary = "; ".join(_in_words(was, now)) or "older results got defaults"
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
        # The first objective that no result has is the name of the number that was told so far.
        told = {VALUE}.union(*records.outputs.values())
        strange = [name for name in goal.objectives if name not in told and name not in defaults]
        name = strange[0] if strange and VALUE not in goal.outputs else VALUE
        for id, value in zip(records.ids, records.values.tolist(), strict=True):
            records.outputs[id] = {name: value} | records.outputs.get(id, {})
    valid = [
        id for id, value in zip(records.ids, records.values, strict=True) if np.isfinite(value)
    ]
    for name in goal.outputs:
        lacking = [id for id in valid if name not in records.outputs[id]]
        if name in defaults and name not in goal.space.parameters:
            for id in lacking:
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


def _move(draft: Draft, old: Space, new: Space, defaults: dict[str, Any]) -> None:
    """Carry the results, the open candidates and the queued points over to the new space."""
    records = draft.records
    ids = [*records.ids, *draft.open]
    x = np.vstack([records.x, *(row for _, row in draft.open.values())])
    x, kept = transfer(x, [records.kept.get(id, {}) for id in ids], old, new, defaults)
    records.x, rows = np.split(x, [len(records.ids)])
    records.kept = {id: values for id, values in zip(ids, kept, strict=True) if values}
    records.outside = {id for id, held in zip(ids, inside(new, x), strict=True) if not held}
    draft.open = {id: (draft.open[id][0], row) for id, row in zip(draft.open, rows, strict=True)}
    # Scouts may fly anywhere, so they need no default that a user has not had to give.
    anywhere = {axis.name: axis.value(axis.low) for axis in new.axes} | defaults
    wishes = transfer(draft.wishes, [{}] * len(draft.wishes), old, new, defaults)[0]
    scouts = transfer(draft.scouts, [{}] * len(draft.scouts), old, new, anywhere)[0]
    draft.wishes, draft.scouts = wishes[inside(new, wishes)], scouts[inside(new, scouts)]


def _new_room(ledger: Ledger, old: Space) -> Array:
    """Rows for scouts: the best sources, moved to where the old space did not reach.

    A bee moves by the differences between sources, so without these none would ever get there.
    """
    engine, hive, new = ledger.engine, ledger.engine.hive, ledger.goal.space
    wanted = len(hive) // 2
    if hive.budget is not None:
        left = hive.budget - hive.evaluations - len(hive.open)
        wanted = min(wanted, max(round(_SCOUT_SHARE * left), 1))
    if not wanted:
        return np.empty((0, len(new.names)))
    free = [axis for axis in new.axes if axis.low < axis.high]
    changed = np.array([not _equal(old.parameters.get(a.name), a.parameter) for a in free], bool)
    changed |= old.rules != new.rules
    bases = hive.x[np.resize(hive.ranking()[:wanted], _TRIES * wanted)]
    x = new.snap(np.where(changed, new.uniform(len(bases), engine.rng), bases))[1]
    anything = {axis.name: axis.value(axis.low) for axis in old.axes}
    fresh = ~inside(old, transfer(x, [{}] * len(x), new, old, anything)[0])
    for axis in free:
        if axis.name not in old.parameters:
            fresh |= ~np.isnan(x[:, new.names.index(axis.name)])
    return x[fresh][:wanted]


def _definition(goal: Goal, noisy: bool) -> dict[str, Any]:
    return {
        "space": goal.space.parameters,
        "objectives": goal.objectives,
        "constraints": goal.constraints,
        "rules": list(goal.space.rules),
        "noisy": noisy,
    }


def _equal(a: Any, b: Any) -> bool:
    """Whether two settings are the same, in order too, and with 1 unlike True."""
    if isinstance(a, dict) and isinstance(b, dict):
        return list(a) == list(b) and all(_equal(a[key], b[key]) for key in a)
    if isinstance(a, Choice) and isinstance(b, Choice) and repr(a) == repr(b):
        pairs = zip(a.choices, b.choices, strict=True)
        return all(p is q or np.array_equal(p, q) for p, q in pairs if p is not q)
    return repr(a) == repr(b)


def _differences(
    was: dict[str, Any], now: dict[str, Any], changed: list[str]
) -> tuple[dict[str, Any], dict[str, Any]]:
    """What has changed, as plain data. Of the space, that is the parameters that have."""
    old, new = ({key: side[key] for key in changed} for side in (was, now))
    if "space" in changed:
        a, b = was["space"], now["space"]
        names = [name for name in a | b if not _equal(a.get(name), b.get(name))]
        old["space"], new["space"] = ({n: _spelt(side.get(n)) for n in names} for side in (a, b))
    return old, new


def _spelt(parameter: Parameter | None) -> str | None:
    """A parameter as it would be typed."""
    if parameter is None:
        return None
    words = []
    for field in fields(parameter):
        value = getattr(parameter, field.name)
        text = repr(list(value) if field.name == "choices" else value)
        if not field.kw_only:
            words.append(text)
        elif value != field.default:
            words.append(f"{field.name}={text}")
    return f"{type(parameter).__name__}({', '.join(words)})"


def _in_words(was: dict[str, Any], now: dict[str, Any]) -> list[str]:
    words = []
    for name, old in was.get("space", {}).items():
        new = now["space"][name]
        both = f"changed from {old} to {new}"
        words.append(
            f"{name} {'was removed' if not new else both if old else f'was added as {new}'}"
        )
    if was.get("space") == {}:
        words.append("the parameters changed their order")
    return words + [f"{k} changed from {was[k]} to {now[k]}" for k in was if k != "space"]
