"""Small design problems whose simulators can take a coarse step or mesh.

Each takes a design ``u`` in the unit box, four factors ``p`` near 1 on its physical constants,
which make a variant, and its number ``n`` of steps or cells. It returns a cost.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

Numbers = Sequence[float]


def _profile(knots: Numbers, n: int) -> list[float]:
    """The broken line through evenly spaced knots, in the middle of each of ``n`` cells."""
    return np.interp((np.arange(n) + 0.5) / n, np.linspace(0, 1, len(knots)), knots).tolist()


def controller(u: Numbers, p: Numbers, n: int) -> float:
    """Three gains of a PID controller on three lags: the error after a step, and the effort."""
    gain, reset, rate = 0.2 * 50 ** u[0], 0.03 * 100 ** u[1], 0.1 * 100 ** u[2]
    dt, lags, integral, slope, cost = 15 / n, [0.0, 0.0, 0.0], 0.0, 0.0, 0.0
    for _ in range(n):
        error = 1 - lags[2]
        integral += dt * error
        drive = min(max(gain * error + reset * integral - rate * slope, -4), 4)
        inflow = p[0] * drive
        for j, tau in enumerate((2 * p[1], p[2], 0.7 * p[3])):
            slope = (inflow - lags[j]) / (tau + dt)
            inflow = lags[j] = lags[j] + dt * slope
        cost += dt * (abs(error) + 0.1 * (drive - 1 / p[0]) ** 2)
    return math.log(cost)


def reactor(u: Numbers, p: Numbers, n: int) -> float:
    """Four temperatures along a tube in which A turns into B, and B into waste: the yield of B."""
    a, b = 1.0, 0.0
    for heat in _profile(u, n):
        forward, onward = 0.5 * p[0] * 40 ** (p[1] * heat), 0.04 * p[2] * 600 ** (p[3] * heat)
        made = a - a / (1 + a * forward / n)
        a, b = a - made, (b + made) / (1 + onward / n)
    return -b


def fin(u: Numbers, p: Numbers, n: int) -> float:
    """A cooling fin's length and four thicknesses: its thermal resistance, and its mass."""
    dx, conductance, mass = 0.3 * 15 ** u[0] / n, 0.0, 0.0
    for size in _profile(u[1:], n)[::-1]:
        thickness = 0.03 * 100**size
        conductance = 1 / (1 / (conductance + p[0] * dx) + dx / (p[1] * thickness))
        mass += thickness * dx
    return math.log(1 / conductance + 1.5 * p[2] * mass ** p[3])


def plate(u: Numbers, p: Numbers, n: int) -> float:
    """Two heaters' places and powers on a plate with cold edges: the misfit of its temperature."""
    grid, order = np.arange(1, n) / n, np.arange(1, n)
    modes = np.sqrt(2 / n) * np.sin(np.pi * np.outer(order, grid))
    decay = (2 * n * np.sin(np.pi * order / (2 * n))) ** 2

    def spot(x: float, y: float, width: float) -> np.ndarray:
        return np.exp(-np.add.outer((grid - x) ** 2, (grid - y) ** 2) / (2 * width**2))

    heat = 150 * (u[2] * spot(u[0], u[1], 0.12) + u[5] * spot(u[3], u[4], 0.12))
    temperature = modes @ (modes @ heat @ modes / (np.add.outer(decay, decay) + 30)) @ modes
    wanted = spot(0.3 * p[0], 0.35 * p[1], 0.15) + 0.6 * spot(1 - 0.3 * p[2], 1 - 0.25 * p[3], 0.15)
    return math.log(np.mean((temperature - wanted) ** 2))


def swing(u: Numbers, p: Numbers, n: int) -> float:
    """Four torques that swing a pendulum to rest at an angle: how far it misses, and the effort."""
    dt, angle, speed, effort = 3 / n, 0.0, 0.0, 0.0
    for push in _profile(u, n):
        torque = 4 * push - 2
        speed += dt * (torque - p[0] * math.sin(angle) - 0.2 * p[1] * speed)
        angle, effort = angle + dt * speed, effort + dt * torque**2
    return math.log((angle - 1.5 * p[2]) ** 2 + speed**2 + 0.1 * p[3] * effort)


