"""Size an LC filter from standard parts with ngspice. Usage: ask_tell.py [BUDGET]"""

import re
import shutil
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path

from abc_tell import Choice, Colony

HERE = Path(__file__).parent


def simulate(parts: dict[str, float]) -> tuple[float, float]:
    """The stop band's loss in dB, and by how much the pass band's loss exceeds its limit."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "filter.cir").write_text((HERE / "filter.cir").read_text().format(**parts))
        output = subprocess.check_output(
            ["ngspice", "-b", "filter.cir"], cwd=folder, text=True, timeout=60
        )
    printed = dict(re.findall(r"^(\w+) = (\S+)$", output, re.MULTILINE))
    return float(printed["value"]), float(printed["constraint_pass"])


def main(budget: int = 150) -> None:
    if not shutil.which("ngspice"):
        sys.exit("This example needs ngspice. On Debian: apt-get install ngspice")
    tables = tomllib.loads((HERE / "space.toml").read_text())
    space = {name: Choice(table["choices"]) for name, table in tables.items()}
    colony = Colony(space, direction="maximize", budget=budget, seed=0)
    while not colony.done:
        for candidate in colony.ask(2):
            try:
                loss, excess = simulate(candidate.params)
            except (subprocess.SubprocessError, KeyError) as error:
                colony.tell(candidate, None, reason=repr(error))
            else:
                colony.tell(candidate, loss, constraints=[excess])

    best = colony.best
    if best is None:
        sys.exit(f"Every simulation failed: {colony.history[-1]['reason']}")
    print(f"stop band: {best.value:.2f} dB, pass band {'met' if best.feasible else 'missed'}")
    print(" ".join(f"{name}={value}" for name, value in best.params.items()))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:2]))
