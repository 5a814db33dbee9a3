"""The course of a guided search: its results, its step size, and when its patch is used up.

The search runs in *forays*. In each, bees first keep their distance from known points, so that the
model learns the broad shape, and that distance shrinks to nothing over the foray's horizon. Then
they descend for as long as that pays. Scouts begin the next foray, which is slower.
"""

import math

import numpy as np
from numpy.random import Generator

from abc_tell._auto._chart import Chart, plain
from abc_tell._auto._knobs import P
from abc_tell._checks import Array, Indices
from abc_tell._hive import Hive


def begin(hive: Hive) -> None:
    """Set up the memory of a guided search."""
    dim = hive.space.dim
    hive.memory.update(
        points=np.empty((0, dim)),
        cost=np.empty(0),
        violation=np.empty(0),
        constraints=np.empty((0, 0)),
        told=0,
    )
    _foray(hive, P["first"] or P["horizon"] * max(dim, 2))
    hive.memory["slow"] = bool(P["first"])


def _foray(hive: Hive, horizon: int) -> None:
    hive.memory.update(
        since=len(hive.memory["cost"]),  # the foray's first result
        horizon=horizon,
        leader=None,  # its best one
        step=widest(hive),
        frame=None,  # the metric of the last bee, in which the step is measured
        fits={},
        marks=[],  # evaluations, violation and cost of each new leader
    )


def widest(hive: Hive) -> float:
    """The first step size, in units of the box."""
    return P["step"] * math.sqrt(max(np.count_nonzero(hive.space.categories == 0), 1))


def progress(hive: Hive) -> float:
    """How much of the horizon has gone by. The end of the budget brings it nearer."""
    memory = hive.memory
    gone = len(memory["cost"]) + len(hive.open) - memory["since"]
    left = math.inf if hive.budget is None else hive.budget - hive.evaluations - len(hive.open)
    return gone / max(min(memory["horizon"], (gone + left) * (0.85 if memory["slow"] else 1)), 1)


def note(hive: Hive, points: Array, cost: Array, violation: Array, constraints: Array) -> None:
    """Keep results. The step follows a new leader, and shrinks when a bee within it fails."""
    memory, first = hive.memory, len(hive.memory["cost"])
    if constraints.shape[1] > memory["constraints"].shape[1]:  # all earlier ones had failed
        memory["constraints"] = np.full((first, constraints.shape[1]), np.nan)
    new = plain(hive.space, points), cost, violation, constraints
    for name, rows in zip(("points", "cost", "violation", "constraints"), new, strict=True):
        memory[name] = np.concatenate((memory[name], rows))
    before, memory["told"] = memory["told"], hive.evaluations  # the same if these were added
    for at in range(first, first + len(points)):
        leader, step = memory["leader"], memory["step"]
        better = _rank(hive, at) < _rank(hive, leader)
        if better:
            memory["leader"] = at
            told = max(hive.evaluations - (len(memory["cost"]) - 1 - at), before)
            memory["marks"].append([told, *_rank(hive, at)])
        if leader is None or memory["frame"] is None or hive.noisy:
            continue
        chart = Chart(hive.space, memory["points"][leader])
        offset = chart(memory["points"][at, None])[0, : len(chart.ordered)]
        length = float(np.linalg.norm(offset @ memory["frame"]))
        if better:
            memory["step"] = min(max(0.7 * step, 2 * length), 2 * widest(hive))
        elif min(length, np.linalg.norm(offset)) < 1.5 * step:
            memory["step"] = max(step * math.exp(-P["shrink"] / math.sqrt(hive.space.dim)), 1e-14)


def _rank(hive: Hive, at: int | None) -> tuple[float, float]:
    if at is None:
        return math.inf, math.inf
    return hive.memory["violation"].item(at), hive.memory["cost"].item(at)


def _stalled(hive: Hive) -> bool:
    """Whether the last ``limit`` results gained next to nothing, beside those before them."""
    marks = hive.memory["marks"]
    before = [mark for mark in marks if mark[0] <= hive.evaluations - hive.limit]
    if not before:
        return False
    (_, violation, cost), (_, old_violation, old_cost) = marks[-1], before[-1]
    earlier = [mark for mark in before if mark[0] <= hive.evaluations - 3 * hive.limit] or marks[:1]
    if old_violation > 0:
        return violation >= old_violation * (1 - 1e-3)
    return old_cost - cost <= P["tol"] * max(earlier[-1][2] - old_cost, 0)


def scout(hive: Hive, rng: Generator) -> tuple[Indices, Array] | None:
    """Abandon all sources once the foray has stalled, or with little budget left, go back."""
    memory = hive.memory
    left = math.inf if hive.budget is None else hive.budget - hive.evaluations
    if hive.noisy or progress(hive) < 1 or not _stalled(hive):
        return None
    if left < P["horizon"] * hive.space.dim / 2:
        best = int(np.lexsort((memory["cost"], memory["violation"]))[0])
        if best < memory["since"]:
            _foray(hive, 1)
            memory.update(since=0, leader=best, slow=False, step=widest(hive) / 100)
        return None
    slow = not memory["slow"]
    _foray(hive, int(P["horizon"] * max(hive.space.dim, 2) * (P["growth"] if slow else 1)))
    memory["slow"] = slow
    return np.arange(len(hive)), spread(hive, len(hive), rng)


def spread(hive: Hive, n: int, rng: Generator) -> Array:
    """A Latin hypercube. It keeps off the walls, where a point tells about less of the box."""
    space = hive.space
    unit = (rng.random((n, space.dim)).argsort(axis=0) + rng.random((n, space.dim))) / n
    coarse = (space.categories > 0) | (space.steps * 8 > space.width)
    return space.low + space.width * np.where(coarse, unit, 0.5 + (unit - 0.5) * P["inner"])
