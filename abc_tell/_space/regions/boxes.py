"""Parts of a block's box where a rule is sure to fail."""

import numpy as np

from abc_tell._common.checks import Array
from abc_tell._expressions.intervals import bounds
from abc_tell._space.rules.block import Mask
from abc_tell._space.rules.system import ROUNDING, System

_CUTS = np.arange(1, 16) / 16  # of a range: where a round tries to cut it
_ROUNDS = 12
_NARROWEST = 1e-9  # of its bounds: a narrower range holds too few floats to search
_MOST_COLUMNS = 100  # the work of a round grows as their square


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
        below = hopeless(system, low, np.where(own, cuts.reshape(-1, 1), high)).any(axis=1)
        above = hopeless(system, np.where(own, cuts.reshape(-1, 1), low), high).any(axis=1)
        low, high = block.low.copy(), block.high.copy()
        low[columns] = np.where(below.reshape(cuts.shape), cuts, low[columns, None]).max(axis=1)
        high[columns] = np.where(above.reshape(cuts.shape), cuts, high[columns, None]).min(axis=1)
        wide = high - low > _NARROWEST * np.maximum(np.abs(low), np.abs(high))
        low, high = np.where(wide, low, block.low), np.where(wide, high, block.high)
        if (low == block.low).all() and (high == block.high).all():
            break
        block.narrow(low, high)


def hopeless(system: System, low: Array, high: Array) -> Mask:
    """Shape (boxes, links): where a link is sure to fail in all of a box."""
    block = system.block
    ends = zip(block.values(low).T, block.values(high).T, strict=True)
    boxes = dict(zip(block.names, ends, strict=True))
    failing = np.empty((len(low), len(system.links)), dtype=bool)
    for at, link in enumerate(system.links):
        smaller, larger = bounds(link.smaller, boxes), bounds(link.larger, boxes)
        if system.equal[at]:
            slack = 10 * ROUNDING * system.largest_sizes[at]
            failing[:, at] = (smaller[0] > larger[1] + slack) | (larger[0] > smaller[1] + slack)
        elif system.strict[at]:
            failing[:, at] = smaller[0] >= larger[1]
        else:
            slack = 0.0 if system.continuous[at] else 10 * ROUNDING * system.largest_sizes[at]
            failing[:, at] = smaller[0] > larger[1] + slack
    if block.conditional:  # a rule counts only once all the parents in the box are settled
        unsettled = np.any((low < high)[:, block.parents], axis=1)
        failing &= ~system.idle(low) & ~(unsettled[:, None] & system.conditional)
    return failing
