"""A small hive with known sources, and a generator whose draws are known in advance."""

import numpy as np
from colony_support import watched

SOURCES = np.array([[1.0, 10], [2, 30], [4, -20], [8, 50], [-16, 70]])
COSTS = [3.0, 1.0, 4.0, 2.0, 5.0]  # so slot 1 leads, and 1 and 3 are the elites
BEST = np.array([5.0, 6.0])  # the best point ever seen, which is no source any more


def known_hive(variant="abc", costs=COSTS, constraints=None, **settings):
    colony, hive = watched([(-100, 100)] * 2, variant, **settings)
    colony.add(SOURCES, costs, constraints=constraints)
    hive.best = BEST.copy()
    return hive


class Scripted:
    """Every uniform draw is the quantile ``u``, and every standard normal one is ``z``.

    The order and the number of the draws therefore do not matter.
    """

    def __init__(self, u, z=0.0):
        self.u, self.z = u, z

    def random(self, size=None):
        return self.uniform(0.0, 1.0, size)

    def uniform(self, low, high, size=None):
        return _filled(low + self.u * (high - low), size)

    def integers(self, high, size=None, dtype=int):
        return _filled(int(self.u * high), size)

    def standard_normal(self, size=None):
        return self.normal(0.0, 1.0, size)

    def normal(self, loc, scale, size=None):
        return _filled(loc + self.z * scale, size)


def _filled(value, size):
    return value if size is None else np.full(size, value)


def distance(a, b):
    """The Kolmogorov-Smirnov distance of two samples."""
    a, b = np.sort(a), np.sort(b)
    at = np.concatenate((a, b))
    return np.abs(a.searchsorted(at, "right") / len(a) - b.searchsorted(at, "right") / len(b)).max()
