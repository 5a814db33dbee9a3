"""Small models of kinetics, heat, circuits and regression. Each takes about a millisecond or less.

A model is a function from parameters to a curve. Its decorator gives the standard error of a
measurement, and for each parameter the true value and the size of the range to be searched.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.integrate import odeint
from scipy.special import erfc, erfcx, expit, wrightomega

from abc_tell._common.checks import Array

Curve = Callable[..., Array]


class Unknown(NamedTuple):
    truth: float
    width: float  # of its range; on a log scale, the ratio of the range's ends
    log: bool = True


class Model(NamedTuple):
    curve: Curve
    error: float
    unknowns: dict[str, Unknown]


DEVELOPMENT: dict[str, Model] = {}
HELD_OUT: dict[str, Model] = {}


def model(half: dict[str, Model], error: float, /, **unknowns: Unknown) -> Callable[[Curve], Curve]:
    def register(curve: Curve) -> Curve:
        half[curve.__name__] = Model(curve, error, unknowns)
        return curve

    return register


def log(truth: float, ratio: float) -> Unknown:
    return Unknown(truth, ratio)


def linear(truth: float, width: float) -> Unknown:
    return Unknown(truth, width, log=False)


def _first_order(rates: list[list[float]], start: list[float], times: Array) -> Array:
    """The solution of y' = rates @ y, with a row for each component."""
    values, vectors = np.linalg.eig(rates)
    return ((vectors * np.linalg.solve(vectors, start)) @ np.exp(np.outer(values, times))).real


def _solve(slope: Callable[..., object], start: list[float], times: Array) -> Array:
    return odeint(slope, start, times, rtol=1e-9, atol=1e-10, mxstep=5000).T


# Kinetics


@model(DEVELOPMENT, 0.01, k1=log(0.3, 100), e1=log(6e3, 4), k2=log(0.08, 100), e2=log(9e3, 4))
def arrhenius(k1: float, e1: float, k2: float, e2: float) -> Array:
    """A -> B -> C at three temperatures."""
    t, colder = np.linspace(1, 20, 10), 1 / np.array([[300], [320], [340]]) - 1 / 320
    first, second = k1 * np.exp(-e1 * colder), k2 * np.exp(-e2 * colder)
    a = np.exp(-first * t)
    return np.concatenate((a, first / (second - first) * (a - np.exp(-second * t))), axis=None)


@model(DEVELOPMENT, 0.15, a=log(1.1, 5), b=log(0.4, 10), c=log(0.5, 5), d=log(0.12, 10))
def predator_prey(a: float, b: float, c: float, d: float) -> Array:
    """Lotka and Volterra's cycles, which give several minima."""

    def slope(y: Array, t: float) -> tuple[float, float]:
        prey, predators = y.tolist()
        return prey * (a - b * predators), predators * (d * prey - c)

    return _solve(slope, [8, 2], np.linspace(0, 15, 21))[:, 1:].ravel()


@model(
    HELD_OUT,
    0.7,
    k1=log(0.059, 100),
    k2=log(0.030, 100),
    k3=log(0.020, 100),
    k4=log(0.27, 100),
    k5=log(0.04, 100),
)
def isomerization(k1: float, k2: float, k3: float, k4: float, k5: float) -> Array:
    """Five species and a reversible step, as for alpha-pinene."""
    rates = [[-k1 - k2, 0, 0], [k2, -k3 - k4, k5], [0, k4, -k5]]
    a, c, e = _first_order(rates, [100, 0, 0], np.geomspace(1, 40, 8))
    b = k1 / (k1 + k2) * (100 - a)
    return np.concatenate((a, b, c, 100 - a - b - c - e, e))


@model(
    HELD_OUT,
    0.05,
    uptake=log(1.8, 30),
    clearance=log(0.25, 30),
    out=log(0.5, 100),
    back=log(0.15, 100),
    volume=log(12, 10),
)
def oral_dose(uptake: float, clearance: float, out: float, back: float, volume: float) -> Array:
    """A drug in two compartments. Its three rates can change places."""
    rates = [[-uptake, 0, 0], [uptake, -clearance - out, back], [0, out, -back]]
    return _first_order(rates, [100, 0, 0], np.geomspace(0.1, 36, 30))[1] / volume


@model(HELD_OUT, 0.1, a=linear(0.2, 1), b=linear(0.2, 1), c=log(3, 4))
def neuron(a: float, b: float, c: float) -> Array:
    """FitzHugh and Nagumo's spikes, which give several minima."""

    def slope(y: Array, t: float) -> tuple[float, float]:
        v, r = y.tolist()
        return c * (v - v**3 / 3 + r), -(v - a + b * r) / c

    return _solve(slope, [-1, 1], np.linspace(0, 20, 41))[0, 1:]


