"""Cheap levels and related runs as tasks of the model: which rows it hears, and how at first."""

import math
from dataclasses import replace

import numpy as np

from abc_tell._common.checks import Array, Indices
from abc_tell._engine.hive import Hive
from abc_tell._engine.lessons import Lessons
from abc_tell._model.correlation import rank_correlation
from abc_tell._model.encoding import Encoding
from abc_tell._model.kernel import Kernel
from abc_tell._model.kernel.tasks import Tasks
from abc_tell._model.regressor import Regressor
from abc_tell._model.rows import thinned
from abc_tell._model.warps import COSTS
from abc_tell._variants.auto.guided.memory import Memory, Rows

_LEVEL_WEIGHT = 3.0  # a correlation of 0.95 with the next level
_RUNS_WEIGHT = 2.0  # of all related runs together
_MOST_RUNS, _RELATED_ROWS = 3, 105  # that a bee hears
_HEARD_FOR = 1.3  # times as many results as when the runs were chosen


def others(hive: Hive, memory: Memory, encoding: Encoding) -> tuple[Tasks | None, list[Rows]]:
    """The kernel's factor before any result, and the rows of the related runs that it hears."""
    cheap = len(hive.space.costs) - 1
    if not cheap and not hive.related:
        return None, []
    if len(hive.related) <= _MOST_RUNS or len(memory.known) >= _HEARD_FOR * memory.heard_at:
        memory.heard, memory.heard_at = _most_alike(hive, memory, encoding), len(memory.known)
    most = _RELATED_ROWS // max(len(memory.heard), 1)
    runs = [_rows(hive, hive.related[run], encoding, most) for run in memory.heard]
    for task, run in enumerate(runs, cheap + 1):
        run.tasks[:] = task
    informs = np.array([-1, *range(cheap), *[0] * len(runs)])
    each = _RUNS_WEIGHT / math.sqrt(max(len(runs), 1))
    expected = np.array([_LEVEL_WEIGHT] * cheap + [each] * len(runs))
    return Tasks(informs, expected, expected, np.ones(len(expected))), runs


def residuals(hive: Hive, memory: Memory) -> list[Array | None]:
    """Those of the rows that `others` has given."""
    most = _RELATED_ROWS // max(len(memory.heard), 1)
    runs = [_best(hive.related[run], most) for run in memory.heard]
    return [told for run in runs for told in run.residuals or [None] * len(run.points)]


def attached(kernel: Kernel, tasks: Tasks | None) -> Kernel:
    """The kernel with this factor, unless it has one for the same tasks."""
    had = [factor.informs.tolist() for factor in kernel.others if isinstance(factor, Tasks)]
    if tasks is None or had == [tasks.informs.tolist()]:
        return kernel
    return replace(kernel, others=(tasks,))


def of_open(hive: Hive) -> Indices:
    """The task of each open candidate."""
    return len(hive.space.costs) - 1 - hive.open_levels()


def _most_alike(hive: Hive, memory: Memory, encoding: Encoding) -> list[int]:
    """The related runs that order the latest results best; among equals, the last ones."""
    own = memory.known[memory.known.valid & (memory.known.tasks == 0)][-_RELATED_ROWS:]
    alike = np.zeros(len(hive.related))
    if len(alike) > _MOST_RUNS and len(own) > 2:
        kernel, inputs = Kernel.initial(encoding, rotates=False), encoding(own.points)
        for at, lessons in enumerate(hive.related):
            if len(run := _rows(hive, lessons, encoding, _RELATED_ROWS // _MOST_RUNS)):
                model = Regressor(kernel, encoding(run.points), run.costs[:, 0], warps=COSTS)
                alike[at] = rank_correlation(model.predict(inputs).means[:, 0], own.costs[:, 0])
    return sorted(alike.argsort(kind="stable")[-_MOST_RUNS:].tolist())


def _rows(hive: Hive, run: Lessons, encoding: Encoding, most: int) -> Rows:
    """What the run lacks is as at the centre."""
    run = _best(run, most).filled(encoding.origin)
    return Rows.of(hive, run.points, run.costs, np.full(len(run.points), np.inf), *run[3:5])


def _best(run: Lessons, most: int) -> Lessons:
    """All of the best results, and ever fewer of the worse."""
    return run.take(thinned(run.ranking(), most))