def fishery(u: Numbers, p: Numbers, n: int) -> float:
    """Three rates of catch on a prey that has a predator: the catch, and the stock that is left."""
    dt, prey, predators, catch = 10 / n, 0.5, 0.3, 0.0
    for rate in _profile(u, n):
        growth = p[0] * (1 - prey / 2) - p[1] * predators - rate
        catch += dt * rate * prey
        predators *= math.exp(dt * 0.5 * (prey - p[2]))
        prey *= math.exp(dt * growth)
    return 3 * (prey - p[3]) ** 2 - catch


def throw(u: Numbers, p: Numbers, n: int) -> float:
    """A ball's speed, angle and spin, in drag and wind: how far it misses, and the effort."""
    speed, angle, spin = 10 + 40 * u[0], 0.1 + 1.3 * u[1], 2 * u[2] - 1
    place, velocity, dt = 0j, speed * complex(math.cos(angle), math.sin(angle)), 2.5 / n
    for _ in range(n):
        air = velocity + 0.5 * p[0] * place.imag
        place += dt * velocity
        velocity += dt * (-9.81j - 0.015 * p[1] * abs(air) * air + 0.3j * spin * air)
    miss = abs(place - complex(28 * p[2], 8 * p[3]))
    return math.log(miss + 0.004 * speed**2 + 3 * spin**2)


def suspension(u: Numbers, p: Numbers, n: int) -> float:
    """A spring, its hardening and two damping rates, over a bump: the jolt, and the travel."""
    spring, hardening = 2 * 50 ** u[0], 100 ** u[1]
    jounce, rebound = 0.2 * 100 ** u[2], 0.2 * 100 ** u[3]
    dt, height, speed, road, cost = 3 / n, 0.0, 0.0, 0.0, 0.0
    for step in range(1, n + 1):
        before, road = road, p[0] * math.sin(math.pi * min(step * dt / (0.8 * p[1]), 1)) ** 2
        rise = (road - before) / dt
        stiffness = (spring + hardening * (road - height) ** 2) / p[2]
        damping = (jounce if rise > speed else rebound) / p[2]
        force = stiffness * (road - height - dt * speed) + damping * (rise - speed)
        jolt = force / (1 + dt * damping + dt**2 * stiffness)
        speed += dt * jolt
        height += dt * speed
        cost += dt * (jolt**2 + 300 * p[3] * (road - height) ** 2)
    return math.log(cost)


def epidemic(u: Numbers, p: Numbers, n: int) -> float:
    """Five degrees of distancing over an epidemic: its peak, its size, and the price of them."""
    dt, healthy, ill, peak, price = 16 / n, 0.99, 0.01, 0.0, 0.0
    for distancing in _profile(u, n):
        caught = healthy * -math.expm1(-dt * 2.5 * p[0] * (1 - 0.8 * distancing) * ill)
        healthy, ill = healthy - caught, (ill + caught) / (1 + dt * p[1])
        peak, price = max(peak, ill), price + distancing**2 / n
    return 4 * p[2] * peak + (1 - healthy) + 1.5 * p[3] * price


def horn(u: Numbers, p: Numbers, n: int) -> float:
    """A horn's length and five widths: the sound that it reflects over a band."""
    phase = 1j * np.tan(p[0] * np.linspace(3, 3 + 4 * p[1], 8) * (0.5 + u[0]) / n)
    impedance = np.full(len(phase), 1 / (8 * p[2]), complex)
    for size in _profile(u[1:], n)[::-1]:
        own = 1 / (0.7 * p[3] * 20**size)
        impedance = own * (impedance + own * phase) / (own + impedance * phase)
    return float(np.sqrt(np.mean(np.abs((impedance - 1) / (impedance + 1)) ** 2)))


@dataclass(frozen=True)
class Simulator:
    cost: Callable[[Numbers, Numbers, int], float]
    parameters: int
    steps: tuple[int, int, int]
    axes: int = 1  # the work grows with the steps to this power


SIMULATORS = {
    "development": {
        "controller": Simulator(controller, 3, (12, 36, 108)),
        "reactor": Simulator(reactor, 4, (4, 12, 36)),
        "fin": Simulator(fin, 5, (4, 12, 36)),
        "plate": Simulator(plate, 6, (4, 8, 16), axes=2),
        "swing": Simulator(swing, 4, (3, 9, 27)),
        "fishery": Simulator(fishery, 3, (5, 15, 45)),
    },
    "report": {
        "throw": Simulator(throw, 3, (4, 12, 36)),
        "suspension": Simulator(suspension, 4, (12, 36, 108)),
        "epidemic": Simulator(epidemic, 5, (10, 30, 90)),
        "horn": Simulator(horn, 6, (5, 15, 45)),
    },
}
