"""Every problem's name, function, usual range and optimum."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

from abc_tell.problems import _design as design
from abc_tell.problems import _functions as f
from abc_tell.problems._functions import Array

Range = tuple[float, float]


@dataclass(frozen=True)
class Definition:
    """A problem before its dimension, range and seed are chosen."""

    function: Callable[[Array], Array]
    # One range for all the coordinates, or a range for each named variable.
    ranges: Range | dict[str, Range]
    # The best point: one number for all the coordinates, each of them, or a function of `dim`.
    best_x: float | tuple[float, ...] | Callable[[int], Array] = 0.0
    # None stands for the function's value at the best point.
    best_value: float | None = 0.0
    constraints: Callable[[Array], Array] | None = None
    steps: dict[str, float] | None = None
    fixed_dim: int | None = None
    min_dim: int = 1
    shifted: bool = False
    noisy: bool = False
    # Whether there are better points than `best_x` beyond the usual range.
    lower_outside: bool = False


CATALOGUE = {
    "sphere": Definition(f.sphere, (-100, 100)),
    "elliptic": Definition(f.elliptic, (-100, 100)),
    "sum_squares": Definition(f.sum_squares, (-10, 10)),
    "sum_powers": Definition(f.sum_powers, (-10, 10)),
    "schwefel_1_2": Definition(f.schwefel_1_2, (-100, 100)),
    "schwefel_2_21": Definition(f.schwefel_2_21, (-100, 100)),
    "schwefel_2_22": Definition(f.schwefel_2_22, (-10, 10)),
    "schwefel_2_26": Definition(f.schwefel_2_26, (-500, 500), 420.968746359982, lower_outside=True),
    "step": Definition(f.step, (-100, 100)),
    "quartic": Definition(f.quartic, (-1.28, 1.28)),
    "noisy_quartic": Definition(f.quartic, (-1.28, 1.28), noisy=True),
    "rosenbrock": Definition(f.rosenbrock, (-30, 30), 1.0, min_dim=2),
    "rastrigin": Definition(f.rastrigin, (-5.12, 5.12)),
    "noncontinuous_rastrigin": Definition(f.noncontinuous_rastrigin, (-5.12, 5.12)),
    "griewank": Definition(f.griewank, (-600, 600)),
    "ackley": Definition(f.ackley, (-32, 32)),
    "penalized_1": Definition(f.penalized_1, (-50, 50), -1.0),
    "penalized_2": Definition(f.penalized_2, (-50, 50), 1.0),
    "alpine": Definition(f.alpine, (-10, 10)),
    "levy": Definition(f.levy, (-10, 10), 1.0),
    "weierstrass": Definition(f.weierstrass, (-0.5, 0.5)),
    "schaffer": Definition(f.schaffer, (-100, 100)),
    "styblinski_tang": Definition(f.styblinski_tang, (-5, 5), -2.903534027771177, None),
    "michalewicz": Definition(
        f.michalewicz, (0, math.pi), f.michalewicz_minimizer, None, lower_outside=True
    ),
}

CATALOGUE |= {
    f"shifted_{name}": replace(CATALOGUE[name], shifted=True)
    for name in (
        "sphere",
        "schwefel_1_2",
        "rosenbrock",
        "rastrigin",
        "griewank",
        "ackley",
        "alpine",
    )
}

_PLATES = (design.PLATE, 99 * design.PLATE)

CATALOGUE |= {
    "pressure_vessel": Definition(
        design.vessel_cost,
        {"shell": (0, 99), "head": (0, 99), "radius": (10, 200), "length": (10, 200)},
        best_x=design.VESSEL_BEST,
        best_value=None,
        constraints=design.vessel_constraints,
        fixed_dim=4,
    ),
    "pressure_vessel_discrete": Definition(
        design.discrete_vessel_cost,
        {"shell": _PLATES, "head": _PLATES, "radius": (10, 200), "length": (10, 200)},
        best_x=design.DISCRETE_VESSEL_BEST,
        best_value=None,
        constraints=design.discrete_vessel_constraints,
        steps={"shell": design.PLATE, "head": design.PLATE},
        fixed_dim=4,
    ),
    "spring": Definition(
        design.spring_weight,
        {"wire": (0.05, 2), "coil": (0.25, 1.3), "turns": (2, 15)},
        best_x=design.SPRING_BEST,
        best_value=None,
        constraints=design.spring_constraints,
        fixed_dim=3,
    ),
    "fm": Definition(design.fm_error, (-6.4, 6.35), design.FM_TARGET, fixed_dim=6),
}

NAMES: tuple[str, ...] = tuple(CATALOGUE)
"""The names that `get` accepts."""
