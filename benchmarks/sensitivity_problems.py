"""Smooth functions from the literature on sensitivity analysis, and their variance shares.

Each takes a table with a row for each point. The model of a run was developed on DEVELOPMENT, and
its figures are those on REPORTED.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.stats import qmc

from abc_tell import Float


@dataclass(frozen=True)
class Problem:
    f: Callable[[np.ndarray], np.ndarray]
    bounds: list[tuple[float, float]]

    @property
    def space(self) -> dict[str, Float]:
        return {f"x{at}": Float(*pair) for at, pair in enumerate(self.bounds)}

    def loss(self, params: dict[str, float]) -> float:
        return float(self.f(np.array([[params[f"x{at}"] for at in range(len(params))]]))[0])

    def shares(self) -> np.ndarray:
        """The total Sobol indices, scaled to sum to 1, from 32,768 pairs of points each."""
        (low, high), d = np.transpose(self.bounds), len(self.bounds)
        a, b = (
            low + (high - low) * u for u in np.hsplit(qmc.Sobol(2 * d, seed=0).random(2**15), 2)
        )
        mixed = (np.where(np.arange(d) == at, b, a) for at in range(d))
        totals = np.array([((self.f(a) - self.f(other)) ** 2).mean() for other in mixed])
        return totals / totals.sum()


def _ishigami(x):
    a, b, c = x.T
    return np.sin(a) + 7 * np.sin(b) ** 2 + 0.1 * c**4 * np.sin(a)


def _sobol_g(weights):
    return lambda x: ((np.abs(4 * x - 2) + weights) / np.add(1, weights)).prod(axis=1)


def _borehole(x):
    well, reach, upper, top, lower, bottom, length, conductivity = x.T
    log = np.log(reach / well)
    resistance = 1 + 2 * length * upper / (log * well**2 * conductivity) + upper / lower
    return 2 * np.pi * upper * (top - bottom) / (log * resistance)


def _friedman(x):
    a, b, c, d, e = x.T[:5]
    return 10 * np.sin(np.pi * a * b) + 20 * (c - 0.5) ** 2 + 10 * d + 5 * e


def _rosenbrock(x):
    return (100 * (x[:, 1:] - x[:, :-1] ** 2) ** 2 + (1 - x[:, :-1]) ** 2).sum(axis=1)


def _wing(x):
    area, fuel, aspect, sweep, pressure, taper, thickness, load, gross, paint = x.T
    cos = np.cos(np.radians(sweep))
    shape = (aspect / cos**2) ** 0.6 * taper**0.04 * (100 * thickness / cos) ** -0.3
    loads = fuel**0.0035 * pressure**0.006 * (load * gross) ** 0.49
    return 0.036 * area**0.758 * shape * loads + area * paint


def _piston(x):
    mass, area, start, spring, pressure, ambient, gas = x.T
    force, heat = pressure * area + 19.62 * mass - spring * start / area, pressure * start / gas
    volume = area / (2 * spring) * (np.sqrt(force**2 + 4 * spring * heat * ambient) - force)
    return 2 * np.pi * np.sqrt(mass / (spring + area**2 * heat * ambient / volume**2))


def _circuit(x):
    b1, b2, f, c1, c2, gain = x.T
    load = gain * (c2 + 9)
    return ((12 * b2 / (b1 + b2) + 0.74) * load + 11.35 * f + 0.74 * f * load / c1) / (load + f)


def _branin(x):
    a, b = x.T[:2]
    valley = b - 5.1 * a**2 / (4 * np.pi**2) + 5 * a / np.pi - 6
    return valley**2 + 10 * (1 - 1 / (8 * np.pi)) * np.cos(a) + 10


def _bowl(weights, centre):
    return lambda x: (x - np.resize(centre, len(weights))) ** 2 @ weights


def _products(x):
    a, b, c, d, e, f = x.T[:6]
    return 3 * a * b + 1.5 * c**2 + np.sin(2 * d) + 0.4 * e * a + 0.2 * f


_UNIT = [(0.0, 1.0)]
DEVELOPMENT = {
    "ishigami": Problem(_ishigami, [(-np.pi, np.pi)] * 3),
    "sobol-g-6": Problem(_sobol_g([0, 0.5, 3, 9, 99, 99]), _UNIT * 6),
    "borehole": Problem(
        _borehole,
        [
            (0.05, 0.15),
            (100, 5e4),
            (63070, 115600),
            (990, 1110),
            (63.1, 116),
            (700, 820),
            (1120, 1680),
            (9855, 12045),
        ],
    ),
    "bowl-5": Problem(_bowl(3.0 ** -np.arange(5), [0.3]), _UNIT * 5),
    "rosenbrock-4": Problem(_rosenbrock, [(-2, 2)] * 4),
    "bowl-20": Problem(_bowl(0.7 ** np.arange(20), [0.3, 0.8, 0.55]), _UNIT * 20),
    "peak-4": Problem(lambda x: -np.exp(-_bowl([9, 5, 2, 0.5], [0.4, 0.7])(x)), _UNIT * 4),
    "growth-6": Problem(lambda x: np.exp(_bowl([9, 6, 4, 2, 1, 0], [0.4, 0.7])(x)), _UNIT * 6),
}
REPORTED = {
    "friedman": Problem(_friedman, _UNIT * 10),
    "wing": Problem(
        _wing,
        [
            (150, 200),
            (220, 300),
            (6, 10),
            (-10, 10),
            (16, 45),
            (0.5, 1),
            (0.08, 0.18),
            (2.5, 6),
            (1700, 2500),
            (0.025, 0.08),
        ],
    ),
    "piston": Problem(
        _piston,
        [(30, 60), (0.005, 0.02), (0.002, 0.01), (1e3, 5e3), (9e4, 11e4), (290, 296), (340, 360)],
    ),
    "circuit": Problem(
        _circuit, [(50, 150), (25, 70), (0.5, 3), (1.2, 2.5), (0.25, 1.2), (50, 300)]
    ),
    "sobol-g-8": Problem(_sobol_g([0, 1, 4.5, 9, 99, 99, 99, 99]), _UNIT * 8),
    "branin-4": Problem(_branin, [(-5, 10), (0, 15), *_UNIT * 2]),
    "bowl-12": Problem(_bowl(0.6 ** np.arange(12), [0.65, 0.2]), _UNIT * 12),
    "products-8": Problem(_products, [(-1, 1)] * 8),
}
