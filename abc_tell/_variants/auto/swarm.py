"""Bees without a model, for long runs: differential moves whose rates follow their success.

The rates adapt as in Tanabe and Fukunaga's L-SHADE, and the colony shrinks as the budget is spent.
Employed bees cross over in the parameters, and onlookers in the sources' principal axes.
"""

import numpy as np
from numpy.random import Generator

from abc_tell import parts
from abc_tell._common.checks import MAX_COORDINATES, MAX_SOURCES, Array, Indices
from abc_tell._engine.hive import Hive
from abc_tell.parts._coordinate import Draws
from abc_tell.parts._vector_moves import crossover

_FEWEST = 4  # sources, at the end of the budget
_RECALLED = 6  # pairs of rates, for each kind of bee
_ELITE, _FORMER = 0.11, 1.4  # shares of the number of sources
_MOST_ROTATED = 200
EMPLOYED, ONLOOKER = 0, 1


def _size(hive: Hive) -> int:
    """How many sources the colony should have now."""
    dim, budget = max(hive.space.dim, 1), hive.budget
    if budget is None:
        return hive.options["sources"] or min(max(5 * dim, 12), 40)
    most = min(max(25 * dim, 50), MAX_SOURCES, MAX_COORDINATES // (4 * dim))
    first = hive.options["sources"] or min(max(budget**0.6 / 4, 6), most)
    return round(first + (_FEWEST - first) * hive.evaluations / budget)


def begin(hive: Hive) -> None:
    """Set up the memory of a search without a model."""
    hive.memory.update(
        rates=np.full((2, _RECALLED, 2), 0.5),  # by kind of bee: step and crossover
        former=np.empty((0, hive.space.dim)),  # sources that were improved on
        wins=[],  # of this phase: gain, note (kind of bee, step, crossover), the former source
        axes=None,
        due=0,  # the evaluations at which the axes are found anew
    )


def select(hive: Hive, kind: int, rng: Generator) -> Indices:
    """An employed bee for each source, and an onlooker for every other one."""
    _learn(hive, rng)
    if kind == EMPLOYED:
        return parts.each_source(hive, rng)
    space, memory = hive.space, hive.memory
    if 1 < space.dim <= _MOST_ROTATED and not space.discrete and hive.evaluations >= memory["due"]:
        unit = hive.x[hive.ranking()[: max(len(hive) // 2, 2 * space.dim)]] / space.width
        unit = unit - unit.mean(axis=0)
        memory["axes"] = np.linalg.eigh(unit.T @ unit)[1]
        memory["due"] = hive.evaluations + 10 * space.dim
    return rng.permutation(len(hive))[: len(hive) // 2]


def move(hive: Hive, slots: Indices, kind: int, rng: Generator) -> tuple[Array, Array]:
    """x + F (x_e − x) + F (x_r1 − x_r2), crossed with x. x_r2 may be a former source."""
    space, memory, n, x = hive.space, hive.memory, len(slots), hive.x[slots]
    step, rate = memory["rates"][kind, rng.integers(_RECALLED, size=n)].T
    lowest = np.arctan(-step / 0.1)  # Cauchy about the recalled step, cut off at zero
    step = np.minimum(step + 0.1 * np.tan(lowest + (np.pi / 2 - lowest) * rng.random(n)), 1)
    rate = np.where(rate > 0, np.minimum(np.maximum(rng.standard_normal(n) * 0.1 + rate, 0), 1), 0)
    ranking, draws = hive.ranking(), Draws(hive, slots, rng)
    elite = hive.x[ranking[draws.below(max(2, round(_ELITE * len(hive))))]]
    first = draws.partner()
    former = memory["former"]
    second = hive.x[draws.partner(first)]
    if len(former):
        old = rng.random(n) * (len(hive) + len(former)) < len(former)
        second = np.where(old[:, None], former[draws.below(len(former))], second)
    change = step[:, None] * (elite - x + hive.x[first] - second)
    if kind == ONLOOKER and memory["axes"] is not None:
        axes = memory["axes"]
        turned = (change / space.width) @ axes
        points = x + (crossover(hive, 0 * x, turned, rate[:, None], rng) @ axes.T) * space.width
    else:
        points = crossover(hive, x, x + change, rate[:, None], rng)
    if space.has_choices:
        other = np.where(rng.random(x.shape) < 0.5, elite, space.uniform(n, rng))
        points = np.where((space.categories > 0) & (points != x), other, points)
    walls = np.minimum(np.maximum(points, space.low), space.high)
    if (outside := points != walls).any():  # half way to the wall instead
        points = np.where(outside, x / 2 + walls / 2, points)
    return points, np.column_stack((np.full(n, kind), step, rate))


def reward(hive: Hive, slot: int, note: Array | None, cost: float, violation: float) -> None:
    if note is not None:
        gain = hive.violation.item(slot) - violation or hive.cost.item(slot) / 2 - cost / 2
        hive.memory["wins"].append([gain, note, hive.x[slot].copy()])


def _learn(hive: Hive, rng: Generator) -> None:
    """Recall the rates of the bees that succeeded, by a Lehmer mean weighted with their gains."""
    memory = hive.memory
    if not memory["wins"]:
        return
    wins = np.column_stack([np.array(column) for column in zip(*memory["wins"], strict=True)])
    memory["wins"] = []
    for kind, recalled in enumerate(memory["rates"]):
        own = wins[wins[:, 1] == kind, :4]
        gains, rates = own[:, :1], own[:, 2:]
        if gains.any():
            weighted = gains / gains.max() * rates
            recalled[1:] = recalled[:-1].copy()
            recalled[0] = (weighted * rates).sum(axis=0) / (weighted.sum(axis=0) + 1e-300)
    former = np.concatenate((memory["former"], wins[:, 4:]))
    memory["former"] = former[rng.permutation(len(former))[: int(_FORMER * len(hive))]]


def resize(hive: Hive) -> None:
    """Drop the worst sources. After the budget was raised, make room for new ones."""
    hive.size = hive.quorum = _size(hive)
    if len(hive) > hive.size:
        hive.keep(np.sort(hive.ranking()[: hive.size]))


def scout(hive: Hive, rng: Generator) -> tuple[Indices, Array] | None:
    """All sources move out once they can no longer be told apart; else the directed scout."""
    if (hive.cost == hive.cost[0]).all() and (hive.violation == hive.violation[0]).all():
        begin(hive)
        return np.arange(len(hive)), hive.space.uniform(len(hive), rng)
    found = parts.directed_scout(hive, rng)
    if found and hive.space.has_choices:
        return found[0], np.where(hive.space.categories > 0, hive.space.uniform(2, rng), found[1])
    return found
