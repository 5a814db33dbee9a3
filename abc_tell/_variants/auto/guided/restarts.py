"""The pace of a guided search: its step size, and when it starts afresh.

After each restart, bees first keep their distance from known points, so that the model learns the
broad shape, and that distance shrinks over a horizon. Then they descend for as long as that pays,
and scouts begin the next restart. Quick ones, which suit one valley, take turns with slow ones,
which see through ripples.
"""

import math

import numpy as np
from numpy.random import Generator

from abc_tell._common.checks import Array, Indices
from abc_tell._engine.hive import Hive
from abc_tell._model.encoding import Encoding, canonical
from abc_tell._space.space import Space
from abc_tell._variants.auto.guided.state import GuidedState, Observations, Restart, state_of

_QUICK, _SLOW = 20, 120  # horizons, in results for each dimension
_ROOM_FOR_TWO = 4  # quick horizons; a smaller budget goes to one descent, which takes its time
_LONE_SHARE = 0.6  # of such a budget
_SLOW_SHARE = 0.85  # of the budget that is left, so that a descent can follow
# Binding constraints leave less to explore, and their corners take longer to find. After a change
# of the space, much of it is known already.
_FAST_PACE = 2
_FIRST_GUESS = 50  # the smallest budget that is usual
_LEAST_ROOM = 5  # evaluations for each dimension, without which a restart would find nothing

_FIRST_STEP = 0.2  # of the box, in each dimension
_SMALLEST_STEP = 1e-14  # what a float can still resolve
_NOTHING = 1e-11  # a step, or a relative gain, at which a descent has ended
_GROWTH, _KEPT = 2, 0.7  # the step after a gain: times the move's length, or of what it was
_REACH = 1.5  # steps, within which a failure says that the step is too long
_SHRINKAGE = 0.5  # of the step's logarithm at such a failure, over the root of the dimension
_CROWD = 8  # the failures of a larger batch shrink the step no more than so many would
_ROUNDS = 6  # batches without a gain, before a descent counts as ended

_START_BOX = 0.75  # of each range
_COARSE = 8  # a grid of fewer steps is started on all its values


def first_state(hive: Hive) -> GuidedState:
    restart, budget = _restart(hive, 0, slow=False), hive.budget or 0
    if budget < _ROOM_FOR_TWO * restart.horizon:
        restart.horizon = max(restart.horizon, int(_LONE_SHARE * budget))
    return GuidedState(Observations.none(hive.space.dim), restart)


def _restart(hive: Hive, first: int, slow: bool) -> Restart:
    horizon = (_SLOW if slow else _QUICK) * max(hive.space.dim, 2)
    stragglers = canonical(hive.space, hive.open_points())
    return Restart(slow, horizon, first, first_step(hive.space), hive.evaluations, stragglers)


def first_step(space: Space) -> float:
    return _FIRST_STEP * math.sqrt(max(int(np.count_nonzero(space.categories == 0)), 1))


def set_step(hive: Hive, step: float) -> None:
    state_of(hive).restart.step = min(max(step, _SMALLEST_STEP), 2 * first_step(hive.space))


def progress(hive: Hive) -> float:
    """How much of the horizon has gone by, since the restart or a change of the space.

    The end of the budget brings it nearer.
    """
    state = state_of(hive)
    since = max(state.restart.first, hive.revised_at)
    gone = int(np.count_nonzero(~state.observations.outside[since:])) + len(hive.open)
    if hive.budget is not None:
        most = (gone + _left(hive)) * (_SLOW_SHARE if state.restart.slow else 1)
    elif _like_tuning(hive.space) and not state.restart.first:
        most = _likely_budget(gone)
    else:
        most = math.inf
    revised = since > state.restart.first
    pace = _FAST_PACE if not hive.space.discrete and (revised or bound(state)) else 1
    return pace * gone / max(min(state.restart.horizon, most), 1)


def bound(state: GuidedState) -> bool:
    """Whether constraints bind: a result that breaks them has a lower cost than the incumbent."""
    known, first = state.observations, state.restart.first
    if not known.constraints.size:
        return False
    lower = known.cost[first:] < known.rank(state.restart.incumbent)[1]
    return bool((lower & ~known.outside[first:]).any())


