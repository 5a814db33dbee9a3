"""Shape a cooling fin of a given volume, mostly on coarse meshes.

The fin's thickness is set at four stations. Its heat flow comes from finite volumes, whose cost is
taken to grow with the number of cells. A coarse mesh is far off, but ranks the shapes well.
"""

import numpy as np
from scipy.linalg import solve_banded

from abc_tell import Colony, Fidelity, Float

STATIONS = ["root", "inner", "outer", "tip"]
SPACE = {
    **{station: Float(0.2, 4) for station in STATIONS},  # mm
    "cells": Fidelity([8, 32, 256]),
}
SECTION = 100  # mm², which leaves a thick fin short
CONDUCTIVITY, TRANSFER, EXCESS = 0.2, 2e-4, 60  # W/(mm K), W/(mm² K), and K above the air


def heat_flow(cells: int, **thickness: float) -> float:
    """In watts, for each metre of the fin's width."""
    faces, stations = np.linspace(0, 1, cells + 1), np.linspace(0, 1, len(STATIONS))
    profile = np.interp(faces[:-1], stations, [thickness[station] for station in STATIONS])
    step = SECTION / profile.mean() / cells
    inward, loss = CONDUCTIVITY * profile / step, 2 * TRANSFER * step
    outward = np.append(inward[1:], 0)
    source = np.zeros(cells)
    source[0] = inward[0] * EXCESS
    temperature = solve_banded((1, 1), [-inward, inward + outward + loss, -outward], source)
    return 1000 * loss * temperature.sum()


def main() -> Colony:
    colony = Colony(SPACE, direction="maximize", budget=10, seed=0)
    while not colony.done:
        for candidate in colony.ask(4):
            colony.tell(candidate, heat_flow(**candidate.params))
    best = colony.best
    assert best is not None
    print(f"{best.value:.0f} W/m after {colony.evaluations} simulations")
    print(", ".join(f"{station} {best.params[station]:.2f} mm" for station in STATIONS))
    agreement = colony.agreement()
    for level, cost in colony.spending.items():
        print(f"{level:<12} cost {cost:4.2f}  agreement {agreement.get(level, 1):.2f}")
    return colony


if __name__ == "__main__":
    main()
