"""The example that `make demo` runs."""

import re
import runpy
from pathlib import Path

import pytest

from abc_tell import problems

EXAMPLE = Path(__file__).parents[2] / "examples" / "pressure_vessel.py"


def test_the_demo_prints_a_feasible_vessel_and_its_cost(capsys):
    runpy.run_path(str(EXAMPLE), run_name="__main__")
    output = capsys.readouterr().out
    report = dict(re.findall(r"^(\w+) +(\S+)$", output, re.MULTILINE))
    vessel, cost = problems.get("pressure_vessel"), float(report["cost"])
    design = [float(report[name]) for name in ("shell", "head", "radius", "length")]
    assert "320 evaluations" in output
    assert report["feasible"] == "True"
    assert cost == pytest.approx(vessel(design), rel=1e-3)
    assert vessel.optimum - 1e-3 <= cost < 1.01 * vessel.optimum
