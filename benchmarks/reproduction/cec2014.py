"""The errors of the CEC2014 functions, for a batch of points.

They come from pygmo, but for f6, f26 and f27. Their Weierstrass sums would take two thirds of the
time of the whole suite, so they are computed here, from the suite's data as minionpy ships it.
"""

from collections.abc import Callable
from importlib.resources import files

import numpy as np
import pygmo
from numpy.typing import NDArray

from abc_tell import problems

Array = NDArray[np.float64]
Function = Callable[[Array], Array]


def objective(number: int, dim: int) -> Function:
    """The error of function ``number``, by the fastest way."""
    if number == 6:
        (shift,), (rotation,) = _data(number, dim, 1)
        weierstrass = _basic("weierstrass", dim)
        return lambda x: weierstrass((x - shift) @ rotation)
    return _composition(number, dim) if number in _COMPOSITIONS else reference(number, dim)


def reference(number: int, dim: int) -> Function:
    """The error of function ``number``, by pygmo."""
    problem, evaluate = pygmo.problem(pygmo.cec2014(number, dim)), pygmo.bfe(pygmo.thread_bfe())
    return lambda x: evaluate(problem, x.ravel()) - 100 * number


# Each component's function, height and width.
_COMPOSITIONS = {
    26: [
        ("schwefel", 0.25, 10),
        ("happy_cat", 1, 10),
        ("elliptic", 1e-7, 10),
        ("weierstrass", 2.5, 10),
        ("griewank", 10, 10),
    ],
    27: [
        ("hgbat", 10, 10),
        ("rastrigin", 10, 10),
        ("schwefel", 2.5, 10),
        ("weierstrass", 25, 20),
        ("elliptic", 1e-6, 20),
    ],
}


def _composition(number: int, dim: int) -> Function:
    names, heights, widths = zip(*_COMPOSITIONS[number], strict=True)
    components = [_basic(name, dim) for name in names]
    shifts, rotations = _data(number, dim, len(names))
    biases, spreads = 100 * np.arange(len(names)), 2 * dim * np.square(widths)

    def error(x: Array) -> Array:
        offsets = x - shifts[:, None]
        values = np.array([f(z) for f, z in zip(components, offsets @ rotations, strict=True)]).T
        squares = np.maximum(np.einsum("cnd,cnd->nc", offsets, offsets), 1e-200)
        weights = np.exp(-squares / spreads) / np.sqrt(squares)
        return (weights * (values * heights + biases)).sum(axis=1) / weights.sum(axis=1)

    return error


def _data(number: int, dim: int, count: int) -> tuple[Array, Array]:
    """The first shifts of a function, and their rotations for row vectors."""
    folder = files("minionpy") / "cec_input_data" / "input_data_2014"
    shifts = np.loadtxt(str(folder / f"shift_data_{number}.txt"), ndmin=2)
    rotations = np.loadtxt(str(folder / f"M_{number}_D{dim}.txt")).reshape(-1, dim, dim)
    return shifts[:count, :dim], rotations[:count].transpose(0, 2, 1).copy()


def _basic(name: str, dim: int) -> Function:
    """A basic function, with its usual range stretched to ±100."""
    own = {"schwefel": _schwefel, "happy_cat": _happy_cat, "hgbat": _hgbat}
    if name in own:
        return own[name]
    problem = problems.get(name, dim)
    scale = problem.bounds[0][1] / 100
    return lambda z: np.asarray(problem(z * scale))


def _schwefel(z: Array) -> Array:
    """Schwefel's function, mirrored and penalised beyond ±500."""
    z = 10 * z + 420.9687462275036
    size = np.abs(z)
    folded = np.where(size > 500, 500 - np.fmod(size, 500), size)
    penalty = np.maximum(size - 500, 0) ** 2 / (10_000 * z.shape[1])
    return (418.9828872724338 - np.copysign(folded, z) * np.sin(np.sqrt(folded)) + penalty).sum(1)


def _happy_cat(z: Array) -> Array:
    squares, _, slope = _sums(z)
    return np.abs(squares - z.shape[1]) ** 0.25 + slope


def _hgbat(z: Array) -> Array:
    squares, total, slope = _sums(z)
    return np.abs(squares**2 - total**2) ** 0.5 + slope


def _sums(z: Array) -> tuple[Array, Array, Array]:
    """The terms that HappyCat and HGBat share."""
    z = z / 20 - 1
    squares, total = (z * z).sum(axis=1), z.sum(axis=1)
    return squares, total, (squares / 2 + total) / z.shape[1] + 0.5
