"""The results of a search with several objectives, and the choice of its sources among them."""

from dataclasses import dataclass, field

import numpy as np

from abc_tell._common.checks import Array, Indices
from abc_tell._common.codec import record
from abc_tell._engine.hive import Hive
from abc_tell._model.encoding import canonical
from abc_tell._model.kernel import Kernel
from abc_tell._variants.auto.front.pareto import nondominated, thinned

GUIDED_CYCLE = 3  # bees: one employed, and two onlookers


@record
@dataclass
class OutputFit:
    """What the model of one output keeps from bee to bee. Lists have an entry for each view."""

    kernels: list[Kernel]
    warps: list[int]  # the likeliest of the values
    view: int = 0  # the likeliest of the inputs
    due: int = 0  # the number of results at which it is refitted
    refits: int = 0
    rival_due: int = 0  # the refit in which the other view takes part again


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
    fits : dict
        By the name of the output.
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
    fits: dict[str, OutputFit] = field(default_factory=dict)
    failure_kernel: Kernel | None = None

    def forget_models(self) -> None:
        self.fits, self.failure_kernel = {}, None


def archive_of(hive: Hive) -> Archive:
    return hive.state


def turn(hive: Hive) -> int:
    """0 for the guided employed bee, then 1 and 2 for the onlookers, by the count of all points."""
    return (archive_of(hive).told + hive.out) % GUIDED_CYCLE


def begin(hive: Hive, guided: bool) -> None:
    points, cost = np.empty((0, hive.space.dim)), np.empty((0, hive.objectives))
    hive.state = Archive(guided, points, cost, np.empty(0), np.empty((0, 0)), np.empty(0, np.intp))


def observe(hive: Hive, points: Array, cost: Array, violation: Array, constraints: Array) -> None:
    """Keep results. They compete for the sources when the next bees leave."""
    archive = archive_of(hive)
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
    archive = archive_of(hive)
    new = np.arange(archive.judged, len(archive.cost))
    if not new.size and len(hive) <= hive.size:
        return
    rows = np.concatenate((archive.sources, new[np.isfinite(archive.violation[new])]))
    effective = canonical(hive.space, archive.points[rows])
    firsts = {point.tobytes(): row for point, row in zip(effective[::-1], rows[::-1], strict=True)}
    rows = np.array(sorted(firsts.values()), dtype=np.intp)  # a repeated point is one source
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
