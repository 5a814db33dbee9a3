"""What each guided bee looks for: its trust region, and how much it explores."""

from dataclasses import dataclass, replace

import numpy as np

from abc_tell._engine.hive import Hive
from abc_tell._variants.auto.guided import turn
from abc_tell._variants.auto.guided.acquisition import Reach
from abc_tell._variants.auto.single import restarts
from abc_tell._variants.auto.single.pace import FIT, pace_of
from abc_tell._variants.auto.single.restarts import state_of

# How much of the model's deviation counts as promise. Plain expected improvement has 1.
_GREEDY, _CURIOUS, _BOLD = 0.1, 0.5, 1.5
_SPACING, _ONLOOKER_SPACING, _SLOW_SPACING = 0.5, 0.2, 0.6  # of the radius
_CURIOUS_UNTIL = 0.4  # of the horizon
# Past the horizon, the employed bee keeps a little of the first step for half as long again.
_LAST_RADIUS, _LAST_UNTIL = 0.02, 1.5
_SLOW_DECADES, _SLOW_DELAY = 2.5, 1.5  # the fall of a slow restart's radius; the power of its time
_SLOW_TRUST = 1.5  # radii
_LAST_BEES = 2  # evaluations, at the end of the budget, after which exploring could not pay
# With noise, the last few bees and one in so many try the best point, for the recommendation.
_LAST_NOISY_BEES, _NOISY_CYCLE = 4, 8
_OFTEN = 0.3  # the share of failures that makes bees careful
_FEWEST_TO_STAY_BETWEEN = 4  # sources


@dataclass(frozen=True)
class Policy(Reach):
    """One bee's."""

    spacing: float = 0.0  # how near to a known point it may come
    exploration: float = _GREEDY  # the factor on the model's deviation
    walls: bool = False  # that deviation counts in full near a wall
    local: bool = False  # it has a model of the nearest few results only
    recombines: bool = False  # its centre is the middle of the good results, not the luckiest one
    impatient: bool = False  # it takes a sure gain even within the spacing
    indifferent: bool = False  # to it, all means within the noise of the best are equally good


def next_policy(hive: Hive) -> Policy:
    """The special cases: levels, a shared value, failures, a fit, noise, a slow restart.

    The last sets the restart's step.
    """
    state, done = state_of(hive), restarts.progress(hive)
    restart, widest = state.restart, restarts.first_step(hive)
    bee = turn(hive, len(state.memory.known))
    if _confirms(hive):
        return Policy(widest)
    if hive.sharing and hive.left > hive.sharing[1]:  # or a shared value would never change
        return Policy(widest, exploration=_BOLD)
    if _wary(hive) and (not hive.out or bee == 1):  # in a batch, one bee in three
        return Policy(restart.step, careful=True, exploration=1.0, recombines=hive.noisy)
    if pace_of(hive) is FIT and not hive.space.holdings and not _flat(hive):
        far = bee == 0 and (hive.space.has_choices or hive.out > 0 or done < 1)
        return Policy(restart.step, np.inf if far else restart.step, exploration=1.0)
    if hive.noisy and not _flat(hive):
        # Results at the best point itself would not say where a better one lies.
        if hive.left > _LAST_NOISY_BEES and (len(state.memory.known) + hive.out) % _NOISY_CYCLE:
            return Policy(widest, exploration=1.0, indifferent=True)
        return Policy(widest)
    if restart.slow and done < 1:
        wide = widest * 10 ** (-_SLOW_DECADES * done**_SLOW_DELAY)
        restarts.set_step(hive, wide)
        return Policy(wide, _SLOW_TRUST * wide, spacing=_SLOW_SPACING * wide, recombines=True)
    return _in_turn(hive, bee, done)


def _in_turn(hive: Hive, bee: int, done: float) -> Policy:
    """The employed bee, and the two onlookers. A space with grids or choices is explored more."""
    state, rough, widest = state_of(hive), hive.space.discrete, restarts.first_step(hive)
    restart, ahead = state.restart, max(1 - done, 0.0)
    wide = widest * max(ahead, _LAST_RADIUS if done < _LAST_UNTIL else 0.0)
    radius, step = max(restart.step, wide), max(restart.step, wide * (1 if rough else ahead))
    if state.memory.heard and hive.space.last_level and not rough:
        step = min(step, widest * max(ahead**2, _LAST_RADIUS))  # cheap results do not adapt it
    if rough and bee < 2 and done < 1 and hive.left > _LAST_BEES:
        return Policy(widest, exploration=_BOLD, walls=True)  # good values often lie in corners
    if _elsewhere(hive) and not _flat(hive):
        apart = bool(hive.out)  # or a batch would be one point
        if bee == 0 and done < 1:
            return Policy(widest, spacing=_SPACING * wide * apart, exploration=_BOLD)
        return Policy(widest, spacing=_ONLOOKER_SPACING * step * apart, impatient=True)
    if (bee == 0 and hive.left > _LAST_BEES) or _flat(hive):
        return Policy(radius, spacing=_SPACING * wide, exploration=_BOLD)
    onlooker = Policy(radius, spacing=_ONLOOKER_SPACING * step, impatient=True)
    if bee < 2:
        return replace(onlooker, trust_radius=radius)
    if done < _CURIOUS_UNTIL:
        return replace(onlooker, exploration=_CURIOUS)
    return replace(onlooker, radius=step, trust_radius=step, local=True)


def _confirms(hive: Hive) -> bool:
    """Whether the last level is asked for right after a cheap result, as before a deadline."""
    space = hive.space
    if space.fidelity is None or space.holdings.get(space.fidelity) != space.last_level:
        return False
    confirming = (hive.open_levels() == space.last_level).any()
    return bool(state_of(hive).memory.known.tasks[-1:].any() and not confirming)


def _elsewhere(hive: Hive) -> bool:
    """Whether the best result has other held values, so that its step means nothing here."""
    state, space = state_of(hive), hive.space
    if state.restart.incumbent is None or not space.held.any():
        return False
    best = state.memory.known.points[[state.restart.incumbent]]
    return not np.isclose(space.snap(best)[0], best)[0, space.held].all()


def _wary(hive: Hive) -> bool:
    """Whether failures are frequent, and one of the last two results was one."""
    known = state_of(hive).memory.known
    often = not known.valid[-2:].all() and known.failure_rate > _OFTEN
    return often and len(hive) >= _FEWEST_TO_STAY_BETWEEN


def _flat(hive: Hive) -> bool:
    """Whether all valid results are equal, so that there is nothing to follow yet."""
    state = state_of(hive)
    known, (violation, cost) = state.memory.known, state.memory.known.rank(state.restart.incumbent)
    same = (known.costs[:, 0] == cost) & (known.violations == violation)
    return not state.memory.indirect(hive) and bool((same | ~known.valid)[state.own()].all())
