"""Cheap levels and related runs as tasks of the model, and the rows that it hears of them."""

from dataclasses import replace

import numpy as np

from abc_tell._common.checks import Array, Indices
from abc_tell._engine.hive import Hive
from abc_tell._engine.lessons import Lessons
from abc_tell._model.kernel import Kernel
from abc_tell._model.kernel.tasks import Tasks
from abc_tell._model.rows import thinned
from abc_tell._variants.auto.guided.memory import Memory, Rows

# The rows that a bee hears of related runs. Beyond so many real results, those take their place.
_MOST_ROWS, _FEWEST_ROWS, _FEW_RESULTS = 105, 30, 12


def levels(hive: Hive, memory: Memory) -> list[int]:
    """The tasks of the last level, and of the cheap ones that are heard."""
    return [0, *(aid + 1 for aid in memory.heard if aid + 1 < len(hive.space.costs))]


def runs(hive: Hive, memory: Memory) -> list[Lessons]:
    """The results that a bee hears of each related run."""
    cheap = len(hive.space.costs) - 1
    heard = [hive.related[aid - cheap] for aid in memory.heard if aid >= cheap]
    rows = max(_MOST_ROWS * _FEW_RESULTS // max(memory.heard_at, _FEW_RESULTS), _FEWEST_ROWS)
    return [best(run, rows // len(heard)) for run in heard if len(run.ranking())]


def others(hive: Hive, memory: Memory, centre: Array) -> tuple[Tasks | None, list[Rows]]:
    """The kernel's factor before any result, and the rows of the related runs."""
    if not memory.heard:
        return None, []
    cheap, related = len(hive.space.costs) - 1, []
    for task, run in enumerate(runs(hive, memory), cheap + 1):
        points, never = run.filled(centre).points, np.full(len(run.points), np.inf)
        related.append(Rows.of(hive, points, run.costs, never, run.constraints, run.errors))
        related[-1].tasks[:] = task
    cheapest = levels(hive, memory)[-1]
    return Tasks.initial(hive.space.costs[::-1], cheapest, len(related)), related


def attached(kernel: Kernel, tasks: Tasks | None) -> Kernel:
    """The kernel with this factor, unless it has one for the same tasks."""
    had = [factor.expected.tolist() for factor in kernel.others if isinstance(factor, Tasks)]
    if had == ([tasks.expected.tolist()] if tasks else []):
        return kernel
    return replace(kernel, others=(tasks,) if tasks else ())


def of_open(hive: Hive) -> Indices:
    """The task of each open candidate."""
    return len(hive.space.costs) - 1 - hive.open_levels()


def best(run: Lessons, most: int) -> Lessons:
    """All of the best results, and ever fewer of the worse."""
    return run.take(thinned(run.ranking(), most))