# Heat


@model(DEVELOPMENT, 0.2, diffusivity=log(0.4, 100), transfer=log(0.8, 100), gas=linear(180, 150))
def heated_wall(diffusivity: float, transfer: float, gas: float) -> Array:
    """A thick wall in hot gas, at three depths."""
    root, depth = np.sqrt(diffusivity * np.linspace(0.5, 10, 12)), np.array([[0], [1], [2.5]])
    z, biot = depth / (2 * root), transfer * root
    share = erfc(z) - np.exp(-z * z) * erfcx(z + biot)
    return (20 + (gas - 20) * share).ravel()


@model(
    HELD_OUT,
    0.05,
    r1=log(0.4, 30),
    c1=log(0.05, 30),
    r2=log(1.2, 30),
    c2=log(0.8, 30),
    r3=log(3, 30),
    c3=log(12, 30),
)
def heat_sink(r1: float, c1: float, r2: float, c2: float, r3: float, c3: float) -> Array:
    """The warming of a chip on a case on a sink, at 10 W."""
    g1, g2, g3 = 1 / r1, 1 / r2, 1 / r3
    flows = np.array([[-g1, g1, 0], [g1, -g1 - g2, g2], [0, g2, -g2 - g3]]) / [[c1], [c2], [c3]]
    final = 10 * np.array([r1 + r2 + r3, r2 + r3, r3])
    return final[0] - _first_order(flows.tolist(), final.tolist(), np.geomspace(3e-3, 300, 50))[0]


# Circuits


@model(
    DEVELOPMENT,
    0.003,
    light=linear(0.76, 0.5),
    dark=log(3e-7, 1000),
    ideality=linear(1.48, 0.8),
    series=log(0.036, 30),
    shunt=log(50, 100),
)
def solar_cell(light: float, dark: float, ideality: float, series: float, shunt: float) -> Array:
    """The current of a cell with one diode. Ill-conditioned."""
    volts, thermal, share = np.linspace(-0.2, 0.6, 40), 0.0264 * ideality, shunt / (series + shunt)
    exponent = share * (series * (light + dark) + volts) / thermal
    diode = wrightomega(np.log(share * series * dark / thermal) + exponent)
    return share * (light + dark - volts / shunt) - thermal / series * diode


@model(
    DEVELOPMENT,
    0.1,
    c1=log(1.7, 5),
    l2=log(1.2, 5),
    c3=log(2.5, 5),
    l4=log(1.3, 5),
    c5=log(1.1, 5),
    loss=log(0.05, 30),
)
def ladder(c1: float, l2: float, c3: float, l4: float, c5: float, loss: float) -> Array:
    """The gain of an LC filter in dB. Its mirror image is another minimum."""
    s = 1j * np.linspace(0.05, 2, 60)
    volts, current = 1, 1 / 1.5 + s * c5
    for inductor, capacitor in ((l4, c3), (l2, c1)):
        volts = volts + current * (s * inductor + loss)
        current = current + volts * s * capacitor
    return -20 * np.log10(np.abs(volts + current))


@model(
    HELD_OUT,
    0.3,
    series=log(12, 30),
    r1=log(40, 30),
    q1=log(2e-5, 100),
    n1=linear(0.8, 0.3),
    r2=log(90, 30),
    c2=log(2e-3, 100),
    warburg=log(8, 100),
)
def impedance(
    series: float, r1: float, q1: float, n1: float, r2: float, c2: float, warburg: float
) -> Array:
    """The spectrum of a battery: two arcs and a diffusion tail."""
    s = 1j * np.geomspace(0.03, 1e5, 35)
    z = series + 1 / (1 / r1 + q1 * s**n1) + 1 / (1 / (r2 + warburg / np.sqrt(s)) + s * c2)
    return np.concatenate((z.real, z.imag))


@model(
    HELD_OUT,
    0.02,
    threshold=linear(0.9, 1),
    gain=log(2, 30),
    slope=linear(1.6, 1),
    mobility=log(0.2, 100),
    early=log(0.04, 100),
)
def transistor(threshold: float, gain: float, slope: float, mobility: float, early: float) -> Array:
    """The output curves of a MOSFET."""
    drain, thermal = np.linspace(0.1, 3, 12), 0.052
    pinch = (np.array([[1.0], [1.5], [2.0], [2.5], [3.0]]) - threshold) / slope
    forward, backward = (thermal * np.logaddexp(0, v / thermal) for v in (pinch, pinch - drain))
    ideal = gain * slope * (forward**2 - backward**2)
    return (ideal * (1 + early * drain) / (1 + mobility * forward)).ravel()


