"""The engineering design problems: objectives of shape (n,) and constraints of shape (n, m)."""

import numpy as np

from abc_tell.problems._functions import Array, sphere

PLATE = 0.0625
"""Rolled steel comes in multiples of this thickness, in inches."""

# Rounded towards the feasible side, so that each point passes its own constraints.
VESSEL_BEST = (0.778168641376, 0.384649162629, 40.3196187241, 200.0)
DISCRETE_VESSEL_BEST = (0.8125, 0.4375, 42.09844559585, 176.6365958426)
SPRING_BEST = (0.051689061, 0.356717737807, 11.2889658686)
FM_TARGET = (1.0, 5.0, -1.5, 4.8, 2.0, 4.9)

_PHASES = np.arange(101) * (2 * np.pi / 100)


def vessel_cost(x: Array) -> Array:
    shell, head, radius, length = x.T
    return (
        0.6224 * shell * radius * length
        + 1.7781 * head * radius**2
        + shell**2 * (3.1661 * length + 19.84 * radius)
    )


def vessel_constraints(x: Array) -> Array:
    shell, head, radius, length = x.T
    volume = np.pi * radius**2 * (length + 4 / 3 * radius)
    return np.column_stack(
        [0.0193 * radius - shell, 0.00954 * radius - head, 1_296_000 - volume, length - 240]
    )


def _to_plates(x: Array) -> Array:
    """Round both thicknesses, so that an optimizer that ignores the step gains nothing."""
    return np.hstack([np.rint(x[:, :2] / PLATE) * PLATE, x[:, 2:]])


def discrete_vessel_cost(x: Array) -> Array:
    return vessel_cost(_to_plates(x))


def discrete_vessel_constraints(x: Array) -> Array:
    return vessel_constraints(_to_plates(x))


def spring_weight(x: Array) -> Array:
    wire, coil, turns = x.T
    return (turns + 2) * coil * wire**2


def spring_constraints(x: Array) -> Array:
    wire, coil, turns = x.T
    deflection = coil**3 * turns / (71785 * wire**4)
    with np.errstate(divide="ignore"):  # A coil as wide as its wire has infinite stress.
        stress = coil * (4 * coil - wire) / (12566 * wire**3 * (coil - wire))
    stress += 1 / (5108 * wire**2)
    surge = 140.45 * wire / (coil**2 * turns)
    return np.column_stack([1 - deflection, stress - 1, 1 - surge, (wire + coil) / 1.5 - 1])


def _fm_wave(x: Array) -> Array:
    a1, w1, a2, w2, a3, w3 = x.T[:, :, None]
    return a1 * np.sin(w1 * _PHASES + a2 * np.sin(w2 * _PHASES + a3 * np.sin(w3 * _PHASES)))


_TARGET_WAVE = _fm_wave(np.array([FM_TARGET]))


def fm_error(x: Array) -> Array:
    return sphere(_fm_wave(x) - _TARGET_WAVE)
