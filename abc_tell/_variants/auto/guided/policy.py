"""What each guided bee looks for."""

import math
from dataclasses import dataclass, replace

import numpy as np

from abc_tell._engine.hive import Hive
from abc_tell._variants.auto.guided import restarts as _course

_SPACING = 0.5  # of the radius
_SLOW_DECADES = 2.5  # by which the radius of a slow foray falls
_CAUTIOUS = 0.1
_LATEST = 8  # results


@dataclass(frozen=True)
class Errand:
    """Lengths are those of `Ruler`."""

    radius: float  # of the bee's moves
    limit: float  # how far from the centre it may go
    spacing: float  # how near to a known point it may come
    daring: float  # how much of the model's doubt it counts as promise
    local: bool = False  # it has a model of the nearest few results only
    smooth: bool = False  # its centre is the middle of the good results, not the luckiest one
    leap: bool = False  # it must go far in one random coordinate, whatever the model thinks
    careful: bool = False  # it stays between valid results


def turn(hive: Hive) -> int:
    """0 for the employed bee, then 1 and 2 for the onlookers, by the count of all points."""
    return (len(hive.memory["cost"]) + len(hive.open)) % 3


def failing(hive: Hive) -> float:
    """The share of failures among the latest results."""
    return float(np.isinf(hive.memory["cost"][-_LATEST:]).mean())


def errand(hive: Hive) -> Errand:
    """The next bee's. A space with grids or choices is taken to be rough, and explored longer."""
    memory, rough, done = hive.memory, hive.space.discrete, _course.progress(hive)
    wary = failing(hive) > 0.3 and np.isinf(memory["cost"][-2:]).any() and len(hive) >= 4
    if wary and (not hive.open or turn(hive) == 1):  # in a batch, one bee in three
        return Errand(memory["step"], math.inf, 0.0, 1.0, smooth=hive.noisy, careful=True)
    if memory["slow"] and done < 1:
        wide = _course.widest(hive) * 10 ** (-_SLOW_DECADES * done**1.5)
        _course.resize(hive, wide)
        return Errand(wide, 1.5 * wide, 1.2 * _SPACING * wide, _CAUTIOUS, smooth=True)
    ahead = max(1 - done, 0.0)
    wide = _course.widest(hive) * max(ahead, 0.02 if done < 1.5 else 0.0)
    radius, step = max(memory["step"], wide), max(memory["step"], wide * (1 if rough else ahead))
    if turn(hive) == 0 or _flat(hive):
        return Errand(radius, math.inf, _SPACING * wide, 2.0 if rough else 1.5, smooth=hive.noisy)
    onlooker = Errand(radius, radius, 0.4 * _SPACING * step, _CAUTIOUS, smooth=hive.noisy)
    if turn(hive) == 2 and done < (0.7 if rough else 0.4):
        return replace(onlooker, limit=math.inf, daring=0.5, leap=True)
    if turn(hive) == 2 and not hive.noisy:
        return replace(onlooker, radius=step, limit=step, local=True)
    return onlooker


def _flat(hive: Hive) -> bool:
    """Whether all valid results are equal, so that there is nothing to follow yet."""
    memory, leader = hive.memory, hive.memory["leader"]
    cost, violation = (memory[name][memory["since"] :] for name in ("cost", "violation"))
    same = (cost == memory["cost"][leader]) & (violation == memory["violation"][leader])
    return bool((same | np.isinf(cost)).all())
