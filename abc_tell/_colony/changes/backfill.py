"""What old results get for the outputs and parameters that a revision brings in."""

from collections.abc import Mapping
from difflib import get_close_matches
from numbers import Real
from typing import Any

import numpy as np

from abc_tell._colony.changes.rebuild import Draft
from abc_tell._colony.problem.goal import VALUE, Goal
from abc_tell._colony.problem.headings import found_in
from abc_tell._colony.problem.measured import same, value_of
from abc_tell._colony.problem.transfer import Kept
from abc_tell._colony.reading.frames import is_blank
from abc_tell._colony.reading.outputs import check_output, read_output
from abc_tell._colony.reading.words import understood
from abc_tell._colony.results.ledger import Ledger
from abc_tell._colony.results.log import Records
from abc_tell._common.checks import real, show, unknown
from abc_tell._common.codec import portable
from abc_tell._space.parameters import Choice, Parameter, position
from abc_tell._space.space import Space

Defaulted = dict[str, list[int]]  # by name, the ids that a default went to

_ALIKE = 0.8  # of two names, from which one is taken for the other with a typo


def read_defaults(goal: Goal, defaults: object) -> dict[str, Any]:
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
            checked[name] = read_output(goal, name, value, context)
        else:
            raise ValueError(f"defaults: {unknown('name', name, [*parameters, *goal.outputs])}")
    return checked


def mend_defaults(ledger: Ledger, draft: Draft, defaults: dict[str, Any]) -> Defaulted:
    """Replace the earlier default of each name that applies to the same results as before."""
    records, mended = draft.records, Defaulted()
    for name, value in defaults.items():
        if _scope(ledger.goal, name) != _scope(draft.goal, name):
            continue
        mistyped, ids = _latest_default(ledger, name)
        if not ids or same(mistyped, portable(value)):
            continue
        if name in draft.goal.space.parameters:
            told = {id: ledger.log.params(at) for at, id in enumerate(records.ids)}
            told |= {id: ledger.params(id) or {} for id in draft.open}
            mended[name] = _holding(told, ids, name, mistyped)
            records.kept |= {id: records.kept.get(id, {}) | {name: value} for id in mended[name]}
        else:  # which `name_outputs` then fills anew
            mended[name] = _holding(records.outputs, ids, name, mistyped)
            records.outputs |= {id: _without(records.outputs[id], name) for id in mended[name]}
    return mended


def _scope(goal: Goal, name: str) -> object:
    """What decides which results need a value for a name."""
    if name in goal.space.parameters:
        when = goal.space.parameters[name].when or {}
        return {parent: (repr(values), _scope(goal, parent)) for parent, values in when.items()}
    return name in goal.outputs


def _latest_default(ledger: Ledger, name: str) -> tuple[Any, set[int]]:
    """Its value, and the ids that got it and have not been told their own since."""
    retold: set[int] = set()
    for entry in reversed(ledger.revisions):
        if name in entry["old"].get("outputs", ()):
            retold.add(entry["id"])
        below = range(entry.get("defaulted_below", {}).get(name, 0))  # all that format 2 says
        if ids := entry["defaulted"].get(name) if "defaulted" in entry else below:
            return entry["new"]["defaults"][name], set(ids) - retold
    return None, set()


def _holding(told: Mapping[int, Kept], ids: set[int], name: str, value: Any) -> list[int]:
    held = (id for id in sorted(ids) if name in told.get(id, {}))
    return [id for id in held if same(portable(told[id][name]), value)]


def _without(values: dict[str, Any], name: str) -> dict[str, Any]:
    return {other: value for other, value in values.items() if other != name}


