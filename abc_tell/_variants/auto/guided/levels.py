"""The level at which a bee flies. A run climbs from the cheapest level to the last.

The starts are cheap, and the best of them is checked at the last level. If `trust` then hears the
cheap levels, each has a share of the budget. If not, the other starts are checked as well. They
either prove the levels, or are the design that a search without levels would have needed anyway.
"""

import math

import numpy as np

from abc_tell._common.checks import Array, Indices
from abc_tell._engine.hive import Hive
from abc_tell._model.encoding import canonical
from abc_tell._variants.auto.guided import is_fit, starts, tasks
from abc_tell._variants.auto.guided.memory import Memory

_RUNG, _DEAREST = 2.5, 0.6  # a level in use costs so many times the one before, and at most this
_FIT_RESULTS = 4  # at each cheap level, for each coefficient of a plane: enough for a fit's descent
# All amounts are in evaluations at the last level.
_FIRST_CLIMB = 15  # a larger budget is shared out as the last level's results come in
_LAST_SHARE, _LAST_WORTH = 1 / 3, 0.3  # the last level's least share, and its worth in `_shares`
_LEAST_COST = 0.02  # what a cheaper evaluation counts for, so that their number is bounded
_EARNED = 1.5  # with each real result in a rough space, where the levels' optima often differ
_CONFIRMED = 2.0  # at the end of the budget


def with_room(hive: Hive, memory: Memory) -> list[int]:
    """The tasks of the cheap levels at which the next bee may fly, the cheapest first."""
    heard, costs = _rungs(hive, memory), hive.space.costs[::-1]
    if not heard or hive.space.fidelity in hive.space.holdings:
        return []
    counted = costs.clip(_LEAST_COST)
    spent = np.bincount(_flown_tasks(hive, memory), minlength=len(costs)) * counted
    checked = spent[0] >= hive.quorum and _checks(hive, memory) >= _fewest_checks(hive, memory)
    if not checked and len(memory.known) >= starts(hive):
        return []
    if hive.space.discrete and spent[1:].sum() > _EARNED * (spent[0] + 1):
        return []
    climb = min(hive.budget or math.inf, max(_FIRST_CLIMB, spent[0] / _LAST_SHARE))
    most = _FIT_RESULTS * (hive.space.dim + 1) + spent[0] if is_fit(hive) else math.inf
    shares = np.minimum(_shares(counted[heard], climb), most * counted[heard])
    room = np.cumsum(shares - spent[heard])
    needed = costs * (hive.sharing[1] if hive.sharing else 1)  # a batch may share its level
    found = [
        task
        for task, left in zip(heard, room, strict=True)
        if min(left, room[-1]) >= needed[task] and hive.left - needed[task] >= _CONFIRMED
    ]
    return found if checked else found[:1]


def may_be_cheap(hive: Hive, memory: Memory) -> bool:
    """Whether the next bee is held at a cheap level, or one has room for it."""
    space = hive.space
    if space.fidelity is not None and space.fidelity in space.holdings:
        return space.holdings[space.fidelity] < space.last_level
    return bool(with_room(hive, memory))


def level(hive: Hive, memory: Memory, point: Array) -> int:
    """The position of the cheapest level that has room, and does not know the point yet."""
    same = (_flown_points(hive, memory) == canonical(hive.space, point[None])).all(axis=1)
    known = _flown_tasks(hive, memory)[same]
    task = next((task for task in with_room(hive, memory) if task not in known), 0)
    return hive.space.last_level - task


def check(hive: Hive, memory: Memory) -> Array | None:
    """The cheap result that the next bee repeats at the last level, if a check is due."""
    space, known = hive.space, memory.known
    if not space.last_level or not _can_check(hive) or with_room(hive, memory):
        return None
    real = _flown_points(hive, memory)[_flown_tasks(hive, memory) == 0]
    heard, checks = len(tasks.of_levels(hive, memory)) > 1, _checks(hive, memory)
    if checks >= _fewest_checks(hive, memory) and (heard or len(real) >= starts(hive, cheap=False)):
        return None
    cheap = known[known.valued & (known.tasks > 0)]
    if not checks:
        cheap = cheap[np.lexsort((cheap.costs[:, 0], cheap.constraints.clip(0).sum(axis=1)))]
    allowed = space.snap(cheap.points[: starts(hive)])[0]
    new = ~(canonical(space, allowed)[:, None] == real).all(axis=2).any(axis=1)
    return allowed[new.argmax()] if new.any() else None


def _can_check(hive: Hive) -> bool:
    """Whether the next bee could repeat a cheap point at the last level."""
    space = hive.space
    return not hive.sharing and space.holdings in ({}, {space.fidelity: space.last_level})


def _checks(hive: Hive, memory: Memory) -> int:
    """The real points that were cheap ones too. All count if they are many, or values are held."""
    points, cheap = _flown_points(hive, memory), _flown_tasks(hive, memory) > 0
    if (real := len(points) - int(cheap.sum())) > starts(hive) or not _can_check(hive):
        return real
    return int(tasks.repeating(hive, points[~cheap], points[cheap]).sum())


def _fewest_checks(hive: Hive, memory: Memory) -> int:
    """The fewest that prove a level. Two show a constraint's zero, or how a fit's curves change."""
    in_a_fit = is_fit(hive) and (hive.budget or math.inf) > 2 + _CONFIRMED
    return 2 if memory.known.constraints.size or in_a_fit else 1


def _rungs(hive: Hive, memory: Memory) -> list[int]:
    """The cheap levels that are heard, from the cheapest up, less those too near in cost."""
    costs, rungs = hive.space.costs[::-1], list[int]()
    for task in tasks.of_levels(hive, memory)[:0:-1]:
        if costs[task] <= _DEAREST and (not rungs or costs[task] >= _RUNG * costs[rungs[-1]]):
            rungs.append(task)
    return rungs


def _shares(costs: Array, budget: float) -> Array:
    """What cheap levels of these costs may spend. They leave a whole number of real evaluations.

    As in multilevel Monte Carlo, a share grows with the root of the cost. It fades as the cost
    nears that of the last level.
    """
    worth = np.sqrt(costs) * (1 - costs)
    last = budget * max(_LAST_WORTH / (worth.sum() + _LAST_WORTH), _LAST_SHARE)
    return worth / worth.sum() * (budget - round(last))


def _flown_points(hive: Hive, memory: Memory) -> Array:
    """Those of the results, and then of the open candidates."""
    return np.concatenate((memory.known.points, canonical(hive.space, hive.open_points())))


def _flown_tasks(hive: Hive, memory: Memory) -> Indices:
    return np.append(memory.known.tasks, tasks.of_open(hive))
