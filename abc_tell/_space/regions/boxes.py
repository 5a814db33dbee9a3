"""Cut away the parts of a box where a rule is sure to fail: at its ends, or down to single rows."""

import numpy as np

from abc_tell._common.checks import Array
from abc_tell._space.rules.system import System

_CUTS = np.arange(1, 16) / 16  # of a range: where a round tries to cut it
_ROUNDS = 12
_NARROWEST = 1e-9  # of its bounds: a narrower range holds too few floats to search
_MOST_COLUMNS = 100  # the work of a round grows as their square
MAX_LISTED = 20_000  # ten times the largest usual budget, and listed in some 50 ms
_MAX_ENTRIES = 400_000  # of the boxes, for blocks with many columns
_BEAM = 512  # the boxes that are followed once there are too many


def shave(system: System) -> None:
    """Narrow the block's ranges by cutting off hopeless ends, again and again.

    Bees and models measure in units of the box, and would find nothing in a speck of it.
    """
    block = system.block
    columns = np.flatnonzero(block.movable & ~block.choices)
    if not 0 < len(columns) <= _MOST_COLUMNS:
        return
    m = len(block.names)
    own = np.repeat(np.eye(m, dtype=bool)[columns], len(_CUTS), axis=0)
    for _ in range(_ROUNDS):
        cuts = block.from_unit(np.repeat(_CUTS[:, None], m, axis=1))[:, columns].T
        low, high = np.tile(block.low, (len(own), 1)), np.tile(block.high, (len(own), 1))
        below = system.hopeless(low, np.where(own, cuts.reshape(-1, 1), high))
        above = system.hopeless(np.where(own, cuts.reshape(-1, 1), low), high)
        low, high = block.low.copy(), block.high.copy()
        low[columns] = np.where(below.reshape(cuts.shape), cuts, low[columns, None]).max(axis=1)
        high[columns] = np.where(above.reshape(cuts.shape), cuts, high[columns, None]).min(axis=1)
        wide = high - low > _NARROWEST * np.maximum(np.abs(low), np.abs(high))
        low, high = np.where(wide, low, block.low), np.where(wide, high, block.high)
        if (low == block.low).all() and (high == block.high).all():
            break
        block.narrow(low, high)


def listing(system: System, rng: np.random.Generator) -> tuple[Array, bool]:
    """Allowed rows of a block of grids, and whether they are all there are."""
    block, complete = system.block, True
    low, high = block.low[None].copy(), block.high[None].copy()
    most = min(MAX_LISTED, _MAX_ENTRIES // max(len(block.names), len(system.links)))
    for column in block.grids.tolist():
        step = block.step[column]
        while (wide := low[:, column] < high[:, column]).any():
            half = (low[wide, column] + high[wide, column]) / 2 - step / 4
            split = len(low)
            low, high = np.concatenate((low, low[wide])), np.concatenate((high, high[wide]))
            high[:split][wide, column] = block.on_grid(half, column)
            low[split:, column] = block.on_grid(high[:split][wide, column] + step, column)
            kept = np.flatnonzero(~system.hopeless(low, high))
            if len(kept) > most:
                complete, most = False, min(most, _BEAM)
                kept = rng.choice(kept, most, replace=False)
            low, high = low[kept], high[kept]
    return low[system.allows(low)], complete
