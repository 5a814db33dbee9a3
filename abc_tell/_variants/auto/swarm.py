"""Bees without a model, for long runs: differential moves whose rates follow their success.

The rates adapt as in Tanabe and Fukunaga's L-SHADE, and the colony shrinks as the budget is spent.
Employed bees cross over in the parameters, and onlookers in the sources' principal axes.
"""

from dataclasses import dataclass, field

import numpy as np
from numpy.random import Generator

from abc_tell import parts
from abc_tell._common.checks import MAX_BATCH, MAX_COORDINATES, MAX_SOURCES, Array, Indices
from abc_tell._common.codec import record
from abc_tell._engine.hive import Hive
from abc_tell.parts._coordinate import Draws
from abc_tell.parts._vector_moves import crossover

EMPLOYED, ONLOOKER = 0, 1
_FEWEST = 4  # sources, at the end of the budget; a move draws on as many
_RECALLED = 6  # pairs of rates, for each kind of bee: L-SHADE's H
_FIRST_RATE, _RATE_SPREAD = 0.5, 0.1  # as in L-SHADE
_ELITE, _FORMER = 0.11, 1.4  # shares of the number of sources: L-SHADE's p, and its archive
_MOST_ROTATED = 200  # dimensions; beyond them the principal axes cost more than the moves
_AXES_LAST = 10  # evaluations for each dimension, before the axes are found anew
_NOISY_LIMIT = 20  # a source whose value was luck fails this often, and is then left


@record
@dataclass
class Successes:
    """The bees that improved on their sources in this phase."""

    gains: list[float] = field(default_factory=list)
    notes: list[Array] = field(default_factory=list)  # the kind of bee, its step and its crossover
    sources: list[Array] = field(default_factory=list)  # that they replaced


@record
@dataclass
class SwarmState:
    rates: Array  # by kind of bee, the recalled pairs of step and crossover
    former: Array  # sources that were improved on
    successes: Successes = field(default_factory=Successes)
    axes: Array | None = None  # the principal ones of the better sources
    axes_due: int = 0  # the evaluations at which they are found anew

    @classmethod
    def initial(cls, dim: int) -> "SwarmState":
        return cls(np.full((2, _RECALLED, 2), _FIRST_RATE), np.empty((0, dim)))


def _size(hive: Hive) -> int:
    """How many sources the colony should have now. A larger budget affords a wider search."""
    dim, budget = max(hive.space.dim, 1), hive.budget
    if budget is None:
        return hive.options["sources"] or min(max(5 * dim, 12), 40)
    most = min(max(25 * dim, 50), MAX_SOURCES, MAX_COORDINATES // (4 * dim))
    first = hive.options["sources"] or min(max(budget**0.6 / 4, 6), most)
    return round(first + (_FEWEST - first) * min(hive.spent / budget, 1))


def setup(hive: Hive) -> None:
    hive.state = SwarmState.initial(hive.space.dim)
    review(hive)
    usual = _NOISY_LIMIT if hive.noisy else hive.size * max(hive.space.dim, 1)
    hive.limit, hive.batch = hive.options["limit"] or usual, MAX_BATCH


def start(hive: Hive, n: int, rng: Generator) -> Array:
    return parts.uniform_start(hive, n, rng)


def select(hive: Hive, kind: int, rng: Generator) -> Indices:
    """An employed bee for each source, and an onlooker for every other one."""
    _learn(hive, rng)
    if kind == EMPLOYED:
        return parts.each_source(hive, rng)
    space, state = hive.space, _state(hive)
    if 1 < space.dim <= _MOST_ROTATED and not space.discrete and hive.evaluations >= state.axes_due:
        unit = hive.x[hive.ranking()[: max(len(hive) // 2, 2 * space.dim)]] / space.width
        unit = unit - unit.mean(axis=0)
        state.axes = np.linalg.eigh(unit.T @ unit)[1]
        state.axes_due = hive.evaluations + _AXES_LAST * space.dim
    return rng.permutation(len(hive))[: len(hive) // 2]


def move(hive: Hive, slots: Indices, kind: int, rng: Generator) -> tuple[Array, Array]:
    """x + F (x_e − x) + F (x_r1 − x_r2), crossed with x. x_r2 may be a former source."""
    space, state, n, x = hive.space, _state(hive), len(slots), hive.x[slots]
    step, rate = state.rates[kind, rng.integers(_RECALLED, size=n)].T
    lowest = np.arctan(-step / _RATE_SPREAD)  # Cauchy about the recalled step, cut off at zero
    step = np.minimum(
        step + _RATE_SPREAD * np.tan(lowest + (np.pi / 2 - lowest) * rng.random(n)), 1
    )
    drawn = rng.standard_normal(n) * _RATE_SPREAD + rate
    rate = np.where(rate > 0, np.minimum(np.maximum(drawn, 0), 1), 0)
    ranking, draws = hive.ranking(), Draws(hive, slots, rng)
    elite = hive.x[ranking[draws.below(max(2, round(_ELITE * len(hive))))]]
    first = draws.partner()
    former = state.former
    second = hive.x[draws.partner(first)]
    if len(former):
        old = rng.random(n) * (len(hive) + len(former)) < len(former)
        second = np.where(old[:, None], former[draws.below(len(former))], second)
    change = step[:, None] * (elite - x + hive.x[first] - second)
    if kind == ONLOOKER and state.axes is not None:
        axes = state.axes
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
        successes = _state(hive).successes
        successes.gains.append(gain)
        successes.notes.append(note)
        successes.sources.append(hive.x[slot].copy())


def _learn(hive: Hive, rng: Generator) -> None:
    """Recall the rates of the bees that succeeded, by a Lehmer mean weighted with their gains."""
    state = _state(hive)
    if not state.successes.gains:
        return
    successes, state.successes = state.successes, Successes()
    all_gains, notes = np.array(successes.gains), np.array(successes.notes)
    for kind, recalled in enumerate(state.rates):
        own = notes[:, 0] == kind
        gains, rates = all_gains[own, None], notes[own, 1:]
        if gains.any():
            weighted = gains / gains.max() * rates
            recalled[1:] = recalled[:-1].copy()
            recalled[0] = (weighted * rates).sum(axis=0) / (weighted.sum(axis=0) + 1e-300)
    former = np.concatenate((state.former, successes.sources))
    state.former = former[rng.permutation(len(former))[: int(_FORMER * len(hive))]]


def review(hive: Hive) -> None:
    """Drop the worst sources. After the budget was raised, make room for new ones."""
    hive.size = hive.quorum = _size(hive)
    if len(hive) > hive.size:
        hive.keep(np.sort(hive.ranking()[: hive.size]))


def scout(hive: Hive, rng: Generator) -> tuple[Indices, Array] | None:
    """All sources move out once they can no longer be told apart; else the directed scout."""
    if (hive.cost == hive.cost[0]).all() and (hive.violation == hive.violation[0]).all():
        hive.state = SwarmState.initial(hive.space.dim)
        return np.arange(len(hive)), hive.space.uniform(len(hive), rng)
    found = parts.directed_scout(hive, rng)
    if found and hive.space.has_choices:  # its two points, of which the better stays
        return found[0], np.where(hive.space.categories > 0, hive.space.uniform(2, rng), found[1])
    return found


def _state(hive: Hive) -> SwarmState:
    return hive.state
