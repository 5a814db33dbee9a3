"""What may be proposed, and what counts once it has run.

Grids, rules and a pool say what may be *proposed*: `Space.snap`, `uniform`, `following` and
`listed` give only such rows, and `allows` knows them. They do not say what may have happened. A
row that ran *counts* if it is in range and meets the rules as well as weighing and rounding let it.
"""

import copy
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any, Self

import numpy as np
from numpy.random import Generator

from abc_tell._common.checks import Array, plain, show
from abc_tell._expressions import Rule, one_of, parse_rules
from abc_tell._space.axis import Axis
from abc_tell._space.box import Box, SpaceLike
from abc_tell._space.catalogue import Catalogue
from abc_tell._space.digits import SINGLE, leeway
from abc_tell._space.parameters import Choice, Float, position
from abc_tell._space.pool import Pool
from abc_tell._space.regions import Regions
from abc_tell._space.rules import Rules
from abc_tell._space.rules.block import Mask

__all__ = ["Space", "SpaceLike"]

_SLIVER = 1e-9  # of the box: between the two planes that hold a coordinate


class Space(Box):
    """A checked search space: a `Box`, less what rules, a pool or held values leave out.

    Attributes
    ----------
    given
        What a user would pass to get these parameters.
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
        self._regions: Regions | None = None
        self._catalogue: Catalogue | None = None
        self._narrowed: dict[int, tuple[float, float]] = {}
        if self._pool is not None:
            self.discrete = True
            self._offer(self._pool.x, self.obeys(self._pool.x), f"obeys {show(self.rules)}")
        elif self.rules:
            self._regions = Regions(self._rules)
            self._narrowed = self._regions.ranges()
            self.lay_out(self.axes, self._narrowed)
        self._settle()

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "holdings" in state:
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
        if self._catalogue is not None:
            at = self._catalogue.nearest(points)
            return self._catalogue.points[at], self._catalogue.x[at]
        x = self._held_rows(points)
        if self._regions is not None:
            pull = np.zeros_like(x)
            aims = np.fmin(np.fmax(points, self.low - self.width), self.high + self.width)
            pull[:, self.free] = (aims - self.as_points(x[:, self.free])) * ~self.held
            self._regions.enforce(x, pull)
        return self.as_points(x.take(self.free, axis=1)), self.deactivate(x)

    def uniform(self, n: int, rng: Generator) -> Array:
        """``n`` points drawn uniformly from the box, or evenly from the part that is allowed."""
        if self._catalogue is not None:
            return self._catalogue.random(n, rng)
        return self.redrawn(self.low + self.width * rng.random((n, self.dim)), rng)

    def redrawn(self, points: Array, rng: Generator) -> Array:
        """The points, with random allowed values in place of those that are not allowed.

        For a start, which `snap` would pile up on the edges.
        """
        if self._catalogue is not None:
            listed = self._catalogue.find(points)[:, None] >= 0
            return np.where(listed, points, self._catalogue.random(len(points), rng))
        if self._regions is None and not self.holdings:
            return points
        x = self._held_rows(points)
        if self._regions is not None:
            self._regions.redraw(x, rng)
        return self.as_points(x.take(self.free, axis=1))

    def swapped(self, points: Array, rng: Generator) -> Array:
        """Allowed points, each with the amount of one ingredient given to one that it lacks."""
        x, every = self._held_rows(points), np.arange(len(points))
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
        normals, limits = np.empty((0, self.dim)), np.empty(0)
        if self._regions is None and not self.holdings:
            return normals, limits
        x = self._held_rows(point[None])
        if self._regions is not None:
            normals, limits = self._rules.tangents(x[0])
            normals = normals[:, self.free]
        held = np.flatnonzero(self.held)
        units = 1.0 * (held[:, None] == np.arange(self.dim))
        ways = ((self.as_points(x[:, self.free])[0] - point) / self.width)[held]
        planes = np.concatenate((normals, units, -units))
        return planes, np.concatenate((limits, _SLIVER + ways, _SLIVER - ways))

    @property
    def walkable(self) -> bool:
        """Whether `following` reaches every allowed row. Rules may allow too many to list."""
        return self._regions is None or self._regions.complete

    def following(self, x: Array | None) -> Array | None:
        """The row after ``x`` in a walk through the whole space; after None, the first one."""
        if self._catalogue is not None:
            return self._catalogue.following(x)
        row, regions, order = self._start.copy(), self._regions, self._walked
        if x is not None:
            ruled = [] if regions is None else regions.columns
            row[ruled] = x[ruled]
            if rising := [at for at, c in enumerate(order) if x[c] < self.axes[c].high]:
                kept, column = order[: rising[-1]], order[rising[-1]]
                row[kept], row[column] = x[kept], self.axes[column].after(float(x[column]))
            elif regions is None or not regions.advance(row):
                return None
        elif regions is not None:
            regions.restart(row)
        return self.deactivate(row[None])[0]

    def listed(self, most: int) -> tuple[Array, Array] | None:
        """The points and ``x`` of all allowed rows: of a pool, or if there are at most ``most``.

        They are kept for the next call, and must not be changed.
        """
        if self._catalogue is not None:
            return self._catalogue.points, self._catalogue.x
        if most not in self._listed:
            x = self._all_rows(most)
            latent = None if x is None else np.broadcast_to(self.low, (len(x), self.dim))
            self._listed[most] = None if x is None else (self.points(x, latent), x)
        return self._listed[most]

    # Views

    def holding(self, numbers: Mapping[int, float]) -> Self:
        """A view with the same coordinates that proposes only rows with these numbers in ``x``.

        A parameter that is held is active. A ValueError says why no such row is allowed.
        """
        view = copy.copy(self)
        view.holdings = self.holdings | {int(c): float(number) for c, number in numbers.items()}
        for column, number in view.holdings.items():
            self.axes[column].checked(number, "a fixed value", ran=True)
        words = " and ".join(self._stated(column, number) for column, number in numbers.items())
        if self._catalogue is not None:
            x, held = self._catalogue.x, np.array(list(view.holdings.values()))
            kept = (np.abs(x[:, list(view.holdings)] - held) <= 1e-12 * np.abs(held)).all(axis=1)
            view._offer(x, kept, f"{'that obeys the rules ' if self.rules else ''}has {words}")
        elif rules := self._rules.parsed + view._activate(numbers, words):
            axes = list(self.axes)
            for column, number in view.holdings.items():
                axes[column] = axes[column].between(number, number)
            known = self._regions.apart_from(set(numbers)) if self._regions else []
            view._regions = Regions(Rules(rules, axes, self.order, self.conditions), known, words)
        view._settle()
        return view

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
        view.lay_out(axes, self._narrowed)
        view.discrete = self.discrete
        spanned = np.flatnonzero(spans[0] < spans[1]).tolist()
        view.holdings = self.holdings | {column: self.axes[column].low for column in spanned}
        if self._catalogue is not None:
            view._catalogue = Catalogue(view, self._catalogue.x)
        view._settle()
        return view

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
        if self._catalogue is None:
            allowed[allowed] = self.obeys(x[allowed])
        else:
            at = self._catalogue.meant(x[allowed])
            allowed[allowed] = (at >= 0) & (self._catalogue.x[at] == x[allowed]).all(axis=1)
        return allowed

    def counts(self, x: Array) -> Mask:
        """Which rows that really ran are results of this space, and so can be the best."""
        counts = ~self._beyond(x).any(axis=1)
        if self._catalogue is None:
            counts[counts] = ~self._rules.misses(x[counts], ran=True).any(axis=1)
        else:
            counts[counts] = ~self._strays(self._catalogue, x[counts]).any(axis=1)
        return counts

    def breach(self, row: Array) -> str | None:
        """Why a row does not count, as a clause; None if it does."""
        x = row[None]
        if self.counts(x)[0]:
            return None
        if self._catalogue is None and (beyond := np.flatnonzero(self._beyond(x))).size:
            return _outside(self.axes[beyond[0]], row[beyond[0]])
        for text, miss in zip(self.rules, self._rules.misses(x, ran=True)[0], strict=True):
            if miss:
                return f"it breaks the rule {show(text)}" + f" by {miss:.3g}" * int(miss < np.inf)
        assert self._catalogue is not None
        if self.label is None or (at := self._catalogue.meant(x)[0]) < 0:
            return "it is no row of the pool"
        column = int((self._strays(self._catalogue, x) | self._beyond(x)).argmax())
        named, listed = self._stated(self.label, row[self.label]), self._catalogue.x[at, column]
        return (
            f"it differs from the pool, whose row with {named} has {self._stated(column, listed)}"
        )

    def completed(self, params: Mapping[str, Any]) -> Mapping[str, Any]:
        """A user's dict, with the values of a pool's row from its label, or the reverse."""
        if self._pool is None or self.label is None or params.keys() >= self.parameters.keys():
            return params
        label, x = self.names[self.label], self._pool.x
        found = np.arange(len(x))
        for name in [label] if label in params else params.keys() & self.parameters.keys():
            column, parameter = self.names.index(name), self.parameters[name]
            value = params[name]
            number = position(parameter, value) if isinstance(parameter, Choice) else value
            if not isinstance(number, int | float | np.number):
                return params
            slack = SINGLE * abs(number) if isinstance(parameter, Float) else 0
            found = found[np.abs(x[found, column] - number) <= slack]
        return {**self.params(x[found[0]]), **params} if len(found) == 1 else params

    def _settle(self) -> None:
        """Derive what follows from the holdings."""
        self.held = np.isin(self.free, list(self.holdings))
        self.plain &= not (self.holdings or self.rules or self.pooled)
        self._start = self.first.copy()
        self._start[list(self.holdings)] = list(self.holdings.values())
        apart = {self.fidelity, *self.holdings, *(self._regions.columns if self._regions else ())}
        self._walked = [column for column in self.order if column not in apart]
        self._listed: dict[int, tuple[Array, Array] | None] = {}

    def _held_rows(self, points: Array) -> Array:
        x = self.rows(points)
        for column, number in self.holdings.items():
            x[:, column] = number
        return x

    def _offer(self, x: Array, kept: Mask, condition: str) -> None:
        """Propose only some rows of the pool."""
        if not kept.any():
            raise ValueError(f"no row of the pool {condition}")
        self._catalogue = Catalogue(self, x if kept.all() else x[kept])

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
                        f"with {self._stated(parent, self.holdings[parent])}"
                    )
                rules.append(one_of(axis.name, [axis.value(n) for n in allowed.tolist()]))
                waiting += [parent] * (parent not in waiting)
        return rules

    def _all_rows(self, most: int) -> Array | None:
        start = self._start
        x = start[None].copy() if self._regions is None else self._regions.rows(start, most)
        if x is None:
            return None
        for column in self._walked:
            active = np.ones(len(x), dtype=bool)
            for parent, allowed in self.conditions.get(column, ()):
                active &= np.isin(x[:, parent], allowed)
            values = self.axes[column].values(most) if active.any() else np.zeros(1)
            if values is None or len(x) + active.sum() * (len(values) - 1) > most:
                return None
            x[~active, column] = np.nan
            x = x.repeat(np.where(active, len(values), 1), axis=0)
            x[~np.isnan(x[:, column]), column] = np.tile(values, active.sum())
        return self.deactivate(x)

    def _beyond(self, x: Array) -> Mask:
        """Shape (rows, columns): the values that lie outside their parameter's range."""
        covered = [axis.covers(numbers) for axis, numbers in zip(self.axes, x.T, strict=True)]
        return ~(np.array(covered).T | np.isnan(x))

    def _strays(self, catalogue: Catalogue, x: Array) -> Mask:
        """Shape (rows, columns): where rows differ from those of the pool that they stand for."""
        at = catalogue.meant(x)
        slack = SINGLE * np.abs(x)
        if self.label is not None:  # then no other row can be meant
            slack = leeway(x, np.array([a.high - a.low for a in self.axes]), np.False_)[1]
        slack *= [isinstance(axis.parameter, Float) for axis in self.axes]
        return np.asarray(~(np.abs(x - catalogue.x[at]) <= slack) | (at[:, None] < 0))

    def _stated(self, column: int, number: float) -> str:
        return f"{self.names[column]} = {show(self.axes[column].value(float(number)))}"

    _free = property(lambda self: self.free)
    _order = property(lambda self: self.order)
    _conditions = property(lambda self: self.conditions)
    _rows, _deactivate, _as_points = Box.rows, Box.deactivate, Box.as_points


def _outside(axis: Axis, number: float) -> str:
    low, high = axis.bounds
    if isinstance(axis.parameter, Choice):
        return f"its {axis.name!r} is none of {show(list(axis.parameter.choices))}"
    if not np.isfinite(number) or low <= number <= high:
        return f"its {axis.name!r} is no {'whole ' * int(np.isfinite(number))}number"
    return f"its {axis.name!r} is {plain(number)}, outside {plain(low)} to {plain(high)}"
