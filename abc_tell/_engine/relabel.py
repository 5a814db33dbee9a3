"""Hide the order of choices from parts that do arithmetic on their positions."""

import copy

import numpy as np

from abc_tell._common.checks import Array
from abc_tell._engine.hive import Hive


class Relabelling:
    """A random order for each Choice, and a view of the hive in that order."""

    def __init__(self, hive: Hive, rng: np.random.Generator) -> None:
        categories = hive.space.categories
        self._forth = {j: rng.permutation(categories[j]) for j in np.flatnonzero(categories)}
        self._space = hive.space
        self.hive = copy.copy(hive)
        self.hive.x, self.hive.best = self._relabelled(hive.x), self._relabelled(hive.best)
        if hive.space.conditional or hive.space.rules:
            self.hive.space = copy.copy(hive.space)
            self.hive.space.active = self._active  # type: ignore[method-assign]
        if hive.space.rules:
            self.hive.space.uniform = self._uniform  # type: ignore[method-assign]

    def restored(self, points: Array) -> Array:
        """Points made in the view, in the true order."""
        points = np.array(points, dtype=float)
        for j, forth in self._forth.items():
            labels = np.fmin(np.fmax(np.rint(points[:, j]), 0), len(forth) - 1)
            points[:, j] = forth.argsort()[labels.astype(np.intp)]
        return points

    def _active(self, points: Array) -> np.ndarray:
        return self._space.active(self.restored(points))

    def _uniform(self, n: int, rng: np.random.Generator) -> Array:
        return self._relabelled(self._space.uniform(n, rng))

    def _relabelled(self, points: Array) -> Array:
        points = points.copy()
        for j, forth in self._forth.items():
            points[..., j] = forth[points[..., j].astype(np.intp)]
        return points
