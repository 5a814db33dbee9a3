"""Results as a search sees them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from abc_tell._common.checks import Array, Indices


class Lessons(NamedTuple):
    """A row for each result. A failure has infinite costs and an infinite violation.

    A result with finite costs and an infinite violation teaches a model but can never lead: it
    lies outside the space, is at a cheap level, or lacks an output.

    Attributes
    ----------
    points : ndarray of shape (n, dim)
        In a related run, NaN stands for a parameter that it lacks.
    costs : ndarray of shape (n, objectives)
    violations : ndarray of shape (n,)
    constraints : ndarray of shape (n, m)
    errors : ndarray of shape (n, objectives + m), optional
        Standard errors: 0 where none was stated, and infinite where nothing was measured. The cost
        or the constraint there is a zero that means nothing.
    residuals : sequence of ndarray or None, optional
        With ``match``, the vector of (output - target) / error, where a result has it.
    levels : ndarray of int, optional
        The position of each result's level.
    """

    points: Array
    costs: Array
    violations: Array
    constraints: Array
    errors: Array | None = None
    residuals: Sequence[Array | None] | None = None
    levels: Indices | None = None

    def ranking(self) -> Indices:
        """The results that have the first objective, from its best to its worst."""
        known = np.isfinite(self.costs[:, 0])
        rows = np.flatnonzero(
            known if self.errors is None else known & (self.errors[:, 0] < np.inf)
        )
        return rows[self.costs[rows, 0].argsort(kind="stable")]

    def best(self, most: int) -> "Lessons":
        """All of the best results, and ever fewer of the worse."""
        return self.take(thinned(self.ranking(), most))

    def curves(self) -> list[Array] | None:
        """The residuals, if all results have them."""
        found = [told for told in self.residuals or () if told is not None]
        return found if len(found) == len(self.points) else None

    def filled(self, point: Array) -> "Lessons":
        """With the coordinates of a point for the parameters that a related run lacks."""
        return self._replace(points=np.where(np.isnan(self.points), point, self.points))

    def take(self, rows: Indices) -> "Lessons":
        """Some of the results."""
        return Lessons(
            self.points[rows],
            self.costs[rows],
            self.violations[rows],
            self.constraints[rows],
            None if self.errors is None else self.errors[rows],
            None if self.residuals is None else [self.residuals[row] for row in rows],
            None if self.levels is None else self.levels[rows],
        )


def thinned(order: Indices, most: int) -> Indices:
    """At most so many of an order: all of the first, and ever fewer of those that follow."""
    if len(order) <= most:
        return order
    skipped = np.geomspace(1, len(order) - most + 1, most).astype(np.intp) - 1
    return order[np.arange(most) + skipped]
