"""Each move against a plain transcription of its equation, as a distribution.

Worked values cannot tell whether draws are independent, or whether all partners get their turn.
"""

import random

import numpy as np
import pytest
from part_support import BEST, COSTS, SOURCES, distance, known_hive

from abc_tell import parts

N = 3000
ALIKE = 0.06  # two samples of one distribution are further apart once in 25,000 times
OWN, LEADER, ELITES = 0, 1, (1, 3)


class Equations:
    """The new value of coordinate ``j`` for a bee from the source `OWN`."""

    def __init__(self, j):
        self.random = random.Random(0)
        self.x, self.best = SOURCES[:, j].tolist(), BEST[j]
        self.own = self.x[OWN]

    def others(self, n, but=None):
        return self.random.sample([k for k in range(5) if k not in (OWN, but)], n)

    def wander(self):
        return self.random.uniform(-1, 1) * (self.own - self.x[self.others(1)[0]])

    def pull(self):
        return self.random.uniform(0, 1.5) * (self.best - self.own)

    def neighbour(self):
        return self.own + self.wander()

    def gbest_guided(self):
        return self.neighbour() + self.pull()

    def neighbour_or_best(self):
        return self.neighbour() if self.random.random() < 0.3 else self.own + self.pull()

    def around_best(self):
        a, b = self.others(2)
        return self.best + self.random.uniform(-1, 1) * (self.x[a] - self.x[b])

    def around_best_or_random(self):
        a, b, c = (self.x[k] for k in self.others(3))
        base = c if self.random.random() < 0.75 else self.best
        return base + self.random.uniform(-1, 1) * (a - b)

    def partner_bare_bones(self):
        partner = self.x[self.others(1)[0]]
        return self.random.gauss((partner + self.best) / 2, abs(partner - self.best))

    def around_fitter(self):
        a, b = (self.x[k] for k in sorted(self.others(2), key=COSTS.__getitem__))
        return a + self.random.choice((-1, 1)) * self.random.gauss(0.5, 0.1) * (a - b)

    def multisearch(self):
        three = [self.neighbour(), self.gbest_guided(), self.x[LEADER] + self.wander()]
        return self.random.choices(three, [0.2, 0.6, 0.2])[0]

    def around_elite(self):
        e = self.random.choice(ELITES)
        return self.x[e] + self.random.uniform(-1, 1) * (self.x[e] - self.x[self.others(1, e)[0]])

    def between_elite_and_best(self):
        return (self.own + self.best) / 2 + self.wander()

    def teacher(self):
        if self.random.random() <= 0.5:
            lesson = self.x[LEADER] - self.random.choice((1, 2)) * sum(self.x) / 5
            return self.own + self.random.random() * lesson
        a, b, c = self.others(3)
        return self.x[a] + self.random.random() * (self.x[b] - self.x[c])

    def learner(self):
        (k,) = self.others(1)
        sign = 1 if COSTS[OWN] <= COSTS[k] else -1
        return self.own + sign * self.random.random() * (self.own - self.x[k])

    def bare_bones(self):
        return self.random.gauss((self.own + self.best) / 2, abs(self.own - self.best))

    def triangle(self):
        x, best, elite = self.own, self.best, self.x[self.random.choice(ELITES)]
        spread = (abs(x - best) + abs(best - elite) + abs(elite - x)) / 3
        return self.random.gauss((x + best + elite) / 3, spread)


ONE_COORDINATE = {
    "neighbour": "abc",
    "gbest_guided": "gabc",
    "neighbour_or_best": "mgabc",
    "around_best": "mabc",
    "around_best_or_random": "iabc",
    "partner_bare_bones": "bcabc",
    "around_fitter": "bcabc",
    "multisearch": "abc-sa",
    "around_elite": "dfsabc",
    "between_elite_and_best": "dfsabc",
}
MANY = {"teacher": "tlabc", "learner": "tlabc", "bare_bones": "abc-bb", "triangle": "eabc-bb"}


def sample(name, hive, n, bees):
    move, rng = getattr(parts, name), np.random.default_rng(0)
    lots = [move(hive, np.full(bees, OWN), rng) for _ in range(n // bees)]
    return np.concatenate([lot[0] if isinstance(lot, tuple) else lot for lot in lots])


@pytest.mark.parametrize(
    ("name", "bees"),
    [(name, 1) for name in ONE_COORDINATE] + [(name, N) for name in ONE_COORDINATE | MANY],
)
def test_a_move_has_the_distribution_of_its_equation(name, bees):
    points = sample(name, known_hive((ONE_COORDINATE | MANY)[name]), 2 * N, bees)
    changed = points != SOURCES[OWN]
    assert changed.any(axis=1).all()
    if name in ONE_COORDINATE:
        assert (changed.sum(axis=1) == 1).all()
        assert changed[:, 0].mean() == pytest.approx(0.5, abs=0.03)
    for j in range(2):
        equation = getattr(Equations(j), name)
        assert distance(points[changed[:, j], j], [equation() for _ in range(N)]) < ALIKE


@pytest.mark.parametrize("rate", [0.0, 0.3, 0.8, 1.0])
def test_crossover_takes_its_share_of_coordinates_and_at_least_one(rate):
    points = sample("bare_bones", known_hive("abc-bb", crossover=rate), N, N)
    count = (points != SOURCES[OWN]).sum(axis=1)
    assert count.min() >= 1
    assert (count == 2).mean() == pytest.approx(rate**2, abs=0.04)
