"""Moves that change one coordinate. φ is uniform in [−1, 1], and ψ in [0, option ``pull``]."""

from typing import Any

import numpy as np

from abc_tell.parts._coordinate import Coordinate, one_coordinate
from abc_tell.parts._selection import elite_count


def _wander(c: Coordinate) -> Any:
    """φ (x − x_k)"""
    return c.uniform(-1, 1) * (c.own - c.of(c.partner()))


def _pull(c: Coordinate) -> Any:
    """ψ (best − x)"""
    return c.uniform(0, c.hive.options["pull"]) * (c.best - c.own)


def _leader(c: Coordinate) -> Any:
    """The coordinate of the best source of today."""
    return c.of(c.hive.ranking()[0])


@one_coordinate
def neighbour(c: Coordinate) -> Any:
    """The basic move: x + φ (x − x_k) (MABC, eq. 2.2)."""
    return c.own + _wander(c)


@one_coordinate
def gbest_guided(c: Coordinate) -> Any:
    """x + φ (x − x_k) + ψ (best − x) (directed scout, eq. 5)."""
    return c.own + _wander(c) + _pull(c)


@one_coordinate
def neighbour_or_best(c: Coordinate) -> Any:
    """The basic move with probability ``explore``, else x + ψ (best − x) (EABC-BB, eq. 7)."""
    return c.own + np.where(c.uniform(0, 1) < c.hive.options["explore"], _wander(c), _pull(c))


@one_coordinate
def around_best(c: Coordinate) -> Any:
    """best + φ (x_r1 − x_r2) (MABC, eq. 3.3)."""
    first = c.partner()
    return c.best + c.uniform(-1, 1) * (c.of(first) - c.of(c.partner(first)))


@one_coordinate
def around_best_or_random(c: Coordinate) -> Any:
    """x_r3 + φ (x_r1 − x_r2) with probability ``explore``, else best + φ (x_r1 − x_r2).

    These are ABC/rand/1 and ABC/best/1, in our reading of IABC.
    """
    first = c.partner()
    second = c.partner(first)
    random = c.uniform(0, 1) < c.hive.options["explore"]
    base = np.where(random, c.of(c.partner(first, second)), c.best)
    return base + c.uniform(-1, 1) * (c.of(first) - c.of(second))


@one_coordinate
def partner_bare_bones(c: Coordinate) -> Any:
    """N((x_k + best) / 2, |x_k − best|) (EABC-BB, eq. 8)."""
    partner = c.of(c.partner())
    return (partner + c.best) / 2 + abs(partner - c.best) * c.normal()


@one_coordinate
def multisearch(c: Coordinate) -> Any:
    """One of three moves by lot (ABC-SA, eq. 7 to 9).

    The basic move has probability ``explore``. The same step from the best source has probability
    ``exploit``, or what is left. The gbest-guided move has the rest.
    """
    lot, options = c.uniform(0, 1), c.hive.options
    basic = lot < options["explore"]
    leading = lot >= max(1 - options["exploit"], options["explore"])
    return _wander(c) + np.where(basic, c.own, np.where(leading, _leader(c), c.own + _pull(c)))


@one_coordinate
def around_elite(c: Coordinate) -> Any:
    """x_e + φ (x_e − x_k), for an elite e other than the source (directed scout, eq. 6)."""
    ranking, elites = c.hive.ranking(), elite_count(c.hive)
    own_rank = ranking.argsort()[c.slot]
    rank = c.below(elites - (own_rank < elites))
    elite = ranking[rank + (rank >= own_rank)]
    return c.of(elite) + c.uniform(-1, 1) * (c.of(elite) - c.of(c.partner(elite)))


@one_coordinate
def between_elite_and_best(c: Coordinate) -> Any:
    """(x + best) / 2 + φ (x − x_k), where the source is an elite (directed scout, eq. 7)."""
    return (c.own + c.best) / 2 + _wander(c)
