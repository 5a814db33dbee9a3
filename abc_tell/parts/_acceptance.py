"""Acceptance: whether a find replaces its source. A failed evaluation never gets this far."""

import math

from numpy.random import Generator

from abc_tell._engine.hive import Hive
from abc_tell._engine.recipe import Verdict, by_rank

_ACCEPT, _REJECT = Verdict.ACCEPT, Verdict.REJECT
_PAPER_CYCLES = 4000


@by_rank(takes_ties=True)
def greedy(hive: Hive, better: bool, tied: bool, rng: Generator) -> Verdict:
    """Take a find that is no worse."""
    return _ACCEPT if better or tied else _REJECT


@by_rank(takes_ties=False)
def strict(hive: Hive, better: bool, tied: bool, rng: Generator) -> Verdict:
    """Take a find only if it is better."""
    return _ACCEPT if better else _REJECT


def annealed(hive: Hive, better: bool, tied: bool, rng: Generator) -> Verdict:
    """Also take a worse find, ever more rarely, and count it as a failure (ABC-SA, eq. 6).

    The chance falls from option ``worse`` to zero over the budget, or without one over the
    paper's 4,000 cycles.
    """
    if better or tied:
        return _ACCEPT
    progress = min(hive.evaluations / (hive.budget or 2 * hive.size * _PAPER_CYCLES), 1.0)
    chance = hive.options["worse"] * (1 + math.cos(math.pi * progress)) / 2
    return Verdict.TOLERATE if rng.random() < chance else _REJECT
