"""The rows that one group of rules allows: the nearest one, a random one, and the next one."""

from functools import cached_property

import numpy as np
from numpy.random import Generator

from abc_tell._common.checks import Array
from abc_tell._space.regions.boxes import listing, shave
from abc_tell._space.regions.projection import polished, swept
from abc_tell._space.regions.repair import repair, retreat
from abc_tell._space.regions.stock import Stock
from abc_tell._space.rules.block import Mask
from abc_tell._space.rules.system import System

_STOCK = 256
_STARTS = (_STOCK, 16 * _STOCK)  # random rows to repair, before the rules count as unsatisfiable
_MOST_ENTRIES = 2_000_000  # of the arrays of one repair
_JITTER = 1e-3  # of a grid's step


class Region:
    """The allowed rows of a block. All that it keeps follows from the space and the rules alone.

    Attributes
    ----------
    found : ndarray
        Some allowed rows; none if the search for one has failed.
    complete : bool
        Whether they are all there are.
    """

    def __init__(self, system: System) -> None:
        self.system, self.block = system, system.block
        block, rng = self.block, np.random.default_rng(0)
        m, k = len(block.names), len(system.links)
        self._chunk = max(_MOST_ENTRIES // ((2 * m + k) * (m + k)), 1)
        self._pinned = not system.on_choices[system.pins].all()  # a rule gives a number its value
        self.found: Array = np.empty((0, m))
        shave(system)
        self.complete = bool(system.hopeless(block.low[None], block.high[None])[0])
        even = ((block.step > 0) | (block.low == block.high)).all() and not block.digits.size
        if not self.complete and even:
            self.found, self.complete = listing(system, rng)
        # In a convex region any start leads to an allowed row.
        convex = not (system.curved or block.step.any() or system.logic.alternatives)
        for n in () if self.complete else _STARTS[: 1 if convex else None]:
            self.found = np.concatenate((self._reached(rng.random((n, m))), self.found))
            if len(self.found):
                break

    def nearest(self, rows: Array, pull: Array) -> Array:
        """Allowed rows in place of any. ``pull`` leads to where each was meant to be."""
        return self._exact(self._nearest(rows, pull))

    def random(self, rows: Array, rng: Generator) -> Array:
        """Random rows of the region, in place of random rows of the box that it does not allow."""
        if self._pinned and not self.complete:
            return self._beside_pins(rows, rng)
        drawn = self._stock.rows[self._stock.fellows(rows, rng)]
        if self.complete:
            return drawn
        return self.nearest(self._stock.varied(drawn, rng), np.zeros_like(drawn))

    @cached_property
    def listed(self) -> tuple[Array, dict[bytes, int]]:
        """The distinct rows found, as columns of ``x``, and the place of each by its bytes."""
        x = np.where(self.block.inactive(self.found), np.inf, self.block.written(self.found))
        x = np.unique(x + 0.0, axis=0)
        places = {row.tobytes(): at for at, row in enumerate(x)}
        return np.where(np.isinf(x), np.nan, x), places

    def after(self, x: Array) -> Array | None:
        """The listed row that follows one."""
        rows, places = self.listed
        at = places[np.where(np.isnan(x), np.inf, x + 0.0).tobytes()] + 1
        return rows[at] if at < len(rows) else None

    @cached_property
    def _stock(self) -> Stock:
        if self.complete:  # a value of a log grid has the share of the box that rounds to it
            return Stock(
                self.system,
                self.found,
                np.where(self.block.log, self.block.low / self.found, 1.0).prod(axis=1),
            )
        if self._pinned:
            return Stock(self.system, self.found)
        rows = np.resize(self.found, (_STOCK, self.found.shape[1]))
        return Stock(self.system, rows).spread(np.random.default_rng(1))

    def _beside_pins(self, rows: Array, rng: Generator) -> Array:
        """Random rows with the pins of the given ones, which have too many patterns to stock.

        The other numbers are drawn anew. Where that is not allowed, the row lies between the
        nearest allowed rows of two such draws.
        """
        block, (n, m) = self.block, rows.shape
        rows, kept, _ = self.system.pinned(rows)
        kept |= block.choices | ~block.movable
        kept[:, block.parents] = True
        draws = np.where(kept, rows, block.from_unit(rng.random((2, n, m)))).reshape(-1, m)
        one, other = block.to_unit(self.nearest(draws, np.zeros_like(draws))).reshape(2, n, m)
        between = np.where(kept, rows, block.from_unit(one + rng.random((n, 1)) * (other - one)))
        chosen = np.where(self.system.allows(draws[:n])[:, None], draws[:n], between)
        return self.nearest(chosen, np.zeros_like(chosen))

    def _nearest(self, rows: Array, pull: Array) -> Array:
        system, block = self.system, self.block
        at = np.flatnonzero(~system.allows(rows, safely=True))
        if not at.size:
            return rows
        rows, given, pull = rows.copy(), rows[at], pull[at] * ~block.unordered
        if block.step.any():
            pull = pull + self._jitter(block.to_unit(given) + pull)
        if self.complete:
            rows[at] = self._stock.nearest(block.to_unit(given) + pull)
            return rows
        rows[at], repaired = self._repaired(given, pull)
        if not repaired.all():
            at, given = at[~repaired], given[~repaired]
            anchors = self._stock.nearest(block.to_unit(given))
            close_call = system.allows(given)[:, None]  # it obeys, and there is no room for more
            rows[at] = np.where(close_call, given, retreat(system, given, anchors))
        return rows

    def _exact(self, rows: Array) -> Array:
        """Allowed rows, polished where they stay so. One solution must not pass for many."""
        blurred = self.system.pins.size and self.block.log.any()  # by a logarithm and back
        exact = self.system.pinned(rows)[0] if blurred else rows
        exact = polished(self.system, swept(self.system, exact))
        return rows if exact is rows else np.where(self.system.allows(exact)[:, None], exact, rows)

    def _reached(self, unit: Array) -> Array:
        """The allowed rows that repairs reach from some points of the unit cube."""
        rows = self.block.from_unit(unit)
        allowed, pull = self.system.allows(rows, safely=True), unit - self.block.to_unit(rows)
        at = np.flatnonzero(~allowed)
        rows[at], allowed[at] = self._repaired(rows[at], pull[at])
        return self._exact(rows[allowed])

    def _repaired(self, rows: Array, pull: Array) -> tuple[Array, Mask]:
        repaired, allowed = np.empty_like(rows), np.empty(len(rows), dtype=bool)
        for first in range(0, len(rows), self._chunk):
            part = slice(first, first + self._chunk)
            repaired[part], allowed[part] = repair(self.system, rows[part], pull[part])
        return repaired, allowed

    def _jitter(self, unit: Array) -> Array:
        """Small offsets that depend on all of a point, so that ties favour no parameter."""
        block = self.block
        phases = 1e4 * (unit * np.sqrt(np.arange(unit.shape[1]) + 2)).sum(axis=1, keepdims=True)
        waves = np.sin(phases * np.arange(1, unit.shape[1] + 1))
        return np.asarray(_JITTER * waves * block.step / block.scale(block.high))
