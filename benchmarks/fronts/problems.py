"""The problems: pymoo's, COCO's bbob-biobj, and designs whose violation is an objective."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
from numpy.typing import NDArray

import abc_tell.problems

Array = NDArray[np.float64]

# A name is pymoo's, with its parameters and objectives where those can be chosen. With "+v", the
# constraints are dropped, and the sum of their violations is one more objective. With "+w", they
# are first put on scales of 1, a thousand and a million in turn, as natural units would.
DEVELOPMENT = (
    *("welded_beam+v", "vessel+v", "g4+v", "g9+v", "g6+v", "bnh+v", "osy+v"),
    *("welded_beam+w", "vessel+w"),
    *("welded_beam", "osy", "tnk"),
    *("zdt1:6", "zdt3:4", "dtlz2:6:3", "dtlz5:6:4", "wfg4:6:2", "biobj:2:5", "biobj:28:3"),
)
HELD_OUT = (
    *("truss2d+v", "carside+v", "clutch+v", "cantilever+v", "spring+v", "g10+v", "srn+v", "water"),
    *("truss2d", "carside", "clutch", "srn", "ctp1"),
    *("zdt2:8", "zdt6:4", "dtlz7:6:3", "dtlz2:7:4", "wfg9:6:3", "kursawe"),
    *("biobj:4:5", "biobj:13:3", "biobj:36:5", "biobj:10:2", "biobj:46:3"),
)


@dataclass(frozen=True)
class Problem:
    """``evaluate(x)`` gives the objectives and the constraints of the rows ``x``."""

    low: Array
    high: Array
    evaluate: Callable[[Array], tuple[Array, Array]]
    integers: int = 0  # so many of the first parameters
    nadir: Array | None = None  # if the suite states it

    @property
    def objectives(self) -> int:
        return self.evaluate(self.high[None])[0].shape[1]


@cache
def get(name: str) -> Problem:
    if name.endswith(("+v", "+w")):
        return _with_violation(get(name[:-2]), 1000.0 if name.endswith("w") else 1.0)
    family, *sizes = name.split(":")
    if family == "biobj":
        return _biobj(*map(int, sizes))
    if family == "spring":
        return _spring()
    if family == "water":  # the first three of five objectives, and the violation
        whole = _pymoo("wrm", {})
        three = replace(whole, evaluate=lambda x: _first(3, *whole.evaluate(x)))
        return _with_violation(three)
    return _pymoo(family, dict(zip(("n_var", "n_obj"), map(int, sizes), strict=False)))


def _first(n: int, values: Array, constraints: Array) -> tuple[Array, Array]:
    return values[:, :n], constraints


def _with_violation(problem: Problem, ratio: float = 1.0) -> Problem:
    def evaluate(x: Array) -> tuple[Array, Array]:
        values, constraints = problem.evaluate(x)
        violation = constraints.clip(0) @ ratio ** (np.arange(constraints.shape[1]) % 3)
        return np.column_stack((values, violation)), constraints[:, :0]

    return replace(problem, evaluate=evaluate)


def _pymoo(family: str, sizes: dict[str, int]) -> Problem:
    from pymoo.problems import get_problem
    from pymoo.problems.multi.clutch import Clutch
    from pymoo.problems.multi.wrm import WRM
    from pymoo.problems.single import CantileveredBeam, PressureVessel

    unlisted = {
        "clutch": Clutch,
        "wrm": WRM,
        "vessel": PressureVessel,
        "cantilever": CantileveredBeam,
    }
    inner = unlisted[family]() if family in unlisted else get_problem(family, **sizes)
    low, high = inner.xl.astype(float), inner.xu.astype(float)
    if family == "truss2d":  # a bar without a cross-section has no finite stress
        low[:2] = 1e-5
    if family == "clutch":  # it declares 19
        inner.n_ieq_constr = 8
    integers = {"clutch": 5, "vessel": 2}.get(family, 0)

    def evaluate(x: Array) -> tuple[Array, Array]:
        x = np.hstack((x[:, :integers].round(), x[:, integers:]))
        x = x.astype(int) if integers == len(low) else x
        values, constraints = inner.evaluate(x, return_values_of=["F", "G"])
        return values, constraints.reshape(len(x), inner.n_ieq_constr)

    return Problem(low, high, evaluate, integers)


def _spring() -> Problem:
    """The tension spring, with a wire that is always thinner than the coil."""
    spring = abc_tell.problems.get("spring")
    low, high = np.array([0.05, 0.25, 2]), np.array([0.2, 1.3, 15])
    return Problem(low, high, lambda x: (spring(x)[:, None], spring.constraints(x)))


def _biobj(function: int, dim: int) -> Problem:
    import cocoex

    suite = cocoex.Suite("bbob-biobj", "instances:1", f"dimensions:{dim}")
    inner = suite.get_problem_by_function_dimension_instance(function, dim, 1)

    def evaluate(x: Array, suite: object = suite) -> tuple[Array, Array]:  # keeps the suite alive
        return np.array([inner(row) for row in x]), x[:, :0]

    box = np.full(dim, 5.0)
    return Problem(-box, box, evaluate, nadir=np.array(inner.largest_fvalues_of_interest))
