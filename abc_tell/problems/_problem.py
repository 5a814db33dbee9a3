"""A problem of a given dimension, range and seed, ready to evaluate."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from abc_tell._space.parameters import Float
from abc_tell.problems import _arguments as arguments
from abc_tell.problems._catalogue import CATALOGUE, Range
from abc_tell.problems._functions import Array

# Sets a problem's random numbers apart from those of an optimizer that has the same seed,
# whose first point would otherwise land next to the shifted optimum.
_STREAM = 0xABC

Points = ArrayLike | Mapping[str, float]


class Problem:
    """A function to minimise, with its bounds and its known optimum. Make one with `get`.

    Problems pickle. A copy of the noisy quartic carries its generator with it, so copies that are
    sent to several workers repeat the same noise.

    Attributes
    ----------
    name : str
    dim : int
    bounds : list of (float, float)
        The range of each coordinate.
    optimum : float or None
        The best known feasible value, before any noise. None if custom bounds exclude its point,
        or widen the range of ``schwefel_2_26`` or ``michalewicz``.
    x_optimum : ndarray of shape (dim,) or None
        A point with that value.
    """

    def __init__(
        self, name: str, dim: int | None = None, *, bounds: Range | None = None, seed: int = 0
    ) -> None:
        definition = arguments.look_up(name)
        self.name = name
        self.dim = arguments.check_dim(name, dim)
        self.bounds = arguments.check_bounds(name, self.dim, bounds)
        self._rng = np.random.default_rng([arguments.check_integer("seed", seed, 0), _STREAM])

        best = definition.best_x
        x = np.full(self.dim, best(self.dim) if callable(best) else best, dtype=np.float64)
        value = definition.best_value
        if value is None:
            value = float(definition.function(x[None])[0])

        low, high = np.array(self.bounds).T
        self._shift: tuple[Array, Array] | None = None
        if definition.shifted:
            moved = low + (high - low) * self._rng.uniform(0.1, 0.9, self.dim)
            self._shift, x = (moved, x), moved.copy()

        known = bool(np.all((low <= x) & (x <= high)))
        if definition.lower_outside:
            usual_low, usual_high = np.array(arguments.check_bounds(name, self.dim, None)).T
            known &= bool(np.all((usual_low <= low) & (high <= usual_high)))
        self.optimum: float | None = value if known else None
        self.x_optimum: Array | None = x if known else None

    @property
    def space(self) -> list[Range] | dict[str, Float]:
        """What to hand to `Colony`: the bounds, or named parameters if some have a step."""
        definition = CATALOGUE[self.name]
        if definition.steps is None:
            return list(self.bounds)
        return {
            str(key): Float(low, high, step=definition.steps.get(str(key)))
            for key, (low, high) in zip(definition.ranges, self.bounds, strict=True)
        }

    def __call__(self, x: Points) -> Any:
        """Evaluate one point or a batch.

        Parameters
        ----------
        x : array_like of shape (dim,) or (n, dim)
            Where `space` is a dict, a dict with the same keys also serves as one point.

        Returns
        -------
        float or ndarray of shape (n,)
        """
        definition = CATALOGUE[self.name]
        points = self._points(x)
        batch = points.reshape(-1, self.dim)
        if self._shift is not None:
            moved, original = self._shift
            batch = batch - moved + original
        values = definition.function(batch)
        if definition.noisy:
            values += self._rng.random(len(values))
        return float(values[0]) if points.ndim == 1 else values

    def constraints(self, x: Points) -> Array | None:
        """Evaluate the constraints, ready for ``tell(..., constraints=)``.

        Parameters
        ----------
        x : array_like of shape (dim,) or (n, dim)

        Returns
        -------
        ndarray of shape (m,) or (n, m), or None
            A point is feasible if all its entries are <= 0. None if the problem has none.
        """
        function = CATALOGUE[self.name].constraints
        points = self._points(x)
        if function is None:
            return None
        return function(points[None])[0] if points.ndim == 1 else function(points)

    def __repr__(self) -> str:
        return f"<Problem {self.name!r}, dim={self.dim}>"

    def _points(self, x: Any) -> Array:
        if isinstance(x, Mapping) and isinstance(space := self.space, dict):
            if x.keys() != space.keys():
                raise ValueError(f"x must have the keys {list(space)}, got {list(x)}")
            x = [x[key] for key in space]
        return arguments.check_points(x, self.dim)


def get(
    name: str, dim: int | None = None, *, bounds: Range | None = None, seed: int = 0
) -> Problem:
    """Make a problem by name.

    Parameters
    ----------
    name : str
        One of `NAMES`.
    dim : int, optional
        The number of variables: 30 by default, except that a design problem has its own.
    bounds : (float, float), optional
        A range for every coordinate, in place of the usual one. The pressure vessels and the
        spring keep their own.
    seed : int, default 0
        Fixes the shift of a shifted function and the noise of the noisy quartic.

    Returns
    -------
    Problem
    """
    return Problem(name, dim, bounds=bounds, seed=seed)
