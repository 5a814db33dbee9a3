"""A box, less what rules, a pool or held values leave out.

`Space` puts the parts together. What may be *proposed* comes from its offer, a `Catalogue` or
`Ranges`. What *counts* once it has run is more, and is for `Counting` to say.
"""

import copy
import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any, Self

import numpy as np
from numpy.random import Generator

from abc_tell._common.checks import Array, Indices, show
from abc_tell._expressions import Rule, one_of, parse_rules
from abc_tell._space.box import Box, SpaceLike
from abc_tell._space.counting import Counting
from abc_tell._space.offers import Catalogue, Ranges
from abc_tell._space.parameters import Choice
from abc_tell._space.pool import Pool, completed
from abc_tell._space.regions import Regions
from abc_tell._space.rules import Rules
from abc_tell._space.rules.block import Mask

__all__ = ["Space", "SpaceLike"]


class Space(Box):
    """A checked search space.

    Attributes
    ----------
    pooled, sparse : bool
        Whether it is a `Pool`, and whether a rule counts ingredients with ``nonzero``.
    holdings : dict
        The number of each column of ``x`` that is held.
    held : ndarray of shape (dim,)
        Which coordinates those are.
    spans : ndarray of shape (2, columns)
        Rows with which `spanning` makes this space from the declared one.
    warnings : list of str
        What whoever declares the space should be told.
    """

    def __init__(self, space: SpaceLike, rules: Iterable[str] | None = ()) -> None:
        super().__init__(space)
        self._pool = space if isinstance(space, Pool) else None
        self._rules = Rules(parse_rules(rules), self.axes, self.order, self.conditions)
        self.pooled, self.sparse = self._pool is not None, bool(self._rules.ingredients)
        self.warnings = self._rules.warnings()
        self.holdings: dict[int, float] = {}
        self._kept_active: tuple[int, ...] = ()
        self.spans = np.array([self.first, self.first])
        self._narrowed: dict[int, tuple[float, float]] = {}
        catalogue = regions = None
        if self._pool is not None:
            self.discrete = True
            obeying = ~np.any(self._rules.misses(self._pool.x, "equations"), axis=1)
            catalogue = self._some_of(self._pool.x, obeying, f"obeys {show(self.rules)}")
        elif self.rules:
            regions = Regions(self._rules)
            self._narrowed = regions.ranges()
            self.lay_out(self.axes, self._narrowed)
        self._counting = Counting(self.axes, self._rules, catalogue, self.label)
        self._settle(catalogue or Ranges(self, regions, {}))

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "_offer" in state:
            vars(self).update(state)
            return
        parameters, rules = state["parameters"], state.get("_rules")  # of a released pickle
        Space.__init__(self, parameters, rules and rules.texts)
        self.named = state["named"]

    @property
    def given(self) -> SpaceLike:
        """What a user would pass to get these parameters."""
        if self._pool is not None:
            return self._pool
        return self.parameters if self.named else [(axis.low, axis.high) for axis in self.axes]

    @property
    def rules(self) -> list[str]:
        return list(self._rules.texts)

    # What may be proposed

    def snap(self, points: Array) -> tuple[Array, Array]:
        """The nearest points that may be proposed, and their ``x``."""
        if self.plain:
            points = self.clipped(points)
            return points, points
        return self._offer.snap(points)

    def uniform(self, n: int, rng: Generator) -> Array:
        """``n`` points drawn uniformly from the box, or evenly from the part that is allowed."""
        return self._offer.uniform(n, rng)

    def redrawn(self, points: Array, rng: Generator) -> Array:
        """The points, with random allowed values in place of those that are not allowed.

        For a start, which `snap` would pile up on the edges.
        """
        return self._offer.redrawn(points, rng)

    def marks(self) -> dict[int, set[float]]:
        """`System.marks` as the values of each coordinate. A random point is seldom at one."""
        free, systems = self.free.tolist(), () if self.pooled else self._rules.systems
        marks: dict[int, set[float]] = {}
        for c, n in (mark for system in systems for mark in system.marks() if mark[0] in free):
            marks.setdefault(free.index(c), set()).add(math.log(n) if self.axes[c].log else n)
        return marks

    def swapped(self, points: Array, rng: Generator) -> Array:
        """Allowed points, each with the amount of one ingredient given to one that it lacks."""
        x, every = self.rows(points), np.arange(len(points))
        lists = [np.setdiff1d(columns, list(self.holdings)) for columns in self._rules.ingredients]
        lots = rng.integers(max(len(lists), 1), size=len(x))
        for lot, columns in enumerate(lists):
            if len(columns) > 1:
                present, draws = x[:, columns] != 0, rng.random((len(x), len(columns)))
                out, into = (columns[(draws + side).argmax(axis=1)] for side in (present, ~present))
                at = every[lots == lot]
                x[at, out[at]], x[at, into[at]] = x[at, into[at]], x[at, out[at]]
        with np.errstate(all="ignore"):
            return self.snap(self.as_points(x.take(self.free, axis=1)))[0]

    def tangents(self, point: Array) -> tuple[Array, Array]:
        """The linear form of what is allowed at a point: ``normals @ (step / width) <= limits``."""
        return self._offer.tangents(point)

    @property
    def walkable(self) -> bool:
        """Whether `following` reaches every allowed row. Rules may allow too many to list."""
        return self._offer.walkable

    def following(self, x: Array | None) -> Array | None:
        """The row after ``x`` in a walk through the whole space; after None, the first one."""
        return self._offer.following(x)

    def listed(self, most: int) -> tuple[Array, Array] | None:
        """The points and ``x`` of all allowed rows: of a pool, or if there are at most ``most``.

        They are kept for the next call, and must not be changed.
        """
        return self._offer.listed(most)

    def around(self, point: Array, n: int) -> Indices:
        """The positions in `listed` of the ``n`` rows of a pool nearest to a point, in order."""
        assert isinstance(self._offer, Catalogue)
        return self._offer.around(point, n)

    # Views

    def holding(self, numbers: Mapping[int, float]) -> Self:
        """A view with the same coordinates that proposes only rows with these numbers in ``x``.

        A parameter that is held is active. A ValueError says why no such row is allowed.
        """
        view = copy.copy(self)
        view.holdings = self.holdings | {int(c): float(number) for c, number in numbers.items()}
        for column, number in view.holdings.items():
            self.axes[column].checked(number, "a fixed value", ran=True)
        words = " and ".join(self.axes[c].stated(number) for c, number in numbers.items())
        if isinstance(self._offer, Catalogue):
            x, held = self._offer.x, np.array(list(view.holdings.values()))
            kept = (np.abs(x[:, list(view.holdings)] - held) <= 1e-12 * np.abs(held)).all(axis=1)
            condition = f"{'that obeys the rules ' if self.rules else ''}has {words}"
            return view._settle(view._some_of(x, kept, condition))
        regions = self._offer.regions
        if rules := self._rules.parsed + view._activate(numbers, words):
            axes = list(self.axes)
            for column, number in view.holdings.items():
                axes[column] = axes[column].between(number, number)
            known = regions.apart_from(set(numbers)) if regions else []
            regions = Regions(Rules(rules, axes, self.order, self.conditions), known, words)
        return view._settle(Ranges(view, regions, view.holdings))

    def spanning(self, x: Array) -> Self:
        """The space with a held coordinate for each fixed parameter in which rows of ``x`` differ.

        Such rows are then `placeable`, and can teach a model.
        """
        known = np.isfinite(x) & ~((x <= 0) & [axis.log for axis in self.axes])
        rows = np.vstack((self.spans, np.where(known, x, self.first)))
        spans, axes = self.spans.copy(), list(self.axes)
        for column, axis in enumerate(self.axes):
            ordered = isinstance(axis.parameter, Choice) and axis.parameter.ordered
            if axis.low == axis.high and column != self.label and not ordered:
                spans[:, column] = rows[:, column].min(), rows[:, column].max()
                if spans[0, column] < spans[1, column]:
                    step = axis.step if axis.categories else 0.0
                    axes[column] = replace(axis, step=step).between(*spans[:, column].tolist())
        if np.array_equal(spans, self.spans):
            return self
        view = copy.copy(self)
        view.spans = spans
        spanned = np.flatnonzero(spans[0] < spans[1]).tolist()
        view.lay_out(axes, {c: ends for c, ends in self._narrowed.items() if c not in spanned})
        view.discrete = self.discrete
        view.holdings = self.holdings | {column: self.axes[column].low for column in spanned}
        if isinstance(self._offer, Catalogue):
            return view._settle(Catalogue(view, self._offer.x))
        return view._settle(Ranges(view, self._offer.regions, view.holdings))

    # Rows from elsewhere

    def broken(self, x: Array) -> Mask:
        """Shape (rows, rules): where a row breaks a rule by more than a float's rounding."""
        return self._rules.misses(x) > 0

    def obeys(self, x: Array) -> Mask:
        """Which rows break no rule. They may lie outside the box."""
        return ~np.any(self.broken(x), axis=1)

    def allows(self, x: Array) -> Mask:
        """Which rows may be proposed, at whatever level."""
        allowed = np.ones(len(x), dtype=bool)
        for axis, numbers in zip(self.axes, x.T, strict=True):
            allowed &= np.isnan(numbers) | axis.holds(numbers)
        for column, number in self.holdings.items():
            allowed &= np.isnan(x[:, column]) | (x[:, column] == number)
        judge = self._offer.has if isinstance(self._offer, Catalogue) else self.obeys
        allowed[allowed] = judge(x[allowed])
        return allowed

    def counts(self, x: Array) -> Mask:
        """Which rows that really ran are results of this space, and so can be the best."""
        return self._counting.counts(x)

    def breach(self, row: Array) -> str | None:
        """Why a row does not count, as a clause; None if it does."""
        return self._counting.breach(row)

    def as_listed(self, x: Array) -> Array:
        """The rows, with a pool's own numbers for those that differ from them only by rounding."""
        return self._counting.as_listed(x)

    def completed(self, params: Mapping[str, Any]) -> Mapping[str, Any]:
        """A user's dict, with the values of a pool's row from its label, or the reverse."""
        return params if self._pool is None else completed(self._pool, params)

    def _settle(self, offer: Catalogue | Ranges) -> Self:
        self._offer, self.held = offer, np.isin(self.free, list(self.holdings))
        self.plain &= not (self.holdings or self.rules or self.pooled)
        return self

    def _some_of(self, x: Array, kept: Mask, condition: str) -> Catalogue:
        if not kept.any():
            raise ValueError(f"no row of the pool {condition}")
        return Catalogue(self, x if kept.all() else x[kept])

    def _activate(self, columns: Iterable[int], words: str) -> list[Rule]:
        """Rules that keep the held parameters active."""
        rules, waiting = [], [*columns, *self._kept_active]
        self._kept_active = tuple(waiting)
        for child in waiting:
            for parent, allowed in self.conditions.get(child, ()):
                axis = self.axes[parent]
                if self.holdings.get(parent, allowed[0]) not in allowed:
                    raise ValueError(
                        f"no candidate can have {words}: {self.names[child]!r} does not exist "
                        f"with {axis.stated(self.holdings[parent])}"
                    )
                rules.append(one_of(axis.name, [axis.value(n) for n in allowed.tolist()]))
                waiting += [parent] * (parent not in waiting)
        return rules
