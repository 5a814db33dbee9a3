"""Read a study into a colony."""

import json
import math
import warnings
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
from optuna.study import Study
from optuna.trial import FrozenTrial, TrialState

from abc_tell import UNMEASURED, Colony, Pool
from abc_tell._common.checks import show
from abc_tell._common.codec import decode
from abc_tell._expressions import Stored, parse_all
from abc_tell._space.space import Space

from .. import _private as private
from .._space.space import objective_names
from . import description
from .distributions import Parameter, describe
from .space import Reading, infer

Run = Mapping[str, Any]  # the description of an exported run; empty for any other study

_MISFIT = "misfit"  # the objective that a colony works out from its match


@dataclass
class _Entry:
    """A trial, with its point in the colony's space and the parameters that this lacks."""

    trial: FrozenTrial
    point: dict[str, Any]
    unused: dict[str, Any]


def from_study(
    study: Study,
    space: Mapping[str, Parameter] | None = None,
    *,
    arrays: Collection[str] = (),
    **settings: Any,
) -> Colony:
    """Make a colony that has a study's results, to look at them or to go on from them.

    Complete trials are added as results, and failed and pruned ones as failures. Running trials
    are open candidates, and waiting ones are enqueued. ``colony.notes["trials"]`` lists the trial
    number of each id.

    Parameters
    ----------
    study : Study
        It is not changed.
    space : dict, optional
        By default the space that `to_study` has described, or else one that holds every trial.
        Pass it to get back choices that are objects.
    arrays : list of str, optional
        User attributes to keep as arrays, beside those of ``match``. Any other list becomes text.
    **settings
        Those of `Colony`, such as ``budget``, ``seed`` and ``variant``.
    """
    if not isinstance(study, Study):
        raise TypeError(f"study must be a Study, as from optuna.load_study, got {show(study)}")
    run, trials = study.user_attrs.get(description.RUN, {}), study.get_trials(deepcopy=False)
    if space is None:
        foreign = [trial for trial in trials if not _is_exported(trial, run)]
        reading = infer(trials, foreign, description.space_of(run) if run else {})
        if not reading.space:
            raise ValueError("study must have a trial with parameters, got none. Or pass space")
    else:
        reading = Reading(space if isinstance(space, Pool) else Space(space).parameters, {})
    if "constraints" not in settings:
        run = _judged_by_optuna(run, trials)
    if "match" not in settings:
        run = _fitted_by_optuna(run, trials)
    colony = Colony(reading.space, **_settings(study, run, reading.space) | settings)
    if len(colony.objectives) != len(study.directions):
        raise ValueError(
            f"objectives must name the study's {len(study.directions)}, in their order, "
            f"got {show(colony.objectives)}"
        )
    entries = _entries(trials, reading)
    finished = [entry for entry in entries if entry.trial.state.is_finished()]
    _add(colony, finished, run, {*arrays, *colony.match})
    _make_way(colony, finished, [e for e in entries if e.trial.state == TrialState.WAITING])
    numbers = [entry.trial.number for entry in finished] + _reopen(colony, entries)
    colony.notes = json.loads(json.dumps(run.get("notes", {}))) | {"trials": numbers}
    return colony


def _is_exported(trial: FrozenTrial, run: Run) -> bool:
    return bool(run) and description.ID in trial.user_attrs


def _judged_by_optuna(run: Run, trials: Sequence[FrozenTrial]) -> Run:
    """The run with its constraints as Optuna's numbers, if a trial lacks an output that they name.

    The texts could not judge that trial, and to Optuna it is feasible unless its numbers deny it.
    """
    texts = run.get("settings", {}).get("constraints")
    needed = {name for text in parse_all("constraints", texts) for name in text.names}
    needed -= {*(run.get("objectives") or ()), *(entry["name"] for entry in run.get("space", ()))}
    if not (lack := _lack(run, trials, needed)):
        return run
    warnings.warn(
        f"{lack}, so the constraints {show(texts)} come back as the numbers that Optuna holds. "
        "To keep them as text, pass them as constraints=; that trial is then never the best",
        stacklevel=3,
    )
    told = len(set(run["constraints"]) - {description.INSIDE, description.REAL})
    return {**run, "settings": run["settings"] | {"constraints": []}, "told": told}


