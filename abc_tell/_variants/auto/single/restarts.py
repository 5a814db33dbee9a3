"""The pace of a guided search: its step size, and when it starts afresh.

After each restart, bees first keep their distance from known points, so that the model learns the
broad shape, and that distance shrinks over a horizon. Then they descend for as long as that pays,
and scouts begin the next restart. Quick ones, which suit one valley, take turns with slow ones,
which see through ripples.
"""

import math
from dataclasses import dataclass, field

import numpy as np
from numpy.random import Generator

from abc_tell._common.checks import Array, Indices
from abc_tell._common.codec import record
from abc_tell._engine.hive import Hive
from abc_tell._model.encoding import Encoding, canonical, middle
from abc_tell._model.kernel.matern import mapped
from abc_tell._space.space import Space
from abc_tell._variants.auto.guided import QUORUM, latin_hypercube
from abc_tell._variants.auto.guided.memory import WORST, Memory, Rank, Rows
from abc_tell._variants.auto.single.pace import FIT, least_gain, pace_of

_ROOM_FOR_TWO = 4  # quick horizons; a smaller budget goes to one descent, which takes its time
_LONE_SHARE = 0.6  # of such a budget
_SLOW_SHARE = 0.85  # of the budget that is left, so that a descent can follow
# Binding constraints leave less to explore, and their corners take longer to find. After a change
# of the space, much of it is known already.
_FAST_PACE = 2
_FIRST_GUESS = 50  # the smallest budget that is usual

_LONGEST = 0.4  # step, as a share of the diagonal
_SMALLEST_STEP = 1e-14  # what a float can still resolve
_NOTHING = 1e-11  # a step at which a descent has ended
_GROWTH, _KEPT = 2, 0.7  # the step after a gain: times the move's length, or of what it was
_REACH = 1.5  # steps, within which a failure says that the step is too long
_SHRINKAGE = 0.5  # of the step's logarithm at such a failure, over the root of the dimension
_CROWD = 8  # the failures of a larger batch shrink the step no more than so many would


@record
@dataclass
class Restart:
    """The search since the start, or since scouts last replaced the sources."""

    slow: bool
    horizon: int  # the results over which it turns from exploring to descending
    first: int  # the row of its first result
    step: float  # the step size, in units of the box
    gained_at: int  # the evaluations at its last gain
    stragglers: Array  # the points that were open when it began
    late: list[int] = field(default_factory=list)  # their rows, which would lead it back
    gained_to: Rank = WORST
    incumbent: int | None = None  # the row of its best result
    most_open: int = 0  # candidates at once
    frame: Array | None = None  # the last guided bee's `StepMetric.frame`, if one has flown
    centre: Array | None = None  # where the last bee left from, for bees that go by the model


@record
@dataclass
class SingleState:
    memory: Memory
    restart: Restart
    told: int = 0  # the results that count as evaluations, which added ones do not

    def own(self, since: int = 0) -> Indices:
        """The restart's rows."""
        rows = np.arange(max(self.restart.first, since), len(self.memory.known))
        return np.setdiff1d(rows, self.restart.late) if self.restart.late else rows

    def ready(self, hive: Hive) -> bool:
        """Whether a model has anything to go by: a result, a related run, or cheap results."""
        cheap = hive.space.last_level
        if self.restart.incumbent is not None or max(self.memory.heard, default=-1) >= cheap:
            return True
        return int(self.memory.known.valid[self.own()].sum()) >= QUORUM

    def centre(self, hive: Hive, modelled: bool) -> Array:
        """The best result; or with ``modelled``, the last bee's idea of the best point."""
        restart = self.restart
        if restart.centre is not None and (modelled or restart.incumbent is None):
            return restart.centre
        if restart.incumbent is not None:
            return self.memory.known.points[restart.incumbent]
        return middle(hive.space)


def state_of(hive: Hive) -> SingleState:
    return hive.state


def first_state(hive: Hive) -> SingleState:
    restart, budget = _restart(hive, 0, slow=False), hive.budget or 0
    if budget < _ROOM_FOR_TWO * restart.horizon:
        restart.horizon = max(restart.horizon, int(_LONE_SHARE * budget))
    return SingleState(Memory(Rows.none(hive)), restart)


def _restart(hive: Hive, first: int, slow: bool) -> Restart:
    pace = pace_of(hive)
    slow &= pace.slow > 0
    horizon = (pace.slow if slow else pace.quick) * max(hive.space.dim, 2)
    stragglers = canonical(hive.space, hive.open_points())
    return Restart(slow, horizon, first, first_step(hive), hive.evaluations, stragglers)


def first_step(hive: Hive) -> float:
    return pace_of(hive).first_step * _diagonal(hive.space)


def _diagonal(space: Space) -> float:
    return math.sqrt(max(int(np.count_nonzero(space.categories == 0)), 1))


def set_step(hive: Hive, step: float) -> None:
    state_of(hive).restart.step = min(max(step, _SMALLEST_STEP), _LONGEST * _diagonal(hive.space))


