"""What the plots, the report and the advice read from a run."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from abc_tell._colony.analysis.front import front_rows
from abc_tell._colony.batch import Best
from abc_tell._colony.colony import Colony
from abc_tell._colony.problem.measured import UNMEASURED, Measured, value_of
from abc_tell._common.checks import Array, show
from abc_tell._common.markup import digits_among, digits_for, label, shortened
from abc_tell._runs import colony_in

Mask = NDArray[np.bool_]

_DIRECTIONS = 2048  # along which a hypervolume is integrated, to within a few percent
_BEYOND_NADIR = 1.1  # the reference point, in spans of the front


def colony_of(name: str, run: Any) -> Colony:
    """The colony of a run, in whichever host it ran."""
    if (colony := colony_in(name, run)) is None:
        raise TypeError(
            f"{name} must be a Colony, a Result, a fitted ABCSearchCV or an Optuna study, "
            f"got {show(run)}"
        )
    if colony.evaluations and not colony.history:
        raise ValueError(f"{name} must have a history to show, got a run with history=False")
    return colony


def constraint_names(colony: Colony) -> list[str]:
    """Of the constraints that were told as numbers."""
    history = colony.history
    width = history.constraints.shape[1]
    return history.constraint_names or [f"constraint_{k}" for k in range(width)]


def numeric_outputs(colony: Colony) -> list[str]:
    """The objectives, and the other declared outputs that are no curves."""
    curves = {name for name, target in colony.match.items() if np.ndim(value_of(target))}
    names = dict.fromkeys([*colony.objectives, *colony.outputs])
    return [name for name in names if name not in curves]


def errors(colony: Colony, output: str) -> Array:
    """The standard error of each result, or NaN where none was stated."""
    stated = colony.history.error(output)
    return np.where((stated > 0) & (stated < np.inf), stated, np.nan)


def bounded(colony: Colony, output: str) -> Mask:
    """Which results told a bound such as "<0.1" in place of its number."""
    history, told = colony.history, colony._ledger.log.outputs
    words = [isinstance(told.get(id, {}).get(output), str) for id in history.ids.tolist()]
    return np.array(words, dtype=bool) & np.isfinite(history.output(output))


def shown(colony: Colony, output: str, value: object) -> str:
    """A value of an output, with the digits in which the run's results differ."""
    return label(value, digits_among(colony.history.output(output).tolist()))


def with_error(value: float, error: float) -> str:
    return label(value, digits_for(value, error)) + f" ± {label(error, 2)}" * bool(error > 0)


def written(told: object) -> str:
    """An output as it was told, for a reader."""
    if told is UNMEASURED:
        return "not measured"
    if isinstance(value := value_of(told), np.ndarray):
        return f"{value.size:,} numbers"
    return with_error(value, told.error) if isinstance(told, Measured) else label(told)


def as_told(colony: Colony, point: Best) -> float | str:
    """A result's value, or the bound such as "<0.1" that it stands for."""
    told = point.outputs.get(next(iter(colony.objectives)))
    return told if isinstance(told, str) else point.value


def row_of(colony: Colony, id: int) -> int:
    """Where a result stands in the history."""
    return int(np.flatnonzero(colony.history.ids == id)[0])


def effort(colony: Colony) -> Array:
    """The cost of the results up to each one, in evaluations at the last level."""
    return colony._space.paid(colony.history.x).cumsum()


def trial_numbers(colony: Colony) -> dict[int, int]:
    """For the colony of a study, the trial of each id."""
    numbers = colony.notes.get("trials")
    return dict(enumerate(numbers)) if isinstance(numbers, list) else {}


def called(colony: Colony, id: int) -> str:
    """What the reader knows a result by."""
    number, space = trial_numbers(colony).get(id), colony._space
    if space.label is not None:
        name = colony.history.params(row_of(colony, id)).get(space.names[space.label])
        return f"id {id}" + f" ({shortened(label(name), 40)})" * (name is not None)
    return f"id {id}" if number is None else f"trial {number}"