def name_outputs(draft: Draft, ledger: Ledger, defaults: dict[str, Any]) -> Defaulted:
    """Give the stored results the outputs that the new goal reads, or say why they cannot."""
    goal, before, records = draft.goal, ledger.goal, draft.records
    defaulted = Defaulted()
    if not goal.named:
        return defaulted
    if not before.named:
        name = _name_of_value(goal, before, set().union(*records.outputs.values(), defaults))
        for id, value in zip(records.ids, records.values.tolist(), strict=True):
            outputs = {VALUE: value} | records.outputs.get(id, {})
            records.outputs[id] = {name if k == VALUE else k: v for k, v in outputs.items()}
    failed = ledger.log.scores().failed
    valid = [id for id, lost in zip(records.ids, failed, strict=True) if not lost]
    for name in goal.outputs:
        if name not in goal.space.parameters:
            _demote(records, valid, name)
        lacking = [id for id in valid if name not in records.outputs[id]]
        if name in defaults and name not in goal.space.parameters:
            defaulted[name] = lacking
            for id in () if is_blank(defaults[name]) else lacking:  # unknown, which is no failure
                records.outputs[id] = records.outputs[id] | {name: defaults[name]}
        elif valid and len(lacking) == len(valid) and name not in before.outputs:
            known = dict.fromkeys(other for id in valid for other in records.outputs[id])
            raise ValueError(
                f"the results so far: {unknown('output', name, known)}"
                f" If it is new, give its value so far, or None, as in defaults={{{name!r}: None}}"
            )
        for id, outputs in records.outputs.items():
            told, context = outputs.get(name), f"the output {name!r}"
            try:
                if isinstance(value_of(told), str | np.ndarray):  # from when any would do
                    records.outputs[id] = outputs | {name: read_output(goal, name, told, context)}
                else:
                    check_output(goal, name, told, context)
            except (TypeError, ValueError) as error:
                advice = "Correct or discard that result first"
                if name in before.match and name in goal.match:
                    advice = "Give the target at the simulated positions, with NaN for a gap"
                raise ValueError(f"the result for id {id}: {error}. {advice}") from None
    return defaulted


def _demote(records: Records, ids: list[int], name: str) -> None:
    """The numbers of a parameter that has become an output are what was measured of that."""
    for id in ids:
        value = records.kept.get(id, {}).get(name)
        if isinstance(value, Real) and name not in records.outputs[id]:
            records.outputs[id] = records.outputs[id] | {name: value}


def _name_of_value(goal: Goal, before: Goal, told: set[str]) -> str:
    """An objective that no result has names the number so far, if nothing speaks against that."""
    strange = [name for name in goal.essential if name not in told]
    if len(strange) != 1 or VALUE in goal.outputs:
        return VALUE
    (name,) = strange
    misspelt = get_close_matches(name.lower(), [other.lower() for other in told], cutoff=_ALIKE)
    if name in goal.match:
        fits = goal.match[name].known.size == 1
    else:
        fits = goal.objectives[name] == before.objectives[VALUE]
    return name if fits and not misspelt else VALUE


def promote(draft: Draft, old: Space, ids: list[int]) -> list[Kept]:
    """What is kept for each id, with the outputs that have become parameters."""
    records, new = draft.records, draft.goal.space
    kept = [records.kept.get(id, {}) for id in ids]
    for column, name in _promoted(draft, old).items():
        for row, id in enumerate(ids):
            if column not in (outputs := records.outputs.get(id, {})):
                continue
            setting = _as_setting(name, new.parameters[name], value_of(outputs[column]))
            kept[row] = setting | kept[row]  # the value that it had as a parameter stands
            if not setting or same(setting[name], kept[row][name]):
                records.outputs[id] = _without(outputs, column)
    return kept


def _promoted(draft: Draft, old: Space) -> dict[str, str]:
    """The outputs that are new parameters, such as "Stir (rpm)" for stir, each with its name.

    One that was told beside the parameter, such as "heat (std)", is another thing.
    """
    outputs, kept = draft.records.outputs, draft.records.kept
    told = set().union(*outputs.values()) - set(draft.goal.outputs)
    promoted = {}
    for name in draft.goal.space.parameters.keys() - old.parameters.keys():
        beside = set().union(*(outputs.get(id, {}) for id in kept if name in kept[id])) - {name}
        if output := found_in(told - beside, name, draft.goal.space.parameters):
            promoted[output] = name
    return dict(sorted(promoted.items()))


def _as_setting(name: str, parameter: Parameter, told: Any) -> Kept:
    """An output is a number or text, which may only spell a choice, or say that it is unknown."""
    if isinstance(parameter, Choice) and not is_blank(told):
        if position(parameter, told) is not None:
            return {name: told}
        for choice in parameter.choices:
            if str(choice) == str(told):
                return {name: choice}
    if isinstance(told, str) and (meant := understood(told)) is not None:
        told = value_of(meant)
    return {} if is_blank(told) else {name: told}
