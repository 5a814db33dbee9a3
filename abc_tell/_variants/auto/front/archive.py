"""The results of a search with several objectives, and the choice of its sources among them."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from abc_tell._common.checks import Array, Indices
from abc_tell._common.codec import record
from abc_tell._engine.hive import Hive
from abc_tell._variants.auto.front.pareto import nondominated, reduced
from abc_tell._variants.auto.guided.memory import Memory, Rows


@record
@dataclass
class Archive:
    """The state of the search. Without a model, it holds only the sources and the newcomers.

    Attributes
    ----------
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
    memory: Memory
    sources: Indices
    judged: int = 0
    told: int = 0
    last_gain: int = 0


def archive_of(hive: Hive) -> Archive:
    return hive.state


def source_costs(hive: Hive) -> Array:
    archive = archive_of(hive)
    return archive.memory.known.costs[archive.sources]


def observe(hive: Hive, *columns: Any, **more: Any) -> None:
    """Keep results. They compete for the sources when the next bees leave."""
    archive = archive_of(hive)
    archive.memory.known += Rows.of(hive, *columns, **more)
    archive.told += len(columns[0])
    if len(hive) < hive.quorum:
        renew_sources(hive)


def renew_sources(hive: Hive) -> None:
    """Let the newcomers compete with the sources. A source's cost is the number of its front."""
    archive = archive_of(hive)
    known = archive.memory.known
    new = np.arange(archive.judged, len(known))
    if not new.size and len(hive) <= hive.size:
        return
    rows = np.concatenate((archive.sources, new[np.isfinite(known.violations[new])]))
    firsts = {known.points[row].tobytes(): row for row in rows[::-1].tolist()}
    rows = np.array(sorted(firsts.values()), dtype=np.intp)  # a repeated point is one source
    chosen, fronts = _survivors(known.costs[rows], known.violations[rows], hive.size)
    rows = rows[chosen]
    hive.keep(np.flatnonzero(np.isin(archive.sources, rows)))
    for row in rows[len(hive) :].tolist():
        number = archive.told - len(known) + row
        hive.occupy(len(hive), number, known.points[row], 0.0, known.violations[row])
        archive.last_gain = max(archive.last_gain, number + 1)
    hive.cost[:] = fronts
    if not archive.guided:
        archive.memory, rows = Memory(known[rows]), np.arange(len(rows))
    archive.sources, archive.judged = rows, len(archive.memory.known)


def _survivors(cost: Array, violation: Array, room: int) -> tuple[Indices, Array]:
    """Front after front of the feasible rows, the last one thinned; then the least violations."""
    fronts, number = np.full(len(cost), -1.0), 0
    left = np.flatnonzero(violation == 0)
    while room and left.size:
        ahead = nondominated(cost[left])
        front, left = left[ahead], left[~ahead]
        front = front[reduced(cost[front], room)]
        fronts[front], number, room = number, number + 1, room - len(front)
    infeasible = np.flatnonzero(violation > 0)
    fronts[infeasible[violation[infeasible].argsort(kind="stable")[:room]]] = number
    chosen = np.flatnonzero(fronts >= 0)
    return chosen, fronts[chosen]
