"""Which cheap levels and related runs the models hear.

Together they are the *aids*. The kernel weighs those that are heard. One that does not agree with
the results is not heard at all, since its many rows would still decide the length scales.
"""

from itertools import compress

import numpy as np
from scipy.special import stdtr

from abc_tell._common.checks import Array
from abc_tell._engine.hive import Hive
from abc_tell._engine.lessons import Lessons, thinned
from abc_tell._insight.agreement import likeness
from abc_tell._model.correlation import gini_correlation
from abc_tell._model.encoding import Encoding, canonical
from abc_tell._model.kernel import Kernel
from abc_tell._model.kernel.priors import ROUGH
from abc_tell._model.regressor import Regressor
from abc_tell._model.warps import COSTS
from abc_tell._variants.auto.guided import is_fit, starts
from abc_tell._variants.auto.guided.memory import KernelFit, Memory
from abc_tell._variants.auto.guided.tasks import attached, of_levels, repeating

_MOST_RUNS = 3
_LISTEN_AFTER = 1.5  # times as many real results as when the aids were last judged
# A run's agreement starts from that with the other runs, or else from the usual one. A level's
# starts from whether it passed the checks: a few real results, from the first at a cheap point.
_USUAL, _IF_ALIKE, _IF_UNLIKE, _ENOUGH = 0.7, 0.9, -0.5, 0.35
_CHECKS, _CHANCE = 5, 0.03
# A real value is near a cheap one within so many of the cheapest level's spreads below and above.
# The first check is of the best start, whose real value would seldom be better still by chance.
_BELOW, _ABOVE = -1.5, 0.5
_LEVEL_RESULTS, _RUN_RESULTS = 2.5, 4.0  # as how many results that start counts
_NO_EVIDENCE = 2  # results are always in order or against it
_FEWEST_ROWS, _MOST_ROWS = 4, 50  # by which an aid is judged, on each side
_FEWEST_CHANGES = 10  # of residuals, by which it is judged in a fit
_BY_CHANCE = 0.4  # the likeness that curves of one family show even where they mislead
_CALLS = 8  # of the likelihood, for an aid's own kernel


def listen(hive: Hive, memory: Memory) -> None:
    """Choose the aids to hear, if there are enough new results.

    Each has a model of its own, whose agreement with the real results is its score.
    """
    space, cheap = hive.space, hive.space.last_level
    real = memory.known.lessons(0)
    ranking = real.ranking()
    if not _due(hive, memory, len(ranking)):
        return
    memory.heard_at, rows = len(ranking), thinned(ranking, _MOST_ROWS)
    costs, checks = real.costs[rows, 0], rows.argsort()
    cheap_points = memory.known.points[memory.known.tasks > 0]
    twice = repeating(hive, real.points[rows[checks]], cheap_points)
    checks = checks[twice.argmax() if twice.any() else 0 :][:_CHECKS]
    aids = [_lessons(hive, memory, task) for task in range(1, cheap + 1)] + hive.related
    probes = canonical(space, space.snap(space.uniform(_MOST_ROWS, np.random.default_rng(0)))[0])
    points = np.concatenate((probes, real.points[rows]))
    means = np.array([_predicted(hive, memory, *aid, points) for aid in enumerate(aids)])
    at_probes, at_real = np.hsplit(means, [len(probes)])
    modelled = at_probes.any(axis=1)

    # What is expected of each, by the checks of the levels and by the other runs.
    expected = np.append(np.full(cheap, _USUAL), _among_runs(at_probes[cheap:], space.discrete))
    if len(costs) and cheap and modelled[cheap - 1]:
        spread = np.quantile(at_probes[cheap - 1], 0.75) - aids[cheap - 1].best(1).costs[0, 0]
        alike = [_alike(each[checks], costs[checks], spread) for each in at_real[:cheap]]
        expected[:cheap] = np.where(alike, _IF_ALIKE, _IF_UNLIKE)

    # The real results outweigh that as they grow in number.
    weights = np.where(np.arange(len(aids)) < cheap, _LEVEL_RESULTS, _RUN_RESULTS)
    evidence = max(len(ranking) - _NO_EVIDENCE, 0)
    found = np.array([gini_correlation(each, costs) for each in at_real])
    scores = (weights * expected + evidence * found) / (weights + evidence)

    if hive.misfit == 0:
        real = _lessons(hive, memory, 0).take(rows)
        changes = sum(map(len, (real.curves() or [])[1:]))  # two results may show enough of them
        for aid in np.flatnonzero(modelled & (changes >= _FEWEST_CHANGES)):
            by_curves = likeness(space, real, aids[aid].best(_MOST_ROWS))
            # An aid's model is rough between its rows, which a few real results cannot average out.
            strict = is_fit(hive) and (len(rows) > _CHECKS or (aid < cheap and twice.all()))
            scores[aid] = scores[aid] if by_curves is None else by_curves - _BY_CHANCE * strict

    # A level without a model goes by the cheapest one, unless it fails.
    for level in np.flatnonzero(~modelled[:cheap])[::-1]:
        failing = len(aids[level].points) - len(aids[level].ranking()) >= _FEWEST_ROWS
        scores[level] = 0 if failing else _USUAL if level == cheap - 1 else scores[cheap - 1]
    leading = np.sort(cheap + scores[cheap:].argsort(kind="stable")[-_MOST_RUNS:]).tolist()
    heard = [aid for aid in [*range(cheap), *leading] if scores[aid] > _ENOUGH]
    if any(aid >= cheap and aid not in memory.heard for aid in heard):  # it may take another's task
        for fit in memory.fits.values():
            fit.kernel = attached(fit.kernel, None)
    memory.heard = heard