def _like_tuning(space: Space) -> bool:
    """Such runs are mostly short. In a plain box, closing in early costs the longer ones more."""
    return space.discrete or any(axis.log for axis in space.axes)


def _likely_budget(gone: int) -> int:
    """A run without a budget may end at any time. It closes in by 50, 100, 200 results, ..."""
    return _FIRST_GUESS << (gone // _FIRST_GUESS).bit_length()


def _left(hive: Hive) -> float:
    return math.inf if hive.budget is None else hive.budget - hive.evaluations - len(hive.open)


def observe(hive: Hive, points: Array, cost: Array, violation: Array, constraints: Array) -> None:
    """Keep results, one after the other, so that it is the same whether they come in lots."""
    state = state_of(hive)
    known, restart = state.observations, state.restart
    with np.errstate(all="ignore"):
        known.extend(Observations(canonical(hive.space, points), cost, violation, constraints))
        for row in range(len(known) - len(points), len(known)):
            state.told = min(state.told + 1, hive.evaluations)
            if (restart.stragglers == known.points[row]).all(axis=1).any():
                _file_before(state, row)
            else:
                _judge(hive, row)
    if restart.frame is None:  # no bee has tried to improve on these results yet
        restart.gained_at = hive.evaluations


def _file_before(state: GuidedState, row: int) -> None:
    """Move a result out of this restart, which it would lead back into the valley just left."""
    state.observations.move(row, state.restart.first)
    state.restart.first += 1
    if state.restart.incumbent is not None:
        state.restart.incumbent += 1


def _judge(hive: Hive, row: int) -> None:
    state = state_of(hive)
    known, restart = state.observations, state.restart
    violation, cost = rank = known.rank(row)
    better = violation < math.inf and rank < known.rank(restart.incumbent)
    started = max(restart.first, hive.revised_at) + (hive.size if restart.frame is None else 0)
    if restart.incumbent is not None and row >= started and not hive.noisy:
        offset = Encoding(hive.space, known.points[restart.incumbent]).offsets(known.points[[row]])
        _adapt_step(hive, offset[0], better)
    if better:
        restart.incumbent = row
        if (violation + _NOTHING * violation, cost + _NOTHING * abs(cost)) < restart.gained_to:
            restart.gained_at, restart.gained_to = state.told, rank


def _adapt_step(hive: Hive, offset: Array, better: bool) -> None:
    """The step follows a new incumbent, and shrinks when a bee within its reach fails."""
    restart = state_of(hive).restart
    length = float(np.linalg.norm(offset if restart.frame is None else offset @ restart.frame))
    if better:
        set_step(hive, max(_KEPT * restart.step, _GROWTH * length))
    elif min(length, float(np.linalg.norm(offset))) < _REACH * restart.step:
        share = _CROWD / max(restart.most_open, _CROWD)
        set_step(hive, restart.step * math.exp(-_SHRINKAGE * share / math.sqrt(hive.space.dim)))


def scout(hive: Hive, rng: Generator) -> tuple[Indices, Array] | None:
    """Abandon all sources once the descent has ended, if the budget allows another."""
    state = state_of(hive)
    restart = state.restart
    restart.most_open = max(restart.most_open, len(hive.open))
    if progress(hive) < 1:  # the descent has not begun
        restart.gained_at = hive.evaluations
        return None
    patience = max(hive.limit, _ROUNDS * restart.most_open)
    ended = hive.evaluations - restart.gained_at >= patience or restart.step < _NOTHING
    if hive.noisy or not ended or _left(hive) < _LEAST_ROOM * hive.space.dim:
        return None
    state.restart = _restart(hive, len(state.observations), slow=not restart.slow)
    return np.arange(len(hive)), latin_hypercube(hive.space, len(hive), rng)


def latin_hypercube(space: Space, n: int, rng: Generator) -> Array:
    """It keeps off the walls, where a point tells about less of the box."""
    unit = (rng.random((n, space.dim)).argsort(axis=0) + rng.random((n, space.dim))) / n
    coarse = (space.categories > 0) | (space.steps > space.width / _COARSE)
    unit = np.where(coarse, unit, 0.5 + (unit - 0.5) * _START_BOX)
    return space.redrawn(space.low + space.width * unit, rng)
