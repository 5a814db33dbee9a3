"""The rows of a box that obey its rules and have its held values."""

from collections.abc import Mapping

import numpy as np
from numpy.random import Generator

from abc_tell._common.checks import Array
from abc_tell._space.box import Box
from abc_tell._space.regions import Regions

_SLIVER = 1e-9  # of the box: between the two planes that hold a coordinate


class Ranges:
    """Its methods are described at `Space`. ``regions`` is None where there are no rules."""

    def __init__(self, box: Box, regions: Regions | None, holdings: Mapping[int, float]) -> None:
        self._box, self.regions, self._holdings = box, regions, holdings
        self._held = np.isin(box.free, list(holdings))
        self._start = box.first.copy()
        self._start[list(holdings)] = list(holdings.values())
        apart = {box.fidelity, *holdings, *(regions.columns if regions else ())}
        self._walked = [column for column in box.order if column not in apart]
        self._listed: dict[int, tuple[Array, Array] | None] = {}
        self.walkable = regions is None or regions.complete

    def snap(self, points: Array) -> tuple[Array, Array]:
        box, x = self._box, self._rows(points)
        if self.regions is not None:
            pull = np.zeros_like(x)
            aims = np.fmin(np.fmax(points, box.low - box.width), box.high + box.width)
            pull[:, box.free] = (aims - self._points(x)) * ~self._held
            self.regions.enforce(x, pull)
        return self._points(x), box.deactivate(x)

    def uniform(self, n: int, rng: Generator) -> Array:
        box = self._box
        return self.redrawn(box.low + box.width * rng.random((n, box.dim)), rng)

    def redrawn(self, points: Array, rng: Generator) -> Array:
        if self.regions is None and not self._holdings:
            return points
        x = self._rows(points)
        if self.regions is not None:
            self.regions.redraw(x, rng)
        return self._points(x)

    def tangents(self, point: Array) -> tuple[Array, Array]:
        box = self._box
        normals, limits = np.empty((0, box.dim)), np.empty(0)
        if self.regions is None and not self._holdings:
            return normals, limits
        x = self._rows(point[None])
        if self.regions is not None:
            normals, limits = self.regions.rules.tangents(x[0])
            normals = normals[:, box.free]
        held = np.flatnonzero(self._held)
        units = 1.0 * (held[:, None] == np.arange(box.dim))
        ways = ((self._points(x)[0] - point) / box.width)[held]
        planes = np.concatenate((normals, units, -units))
        return planes, np.concatenate((limits, _SLIVER + ways, _SLIVER - ways))

    def following(self, x: Array | None) -> Array | None:
        row, axes, regions, order = self._start.copy(), self._box.axes, self.regions, self._walked
        if x is not None:
            ruled = [] if regions is None else regions.columns
            row[ruled] = x[ruled]
            if rising := [at for at, c in enumerate(order) if x[c] < axes[c].high]:
                kept, column = order[: rising[-1]], order[rising[-1]]
                row[kept], row[column] = x[kept], axes[column].after(float(x[column]))
            elif regions is None or not regions.advance(row):
                return None
        elif regions is not None:
            regions.restart(row)
        return self._box.deactivate(row[None])[0]

    def listed(self, most: int) -> tuple[Array, Array] | None:
        if most not in self._listed:
            box, x = self._box, self._all_rows(most)
            latent = np.broadcast_to(box.low, (0 if x is None else len(x), box.dim))
            self._listed[most] = None if x is None else (box.points(x, latent), x)
        return self._listed[most]

    def _rows(self, points: Array) -> Array:
        x = self._box.rows(points)
        for column, number in self._holdings.items():
            x[:, column] = number
        return x

    def _points(self, x: Array) -> Array:
        return self._box.as_points(x.take(self._box.free, axis=1))

    def _all_rows(self, most: int) -> Array | None:
        box, start = self._box, self._start
        x = start[None].copy() if self.regions is None else self.regions.rows(start, most)
        if x is None:
            return None
        for column in self._walked:
            active = np.ones(len(x), dtype=bool)
            for parent, allowed in box.conditions.get(column, ()):
                active &= np.isin(x[:, parent], allowed)
            values = box.axes[column].values(most) if active.any() else np.zeros(1)
            if values is None or len(x) + active.sum() * (len(values) - 1) > most:
                return None
            x[~active, column] = np.nan
            x = x.repeat(np.where(active, len(values), 1), axis=0)
            x[~np.isnan(x[:, column]), column] = np.tile(values, active.sum())
        return box.deactivate(x)
