"""A bee that scores its trial moves on the models, and flies the most promising one."""

from collections.abc import Callable
from itertools import islice
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from abc_tell._common.checks import Array
from abc_tell._engine.hive import Hive
from abc_tell._model.encoding import Encoding, canonical
from abc_tell._model.numerical import NumericalError
from abc_tell._variants.auto.guided import levels
from abc_tell._variants.auto.guided.acquisition import Acquisition
from abc_tell._variants.auto.guided.memory import Memory
from abc_tell._variants.auto.guided.moves import Moves

FORBIDDEN = -1e15
"""Below any score. Times one plus an excess, the trial that breaks a limit least comes first."""
_ROUNDS, _LIKED = 2, 3  # of refinement (twice that for a front), and the trials each starts from
_MOST_LISTED = 4000  # rows of a space that is scored whole
_NEAR_ROWS, _SAMPLED_ROWS = 500, 1500  # of a larger pool
_SHARED_VALUES, _SHARED_TRIALS = 6, 100  # that are compared for a batch, and the trials for each


class Trials(NamedTuple):
    points: Array
    x: Array
    scores: Array


def fly(hive: Hive, memory: Memory, acquire: Callable[[], Acquisition], rng: Generator) -> Array:
    """The bee's point."""
    if (due := levels.check(hive, memory)) is not None:
        return due
    aim = acquire()
    listed = hive.space.listed(_MOST_LISTED) if hive.space.discrete else None
    trials = _of_moves(aim, rng) if listed is None else _of_list(aim, *listed, rng)
    if not (best := _best_unused(hive, trials, _SHARED_TRIALS if hive.sharing else 1)):
        return trials.points[trials.scores.argmax()]
    if hive.sharing:
        return _for_batch(aim, trials.points[best], *hive.sharing)
    return trials.points[best[0]]


def _of_moves(aim: Acquisition, rng: Generator) -> Trials:
    hive, moves = aim.surrogate.hive, Moves(aim, rng)
    if aim.reach.careful and _best_unused(hive, trials := _tried(aim, moves.careful()), 1):
        return trials
    trials = _tried(aim, moves.first())
    for _ in range(_ROUNDS * min(hive.objectives, 2)):
        liked = trials.points[np.argsort(-trials.scores, kind="stable")[:_LIKED]]
        more = _tried(aim, moves.refined(liked))
        trials = Trials(*map(np.concatenate, zip(trials, more, strict=True)))
    return trials


def _of_list(aim: Acquisition, points: Array, x: Array, rng: Generator) -> Trials:
    """All rows of a small space. Of a large pool, those near the centre and a sample."""
    if len(x) > _MOST_LISTED:
        near = aim.surrogate.hive.space.around(aim.homes[0], _NEAR_ROWS)
        rows = np.union1d(near, rng.integers(len(x), size=_SAMPLED_ROWS))
        points, x = points[rows], x[rows]
    order = rng.permutation(len(x))  # so that a tie favours no row
    return _scored(aim, points[order], x[order])


def _for_batch(aim: Acquisition, best: Array, shared: NDArray[np.bool_], n: int) -> Array:
    """Of the ``best`` trials, the one under whose shared values ``n`` of them are worth most."""
    firsts = np.sort(np.unique(best[:, shared], axis=0, return_index=True)[1])[:_SHARED_VALUES]
    worths = []
    for point in best[firsts]:
        trials = _tried(aim, np.where(shared, point, best))
        alike = np.flatnonzero((trials.points == point)[:, shared].all(axis=1))
        alike = alike[np.unique(trials.points[alike], axis=0, return_index=True)[1]]
        trials = Trials(*(column[alike] for column in trials))
        scores = trials.scores[_best_unused(aim.surrogate.hive, trials, n)]
        worths.append(np.logaddexp.reduce(scores, initial=-np.inf))
    return best[firsts[np.argmax(worths)]]


def _tried(aim: Acquisition, points: Array) -> Trials:
    return _scored(aim, *aim.surrogate.hive.space.snap(points))


def _scored(aim: Acquisition, points: Array, x: Array) -> Trials:
    """With the logarithm of their worth times their chance."""
    surrogate, space = aim.surrogate, aim.surrogate.hive.space
    effective = canonical(space, points)
    inputs = surrogate.encoding(effective)
    scores = aim.log_value(effective, inputs) + surrogate.log_chance(inputs)
    if np.isnan(scores).any():
        raise NumericalError("it predicts no number")
    if aim.reach.trust_radius < np.inf:
        excess = _lengths(aim, effective) / aim.reach.trust_radius
        scores += np.where(excess > 1, FORBIDDEN * excess, 0)
    return Trials(points, x, scores)


def _lengths(aim: Acquisition, points: Array) -> Array:
    """Of the steps from the centre. The next value of a grid is always within reach."""
    space = aim.surrogate.hive.space
    around = Encoding(space, aim.homes[0])
    offsets = around.offsets(points)
    if space.discrete:
        cells = space.cell(around.origin)[around.ordered] / around.width
        offsets = np.sign(offsets) * np.maximum(np.abs(offsets) - cells, 0)
    return np.minimum(aim.metric.length(offsets), np.linalg.norm(offsets, axis=1))


def _best_unused(hive: Hive, trials: Trials, n: int) -> list[int]:
    """The ``n`` best trials that are new, or if points may repeat, that are not open."""
    order = np.argsort(-trials.scores, kind="stable").tolist()
    if (seen := hive.seen) is not None:
        return list(islice((at for at in order if len(seen.novel(trials.x[at, None]))), n))
    flying, rows = canonical(hive.space, hive.open_points()), canonical(hive.space, trials.points)
    return list(islice((at for at in order if not (flying == rows[at]).all(axis=1).any()), n))
