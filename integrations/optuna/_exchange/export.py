"""Write a colony's run into a study."""

import warnings
from typing import Any

import numpy as np
import optuna
from optuna.distributions import BaseDistribution
from optuna.exceptions import ExperimentalWarning
from optuna.samplers import BaseSampler
from optuna.storages import BaseStorage
from optuna.study import Study
from optuna.trial import FrozenTrial, TrialState, create_trial

from abc_tell import UNMEASURED, Choice, Colony, Measured
from abc_tell._common.checks import show
from abc_tell._space.parameters import position

from . import description
from .distributions import Parameter, as_distribution, covering, is_number, labels

# Where Optuna 4, Optuna 5 and the dashboard all look. Optuna 5's named form is read by it alone.
_CONSTRAINTS = "constraints"
_FAR = 1e30  # stands for an infinite or unknown constraint value, which a browser's JSON lacks

Point = dict[str, Any]


def to_study(
    colony: Colony,
    storage: str | BaseStorage | None = None,
    *,
    study_name: str | None = None,
    sampler: BaseSampler | None = None,
) -> Study:
    """Copy a run into a new study, for Optuna's plots and its dashboard.

    Each result becomes a complete or a failed trial, and each open candidate a running one.
    Outputs other than the objectives become user attributes. Related runs are left behind, with a
    warning.

    Parameters
    ----------
    colony : Colony
    storage, study_name, sampler
        As for ``optuna.create_study``. Without a storage, the study is in memory.
    """
    if not isinstance(colony, Colony):
        raise TypeError(
            f"colony must be a Colony, such as result.colony or Colony.load(path), "
            f"got {show(colony)}"
        )
    history = colony.history
    if colony.evaluations and not history:
        raise ValueError("colony must keep its results, got one that was made with history=False")
    constraints, table = _constraints(colony)
    run = description.of_run(colony, constraints, told=history.constraints.shape[1])
    trials = _trials(colony, table)  # all is checked before the storage is touched
    directions: list[Any] = list(colony.objectives.values())
    study = optuna.create_study(
        storage=storage, sampler=sampler, study_name=study_name, directions=directions
    )
    study.set_user_attr(description.RUN, run)
    if colony.named:
        with warnings.catch_warnings(action="ignore", category=ExperimentalWarning):
            study.set_metric_names(list(colony.objectives))
    study.add_trials(trials)
    if colony.related:
        warnings.warn(
            f"a study has no place for the related runs {show([r.name for r in colony.related])}. "
            "To go on with them, pass them to ABCSampler(related=...) or Colony.learn_from",
            stacklevel=2,
        )
    return study


def _constraints(colony: Colony) -> tuple[list[str], Any]:
    """The names of the trials' constraints, and a row of values for each result.

    Being outside the space or at a cheap level counts as breaking one, so that Optuna never takes
    such a trial as best.
    """
    history = colony.history
    told = history.constraint_names or map(str, range(history.constraints.shape[1]))
    names, columns = [*told, *history.margin_names], [history.constraints, history.margins]
    for name, broken in ((description.INSIDE, history.outside), (description.REAL, history.cheap)):
        if broken.any():
            names.append(name)
            columns.append(broken[:, None].astype(float))
    return names, np.nan_to_num(np.hstack(columns), nan=_FAR, posinf=_FAR, neginf=-_FAR)


def _trials(colony: Colony, constraints: Any) -> list[FrozenTrial]:
    history, pending = colony.history, colony.pending
    points = [*map(history.params, range(len(history))), *pending.params]
    held: list[Point] = [{} for _ in points]
    space = colony.space
    if (pool := colony.pool) and pool.label:  # each trial would list the name of every row
        space[pool.label] = Choice([*{point[pool.label]: None for point in points}] or [None])
    distributions = {
        name: _hold(name, parameter, points, held) for name, parameter in space.items()
    }
    offered = {name: p for name, p in space.items() if isinstance(p, Choice)}
    told, scores, trials = history.constraints, history.values, []
    for at, (point, params) in enumerate(zip(points, held, strict=True)):
        rough = {
            name: value
            for name, value in point.items()
            if name not in params or (name in offered and position(offered[name], value) is None)
        }
        exact: dict[str, Any] = {"params": rough} if rough else {}
        if at < len(history):
            fields = _result(colony, at, np.ravel(scores[at]).tolist())
            if constraints.shape[1]:
                fields["system_attrs"] = {_CONSTRAINTS: constraints[at].tolist()}
            if rich := {n: v for n, v in history.told(at).items() if _is_rich(colony, n, v)}:
                exact["outputs"] = rich
            if not np.isfinite(told[at]).all():
                exact["constraints"] = told[at].tolist()
        else:
            attributes = {description.ID: pending[at - len(history)].id}
            fields = {"state": TrialState.RUNNING, "user_attrs": attributes}
        if exact:
            fields["user_attrs"][description.EXACT] = description.exact(exact)
        ranges = {name: distributions[name] for name in params}
        trials.append(create_trial(params=params, distributions=ranges, **fields))
    return trials


def _hold(
    name: str, parameter: Parameter, points: list[Point], held: list[Point]
) -> BaseDistribution:
    """Put a parameter's values into ``held``, and give the distribution that has them all.

    It is the same for all trials: a database demands that of choices, and Optuna's importance
    passes over a parameter whose range varies.
    """
    distribution: Any = as_distribution(parameter)
    values = {at: point[name] for at, point in enumerate(points) if name in point}
    if isinstance(parameter, Choice):
        known, places = parameter, {}  # it grows by the choices that are no longer offered
        for at, value in values.items():
            if (place := position(known, value)) is None:
                place, known = len(known.choices), Choice([*known.choices, value])
            places[at] = place
        texts = labels([*distribution.choices, *known.choices[len(parameter.choices) :]])
        values = {at: texts[place] for at, place in places.items()}
    else:
        values = {at: value for at, value in values.items() if is_number(value)}
    for at, value in values.items():
        held[at][name] = value
    return covering([distribution], list(values.values()))


def _result(colony: Colony, at: int, values: list[float]) -> dict[str, Any]:
    """A result's state, values and user attributes. Optuna completes no trial without values."""
    row, outputs = colony.history[at], colony.history.outputs(at)
    outputs = {name: _as_attribute(output) for name, output in outputs.items()}
    own = {description.ID: row["id"], description.ROLE: row["role"]}
    if row["reason"]:
        own[description.REASON] = row["reason"]
    if row["status"] == "ok" and not np.isnan(values).any():
        outputs = {name: v for name, v in outputs.items() if name not in colony.objectives}
        return {"state": TrialState.COMPLETE, "values": values, "user_attrs": outputs | own}
    if not colony.named and outputs["value"] != outputs["value"]:
        del outputs["value"]
    return {"state": TrialState.FAIL, "user_attrs": outputs | own}


def _as_attribute(output: Any) -> Any:
    if isinstance(output, np.ndarray | list):
        return np.ma.masked_invalid(output).tolist()  # None for what JSON lacks
    return None if output is UNMEASURED else output


def _is_rich(colony: Colony, name: str, told: Any) -> bool:
    """Whether an output says more than a trial's value or attribute can."""
    bound = isinstance(told, str) and name in colony.objectives
    return bound or told is UNMEASURED or isinstance(told, Measured | np.ndarray)
