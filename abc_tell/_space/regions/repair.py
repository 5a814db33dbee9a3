"""From rows that break rules to nearby rows that obey them and lie on the grids."""

from functools import cache

import numpy as np

from abc_tell._common.checks import Array
from abc_tell._space.regions.projection import project
from abc_tell._space.rules.block import Mask
from abc_tell._space.rules.system import System

_LEAPS = 200  # steps in several grids at once, tried where a step in one is no help
_TIE = 1e-6  # violations that differ by a smaller share are equal


def repair(system: System, rows: Array, pull: Array) -> tuple[Array, Mask]:
    """The repaired rows, and which of them obey. The search is local, so some may not.

    Continuous parameters give way first, so that a bee's step on a grid is not undone.
    """
    block = system.block
    continuous = block.movable & (block.step == 0)
    repaired, allowed = rows.copy(), np.zeros(len(rows), dtype=bool)
    if continuous.any():
        repaired = project(system, rows, continuous, pull)
        allowed = system.allows(repaired)
    if block.step[block.movable].any() and (at := np.flatnonzero(~allowed)).size:
        relaxed = project(system, rows[at], block.movable, pull[at])
        repaired[at], allowed[at] = _rounded(system, relaxed, continuous)
    return repaired, allowed


def _rounded(system: System, relaxed: Array, continuous: Mask) -> tuple[Array, Mask]:
    """Rows that obey off the grids, put on them. Where that breaks a rule, they go step by step."""
    block = system.block
    if block.digits.size and block.movable[block.grids].any():  # digits are finer, and give way
        finer = block.movable.copy()
        finer[block.grids] = False
        relaxed = project(system, np.where(finer, relaxed, block.rounded(relaxed)), finer)
    rows, aim = block.rounded(relaxed), block.to_unit(relaxed)
    allowed = system.allows(rows)
    todo, grids = np.flatnonzero(~allowed), np.flatnonzero(block.movable & ~continuous)
    singles, leaps = (counts @ np.eye(len(block.step))[grids] for counts in _steps(len(grids)))
    for _ in range(len(grids) + 4):  # rounding is off by less than a step in each grid
        if todo.size and continuous.any():
            rows[todo] = project(system, rows[todo], continuous)
            allowed[todo] = system.allows(rows[todo])
            todo = todo[~allowed[todo]]
        if not todo.size:
            break
        rows[todo], stuck = _stepped(system, rows[todo], singles, aim[todo])
        if (at := todo[stuck]).size:
            rows[at], stuck[stuck] = _stepped(system, rows[at], leaps, aim[at])
        allowed[todo] = system.allows(rows[todo])
        todo = todo[~allowed[todo] & ~stuck]
    return rows, allowed


@cache
def _steps(grids: int) -> tuple[Array, Array]:
    """Numbers of steps in each grid: all single ones, and a fixed sample of sums of up to four."""
    singles = np.concatenate((np.eye(grids), -np.eye(grids)))
    lots = np.random.default_rng(0).integers(2 * grids, size=(_LEAPS // 2, 4))
    sums = np.concatenate(
        [singles[lots[terms - 2 :: 3, :terms]].sum(axis=1) for terms in (2, 3, 4)]
    )
    return singles, np.unique(np.concatenate((sums, -sums)), axis=0)


def retreat(system: System, rows: Array, anchors: Array) -> Array:
    """On the way from each row to its anchor, which obeys the rules, an early row that does too."""
    block, (n, m) = system.block, rows.shape
    start, way = block.to_unit(rows), block.to_unit(anchors) - block.to_unit(rows)
    shares = np.linspace(0, 1, 16, endpoint=False)[1:] ** 2
    stops = block.from_unit((start[:, None] + shares[:, None] * way[:, None]).reshape(-1, m))
    allowed = system.allows(stops, safely=True).reshape(n, -1)
    first = stops.reshape(n, -1, m)[np.arange(n), allowed.argmax(axis=1)]
    return np.where(allowed.any(axis=1, keepdims=True), first, anchors)


def _stepped(system: System, rows: Array, steps: Array, aim: Array) -> tuple[Array, Mask]:
    """Each row after the step that leaves the least violation, and where none lessens it."""
    block, (n, m), every = system.block, rows.shape, np.arange(len(rows))
    steps = np.concatenate((np.zeros((1, m)), steps))
    trials = block.rounded((rows[:, None] + steps * block.cells(rows)[:, None]).reshape(-1, m))
    residuals, sizes = system.residuals(trials)
    met = (system.met(residuals, sizes) | system.idle(trials)).reshape(n, len(steps), -1)
    sizes = sizes.reshape(met.shape)
    units = np.fmax.reduce(sizes, axis=1, keepdims=True) + np.finfo(float).tiny
    excess = np.abs(residuals).reshape(met.shape) / units + _TIE
    violation = np.where(met, 0.0, np.where(np.isfinite(excess), excess, 2.0)).sum(axis=2)
    trials = trials.reshape(n, len(steps), m)
    distance = ((block.to_unit(trials) - aim[:, None]) ** 2).sum(axis=2)
    least: Array = violation.min(axis=1, keepdims=True)
    best = np.where(violation <= least * (1 + _TIE), distance, np.inf).argmin(axis=1)
    stuck = least[:, 0] >= violation[:, 0] * (1 - _TIE)
    return np.where(stuck[:, None], rows, trials[every, best]), stuck
