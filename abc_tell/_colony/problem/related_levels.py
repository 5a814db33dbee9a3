"""Of a related run with levels, one counts: the highest that has enough results."""

from dataclasses import replace
from numbers import Real

import numpy as np
from numpy.typing import NDArray

from abc_tell._colony.problem.goal import Goal
from abc_tell._colony.problem.related import (
    RelatedRun,
    coordinates,
    output_in,
    parameter_in,
)
from abc_tell._common.checks import Array
from abc_tell._common.console import counted
from abc_tell._space.axis import Axis

_FEWEST_AT_LEVEL = 10  # results, for which a level is preferred to a cheaper one with more
_RESOURCES = "n_resources"  # the levels in the results of scikit-learn's halving searches


def at_one_level(run: RelatedRun, levels: Array, notes: list[str], heading: str = "") -> RelatedRun:
    """The results at the highest level that has enough of them, or else the most.

    The ``heading`` of the levels goes.
    """
    found, counts = np.unique(levels[np.isfinite(levels)], return_counts=True)
    rows = np.zeros(len(levels), dtype=bool)
    if len(found):
        rows = levels == found[counts >= min(counts.max(), _FEWEST_AT_LEVEL)][-1]
    if others := int(counts.sum() - rows.sum()):
        notes.append(f"Left out {counted(others, 'result')} at other levels")
    return replace(
        run, columns={h: column[rows] for h, column in run.columns.items() if h != heading}
    )


def at_named_levels(run: RelatedRun, goal: Goal, notes: list[str]) -> RelatedRun:
    """The run at one level of a halving search, and of this problem's `Fidelity`."""
    space, own = goal.space, {*goal.space.parameters, *goal.outputs}
    axes: dict[str, Axis | None] = {} if _RESOURCES in own else {_RESOURCES: None}
    if space.fidelity is not None:
        axes[space.names[space.fidelity]] = space.axes[space.fidelity]
    for name, axis in axes.items():
        if not (found := parameter_in(run.columns, name, goal)):
            continue
        levels = run.columns[found] if axis is None else _levels(run, found, axis)
        valued = _valued(run, goal)
        known = levels[np.isfinite(levels) & valued]
        unstated = known.min(initial=0) - 1  # a level of its own, and the lowest
        levels = np.nan_to_num(levels, nan=unstated)
        if len(np.unique(known)) > _FEWEST_AT_LEVEL:  # it was searched: the upper half is one level
            levels = (levels >= np.median(known)).astype(float)
        run = at_one_level(run, np.where(valued, levels, np.nan), notes, found)
    return run


def _valued(run: RelatedRun, goal: Goal) -> NDArray[np.bool_] | bool:
    """Which results have an objective, as far as its name shows."""
    found = (output_in(run.columns, name, goal) for name in goal.objectives)
    columns = [run.columns[h] for h in found if h and run.holds_numbers(h)]
    return np.asarray(np.isfinite(columns).any(axis=0)) if columns else True


def _levels(run: RelatedRun, heading: str, axis: Axis) -> Array:
    """Numbers that rise towards the real thing, also for levels that this problem lacks."""
    column, first, last = run.columns[heading], axis.value(axis.low), axis.value(axis.high)
    if run.holds_numbers(heading) and isinstance(first, Real) and isinstance(last, Real):
        return -column if last < first else column
    own = coordinates(run, heading, axis)
    return np.where(np.isinf(own), -1 - np.abs(column), own)


def foreign_levels(column: Array, cheap: NDArray[np.bool_]) -> Array:
    """Numbers that rise with a history's own levels. The cheap ones came into use in order."""
    climbed = dict.fromkeys(column[cheap].tolist())
    places = {level: at for at, level in enumerate(climbed)}
    return np.array([places.get(level, len(places)) for level in column.tolist()], dtype=float)
