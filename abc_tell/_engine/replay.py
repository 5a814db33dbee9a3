"""Give a fresh hive its sources from results that are already in."""

import numpy as np

from abc_tell._common.checks import Array, Indices
from abc_tell._engine.engine import Engine
from abc_tell._engine.lessons import Lessons as Lessons
from abc_tell._space.space import Space

# Sources are chosen among the best third of the results: ten for each source, and at most these.
_POOL_SHARE, _POOL_PER_SOURCE, _LARGEST_POOL = 3, 10, 2000


def settle(engine: Engine, ids: list[int], lessons: Lessons) -> int | None:
    """House good, distinct results as the sources. Returns the position of the best of all.

    With several objectives there is no best, and the recipe chooses its sources as it observes.
    """
    hive, (points, costs, violations) = engine.hive, lessons[:3]
    order = np.lexsort((costs[:, 0], violations))
    order = order[np.isfinite(violations[order])]
    if hive.objectives > 1 or not order.size:
        return None
    best = int(order[0])
    hive.best, hive.best_rank = points[best], (violations.item(best), costs.item(best))
    for at in order[_leaders(hive.space, points[order], hive.size)]:
        hive.occupy(len(hive), ids[at], points[at], costs.item(at), violations.item(at))
    return best


def send_scouts(engine: Engine, x: Array) -> None:
    """Queue a scout for each row, to replace the worse half of the sources."""
    hive = engine.hive
    if len(hive) > 1 and len(x):
        slots = np.resize(hive.ranking()[::-1][: len(hive) // 2], len(x)).tolist()
        points = engine.outsiders("", x).points
        engine.queue = [
            (slot, hive.occupant.item(slot), point)
            for slot, point in zip(slots, points, strict=True)
        ]


def _leaders(space: Space, points: Array, n: int) -> Indices:
    """Of points from best to worst, the ``n`` good ones that are furthest from any better one.

    The best ``n`` would be the descendants of a few sources, and bees could not leave them.
    """
    effective = np.where(space.active(points), points, np.inf)
    distinct = np.sort(np.unique(effective, axis=0, return_index=True)[1]) if space.dim else [0]
    size = min(len(distinct) // _POOL_SHARE, _POOL_PER_SOURCE * n, _LARGEST_POOL)
    if size <= n:
        return np.asarray(distinct[:n], dtype=np.intp)
    pool = np.asarray(distinct[:size])
    unit = (points[pool] - points[pool[0]]) / space.width
    lengths = (unit * unit).sum(axis=1)
    squares = lengths[:, None] + lengths - 2 * unit @ unit.T
    gaps = np.where(np.tri(size, k=-1, dtype=bool), squares, np.inf).min(axis=1)
    return pool[np.sort(np.argsort(-gaps, kind="stable")[:n])]
