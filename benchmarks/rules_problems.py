"""Problems whose limits are known in advance, written as text.

The g problems are those of "Problem Definitions and Evaluation Criteria for the CEC 2006 Special
Session on Constrained Real-Parameter Optimization". An optimum that is neither
published nor a formula comes from SLSQP, or on integers from enumeration.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from abc_tell import Choice, Float, Int, problems


@dataclass(frozen=True)
class Problem:
    """The parameters are named x0, x1 and so on, and the objective takes their values in order."""

    parameters: list[Float | Int | Choice]
    objective: Callable[[Any], float]
    rules: list[str]
    optimum: float
    band: list[str] | None = None  # in place of an equality, which a constraint cannot be

    @property
    def space(self) -> dict[str, Float | Int | Choice]:
        return {f"x{at}": parameter for at, parameter in enumerate(self.parameters)}


def names(n: int, between: str) -> str:
    return between.join(f"x{at}" for at in range(n))


def box(*ranges: tuple[float, float]) -> list[Float | Int | Choice]:
    return [Float(low, high) for low, high in ranges]


def mixture(n: int, objective: Callable[[Any], float], optimum: float, *more: str) -> Problem:
    """Shares that sum to 1. As a constraint that is a band of 1%, which gives no better value."""
    total = names(n, " + ")
    rules, band = [f"{total} == 1", *more], [f"0.99 <= {total} <= 1.01", *more]
    return Problem(
        box(*[(0, 1)] * n), lambda x: objective(x / (x.sum() or 1)), rules, optimum, band
    )


def bowl(centre: list[float], condition: float) -> Callable[[Any], float]:
    """An ellipsoid with axes in fixed random directions."""
    n = len(centre)
    axes = np.linalg.qr(np.random.default_rng(n).standard_normal((n, n)))[0]
    scales = condition ** np.linspace(0, 1, n)
    return lambda x: float(scales @ (axes @ (x - centre)) ** 2)


def rosenbrock(x: Any) -> float:
    return float(np.sum(100 * (x[1:] - x[:-1] ** 2) ** 2 + (1 - x[:-1]) ** 2))


def free_energy(x: Any) -> float:
    """Of an ideal mixture. The least is minus the logarithm of the partition sum."""
    return float(x @ (np.arange(len(x)) + np.log(np.maximum(x, 1e-300))))


def variance(x: Any) -> float:
    """Of a portfolio of assets that share one market factor."""
    betas, own = np.linspace(0.5, 1.9, len(x)), np.linspace(1.0, 0.5, len(x))
    return float((betas @ x) ** 2 + own @ x**2)


def trapezoid_error(knots: Any) -> float:
    """For the integral of t**4 over 0 to 1."""
    t = np.concatenate(([0], knots, [1]))
    return float(np.abs(np.diff(t)) @ (t[1:] ** 4 + t[:-1] ** 4) / 2 - 0.2)


def g01(x: Any) -> float:
    return float(5 * np.sum(x[:4] - x[:4] ** 2) - x[4:].sum())


def g09(x: Any) -> float:
    squares = (x[0] - 10) ** 2 + 5 * (x[1] - 12) ** 2 + 3 * (x[3] - 11) ** 2 + 7 * x[5] ** 2
    rest = x[2] ** 4 + 10 * x[4] ** 6 + x[6] ** 4 - 4 * x[5] * x[6] - 10 * x[5] - 8 * x[6]
    return float(squares + rest)


DEVELOPMENT = {
    "edge": Problem(
        box(*[(0, 1)] * 6), bowl([0.6] * 6, 30), [f"{names(6, ' + ')} <= 2"], 0.541333310612
    ),
    "vertex": Problem(
        box(*[(0, 1)] * 4),
        lambda x: -float(np.sqrt(1 + x).sum()),
        ["2*x0 + x1 <= 1", "2*x1 + x2 <= 1", "2*x2 + x3 <= 1", "2*x3 + x0 <= 1"],
        -4 * (4 / 3) ** 0.5,
    ),
    "ball": Problem(
        box(*[(-2, 2)] * 4), rosenbrock, [f"{names(4, '**2 + ')}**2 <= 2"], 0.185177003289
    ),
    "face": mixture(6, bowl([0.5, 0.4, 0.3, 0.1, -0.2, -0.1], 30), 0.891797724188),
    "inside": mixture(6, bowl([0.3, 0.25, 0.2, 0.1, 0.1, 0.05], 30), 0),
    "ties": Problem(
        box(*[(0, 1)] * 8),
        bowl([0.1, 0.4, 0.3, 0.5, 0.7, 0.6, 0.5, 0.9], 30),
        [names(8, " <= ")],
        0.203517272503,
    ),
}

VESSEL, SPRING = problems.get("pressure_vessel"), problems.get("spring")
REPORTED = {
    "pressure vessel": Problem(
        box(*VESSEL.bounds),
        lambda x: float(VESSEL(x)),
        [
            "0.0193 * x2 <= x0",
            "0.00954 * x2 <= x1",
            f"{np.pi} * x2**2 * (x3 + 4 / 3 * x2) >= 1296000",
        ],
        VESSEL.optimum,
    ),
    "spring": Problem(
        box(*SPRING.bounds),
        lambda x: float(SPRING(x)),
        [
            "x1**3 * x2 >= 71785 * x0**4",
            "(4 * x1**2 - x0 * x1) / (12566 * (x1 * x0**3 - x0**4)) + 1 / (5108 * x0**2) <= 1",
            "x1**2 * x2 <= 140.45 * x0",
            "x0 + x1 <= 1.5",
        ],
        SPRING.optimum,
    ),
    "g01": Problem(
        box(*[(0, 1)] * 9, *[(0, 100)] * 3, (0, 1)),
        g01,
        [f"2*x{a} + 2*x{b} + x{a + 9} + x{b + 9} <= 10" for a, b in ((0, 1), (0, 2), (1, 2))]
        + [f"x{a + 9} <= min(8*x{a}, 2*x{2 * a + 3} + x{2 * a + 4})" for a in range(3)],
        -15,
    ),
    "g06": Problem(
        box((13, 100), (0, 100)),
        lambda x: (x[0] - 10) ** 3 + (x[1] - 20) ** 3,
        ["(x0 - 5)**2 + (x1 - 5)**2 >= 100", "(x0 - 6)**2 + (x1 - 5)**2 <= 82.81"],
        -6961.81387558015,
    ),
    "g09": Problem(
        box(*[(-10, 10)] * 7),
        g09,
        [
            "2*x0**2 + 3*x1**4 + x2 + 4*x3**2 + 5*x4 <= 127",
            "7*x0 + 3*x1 + 10*x2**2 + x3 - x4 <= 282",
            "23*x0 + x1**2 + 6*x5**2 - 8*x6 <= 196",
            "4*x0**2 + x1**2 - 3*x0*x1 + 2*x2**2 + 5*x5 <= 11*x6",
        ],
        680.630057374402,
    ),
    "g24": Problem(
        box((0, 3), (0, 4)),
        lambda x: -x[0] - x[1],
        [
            "x1 <= 2*x0**4 - 8*x0**3 + 8*x0**2 + 2",
            "x1 <= 4*x0**4 - 32*x0**3 + 88*x0**2 - 96*x0 + 36",
        ],
        -5.50801327159536,
    ),
    "free energy of 5 shares": mixture(5, free_energy, -np.log(np.exp(-np.arange(5)).sum())),
    "portfolio of 8 shares": mixture(8, variance, 0.770385551914),
    "8 ascending knots": Problem(
        box(*[(0, 1)] * 8), trapezoid_error, [names(8, " <= ")], 0.00276745203616
    ),
    "network under a memory limit": Problem(
        [Int(1, 32), Int(8, 512, log=True), Int(1, 24), Float(1e-5, 1, log=True)],
        lambda x: float([0.5, 3, 1] @ x[:3] ** -0.5 + np.log10(x[3] * x[1] * 10) ** 2 / 10),
        ["x0 * x1 <= 512", "x1**2 * x2 <= 200000"],
        0.733643977192,
    ),
    "spare parts within a budget": Problem(
        [Int(0, 30)] * 6,
        lambda x: float(np.sum(np.linspace(0.55, 0.8, 6) ** x)),
        ["7*x0 + 3*x1 + 5*x2 + 2*x3 + 6*x4 + 4*x5 <= 150"],
        0.713342635125,
    ),
}
