"""The scalable test functions. Each maps points of shape (n, d) to values of shape (n,)."""

from functools import cache

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

SCHWEFEL_DEPTH = 418.98288727243369


@cache
def _indices(dim: int) -> Array:
    return np.arange(1.0, dim + 1)


@cache
def _elliptic_weights(dim: int) -> Array:
    return np.logspace(0, 6, dim)


def _penalty(x: Array, edge: float) -> Array:
    """The term u(x, edge, 100, 4) of the penalized functions, summed over the coordinates."""
    return 100 * sphere(np.maximum(np.abs(x) - edge, 0) ** 2)


def sphere(x: Array) -> Array:
    return (x * x).sum(axis=1)


def elliptic(x: Array) -> Array:
    return (_elliptic_weights(x.shape[1]) * x * x).sum(axis=1)


def sum_squares(x: Array) -> Array:
    return (_indices(x.shape[1]) * x * x).sum(axis=1)


def sum_powers(x: Array) -> Array:
    with np.errstate(over="ignore"):  # Past 300 dimensions the value can exceed any float.
        return (np.abs(x) ** (_indices(x.shape[1]) + 1)).sum(axis=1)


def schwefel_1_2(x: Array) -> Array:
    return sphere(x.cumsum(axis=1))


def schwefel_2_21(x: Array) -> Array:
    return np.abs(x).max(axis=1)


def schwefel_2_22(x: Array) -> Array:
    size = np.abs(x)
    with np.errstate(over="ignore", invalid="ignore"):
        # A product that overflows and then meets a zero is NaN; fmax puts the zero back.
        return size.sum(axis=1) + np.fmax(size.prod(axis=1), 0)


def schwefel_2_26(x: Array) -> Array:
    return (SCHWEFEL_DEPTH - x * np.sin(np.sqrt(np.abs(x)))).sum(axis=1)


def step(x: Array) -> Array:
    return sphere(np.floor(x + 0.5))


def quartic(x: Array) -> Array:
    return sum_squares(x * x)


def rosenbrock(x: Array) -> Array:
    head, tail = x[:, :-1], x[:, 1:]
    return (100 * (tail - head * head) ** 2 + (head - 1) ** 2).sum(axis=1)


def rastrigin(x: Array) -> Array:
    return (x * x - 10 * np.cos(2 * np.pi * x) + 10).sum(axis=1)


def noncontinuous_rastrigin(x: Array) -> Array:
    # The function is even, so work on |x|. Ties round away from zero, unlike in np.round.
    size = np.abs(x)
    return rastrigin(np.where(size < 0.5, size, np.floor(2 * size + 0.5) / 2))


def griewank(x: Array) -> Array:
    return sphere(x) / 4000 - np.cos(x / np.sqrt(_indices(x.shape[1]))).prod(axis=1) + 1


def ackley(x: Array) -> Array:
    dim = x.shape[1]
    funnel = np.exp(-0.2 * np.sqrt(sphere(x) / dim))
    ripple = np.exp(np.cos(2 * np.pi * x).sum(axis=1) / dim - 1)
    return (20 - 20 * funnel) + np.e * (1 - ripple)  # Grouped to be exactly 0 at the origin.


def penalized_1(x: Array) -> Array:
    y = 1 + (x + 1) / 4
    wave, gap = 10 * np.sin(np.pi * y) ** 2, (y - 1) ** 2
    chain = (gap[:, :-1] * (1 + wave[:, 1:])).sum(axis=1)
    return np.pi / x.shape[1] * (wave[:, 0] + chain + gap[:, -1]) + _penalty(x, 10)


def penalized_2(x: Array) -> Array:
    wave, gap = np.sin(3 * np.pi * x) ** 2, (x - 1) ** 2
    chain = (gap[:, :-1] * (1 + wave[:, 1:])).sum(axis=1)
    last = gap[:, -1] * (1 + np.sin(2 * np.pi * x[:, -1]) ** 2)
    return 0.1 * (wave[:, 0] + chain + last) + _penalty(x, 5)


def alpine(x: Array) -> Array:
    return np.abs(x * (np.sin(x) + 0.1)).sum(axis=1)


def levy(x: Array) -> Array:
    wave = np.sin(3 * np.pi * x) ** 2
    chain = ((x[:, :-1] - 1) ** 2 * (1 + wave[:, 1:])).sum(axis=1)
    return wave[:, 0] + chain + np.abs(x[:, -1] - 1) * (1 + wave[:, -1])


def weierstrass(x: Array) -> Array:
    """Weierstrass's function with a = 0.5, b = 3 and k from 0 to 20.

    As 3**k is odd, cos(2 pi 3**k (x + 0.5)) - cos(pi 3**k) = 2 sin(pi 3**k x)**2, in which
    nothing cancels near the optimum. Cubing exp(i pi x) triples its angle, so one exponential
    gives all 21 sines. (The real triple-angle formula is unstable where a sine is near 1.)
    """
    z = np.exp(1j * np.pi * x)
    total = z.imag**2
    for _ in range(20):
        z = z * z * z
        total *= 2  # Horner's rule: in the end term k carries 2**(20 - k).
        total += z.imag**2
    return total.sum(axis=1) * 2.0**-19


def schaffer(x: Array) -> Array:
    square = sphere(x)
    return 0.5 + (np.sin(np.sqrt(square)) ** 2 - 0.5) / (1 + 0.001 * square) ** 2


def styblinski_tang(x: Array) -> Array:
    square = x * x
    return (square * (square - 16) + 5 * x).sum(axis=1) / x.shape[1]


def _michalewicz_terms(x: Array) -> Array:
    fourth = np.square(np.sin(_indices(x.shape[1]) / np.pi * x * x) ** 2)
    return -np.sin(x) * np.square(fourth * fourth) * fourth  # Much faster than a 20th power.


def michalewicz(x: Array) -> Array:
    return _michalewicz_terms(x).sum(axis=1)


def michalewicz_minimizer(dim: int) -> Array:
    """Minimise Michalewicz's function over [0, pi], one coordinate at a time.

    Term i has a valley between each pair of zeros pi sqrt(k / i). The deepest is next to
    pi / 2, where k = i / 4, so bisect the slope in the three valleys around there.
    """
    i = _indices(dim)
    k = np.clip(i // 4 + np.array([[-1], [0], [1]]), 0, i - 1)
    low, high = np.pi * np.sqrt(k / i), np.pi * np.sqrt((k + 1) / i)
    for _ in range(55):
        x = (low + high) / 2
        falling = 1 / np.tan(x) + 40 * i * x / np.pi / np.tan(i * x * x / np.pi) > 0
        low, high = np.where(falling, x, low), np.where(falling, high, x)
    return low[_michalewicz_terms(low).argmin(axis=0), np.arange(dim)]
