"""Cheap levels and related runs: what they have cost, and how well they predict the real thing."""

import math

import numpy as np

from abc_tell._colony import display
from abc_tell._colony.results.ledger import Ledger
from abc_tell._common.checks import Array
from abc_tell._engine.hive import ADDED
from abc_tell._space.parameters import Fidelity
from abc_tell._space.space import Space


def spending(ledger: Ledger) -> dict[str, float]:
    log, space = ledger.log, ledger.goal.space
    if not (names := _level_names(space)):
        return {}
    if not ledger.remembers:
        raise ValueError("spending needs the results, got a colony with history=False")
    asked = np.array([role != ADDED for role in log.roles], dtype=bool)
    counts = np.bincount(space.levels(log.x[asked]), minlength=len(names))
    return dict(zip(names, (counts * space.costs).round(9).tolist(), strict=True))


def agreement(ledger: Ledger) -> dict[str, float]:
    space, signs = ledger.engine.hive.space, ledger.goal.signs
    cheap = _level_names(space)[:-1]
    if not cheap and not ledger.related:
        return {}
    from abc_tell._insight.agreement import agreement  # late, as it imports SciPy

    rows, lessons = ledger.lessons(latent=False)
    costs, levels = (ledger.log.values * signs)[rows], space.levels(ledger.log.x[rows])
    own = lessons.points[levels == len(cheap)], costs[levels == len(cheap)]

    def against(points: Array, theirs: Array) -> float:
        for column in np.flatnonzero(np.isfinite(theirs).any(axis=0))[:1]:
            ours, others = _known(*own, column), _known(points, theirs, column)
            return float(agreement(space, *ours, *others))
        return math.nan

    found = {
        name: against(lessons.points[levels == level], costs[levels == level])
        for level, name in enumerate(cheap)
    }
    for points, scores, summary in map(ledger.matched, ledger.related):
        found[summary.name] = against(points, scores.values * signs)
    return found


def _known(points: Array, costs: Array, column: int) -> tuple[Array, Array]:
    known = np.isfinite(costs[:, column])
    return points[known], costs[known, column]


def _level_names(space: Space) -> list[str]:
    return [
        f"{name} = {label}"
        for name, parameter in space.parameters.items()
        if isinstance(parameter, Fidelity)
        for label in display.choice_labels(parameter)
    ]
