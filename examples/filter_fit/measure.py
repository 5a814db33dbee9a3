"""Generate measured.csv: the response that ngspice gives for known parts, with Gaussian noise."""

import numpy as np
from fit import HERE, simulate

PARTS = {"c1": 4.9, "l2": 10.4, "c3": 7.7, "l4": 9.3, "c5": 5.8, "coil": 1.5}
ERROR = 0.1  # dB

if __name__ == "__main__":
    rng, columns = np.random.default_rng(0), {"kHz": np.linspace(30, 1800, 60)}
    for name, curve in simulate(PARTS).items():
        columns[name] = rng.normal(curve, ERROR)
        columns[f"{name}_sd"] = np.full(len(curve), ERROR)
    rows = np.column_stack(list(columns.values())).round(3)
    np.savetxt(HERE / "measured.csv", rows, "%g", ",", header=",".join(columns), comments="")
