"""Moves that change many coordinates at once."""

import numpy as np
from numpy.random import Generator

from abc_tell._common.checks import Array, Indices
from abc_tell._engine.hive import Hive
from abc_tell.parts._coordinate import Draws
from abc_tell.parts._selection import elite_count

_NO_RATE = -1.0


def crossover(hive: Hive, x: Array, trial: Array, rate: float | Array, rng: Generator) -> Array:
    """Take each active coordinate from ``trial`` with probability ``rate``, and at least one."""
    return _cross(hive, x, trial, rate, rng)[0]


def _cross(
    hive: Hive, x: Array, trial: Array, rate: float | Array, rng: Generator
) -> tuple[Array, Array]:
    """The points of `crossover`, and for each the lowest rate that takes a coordinate by lot."""
    lots = rng.random(x.shape)
    if hive.space.conditional:
        lots += 2 * ~hive.space.active(x)
    lowest = lots.min(axis=1, keepdims=True)
    return np.where(lots <= np.maximum(rate, lowest), trial, x), lowest


def teacher(hive: Hive, slots: Indices, rng: Generator) -> Array:
    """By coordinate, x + r (teacher − TF mean) or x_r1 + F (x_r2 − x_r3) (directed scout, eq. 8).

    The teacher is the best source. A bee draws TF from {1, 2} and F from [0, 1] once, and r from
    [0, 1] for each coordinate.
    """
    draws, sources, x = Draws(hive, slots, rng), hive.x, hive.x[slots]
    factor = 1 + draws.below(2)[:, None]
    lesson = sources[hive.ranking()[0]] - factor * (sources / len(hive)).sum(axis=0)
    first = draws.partner()
    second = draws.partner(first)
    third = draws.partner(first, second)
    mutant = sources[first] + draws.uniform(0, 1)[:, None] * (sources[second] - sources[third])
    return np.where(rng.random(x.shape) <= 0.5, x + rng.random(x.shape) * lesson, mutant)


def learner(hive: Hive, slots: Indices, rng: Generator) -> Array:
    """x ± r (x − x_k): away from a worse partner, towards a better one (directed scout, eq. 9)."""
    partners, x = Draws(hive, slots, rng).partner(), hive.x[slots]
    ours, theirs = hive.violation[slots], hive.violation[partners]
    ahead = np.where(ours == theirs, hive.cost[slots] <= hive.cost[partners], ours < theirs)
    return x + np.where(ahead, 1.0, -1.0)[:, None] * rng.random(x.shape) * (x - hive.x[partners])


def bare_bones(hive: Hive, slots: Indices, rng: Generator) -> Array:
    """N((x + best) / 2, |x − best|) on a share ``crossover`` of coordinates (EABC-BB, eq. 6)."""
    x, best = hive.x[slots], hive.best
    trial = (x + best) / 2 + np.abs(x - best) * rng.standard_normal(x.shape)
    return crossover(hive, x, trial, hive.options["crossover"], rng)


def triangle(hive: Hive, slots: Indices, rng: Generator) -> tuple[Array, Array]:
    """A Gaussian over the triangle of source, best and an elite (EABC-BB, eq. 9 and 10).

    Each bee draws its crossover rate, which is its note for `remember_crossover`. The note is
    negative if the rate took no coordinate: in the paper such a bee stays put and cannot succeed,
    and crediting its rate with our forced coordinate would drag the mean to zero.
    """
    x, best = hive.x[slots], hive.best
    elite = hive.x[hive.ranking()[Draws(hive, slots, rng).below(elite_count(hive))]]
    spread = (np.abs(x - best) + np.abs(best - elite) + np.abs(elite - x)) / 3
    trial = (x + best + elite) / 3 + spread * rng.standard_normal(x.shape)
    mean = hive.memory.get("crossover", hive.options["crossover"])
    rates = np.minimum(np.maximum(rng.normal(mean, 0.1, (len(slots), 1)), 0), 1)
    points, lowest = _cross(hive, x, trial, rates, rng)
    return points, np.where(lowest <= rates, rates, _NO_RATE)


def remember_crossover(
    hive: Hive, slot: int, note: Array | None, cost: float, violation: float
) -> None:
    """The ``reward`` that keeps the rates of successful `triangle` bees."""
    if note is not None and note[0] >= 0:
        hive.memory.setdefault("good_rates", []).append(float(note[0]))


def adapt_crossover(hive: Hive, rng: Generator) -> None:
    """The ``review`` that centres the rate on the cycle's good ones, if any (EABC-BB, eq. 11)."""
    if rates := hive.memory.pop("good_rates", None):
        hive.memory["crossover"] = sum(rates) / len(rates)
