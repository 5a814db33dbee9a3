"""What the plots, the report and the advice read from a run."""

import sys
from typing import Any

import numpy as np
from numpy.typing import NDArray

from abc_tell._colony.analysis.front import _front_rows
from abc_tell._colony.colony import Colony
from abc_tell._common.checks import Array, show

Mask = NDArray[np.bool_]

_DIRECTIONS = 2048  # along which a hypervolume is integrated, to within a few percent
_BEYOND_NADIR = 1.1  # the reference point, in spans of the front


def colony_of(name: str, run: Any) -> Colony:
    """The colony of a run, in whichever host it ran."""
    optuna = sys.modules.get("optuna")  # whoever holds a study has imported it
    if optuna is not None and isinstance(run, optuna.Study):
        from abc_tell.integrations.optuna import from_study  # type: ignore[import-not-found]

        run = from_study(run)
    colony = getattr(run, "colony_", getattr(run, "colony", run))
    if not isinstance(colony, Colony):
        if any(kind.__name__ == "ABCSearchCV" for kind in type(run).__mro__):
            raise ValueError(f"{name} must be a fitted search, got one without colony_: call fit")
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
    return history.constraint_names or [f"constraint_{k}" for k in range(history._width)]


def trial_numbers(colony: Colony) -> dict[int, int]:
    """For the colony of a study, the trial of each id."""
    numbers = colony.notes.get("trials")
    return dict(enumerate(numbers)) if isinstance(numbers, list) else {}


def called(colony: Colony, id: int) -> str:
    """What the reader knows a result by."""
    number = trial_numbers(colony).get(id)
    return f"id {id}" if number is None else f"trial {number}"


def costs(colony: Colony) -> Array:
    """A column for each objective, in which less is better. A failure is NaN."""
    signs = [1 if direction == "minimize" else -1 for direction in colony.objectives.values()]
    return colony.history.values.reshape(-1, len(signs)) * signs


def kinds(colony: Colony) -> dict[str, Mask]:
    """The results by how they are drawn, in that order. Only "best" overlaps another kind.

    With several objectives, the best are the front. A result that is older than an output is
    neither failed nor infeasible: it lies outside today's problem.
    """
    history = colony.history
    failed, feasible = np.isnan(costs(colony)[:, 0]), history.feasible
    outside = history.outside & ~failed
    if not feasible.all():
        older = _older(colony)
        failed, outside = failed & ~older, outside | older
    if len(colony.objectives) > 1:  # not `colony.front`, which makes an object of each point
        best = np.isin(np.arange(len(history)), _front_rows(colony._ledger, costs(colony)))
    else:
        best = history.ids == (leader.id if (leader := colony.best) else -1)
    return {
        "outside": outside,
        "infeasible": ~(feasible | outside | failed),
        "result": feasible,
        "failed": failed,
        "best": best,
    }


def _older(colony: Colony) -> Mask:
    """The results that have a value, but came before the first of an output that was added."""
    history = colony.history
    if not colony.named or not any(entry["kind"] == "revise" for entry in colony.revisions):
        return np.zeros(len(history), bool)
    known = ~np.isnan([history.output(name) for name in colony.outputs])
    early = ~np.logical_or.accumulate(known, axis=1)
    return np.any(early, axis=0) & np.any(known[: len(colony.objectives)], axis=0)


def front_kinds(colony: Colony) -> dict[str, Mask]:
    """As `kinds`, for a picture of the front. A failure has no place there."""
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
