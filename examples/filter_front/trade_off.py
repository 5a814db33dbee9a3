"""Trade an LC filter's stop band against its ripple with ngspice. Usage: trade_off.py [BUDGET]

It prints the front, and draws it to front.png in the current folder.
"""

import re
import shutil
import subprocess
import sys
from pathlib import Path

from abc_tell import Choice, Colony, plot

NETLIST = (Path(__file__).parent / "filter.cir").read_text()
# The E12 series of standard values, in nF and in uH.
CAPACITOR = Choice([1.8, 2.2, 2.7, 3.3, 3.9, 4.7, 5.6, 6.8, 8.2], ordered=True)
INDUCTOR = Choice([5.6, 6.8, 8.2, 10.0, 12.0, 15.0], ordered=True)
SPACE = {"c1": CAPACITOR, "l2": INDUCTOR, "c3": CAPACITOR, "l4": INDUCTOR, "c5": CAPACITOR}


def simulate(parts: dict[str, float]) -> dict[str, float]:
    """The ripple and the stop band's loss, in dB."""
    printed = subprocess.check_output(
        ["ngspice", "-b"], input=NETLIST.format(**parts), text=True, timeout=60
    )
    measured = dict(re.findall(r"^(\w+) += +(\S+)", printed, re.MULTILINE))
    return {name: float(measured[name]) for name in ("stop", "ripple")}


def main(budget: int = 80) -> None:
    if not shutil.which("ngspice"):
        sys.exit("This example needs ngspice. On Debian: apt-get install ngspice")
    colony = Colony(
        SPACE,
        objectives={"stop": "maximize", "ripple": "minimize"},
        constraints=["ripple <= 3"],  # the rest of the front is of no use
        budget=budget,
        seed=0,
    )
    while not colony.done:
        for candidate in colony.ask(2):
            try:
                outputs = simulate(candidate.params)
            except (subprocess.SubprocessError, KeyError) as error:
                colony.tell(candidate, None, reason=repr(error))
            else:
                colony.tell(candidate, outputs)

    if not colony.front:
        sys.exit("No filter has met the limit on its ripple. Try a larger budget")
    balanced = colony.recommendation.id
    for point in colony.front:
        parts = " ".join(f"{name}={value}" for name, value in point.params.items())
        mark = "  (recommended)" if point.id == balanced else ""
        print("stop {stop:.2f} dB, ripple {ripple:.3f} dB:".format(**point.outputs), parts + mark)
    plot.front(colony).savefig("front.png", dpi=120)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:2]))
