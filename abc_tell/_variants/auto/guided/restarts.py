"""The course of a guided search: its results, its step size, and when its patch is used up.

The search runs in *forays*. In each, bees first keep their distance from known points, so that the
model learns the broad shape, and that distance shrinks over the foray's horizon. Then they descend
for as long as that pays. Scouts begin the next foray. Quick forays, which suit one valley, take
turns with slow ones, which see through ripples.
"""

import math

import numpy as np
from numpy.random import Generator

from abc_tell._common.checks import Array, Indices
from abc_tell._engine.hive import Hive
from abc_tell._model.encoding import Chart, plain

_QUICK, _SLOW = 20, 120  # horizons, in results for each dimension
_SLOW_SHARE = 0.85  # of the budget that is left, so that a descent can follow
_FIRST_STEP = 0.2  # of the box, in each dimension
_NOTHING = 1e-11  # a step, or a relative gain, at which a descent has ended
_SMALLEST_STEP = 1e-14
_START_BOX = 0.75
_ROUNDS = 6  # batches without a gain, before a descent counts as ended
_CROWD = 8  # the failures of a larger batch shrink the step no more than so many would
_RECORDS = ("points", "cost", "violation", "constraints")


def begin(hive: Hive) -> None:
    """Set up the memory of a guided search."""
    hive.memory.update(
        points=np.empty((0, hive.space.dim)),
        cost=np.empty(0),
        violation=np.empty(0),
        constraints=np.empty((0, 0)),
        told=0,
    )
    _foray(hive, slow=False)
    horizon, budget = hive.memory["horizon"], hive.budget or 0
    if budget < 4 * horizon:  # no room for a second foray, so this one takes its time
        hive.memory["horizon"] = max(horizon, 3 * budget // 5)


def _foray(hive: Hive, slow: bool) -> None:
    hive.memory.update(
        slow=slow,
        horizon=(_SLOW if slow else _QUICK) * max(hive.space.dim, 2),
        since=len(hive.memory["cost"]),  # the foray's first result
        leader=None,  # its best one
        gain=[hive.evaluations, math.inf, math.inf],  # when it last gained; violation and cost then
        step=widest(hive),
        frame=None,  # the metric of the last bee, in which the step is measured
        centre=None,  # the middle of the good results, for bees that distrust the best
        fits={},
        crowd=0,  # the most candidates that were open at once
        stragglers=plain(hive.space, hive.open_points()),  # bees of the foray before
    )


def widest(hive: Hive) -> float:
    """The first step size, in units of the box."""
    return _FIRST_STEP * math.sqrt(max(int(np.count_nonzero(hive.space.categories == 0)), 1))


def resize(hive: Hive, step: float) -> None:
    hive.memory["step"] = min(max(step, _SMALLEST_STEP), 2 * widest(hive))


def progress(hive: Hive) -> float:
    """How much of the horizon has gone by. The end of the budget brings it nearer."""
    memory = hive.memory
    gone = len(memory["cost"]) + len(hive.open) - memory["since"]
    most = (gone + _left(hive)) * (_SLOW_SHARE if memory["slow"] else 1)
    return gone / max(min(memory["horizon"], most), 1)


def _left(hive: Hive) -> float:
    return math.inf if hive.budget is None else hive.budget - hive.evaluations - len(hive.open)


def note(hive: Hive, points: Array, cost: Array, violation: Array, constraints: Array) -> None:
    """Keep results, one after the other, so that it is the same whether they come in lots."""
    memory, first = hive.memory, len(hive.memory["cost"])
    if constraints.shape[1] > memory["constraints"].shape[1]:  # all earlier ones had failed
        memory["constraints"] = np.full((first, constraints.shape[1]), np.nan)
    new = plain(hive.space, points), cost, violation, constraints
    for name, rows in zip(_RECORDS, new, strict=True):
        memory[name] = np.concatenate((memory[name], rows))
    for at in range(first, first + len(points)):
        memory["told"] = min(memory["told"] + 1, hive.evaluations)  # added results do not count
        if (memory["stragglers"] == memory["points"][at]).all(axis=1).any():
            _file_before(hive, at)
            continue
        leader, rank = memory["leader"], _rank(hive, at)
        better = rank < _rank(hive, leader)
        if leader is not None and memory["frame"] is not None and not hive.noisy:
            _adapt(hive, memory["points"][leader], memory["points"][at], better)
        if better:
            memory["leader"] = at
            if [value + _NOTHING * abs(value) for value in rank] < memory["gain"][1:]:
                memory["gain"] = [memory["told"], *rank]


def _file_before(hive: Hive, at: int) -> None:
    """Move a result out of this foray, which it would lead back into the valley just left."""
    memory, since = hive.memory, hive.memory["since"]
    for name in _RECORDS:
        memory[name][since : at + 1] = np.roll(memory[name][since : at + 1], 1, axis=0)
    memory["since"] += 1
    if memory["leader"] is not None:
        memory["leader"] += 1


def _rank(hive: Hive, at: int | None) -> tuple[float, float]:
    if at is None:
        return math.inf, math.inf
    return hive.memory["violation"].item(at), hive.memory["cost"].item(at)


def _adapt(hive: Hive, leader: Array, point: Array, better: bool) -> None:
    """The step follows a new leader, and shrinks when a bee within its reach fails."""
    step, offset = hive.memory["step"], Chart(hive.space, leader).offsets(point[None])[0]
    length = float(np.linalg.norm(offset @ hive.memory["frame"]))
    if better:
        resize(hive, max(0.7 * step, 2 * length))
    elif min(length, float(np.linalg.norm(offset))) < 1.5 * step:
        share = _CROWD / max(hive.memory["crowd"], _CROWD)
        resize(hive, step * math.exp(-0.5 * share / math.sqrt(hive.space.dim)))


def scout(hive: Hive, rng: Generator) -> tuple[Indices, Array] | None:
    """Abandon all sources once the descent has ended, if the budget allows another foray."""
    memory = hive.memory
    memory["crowd"] = max(memory["crowd"], len(hive.open))
    if progress(hive) < 1:  # the descent has not begun
        memory["gain"][0] = hive.evaluations
        return None
    patience = max(hive.limit, _ROUNDS * memory["crowd"])
    ended = hive.evaluations - memory["gain"][0] >= patience or memory["step"] < _NOTHING
    if hive.noisy or not ended or _left(hive) < _QUICK * hive.space.dim / 4:
        return None
    _foray(hive, slow=not memory["slow"])
    return np.arange(len(hive)), spread(hive, len(hive), rng)


def spread(hive: Hive, n: int, rng: Generator) -> Array:
    """A Latin hypercube. It keeps off the walls, where a point tells about less of the box."""
    space = hive.space
    unit = (rng.random((n, space.dim)).argsort(axis=0) + rng.random((n, space.dim))) / n
    coarse = (space.categories > 0) | (space.steps > space.width / 8)
    return space.low + space.width * np.where(coarse, unit, 0.5 + (unit - 0.5) * _START_BOX)
