"""All the rows that rules allow on grids, by halving boxes and dropping the hopeless ones."""

import numpy as np

from abc_tell._common.checks import Array
from abc_tell._space.regions.boxes import hopeless
from abc_tell._space.rules.system import System

MAX_LISTED = 20_000  # ten times the largest usual budget, and listed in some 50 ms
_MAX_ENTRIES = 400_000  # of the boxes, for blocks with many columns
_BEAM = 512  # the boxes that are followed once there are too many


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
            kept = np.flatnonzero(~hopeless(system, low, high).any(axis=1))
            if len(kept) > most:
                complete, most = False, min(most, _BEAM)
                kept = rng.choice(kept, most, replace=False)
            low, high = low[kept], high[kept]
    return low[system.allows(low)], complete