def _fitted_by_optuna(run: Run, trials: Sequence[FrozenTrial]) -> Run:
    """The run with its misfit as a plain objective, if a trial lacks an output that is matched."""
    if not (lack := _lack(run, trials, set(decode(run.get("match")) or ()))):
        return run
    warnings.warn(
        f"{lack}, so the misfit comes back as the number that Optuna holds. To keep the fit, pass "
        "its targets as match=; that trial is then never the best",
        stacklevel=3,
    )
    return {**run, "match": None}


def _lack(run: Run, trials: Sequence[FrozenTrial], needed: set[str]) -> str | None:
    """In words, an attribute that a complete trial of the study's own does not have."""
    for trial in trials:
        own = trial.state == TrialState.COMPLETE and not _is_exported(trial, run)
        if own and (lacking := needed - trial.user_attrs.keys()):
            return f"trial {trial.number} has no user attribute {min(lacking)!r}"
    return None


def _settings(study: Study, run: Run, space: Mapping[str, Parameter]) -> dict[str, Any]:
    stored = run.get("settings", {}).items()  # its lists are the rules and the constraints
    settings = {name: Stored(v) if isinstance(v, list) else v for name, v in stored}
    if (left := run.get("budget_left") or 0) > 0:
        settings["budget"] = left
    directions = [direction.name.lower() for direction in study.directions]
    names = run.get("objectives") or study.metric_names
    if not names and len(directions) == 1:
        return settings | {"direction": directions[0]}
    names = objective_names(len(directions), names, space)
    objectives = dict(zip(names, directions, strict=True))
    if match := decode(run.get("match")):
        del objectives[_MISFIT]
    return settings | {"objectives": objectives or None, "match": match or None}


def _entries(trials: Sequence[FrozenTrial], reading: Reading) -> list[_Entry]:
    """The trials that have a value for each active parameter. Others may have stopped early."""
    space, entries, lost = Space(reading.space), [], []
    for trial in trials:
        waits = trial.state == TrialState.WAITING
        given = reading.point(private.dictated(trial) if waits else trial.params)
        given = dict(space.completed(given | _exact(trial).get("params", {})))
        if (active := _active(space, given)) is not None:
            unused = {name: value for name, value in given.items() if name not in active}
            entries.append(_Entry(trial, {name: given[name] for name in active}, unused))
        elif waits or trial.state == TrialState.COMPLETE:
            lost.append(trial.number)
    if lost:
        message = f"the trials {show(lost)} are left out, as each has no value for a parameter"
        warnings.warn(message, stacklevel=3)
    return entries


def _active(space: Space, given: Mapping[str, Any]) -> list[str] | None:
    """The parameters that are active at a point, or None if it lacks one of them."""

    def number(axis: Any, column: int) -> float:
        if axis.name not in given and axis.low == axis.high:
            return axis.low
        try:
            return axis.number(given[axis.name], "", ran=True)
        except ValueError:
            return math.inf  # outside, where it meets no condition

    try:
        row = space.row(number)
    except (KeyError, TypeError):  # no value, or text where a number must be
        return None
    return [name for name, x in zip(space.names, row, strict=True) if x == x and name in given]


def _add(colony: Colony, entries: list[_Entry], run: Run, arrays: Collection[str]) -> None:
    if not entries:
        return
    told = [_told(entry.trial, run) for entry in entries]
    names = list(dict.fromkeys(name for values in told for name in values))
    if numbered := all(name.isdigit() for name in names):
        names.sort(key=int)
    rows = [{name: values.get(name, 0.0) for name in names} for values in told]  # unset, it holds
    colony.add(
        [entry.point for entry in entries],
        [_outputs(colony, entry, arrays) for entry in entries],
        constraints=([[*row.values()] for row in rows] if numbered else rows) if names else None,
        reason=[_reason(entry.trial) for entry in entries],
        outside=True,
        literal=True,
    )


