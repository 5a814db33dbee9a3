"""Cheap levels and related runs as tasks of the model, and the rows that it hears of them.

A *level* counts from the cheapest. A *task* counts from the last level, which is 0, and the runs
that are heard follow the levels. An *aid* is a cheap level's task less 1, and all runs follow.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from abc_tell._common.checks import Array, Indices
from abc_tell._engine.hive import Hive
from abc_tell._engine.lessons import Lessons
from abc_tell._model.kernel import Kernel
from abc_tell._model.kernel.tasks import Tasks
from abc_tell._variants.auto.guided.memory import Memory, Rows

# The rows that a bee hears of related runs. Beyond so many real results, those take their place.
_MOST_ROWS, _FEWEST_ROWS, _FEW_RESULTS = 105, 30, 12
_ROUNDING = 1e-9  # of a range


def of_levels(hive: Hive, memory: Memory) -> list[int]:
    """The tasks of the last level, and of the cheap ones that are heard."""
    return [0, *(aid + 1 for aid in memory.heard if aid < hive.space.last_level)]


def runs(hive: Hive, memory: Memory) -> list[Lessons]:
    """The results that a bee hears of each related run."""
    cheap = hive.space.last_level
    heard = [hive.related[aid - cheap] for aid in memory.heard if aid >= cheap]
    rows = max(_MOST_ROWS * _FEW_RESULTS // max(memory.heard_at, _FEW_RESULTS), _FEWEST_ROWS)
    return [run.best(rows // len(heard)) for run in heard if len(run.ranking())]


def rows_of(hive: Hive, heard: list[Lessons], centre: Array) -> Iterator[Rows]:
    """Those of each run, which has the centre's value for a parameter that it lacks."""
    for task, run in enumerate(heard, hive.space.last_level + 1):
        points, never = run.filled(centre).points, np.full(len(run.points), np.inf)
        rows = Rows.of(hive, points, run.costs, never, run.constraints, run.errors)
        yield replace(rows, tasks=np.full(len(rows), task))


def factor(hive: Hive, memory: Memory, runs: int) -> Tasks | None:
    """The kernel's, before any result."""
    cheapest = of_levels(hive, memory)[-1]
    return Tasks.initial(hive.space.costs[::-1], cheapest, runs) if memory.heard else None


def attached(kernel: Kernel, tasks: Tasks | None) -> Kernel:
    """The kernel with this factor, unless it has one for the same tasks."""
    had = [factor.expected.tolist() for factor in kernel.others if isinstance(factor, Tasks)]
    if had == ([tasks.expected.tolist()] if tasks else []):
        return kernel
    return replace(kernel, others=(tasks,) if tasks else ())


def of_open(hive: Hive) -> Indices:
    """The task of each open candidate."""
    return hive.space.last_level - hive.open_levels()


def repeating(hive: Hive, real: Array, cheap: Array) -> NDArray[np.bool_]:
    """Which real points were cheap ones too, but for the rounding of a logarithm."""
    slack = _ROUNDING * hive.space.width
    return np.array([(np.abs(cheap - point) <= slack).all(axis=1).any() for point in real], bool)