def real(colony: Colony, output: str) -> Array:
    """An output of each result, and NaN at a cheap level, whose values need not resemble these."""
    return np.where(colony.history.cheap, np.nan, colony.history.output(output))


def costs(colony: Colony) -> Array:
    """A column for each objective, in which less is better. NaN where one is missing or cheap."""
    history = colony.history
    signs = [1 if direction == "minimize" else -1 for direction in colony.objectives.values()]
    return np.where(history.cheap[:, None], np.nan, history.values.reshape(-1, len(signs)) * signs)


def kinds(colony: Colony) -> dict[str, Mask]:
    """The results by how they are drawn, in that order. Only "best" overlaps another kind.

    With several objectives, the best are the front.
    """
    history = colony.history
    failed, feasible = history.failed, history.feasible
    offered = colony._space.paid(history.x) > 0  # a level that is gone may have been the finest
    cheap = history.cheap & ~failed & offered
    outside = history.outside & ~(failed | cheap)
    incomplete = history.incomplete & ~(outside | cheap)
    if len(colony.objectives) > 1:  # not `colony.front`, which makes an object of each point
        best = np.isin(np.arange(len(history)), front_rows(colony._ledger, costs(colony)))
    else:
        best = history.ids == (leader.id if (leader := colony.best) else -1)
    return {
        "outside": outside,
        "incomplete": incomplete,
        "cheap": cheap,
        "infeasible": ~(feasible | failed | outside | incomplete | cheap),
        "result": feasible,
        "failed": failed,
        "best": best,
    }


def front_kinds(colony: Colony) -> dict[str, Mask]:
    """As `kinds`, for a picture of the front. Only a whole, real result has a place there."""
    groups = kinds(colony)
    return {
        "outside": groups["outside"],
        "infeasible": groups["infeasible"],
        "dominated": groups["result"] & ~groups["best"],
        "front": groups["best"],
    }


def best_so_far(colony: Colony, objective: str) -> Array:
    """After each result, an objective's best feasible value; NaN before the first."""
    history = colony.history
    better = np.fmin if colony.objectives[objective] == "minimize" else np.fmax
    return better.accumulate(np.where(history.feasible, history.output(objective), np.nan))


def volumes_so_far(colonies: list[Colony]) -> list[Array]:
    """After each result, the hypervolume of each run's front, as a share of that of all together.

    A hypervolume is the mean over directions of how far the front reaches from the reference
    point, to the power of the dimension. So a running maximum gives the whole curve in linear
    time, which an exact volume after each result would not.
    """
    import moocore

    tables = []
    for colony in colonies:
        history = colony.history
        tables.append(np.where(history.feasible[:, None], costs(colony), np.nan))
    known = np.concatenate(tables)
    known = known[~np.isnan(known[:, 0])] / 2  # halves cannot overflow
    if not len(known):
        return [table[:, 0] for table in tables]
    front, m = known[moocore.is_nondominated(known)], known.shape[1]
    span = np.where(np.ptp(front, axis=0) > 0, np.ptp(front, axis=0), np.ptp(known, axis=0))
    directions = np.abs(np.random.default_rng(0).standard_normal((m, _DIRECTIONS)))
    stretches = (np.linalg.norm(directions, axis=0) / directions) ** m
    curves, furthest = [], []
    for table in tables:
        with np.errstate(over="ignore"):
            room = _BEYOND_NADIR - (table / 2 - front.min(axis=0)) / np.where(span > 0, span, 1)
        volumes, reach = np.where(np.isnan(table[:, 0]), np.nan, 0.0), np.zeros(_DIRECTIONS)
        for at in np.flatnonzero((room > 0).all(axis=1)):
            reach = np.maximum(reach, (room[at, :, None] ** m * stretches).min(axis=0))
            volumes[at] = reach.sum()
        curves.append(np.fmax.accumulate(volumes))
        furthest.append(reach)
    return [curve / np.max(furthest, axis=0).sum() for curve in curves]


def sideways(n: int) -> Array:
    """Offsets that spread the results of one choice: even, and the same every time."""
    return (np.arange(n) * 0.618034 % 1 - 0.5) / 2
