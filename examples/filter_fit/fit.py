"""Find the parts of an LC filter from its response, with ngspice. Usage: fit.py [BUDGET]

The response in measured.csv is no real measurement: measure.py generates it.
"""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from abc_tell import Float, Measured, minimize, report

HERE = Path(__file__).parent
CURVES = ("output", "input")
NANOFARADS, MICROHENRIES = Float(1, 12, log=True), Float(3, 30, log=True)
SPACE = {
    "c1": NANOFARADS,
    "l2": MICROHENRIES,
    "c3": NANOFARADS,
    "l4": MICROHENRIES,
    "c5": NANOFARADS,
    "coil": Float(0.1, 10, log=True),
}


def simulate(parts: dict[str, float]) -> dict[str, np.ndarray]:
    """The level at both ends of the filter in dB, at 60 frequencies."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "filter.cir").write_text((HERE / "filter.cir").read_text().format(**parts))
        subprocess.run(["ngspice", "-b", "filter.cir"], cwd=folder, capture_output=True, check=True)
        table = np.genfromtxt(Path(folder, "response.txt"), names=True)
    return {name: table[name] for name in CURVES}


def main(budget: int = 50) -> None:
    if not shutil.which("ngspice"):
        sys.exit("This example needs ngspice. On Debian: apt-get install ngspice")
    table = np.genfromtxt(HERE / "measured.csv", delimiter=",", names=True)
    match = {name: Measured(table[name], table[f"{name}_sd"]) for name in CURVES}
    result = minimize(simulate, SPACE, match=match, budget=budget, seed=0)
    print(f"misfit: {result.fun:.1f}, for {len(CURVES) * len(table)} generated measurements")
    for name, error in result.colony.uncertainty().items():
        print(f"{name} = {result.params[name]:.3f} +- {error:.3f}")
    report(result, "filter_fit.html")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:2]))