def _lessons(hive: Hive, memory: Memory, task: int) -> Lessons:
    found = memory.known.lessons(task)
    if hive.misfit is None:
        return found
    return found._replace(residuals=[*compress(hive.residuals, memory.known.tasks == task)])


def _due(hive: Hive, memory: Memory, real: int) -> bool:
    """After each check, then ever more seldom; after the starts; and if a level only fails."""
    cheap, last, known = hive.space.last_level, memory.heard_at, memory.known
    results = (known.valid[known.tasks == task] for task in of_levels(hive, memory)[1:])
    if any(len(valid) >= _FEWEST_ROWS and not valid.any() for valid in results):
        return True
    unjudged = cheap and f"aid {cheap - 1}" not in memory.fits
    if unjudged and np.count_nonzero(known.tasks == cheap) >= starts(hive):
        return True
    if real > _CHECKS:
        return real >= _LISTEN_AFTER * last
    return real > last and (cheap > 0 or last < 0 or real > _NO_EVIDENCE)


def _alike(cheap: Array, real: Array, spread: float) -> bool:
    """Whether the first and the usual check are near, or all lie on a line by more than chance."""
    gaps = (real - cheap) / spread
    if all(_BELOW < gap < _ABOVE for gap in (gaps[0], np.median(gaps))):
        return True
    r, freedom = np.corrcoef(cheap, real)[0, 1] if len(real) > 2 else np.nan, len(real) - 2
    return bool(stdtr(freedom, -r * np.sqrt(freedom / max(1 - r * r, 1e-12))) < _CHANCE)


def _among_runs(runs: Array, rough: bool) -> Array:
    """Each run's agreement with the others, from their predictions at the same points.

    The models of a rough space differ even where their runs are alike, so that counts half.
    Of two runs that contradict each other, either may be right.
    """
    if len(runs) < 2:
        return np.full(len(runs), _USUAL)
    others = (np.delete(runs, at, 0).mean(axis=0) for at in range(len(runs)))
    found = np.array([*map(gini_correlation, others, runs)])
    return (1 + found) / 2 if rough else found.clip(0)


def _predicted(hive: Hive, memory: Memory, number: int, aid: Lessons, points: Array) -> Array:
    """By a model of the aid alone; zeros if it has too few results.

    A level's predictions are in its own units, and a run's in its deviations.
    """
    encoding, aid = Encoding(hive.space, points[0]), aid.best(_MOST_ROWS).filled(points[0])
    if len(aid.points) < _FEWEST_ROWS:
        return np.zeros(len(points))
    fit = memory.fits.setdefault(
        f"aid {number}", KernelFit(Kernel.initial(encoding, rotates=False))
    )
    inputs = encoding(canonical(hive.space, aid.points))
    model = Regressor(fit.kernel, inputs, aid.costs[:, 0], warps=COSTS)
    if fit.fitted_at != len(inputs):  # with the most rows, the kernel has settled
        fit.kernel, fit.fitted_at = model.fit(ROUGH, _CALLS).kernel, len(inputs)
    means = model.predict(encoding(points)).means[:, 0]
    if number < hive.space.last_level:
        return model.warp.inverse(means)
    return means / (model.targets.std() or 1)
