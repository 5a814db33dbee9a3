"""A stock of allowed rows, from which well-spread ones are drawn."""

from functools import cached_property
from typing import Any

import numpy as np
from numpy.random import Generator

from abc_tell._common.checks import Array, Indices
from abc_tell._space.regions.repair import repair
from abc_tell._space.rules.system import System

_SCATTERINGS = 3
_GATHERINGS = 6
_STEPS_PER_COLUMN, _MOST_STEPS = 15, 300  # enough for the moments of a simplex of 20 shares
_REPAIRED_STEPS = 25  # fewer, since each needs a repair and is then nearly always taken
_DRIFT = 16  # steps between returns to the equations: differences magnify rounding errors
_SHRINKING = np.array([1, 1 / 4, 1 / 16, 1 / 64, 1 / 1024])


class Stock:
    """Allowed rows, sorted by their *branch*: the set of links that are in force.

    A draw stays in its branch. Otherwise a rule that leaves little room would make its parameters
    all but vanish from the search, and an equation would do so entirely.
    """

    def __init__(self, system: System, rows: Array, weights: Array | None = None) -> None:
        self.system = system
        branches = _branches(system, rows)
        order = branches.argsort(kind="stable")
        self.rows, self._branches = rows[order], branches[order]
        shares = np.ones(len(rows)) if weights is None else weights[order]
        self._totals = np.concatenate(([0.0], shares.cumsum()))

    def fellows(self, rows: Array, rng: Generator) -> Indices:
        """For each row, a random member of its branch, or of any branch if that is empty."""
        branches = _branches(self.system, rows)
        first = self._branches.searchsorted(branches, "left")
        last = self._branches.searchsorted(branches, "right")
        empty = first == last
        first[empty], last[empty] = 0, len(self.rows)
        lots = self._totals[first] + rng.random(len(rows)) * (
            self._totals[last] - self._totals[first]
        )
        return np.minimum(self._totals.searchsorted(lots, "right"), last) - 1

    def nearest(self, unit: Array) -> Array:
        """The members closest to some points of the unit cube."""
        return np.asarray(self.rows[self._tree.query(unit * self.system.block.weight)[1]])

    def varied(self, rows: Array, rng: Generator) -> Array:
        """Members after a random step: the longest of a few that is allowed, or a short one."""
        block, (n, m) = self.system.block, rows.shape
        steps = self._differences(rows, rng) * rng.random((n, 1))
        trials = block.to_unit(rows)[:, None] + _SHRINKING[:, None] * steps[:, None]
        inside = ((trials >= 0) & (trials <= 1)).all(axis=2)
        trials = block.from_unit(trials.reshape(-1, m))
        moved = (trials.reshape(n, -1, m) != rows[:, None]).any(axis=2)
        allowed = inside & moved & self.system.allows(trials, safely=True).reshape(n, -1)
        longest = np.where(allowed.any(axis=1), allowed.argmax(axis=1), 1)
        return trials.reshape(n, -1, m)[np.arange(n), longest]

    def spread(self, rng: Generator) -> "Stock":
        """A stock that fills the region evenly, from one that repairs have left on its edge.

        The last stage is ter Braak's "A Markov Chain Monte Carlo version of the genetic algorithm
        Differential Evolution". A difference of two members has the region's size and shape, be it
        tiny, thin or flat.
        """
        system, block, stock = self.system, self.system.block, self
        n, m = len(self.rows), int(block.movable.sum())
        for _ in range(_SCATTERINGS):  # off a vertex, where all may have landed
            noise = rng.standard_normal(self.rows.shape) * 10 ** rng.uniform(-8, 0, (n, 1))
            stock = stock._moved(noise * block.movable, clip=True, repairs=True)
        flat = system.equal[system.planes].any()
        bent = bool(flat and (block.movable & (block.log | (block.step > 0))).any())
        for _ in range(_GATHERINGS):  # off the edge
            ways = block.to_unit(stock.rows[stock.fellows(stock.rows, rng)]) - block.to_unit(
                stock.rows
            )
            stock = stock._moved(ways * block.movable * rng.random((n, 1)) / 2, False, bent)
        for left in range(_REPAIRED_STEPS if bent else min(_STEPS_PER_COLUMN * m, _MOST_STEPS))[
            ::-1
        ]:
            lengths = np.minimum((4 * m) ** rng.uniform(-0.8, 0.2, (n, 1)), 1.0)
            stock = stock._moved(stock._differences(stock.rows, rng) * lengths, False, bent)
            if left % _DRIFT == 0 and flat and not bent:
                rows, allowed = repair(system, stock.rows, np.zeros_like(stock.rows))
                stock = Stock(system, np.where(allowed[:, None], rows, stock.rows))
        return stock

    def _differences(self, rows: Array, rng: Generator) -> Array:
        block = self.system.block
        one, other = (block.to_unit(self.rows[self.fellows(rows, rng)]) for _ in range(2))
        return np.asarray((one - other) * block.movable)

    def _moved(self, steps: Array, clip: bool, repairs: bool) -> "Stock":
        """The stock after those of the steps that end in the region."""
        system, block = self.system, self.system.block
        unit = block.to_unit(self.rows) + steps
        inside = clip | ((unit >= 0) & (unit <= 1)).all(axis=1)
        trials = block.from_unit(unit)
        met = system.met(*system.residuals(trials), safely=True) | system.idle(trials)
        allowed = np.asarray(inside & met.all(axis=1))
        if (
            repairs
            and (near := inside & ~allowed & (clip | (met | system.equal).all(axis=1))).any()
        ):
            pull = unit[near] - block.to_unit(trials[near])
            trials[near], allowed[near] = repair(system, trials[near], pull)
        return Stock(system, np.where(allowed[:, None], trials, self.rows))

    @cached_property
    def _tree(self) -> Any:
        from scipy.spatial import KDTree

        block = self.system.block
        return KDTree(block.to_unit(self.rows) * block.weight)


def _branches(system: System, rows: Array) -> Indices:
    """A number for each row that is the same where the same links are in force.

    Conditions decide that, or else the choices in alternatives.
    """
    deciding = system.on_choices & system.logic.optional
    if system.block.conditional:
        pattern = system.idle(rows)
    elif deciding.any():
        pattern = system.met(*system.residuals(rows)) & deciding
    else:
        return np.zeros(len(rows), dtype=np.intp)
    # Powers of an odd number, which wrap around, make a hash.
    return pattern @ np.full(len(system.links), 1_000_003, dtype=np.intp).cumprod()


Pool = Stock  # its name in released pickles