def _told(trial: FrozenTrial, run: Run) -> dict[str, float]:
    """A trial's constraint values, but for those that the colony derives from its outputs."""
    values = private.constraints(trial)
    names = run["constraints"][: run["told"]] if run else []
    if _is_exported(trial, run):
        return dict(zip(names, _exact(trial).get("constraints", values.values()), strict=False))
    by_position = {str(at): name for at, name in enumerate(names) if name not in values}
    return {by_position.get(key, key): value for key, value in values.items()}


def _outputs(colony: Colony, entry: _Entry, arrays: Collection[str]) -> dict[str, Any]:
    trial = entry.trial
    complete = trial.state == TrialState.COMPLETE
    outputs = dict(zip(colony.objectives, trial.values, strict=True)) if complete else {}
    own = description.ID in trial.user_attrs  # a failure of ours may have some objectives
    for name, given in (entry.unused | trial.user_attrs).items():
        if not name.startswith(description.PREFIX):
            value = given if name in arrays else _as_output(given)
            taken = name in colony.objectives and (complete or not own)
            if taken or not name or (name in colony.outputs and _is_prose(value)):
                name = f"user_attrs_{name}"
            outputs[name] = value
    lacking = dict.fromkeys(colony.outputs, UNMEASURED if complete else None)
    outputs = lacking | outputs | _exact(trial).get("outputs", {})
    if colony.match and (value := outputs.pop(_MISFIT, None)) is not None:
        unmatched = complete and any(outputs[name] is UNMEASURED for name in colony.match)
        outputs |= {f"values_{_MISFIT}": value} if unmatched else {}
    return outputs


def _is_prose(value: Any) -> bool:
    """Whether it is text that a colony takes for no number, unlike "<0.1" or "12 ± 1"."""
    if isinstance(value, str):
        try:
            Colony([(0, 1)], variant="abc").add([0], [value])
        except (TypeError, ValueError):
            return True
    return False


def _as_output(value: Any) -> Any:
    """A user attribute as a number, text or None."""
    value = value.item() if isinstance(value, np.generic) else value
    return value if isinstance(value, Real | str | None) else describe(value)


def _reason(trial: FrozenTrial) -> str | None:
    if trial.state == TrialState.PRUNED:
        if (step := trial.last_step) is None:
            return "pruned"
        return f"pruned at step {step}, with {trial.intermediate_values[step]:g}"
    return trial.user_attrs.get(description.REASON) if trial.state == TrialState.FAIL else None


def _exact(trial: FrozenTrial) -> dict[str, Any]:
    return decode(trial.user_attrs.get(description.EXACT)) or {}


def _make_way(colony: Colony, finished: list[_Entry], waiting: list[_Entry]) -> None:
    """A colony passes over a known point, so withdraw the failures that are to be tried again."""
    points = [entry.point for entry in waiting]
    known = {id: entry.trial for id, entry in enumerate(finished) if entry.point in points}
    if failed := [id for id, trial in known.items() if trial.state != TrialState.COMPLETE]:
        colony.discard(failed)
    if not colony.noisy and (again := [t.number for id, t in known.items() if id not in failed]):
        warnings.warn(
            f"waiting trials repeat the trials {show(again)}. Pass noisy=True to run them again",
            stacklevel=3,
        )


def _reopen(colony: Colony, entries: list[_Entry]) -> list[int]:
    """Open the running trials, whose numbers are returned, and enqueue the waiting ones."""
    opened, refused = list[int](), list[int]()
    for state in (TrialState.RUNNING, TrialState.WAITING):
        for entry in (entry for entry in entries if entry.trial.state == state):
            try:
                colony.enqueue([entry.point])
            except ValueError:
                refused.append(entry.trial.number)
                continue
            if state == TrialState.RUNNING:
                if batch := colony.ask(1):
                    colony.amend(batch, [entry.point])  # a known point would be passed over
                (opened if batch else refused).append(entry.trial.number)
    if refused:
        warnings.warn(
            f"the unfinished trials {show(refused)} are left out, as the space, its rules or the "
            "budget have no room for them",
            stacklevel=3,
        )
    return opened
