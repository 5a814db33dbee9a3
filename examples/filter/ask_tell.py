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
PARTS = ("c1", "l2", "c3", "l4", "c5")


def simulate(parts: dict[str, float]) -> dict[str, float]:
    """The least loss in the stop band and the most in the pass band, in dB."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "filter.cir").write_text((HERE / "filter.cir").read_text().format(**parts))
        output = subprocess.check_output(
            ["ngspice", "-b", "filter.cir"], cwd=folder, text=True, timeout=60
        )
    printed = dict(re.findall(r"^(\w+) += +(\S+)", output, re.MULTILINE))
    return {name: float(printed[name]) for name in ("stop_loss", "pass_loss")}


def main(budget: int = 150) -> None:
    if not shutil.which("ngspice"):
        sys.exit("This example needs ngspice. On Debian: apt-get install ngspice")
    tables = tomllib.loads((HERE / "space.toml").read_text())
    space = {name: Choice(tables[name]["choices"], ordered=True) for name in PARTS}
    colony = Colony(
        space,
        objectives={"stop_loss": "maximize"},
        constraints=["pass_loss <= 0.5"],
        budget=budget,
        seed=0,
    )
    while not colony.done:
        for candidate in colony.ask(2):
            try:
                losses = simulate(candidate.params)
            except (subprocess.SubprocessError, KeyError) as error:
                colony.tell(candidate, None, reason=repr(error))
            else:
                colony.tell(candidate, losses)

    best = colony.best
    if best is None:
        sys.exit(f"Every simulation failed: {colony.history[-1]['reason']}")
    print(f"stop band: {best.value:.2f} dB, pass band {'met' if best.feasible else 'missed'}")
    print(" ".join(f"{name}={value}" for name, value in best.params.items()))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:2]))
