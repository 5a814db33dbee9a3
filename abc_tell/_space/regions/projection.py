"""Move rows the shortest way onto the rules, with no regard for grids."""

import numpy as np

from abc_tell._common.checks import Array
from abc_tell._expressions.deciding import ROUNDING
from abc_tell._space.regions.quadratic import shortest_steps, times
from abc_tell._space.rules.block import Mask
from abc_tell._space.rules.system import System

_MARGIN = 100 * ROUNDING  # of a link's size: a row lands this far inside, safe from rounding
_CURVED_PASSES = 30  # far from a product's limit, a pass gains only a factor of about e
_LINEAR_PASSES = 3  # the first is exact but for rounding
_STRIKES = 2  # passes whose linear form has no solution: a curve may bend back once


def project(system: System, rows: Array, free: Mask, pull: Array | None = None) -> Array:
    """Rows moved in their ``free`` columns until they obey, or as far as that was possible.

    Each pass solves the rules' linear form. ``pull`` leads from each row to the point that it
    should stay near, in the unit cube.
    """
    block, (rows, pinned, idle) = system.block, system.pinned(rows)
    if not system.planes.size:
        return rows
    linear = not system.curved and not block.has_choices
    relaxed = bool(block.step[free].any())  # rounding follows, so near is enough
    loose, todo = free & ~pinned, np.arange(len(rows))
    strikes = np.full(len(rows), _STRIKES - 1 if linear else 0)
    residuals, sizes = system.residuals(rows)
    for _ in range(_LINEAR_PASSES if linear else _CURVED_PASSES):
        before = rows[todo]
        after, solvable = _pass(system, before, loose[todo], pull, residuals, sizes, idle[todo])
        rows[todo] = after = after if relaxed else polished(system, after)
        strikes[todo] += ~solvable
        if linear and relaxed:
            break
        pull, (residuals, sizes) = None, system.residuals(after)
        again = ~(system.met(residuals, sizes) | idle[todo]).all(axis=1)
        again &= (np.abs(after - before) > block.step / 8).any(axis=1) & (strikes[todo] < _STRIKES)
        todo, residuals, sizes = todo[again], residuals[again], sizes[again]
        if not todo.size:
            break
    return rows


def _pass(
    system: System,
    rows: Array,
    free: Mask,
    pull: Array | None,
    residuals: Array,
    sizes: Array,
    idle: Mask,
) -> tuple[Array, Mask]:
    block, slopes, scale = system.block, system.slopes(rows), system.block.scale(rows)
    normals = slopes * (scale * free)[:, None]
    lengths = np.sqrt(np.einsum("nkm,nkm->nk", normals, normals))
    if system.curved:
        sizes = np.maximum(sizes, times(np.abs(slopes), np.abs(rows)))
    margins = _MARGIN * (sizes + lengths * system.strict)
    excess = residuals + margins * ~system.equal
    if (stepped := system.strict & ~system.continuous).any():  # on grids, "less" is a step less
        steps = np.abs(slopes) * block.step
        excess += np.where(stepped, np.where(steps > 0, steps, np.inf).min(axis=2), 0.0)
    used = ~idle & (lengths > 0) & np.isfinite(excess + lengths)
    room = (block.low - rows) / scale * free, (block.high - rows) / scale * free
    planes = system.planes if system.pins.size else slice(None)
    step, solvable = shortest_steps(
        np.where(used[:, planes, None], normals[:, planes] / lengths[:, planes, None], 0.0),
        np.where(used, excess / lengths, 0.0)[:, planes],
        np.where(used, margins * np.where(system.equal, 0.01, 0.5) / lengths, 1.0)[:, planes],
        system.equal[planes],
        room,
        np.zeros_like(rows) if pull is None else pull * free,
    )
    moved = np.minimum(np.maximum(rows + step * scale, block.low), block.high)
    moved = np.where(step <= room[0], block.low, np.where(step >= room[1], block.high, moved))
    return np.where(free, moved, rows), solvable


def swept(system: System, rows: Array) -> Array:
    """Rows with zeros for the terms of an equation that are only the others' rounding error."""
    block, links = system.block, system.equal & system.continuous
    if not links.any():
        return rows
    free = block.movable & (block.step == 0) & (block.low <= 0) & (block.high >= 0)
    terms = np.abs(rows[:, None] * system.coefficients[links] * free)
    noise = _MARGIN * system.residuals(rows)[1] * ~system.idle(rows)
    dust = ((terms > 0) & (terms <= noise[:, links, None])).any(axis=1)
    return np.where(dust, 0.0, rows) if dust.any() else rows


def polished(system: System, rows: Array) -> Array:
    """Rows with each equation's last rounding error given to one entry: ``a == b`` is exact."""
    block, every = system.block, np.arange(len(rows))
    for link in system.planes[(system.equal & system.continuous)[system.planes]]:
        residuals, sizes = (array[:, link] for array in system.residuals(rows))
        if not residuals.any():
            continue
        slopes = system.coefficients[link] * (block.movable & (block.step == 0))
        reach = np.abs(slopes) * np.minimum(rows - block.low, block.high - rows)
        if system.pins.size:
            reach *= ~system.pinned(rows)[1]
        column = reach.argmax(axis=1)
        # Where all terms are to be zero, the error is all of their size: go by the ranges.
        sizes = np.where(np.abs(residuals) < sizes / 2, sizes, system.largest_sizes[link])
        fits = np.abs(residuals) <= np.minimum(reach[every, column], _MARGIN * sizes)
        fits &= (residuals != 0) & ~system.idle(rows)[:, link]
        rows = rows.copy()
        rows[every, column] -= np.where(fits, residuals / slopes[column], 0.0)
    return rows
