"""The results of a search with several objectives, and the choice of its sources among them."""

from dataclasses import dataclass

import numpy as np

from abc_tell._common.checks import Array, Indices
from abc_tell._common.codec import record
from abc_tell._engine.hive import Hive
from abc_tell._variants.auto.front.pareto import nondominated, thinned


@record
@dataclass
class Archive:
    """The state of the search. Without a model, it holds only the sources and the newcomers.

    Attributes
    ----------
    points, cost, violation, constraints : ndarray
        A row for each result, as `Recipe.observe` got them.
    sources : ndarray of int
        The row of each source.
    judged : int
        The rows from here on are newcomers, which have not yet competed with the sources.
    told : int
        All results so far, including those that are not held any more.
    last_gain : int
        ``told`` when a source was last founded, or scouts last left.
    """

    guided: bool
    points: Array
    cost: Array
    violation: Array
    constraints: Array
    sources: Indices
    judged: int = 0
    told: int = 0
    last_gain: int = 0


def begin(hive: Hive, guided: bool) -> None:
    points, cost = np.empty((0, hive.space.dim)), np.empty((0, hive.objectives))
    hive.state = Archive(guided, points, cost, np.empty(0), np.empty((0, 0)), np.empty(0, np.intp))


def observe(hive: Hive, points: Array, cost: Array, violation: Array, constraints: Array) -> None:
    """Keep results. They compete for the sources when the next bees leave."""
    archive: Archive = hive.state
    if constraints.shape[1] > archive.constraints.shape[1]:  # all earlier ones had failed
        archive.constraints = np.full((len(archive.cost), constraints.shape[1]), np.nan)
    archive.points = np.concatenate((archive.points, points))
    archive.cost = np.concatenate((archive.cost, cost))
    archive.violation = np.concatenate((archive.violation, violation))
    archive.constraints = np.concatenate((archive.constraints, constraints))
    archive.told += len(points)
    if len(hive) < hive.quorum:
        renew_sources(hive)


def renew_sources(hive: Hive) -> None:
    """Let the newcomers compete with the sources. A source's cost is the number of its front."""
    archive: Archive = hive.state
    new = np.arange(archive.judged, len(archive.cost))
    if not new.size and len(hive) <= hive.size:
        return
    rows = np.concatenate((archive.sources, new[np.isfinite(archive.violation[new])]))
    points = archive.points[rows]
    effective = np.column_stack((np.where(hive.space.active(points), points, np.inf), 0 * rows))
    rows = rows[np.sort(np.unique(effective, axis=0, return_index=True)[1])]
    chosen, levels = _survivors(archive.cost[rows], archive.violation[rows], hive.size)
    rows = rows[chosen]
    hive.keep(np.flatnonzero(np.isin(archive.sources, rows)))
    for row in rows[len(hive) :].tolist():
        number = archive.told - len(archive.cost) + row
        hive.occupy(len(hive), number, archive.points[row], 0.0, archive.violation[row])
        archive.last_gain = max(archive.last_gain, number + 1)
    hive.cost[:] = levels
    if not archive.guided:
        archive.points, archive.cost = archive.points[rows], archive.cost[rows]
        archive.violation, archive.constraints = archive.violation[rows], archive.constraints[rows]
        rows = np.arange(len(rows))
    archive.sources, archive.judged = rows, len(archive.cost)


def _survivors(cost: Array, violation: Array, room: int) -> tuple[Indices, Array]:
    """Front after front of the feasible rows, the last one thinned; then the least violations."""
    levels, level = np.full(len(cost), -1.0), 0
    left = np.flatnonzero(violation == 0)
    while room and left.size:
        ahead = nondominated(cost[left])
        front, left = left[ahead], left[~ahead]
        front = front[thinned(cost[front], room)]
        levels[front], level, room = level, level + 1, room - len(front)
    infeasible = np.flatnonzero(violation > 0)
    levels[infeasible[violation[infeasible].argsort(kind="stable")[:room]]] = level
    chosen = np.flatnonzero(levels >= 0)
    return chosen, levels[chosen]