def progress(hive: Hive) -> float:
    """How much of the horizon has gone by, since the restart or a change of the space.

    The end of the budget brings it nearer.
    """
    state = state_of(hive)
    own = state.own(hive.revised_at)
    known, costs = state.memory.known, hive.space.costs
    gone = float(costs[::-1][known.tasks[own]] @ ~known.outside[own]) + hive.promised
    if hive.budget is not None:
        most = (gone + hive.left) * (_SLOW_SHARE if state.restart.slow else 1)
    elif _like_tuning(hive.space) and not state.restart.first:
        most = _likely_budget(int(gone))
    else:
        most = math.inf
    revised = hive.revised_at > state.restart.first
    pace = _FAST_PACE if not hive.space.discrete and (revised or bound(state)) else 1
    return pace * gone / max(min(state.restart.horizon, most), 1)


def bound(state: SingleState) -> bool:
    """Whether constraints bind: a result that breaks them has a lower cost than the incumbent."""
    known, own = state.memory.known, state.own()
    if not known.constraints.size:
        return False
    lower = known.costs[own, 0] < known.rank(state.restart.incumbent)[1]
    return bool((lower & np.isfinite(known.violations[own])).any())


def _like_tuning(space: Space) -> bool:
    """Such runs are mostly short. In a plain box, closing in early costs the longer ones more."""
    return space.discrete or any(axis.log for axis in space.axes)


def _likely_budget(gone: int) -> int:
    """A run without a budget may end at any time. It closes in by 50, 100, 200 results, ..."""
    return _FIRST_GUESS << (gone // _FIRST_GUESS).bit_length()


def observe(hive: Hive, new: Rows) -> None:
    """Keep results, one after the other, so that it is the same whether they come in lots."""
    state = state_of(hive)
    state.memory.known += new
    restart = state.restart
    with np.errstate(all="ignore"):
        for row, point in enumerate(new.points, len(state.memory.known) - len(new)):
            state.told = min(state.told + 1, hive.evaluations)
            if (restart.stragglers == point).all(axis=1).any():
                restart.late.append(row)
            elif state.memory.known.tasks[row]:  # it could not gain, so it uses up no patience
                restart.gained_at = min(restart.gained_at + 1, hive.evaluations)
            else:
                _judge(hive, row)
    if restart.frame is None:  # no bee has tried to improve on these results yet
        restart.gained_at = hive.evaluations


def _judge(hive: Hive, row: int) -> None:
    state = state_of(hive)
    known, restart = state.memory.known, state.restart
    violation, cost = rank = known.rank(row)
    better = violation < math.inf and rank < known.rank(restart.incumbent)
    started = max(restart.first, hive.revised_at) + (hive.size if restart.frame is None else 0)
    if restart.incumbent is not None and row >= started and not hive.noisy:
        offset = Encoding(hive.space, known.points[restart.incumbent]).offsets(known.points[[row]])
        step = restart.step
        _adapt_step(hive, offset[0], better)
        if pace_of(hive) is FIT and row - restart.incumbent <= restart.most_open:
            restart.step = max(restart.step, step)  # it left before the gain, so its miss is none
    if better:
        restart.incumbent = row
        least = least_gain(hive, row)
        if (violation + least * violation, cost + least * abs(cost)) < restart.gained_to:
            restart.gained_at, restart.gained_to = state.told, rank


def _adapt_step(hive: Hive, offset: Array, better: bool) -> None:
    """The step follows a new incumbent, and shrinks when a bee within its reach fails."""
    restart = state_of(hive).restart
    length = float(
        np.linalg.norm(offset if restart.frame is None else mapped(offset, restart.frame))
    )
    if better:
        set_step(hive, max(_KEPT * restart.step, _GROWTH * length))
    elif min(length, float(np.linalg.norm(offset))) < _REACH * restart.step:
        share, dim = _CROWD / max(restart.most_open, _CROWD), max(hive.space.dim, 1)
        set_step(hive, restart.step * math.exp(-_SHRINKAGE * share / math.sqrt(dim)))


def scout(hive: Hive, rng: Generator) -> tuple[Indices, Array] | None:
    """Abandon all sources once the descent has ended, if the budget allows another."""
    state = state_of(hive)
    restart, pace = state.restart, pace_of(hive)
    restart.most_open = max(restart.most_open, len(hive.open))
    if progress(hive) < 1:  # the descent has not begun
        restart.gained_at = hive.evaluations
        return None
    patience = max(hive.limit, pace.rounds * restart.most_open)
    ended = hive.evaluations - restart.gained_at >= patience or restart.step < _NOTHING
    if hive.noisy or hive.space.holdings or not ended or hive.left < pace.room * hive.space.dim:
        return None
    state.restart = _restart(hive, len(state.memory.known), slow=not restart.slow)
    state.memory.fits.clear()
    return np.arange(len(hive)), latin_hypercube(hive.space, len(hive), rng)
