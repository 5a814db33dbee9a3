"""Which cheap levels and related runs the models hear.

Together they are the *aids*: first the levels from the dearest down, then the runs. The kernel
weighs those that are heard. One that does not agree with the results is not heard at all, since its
many rows would still decide the length scales.
"""

import numpy as np

from abc_tell._common.checks import Array
from abc_tell._engine.hive import Hive
from abc_tell._engine.lessons import Lessons
from abc_tell._model.correlation import gini_correlation
from abc_tell._model.encoding import Encoding, canonical
from abc_tell._model.kernel import Kernel
from abc_tell._model.kernel.priors import ROUGH
from abc_tell._model.regressor import Regressor
from abc_tell._model.warps import COSTS
from abc_tell._variants.auto.guided.memory import KernelFit, Memory
from abc_tell._variants.auto.guided.tasks import best

_MOST_RUNS = 3
_LISTEN_AFTER = 1.25  # times as many real results as when the aids were last judged
# An aid's agreement starts from that with the other runs, or else from the usual one.
_USUAL, _ENOUGH = 0.7, 0.35
_LEVEL_RESULTS, _RUN_RESULTS = 1.5, 4.0  # as how many results that start counts
_FEWEST_ROWS, _MOST_ROWS = 4, 50  # by which an aid is judged, on each side
_CALLS = 8  # of the likelihood, for an aid's own kernel


def listen(hive: Hive, memory: Memory) -> None:
    """Choose the aids to hear, if there are enough new results."""
    space, cheap = hive.space, len(hive.space.costs) - 1
    real = memory.known.lessons(0)
    if (n := len(real.ranking())) < _LISTEN_AFTER * memory.heard_at or n == memory.heard_at:
        return
    memory.heard_at, real = n, best(real, _MOST_ROWS)
    probes = canonical(space, space.snap(space.uniform(_MOST_ROWS, np.random.default_rng(0)))[0])
    aids = [memory.known.lessons(task) for task in range(1, cheap + 1)] + hive.related
    points = np.concatenate((probes, real.points))
    means = np.array([_predicted(hive, memory, *aid, points) for aid in enumerate(aids)])
    at_probes, at_real = np.hsplit(means, [len(probes)])
    scores = np.append(np.full(cheap, _USUAL), _among_runs(at_probes[cheap:], space.discrete))
    start = np.where(np.arange(len(aids)) < cheap, _LEVEL_RESULTS, _RUN_RESULTS)
    evidence = max(n - 2, 0)  # two results are always in order or against it
    found = np.array([gini_correlation(each, real.costs[:, 0]) for each in at_real])
    scores = (start * scores + evidence * found) / (start + evidence)
    untried = np.flatnonzero(~at_probes[:cheap].any(axis=1))
    scores[untried] = _USUAL if cheap - 1 in untried else scores[cheap - 1]  # as the cheapest
    leading = cheap + scores[cheap:].argsort(kind="stable")[-_MOST_RUNS:]
    memory.heard = [
        aid for aid in [*range(cheap), *sorted(leading.tolist())] if scores[aid] > _ENOUGH
    ]


def _among_runs(runs: Array, rough: bool) -> Array:
    """Each run's agreement with the others, from their predictions at the same points.

    The models of a rough space differ even where their runs are alike, so that counts half.
    """
    if len(runs) < 2:
        return np.full(len(runs), _USUAL)
    others = (np.delete(runs, at, 0).mean(axis=0) for at in range(len(runs)))
    found = np.array([*map(gini_correlation, others, runs)])
    return (1 + found) / 2 if rough else found


def _predicted(hive: Hive, memory: Memory, number: int, aid: Lessons, points: Array) -> Array:
    """By a model of the aid alone, in its deviations; zeros if it has too few results."""
    encoding, aid = Encoding(hive.space, points[0]), best(aid, _MOST_ROWS).filled(points[0])
    if len(aid.points) < _FEWEST_ROWS:
        return np.zeros(len(points))
    fit = memory.fits.setdefault(
        f"aid {number}", KernelFit(Kernel.initial(encoding, rotates=False))
    )
    inputs = encoding(canonical(hive.space, aid.points))
    model = Regressor(fit.kernel, inputs, aid.costs[:, 0], warps=COSTS)
    if fit.fitted_at != len(inputs):
        fit.kernel, fit.fitted_at = model.fit(ROUGH, _CALLS).kernel, len(inputs)
    return model.predict(encoding(points)).means[:, 0] / (model.targets.std() or 1)
