"""Cheap levels and related runs: what they have cost, and how well they predict the real thing."""

import math

import numpy as np

from abc_tell._colony import display
from abc_tell._colony.results.ledger import Ledger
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
    paid = np.bincount(space.levels(log.x[asked]), space.paid(log.x[asked]), len(names))
    return dict(zip(names, paid.astype(float).round(9).tolist(), strict=True))


def agreement(ledger: Ledger) -> dict[str, float]:
    hive = ledger.engine.hive
    cheap = _level_names(hive.space)[:-1]
    if not cheap and not ledger.related:
        return {}
    from abc_tell._insight.agreement import agreements  # late, as it imports SciPy

    runs = [ledger.matched(run).summary for run in ledger.related]
    heard = [*cheap, *(run.name for run in runs if run.results)]
    found = agreements(hive.space, ledger.lessons(latent=False)[1], hive.related, hive.misfit == 0)
    unknown = dict.fromkeys([*cheap, *(run.name for run in runs)], math.nan)
    return unknown | dict(zip(heard, found, strict=True))


def _level_names(space: Space) -> list[str]:
    return [
        f"{name} = {label}"
        for name, parameter in space.parameters.items()
        if isinstance(parameter, Fidelity)
        for label in display.choice_labels(parameter)
    ]
