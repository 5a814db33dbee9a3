"""What each guided bee looks for: its trust region, and how much it explores."""

import math
from dataclasses import dataclass, replace

import numpy as np

from abc_tell._engine.hive import Hive
from abc_tell._model.encoding import Encoding
from abc_tell._variants.auto.guided import restarts
from abc_tell._variants.auto.guided.state import state_of

# How much of the model's deviation counts as promise. Plain expected improvement has 1.
_GREEDY, _CURIOUS, _BOLD = 0.1, 0.5, 1.5
_SPACING, _ONLOOKER_SPACING, _SLOW_SPACING = 0.5, 0.2, 0.6  # of the radius
_LEAPS_UNTIL = 0.4  # of the horizon
# Walls are trusted while the incumbent lies so near to them in such a share of its coordinates.
_AT_WALL, _WALLED = 0.05, 0.2
# Good values then tend to lie in corners, far from each other, so bees dare more and go further.
_CURIOUS_AT_WALLS, _BOLD_AT_WALLS, _TRUST_AT_WALLS = 1.0, 2.5, 4.0
# Past the horizon, the employed bee keeps a little of the first step for half as long again.
_LAST_RADIUS, _LAST_UNTIL = 0.02, 1.5
_SLOW_DECADES, _SLOW_DELAY = 2.5, 1.5  # the fall of a slow restart's radius; the power of its time
_SLOW_TRUST = 1.5  # radii
# The bees after a gain that stay with the local model, once the descent has begun. That finds the
# corner of binding constraints sooner. In a free valley, it takes longer than taking turns does.
_STREAK = 4
_CLOSED_IN = 0.3  # of the first step; with a longer one, the broad model still sees enough
_LATEST = 8  # results, by which failures are judged
_OFTEN = 0.3  # the share of them that makes bees careful
_FEWEST_TO_STAY_BETWEEN = 4  # sources


@dataclass(frozen=True)
class Policy:
    """Lengths are those of `StepMetric`."""

    radius: float  # of the bee's moves
    trust_radius: float  # how far from the centre it may go
    spacing: float  # how near to a known point it may come
    exploration: float  # the factor on the model's deviation
    local: bool = False  # it has a model of the nearest few results only
    smooth: bool = False  # its centre is the middle of the good results, not the luckiest one
    leap: bool = False  # it must go far in one random coordinate, whatever the model thinks
    impatient: bool = False  # it takes a sure gain even within the spacing
    unwarped: bool = False  # its model takes the costs as they are
    careful: bool = False  # it stays between valid results
    walls: bool = False  # it tries walls and corners, and counts their deviation in full


def turn(hive: Hive) -> int:
    """0 for the employed bee, then 1 and 2 for the onlookers, by the count of all points."""
    return (len(state_of(hive).observations) + len(hive.open)) % 3


def failure_rate(hive: Hive) -> float:
    """The share of failures among the latest results."""
    return float(np.isinf(state_of(hive).observations.cost[-_LATEST:]).mean())


def next_policy(hive: Hive) -> Policy:
    """A space with grids or choices is taken to be rough, and explored longer."""
    restart, rough, done = state_of(hive).restart, hive.space.discrete, restarts.progress(hive)
    widest = restarts.first_step(hive.space)
    if _wary(hive) and (not hive.open or turn(hive) == 1):  # in a batch, one bee in three
        return Policy(restart.step, math.inf, 0.0, 1.0, smooth=hive.noisy, careful=True)
    if restart.slow and done < 1:
        wide = widest * 10 ** (-_SLOW_DECADES * done**_SLOW_DELAY)
        restarts.set_step(hive, wide)
        return Policy(wide, _SLOW_TRUST * wide, _SLOW_SPACING * wide, _GREEDY, smooth=True)
    ahead = max(1 - done, 0.0)
    wide = widest * max(ahead, _LAST_RADIUS if done < _LAST_UNTIL else 0.0)
    radius = max(restart.step, wide)
    step = max(restart.step, wide * (1 if rough else ahead))
    walls = rough and _at_walls(hive)
    bold, curious = (_BOLD_AT_WALLS, _CURIOUS_AT_WALLS) if walls else (_BOLD, _CURIOUS)
    trust, spacing = radius * (_TRUST_AT_WALLS if walls else 1), _ONLOOKER_SPACING * step
    onlooker = local = Policy(radius, trust, spacing, _GREEDY, smooth=hive.noisy, walls=walls)
    if not hive.noisy:
        onlooker = replace(onlooker, impatient=True)
        local = replace(onlooker, radius=step, trust_radius=step, local=True)
    if done >= 1 and step < _CLOSED_IN * widest and _on_streak(hive):
        return local
    if turn(hive) == 0 or _flat(hive):
        return Policy(radius, math.inf, _SPACING * wide, bold, smooth=hive.noisy, walls=walls)
    if turn(hive) == 2 and done < _LEAPS_UNTIL and not walls:
        return replace(onlooker, trust_radius=math.inf, exploration=curious, leap=True)
    if rough and done < 1 and (turn(hive) == 2 or done < _LEAPS_UNTIL):
        # A warp makes a funnel of the best results, in which bees crawl past a plain slope.
        far = replace(onlooker, radius=widest, trust_radius=math.inf, exploration=curious)
        return replace(far, unwarped=True)
    return local if turn(hive) == 2 else onlooker


def _at_walls(hive: Hive) -> bool:
    """Whether the incumbent says that walls pay. With an optimum inside, they waste bees."""
    state = state_of(hive)
    incumbent = state.observations.points[[state.restart.incumbent or 0]]
    shares = Encoding(hive.space, hive.space.low).offsets(incumbent)
    walled = int(np.count_nonzero(np.minimum(shares, 1 - shares) < _AT_WALL))
    return walled >= max(_WALLED * shares.size, 1)


def _on_streak(hive: Hive) -> bool:
    """Whether constraints bind, and one of the last bees to leave has brought the best result."""
    state = state_of(hive)
    since = len(state.observations) + len(hive.open) - (state.restart.incumbent or 0)
    return since <= _STREAK and not hive.noisy and restarts.bound(state)


def _wary(hive: Hive) -> bool:
    """Whether failures are frequent, and one of the last two results was one."""
    recent = np.isinf(state_of(hive).observations.cost[-2:]).any()
    return bool(recent) and failure_rate(hive) > _OFTEN and len(hive) >= _FEWEST_TO_STAY_BETWEEN


def _flat(hive: Hive) -> bool:
    """Whether all valid results are equal, so that there is nothing to follow yet."""
    known, restart = state_of(hive).observations, state_of(hive).restart
    violation, cost = known.rank(restart.incumbent)
    same = (known.cost == cost) & (known.violation == violation)
    return bool((same | np.isinf(known.cost))[restart.first :].all())