# Regressions, in the forms of NIST's reference problems


@model(
    DEVELOPMENT,
    2.5,
    base=log(98, 5),
    decay=log(0.0105, 10),
    a1=log(100, 5),
    x1=linear(90, 80),
    w1=log(23, 5),
    a2=log(72, 5),
    x2=linear(160, 80),
    w2=log(18, 5),
)
def two_peaks(
    base: float, decay: float, a1: float, x1: float, w1: float, a2: float, x2: float, w2: float
) -> Array:
    """Gaussian peaks on a falling background."""
    x = np.linspace(1, 250, 100)
    peaks = a1 * np.exp(-(((x - x1) / w1) ** 2)) + a2 * np.exp(-(((x - x2) / w2) ** 2))
    return base * np.exp(-decay * x) + peaks


@model(
    DEVELOPMENT,
    0.002,
    a1=log(0.4, 10),
    k1=log(0.6, 10),
    a2=log(0.9, 10),
    k2=log(3, 10),
    a3=log(1.5, 10),
    k3=log(12, 10),
)
def three_decays(a1: float, k1: float, a2: float, k2: float, a3: float, k3: float) -> Array:
    """A sum of exponentials. Ill-conditioned."""
    return np.array([a1, a2, a3]) @ np.exp(-np.outer([k1, k2, k3], np.linspace(0, 3, 40)))


@model(DEVELOPMENT, 20, scale=log(0.0056, 30), heat=log(6181, 1.5), shift=linear(345, 120))
def thermistor(scale: float, heat: float, shift: float) -> Array:
    """Meyer's problem: a narrow, curved valley between residuals of many magnitudes."""
    return scale * np.exp(heat / (np.linspace(50, 125, 16) + shift))


@model(
    DEVELOPMENT,
    0.4,
    mean=linear(10.5, 10),
    a0=linear(3, 8),
    b0=linear(0.5, 8),
    p1=log(44, 2),
    a1=linear(-1.6, 6),
    b1=linear(0.5, 6),
    p2=log(25, 2),
    a2=linear(0.2, 6),
    b2=linear(1.5, 6),
)
def cycles(
    mean: float,
    a0: float,
    b0: float,
    p1: float,
    a1: float,
    b1: float,
    p2: float,
    a2: float,
    b2: float,
) -> Array:
    """A yearly cycle and two of unknown periods, which give several minima."""
    angles = 2 * np.pi * np.arange(100) / np.array([[12], [p1], [p2]])
    return mean + np.array([a0, a1, a2]) @ np.cos(angles) + np.array([b0, b1, b2]) @ np.sin(angles)


@model(HELD_OUT, 5, top=log(700, 5), onset=linear(5.3, 8), rate=log(0.76, 10), shape=log(1.3, 10))
def growth(top: float, onset: float, rate: float, shape: float) -> Array:
    """Richards' curve. Ill-conditioned."""
    return top * expit(rate * np.linspace(1, 15, 30) - onset) ** (1 / shape)


@model(
    HELD_OUT,
    0.03,
    amplitude=log(1.5, 10),
    damping=log(0.25, 30),
    frequency=log(3, 4),
    phase=linear(0.7, 4),
    offset=linear(0.2, 2),
)
def ring_down(
    amplitude: float, damping: float, frequency: float, phase: float, offset: float
) -> Array:
    """A damped oscillation, with many minima in its frequency."""
    t = np.linspace(0, 10, 80)
    return offset + amplitude * np.exp(-damping * t) * np.cos(frequency * t + phase)


@model(
    HELD_OUT,
    0.03,
    floor=linear(0.3, 1),
    a1=log(2, 10),
    x1=linear(3, 2.5),
    w1=log(0.5, 6),
    a2=log(1.2, 10),
    x2=linear(5, 2.5),
    w2=log(0.7, 6),
    a3=log(1.6, 10),
    x3=linear(7.5, 2.5),
    w3=log(0.4, 6),
)
def spectrum(floor: float, **lines: float) -> Array:
    """Three Lorentzian lines, which can change places."""
    height, centre, width = np.array([[[lines[p + k]] for k in "123"] for p in "axw"])
    return floor + (height / (1 + ((np.linspace(0, 10, 120) - centre) / width) ** 2)).sum(axis=0)


MODELS = DEVELOPMENT | HELD_OUT
