"""What old results get for the outputs and parameters that a revision brings in."""

from collections.abc import Mapping
from difflib import get_close_matches
from typing import Any

import numpy as np

from abc_tell._colony.changes.rebuild import Draft
from abc_tell._colony.changes.revisions import equal
from abc_tell._colony.problem.goal import VALUE, Goal
from abc_tell._colony.problem.headings import found_in
from abc_tell._colony.problem.measured import same, value_of
from abc_tell._colony.problem.transfer import Kept
from abc_tell._colony.reading.frames import is_blank
from abc_tell._colony.reading.outputs import check_output, read_output
from abc_tell._colony.reading.words import understood
from abc_tell._colony.results.ledger import Ledger
from abc_tell._common.checks import real, show, unknown
from abc_tell._common.codec import portable
from abc_tell._space.parameters import Choice, Parameter, position
from abc_tell._space.space import Space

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


def mend_defaults(ledger: Ledger, draft: Draft, defaults: dict[str, Any]) -> dict[str, int]:
    """Replace earlier defaults of names that stay as they are. Gives the id that each ends at."""
    log, records, mended = ledger.log, draft.records, {}
    old, new = ledger.goal.space.parameters, draft.goal.space.parameters
    for name, value in defaults.items():
        earlier = [r for r in ledger.revisions if name in r.get("defaulted_below", ())]
        if not earlier or not equal(old.get(name), new.get(name)):
            continue
        if same(mistyped := earlier[-1]["new"]["defaults"][name], portable(value)):
            continue
        mended[name] = earlier[-1]["defaulted_below"][name]
        told = {id: log.params(at) for at, id in enumerate(records.ids)} if name in new else {}
        told |= {id: ledger.params(id) or {} for id in draft.open}
        source, target = (told, records.kept) if name in new else (records.outputs,) * 2
        for id, values in list(source.items()):
            if id < mended[name] and name in values and same(portable(values[name]), mistyped):
                target[id] = target.get(id, {}) | {name: value}
    return mended


def name_outputs(draft: Draft, ledger: Ledger, defaults: dict[str, Any]) -> None:
    """Give the stored results the outputs that the new goal reads, or say why they cannot."""
    goal, before, records = draft.goal, ledger.goal, draft.records
    if not goal.named:
        return
    if not before.named:
        name = _name_of_value(goal, before, set().union(*records.outputs.values(), defaults))
        for id, value in zip(records.ids, records.values.tolist(), strict=True):
            outputs = {VALUE: value} | records.outputs.get(id, {})
            records.outputs[id] = {name if k == VALUE else k: v for k, v in outputs.items()}
    failed = ledger.log.scores().failed
    valid = [id for id, lost in zip(records.ids, failed, strict=True) if not lost]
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
        for id, outputs in records.outputs.items():
            told, context = outputs.get(name), f"the output {name!r}"
            try:
                if isinstance(value_of(told), str | np.ndarray):  # from when any would do
                    records.outputs[id] = outputs | {name: read_output(goal, name, told, context)}
                else:
                    check_output(goal, name, told, context)
            except (TypeError, ValueError) as error:
                raise ValueError(
                    f"the result for id {id}: {error}. Correct or discard that result first"
                ) from None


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
            if column in (outputs := records.outputs.get(id, {})):
                records.outputs[id] = {k: value for k, value in outputs.items() if k != column}
                if not is_blank(told := value_of(outputs[column])):
                    kept[row] = kept[row] | _as_setting(name, new.parameters[name], told)
    return kept


def _promoted(draft: Draft, old: Space) -> dict[str, str]:
    """The outputs that are new parameters, such as "Stir (rpm)" for stir, each with its name."""
    told = set().union(*draft.records.outputs.values()) - set(draft.goal.outputs)
    promoted = {}
    for name in draft.goal.space.parameters.keys() - old.parameters.keys():
        if output := found_in(told, name, draft.goal.space.parameters):
            promoted[output] = name
    return dict(sorted(promoted.items()))


def _as_setting(name: str, parameter: Parameter, told: Any) -> Kept:
    """An output is a number or text, which may only spell a choice, or say that it is unknown."""
    if isinstance(parameter, Choice):
        if position(parameter, told) is not None:
            return {name: told}
        for choice in parameter.choices:
            if str(choice) == str(told):
                return {name: choice}
    if isinstance(told, str) and (meant := understood(told)) is not None:
        told = value_of(meant)
    return {} if is_blank(told) else {name: told}
