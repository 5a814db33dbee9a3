"""The errors of the first ten CEC2005 functions, for a batch of points.

The shifts and matrices are those of optproblems, whose own functions take one point at a time.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray
from optproblems import cec2005

from abc_tell import problems

Array = NDArray[np.float64]

# Each function's basic function, and half the width of its range. F7 has no bounds: the suite
# starts it in [0, 600], and its optimum lies in [-600, 0].
FUNCTIONS = {
    1: ("sphere", 100),
    2: ("schwefel_1_2", 100),
    3: ("elliptic", 100),
    4: ("schwefel_1_2", 100),
    5: ("schwefel_2_21", 100),  # of A (x - optimum), which is Schwefel's problem 2.6
    6: ("rosenbrock", 100),
    7: ("griewank", 600),
    8: ("ackley", 32),
    9: ("rastrigin", 5),
    10: ("rastrigin", 5),
}
_NOISY, _NOISE = 4, 0.4


def bounds(number: int, dim: int) -> list[tuple[float, float]]:
    """The range of each coordinate."""
    return [(-FUNCTIONS[number][1], FUNCTIONS[number][1])] * dim


def reference(number: int, dim: int) -> Any:
    """The function as optproblems has it."""
    return getattr(cec2005, f"F{number}")(dim)


def objective(number: int, dim: int, seed: int) -> Callable[[Array], Array]:
    """The error of function ``number``. The seed is that of F4's noise."""
    data, basic = reference(number, dim), problems.get(FUNCTIONS[number][0], dim)
    shift, rng = np.array(data.offsets[:dim]), np.random.default_rng([seed, number])
    matrix = data.A.T if hasattr(data, "A") else getattr(data, "matrices", {}).get(dim)

    def error(x: Array) -> Array:
        z = x - shift if matrix is None else (x - shift) @ matrix
        values = basic(z + basic.x_optimum)
        if number == _NOISY:
            values *= 1 + _NOISE * np.abs(rng.standard_normal(len(x)))
        return values

    return error
