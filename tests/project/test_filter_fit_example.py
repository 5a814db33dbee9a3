"""The example that fits a filter, with the real ngspice."""

import json
import re
import shutil
import subprocess
import sys

import pytest
from cli_support import ROOT, folder, ok  # noqa: F401

EXAMPLE = ROOT / "examples" / "filter_fit"
PARTS = {"c1": 4.9, "l2": 10.4, "c3": 7.7, "l4": 9.3, "c5": 5.8, "coil": 1.5}
pytestmark = pytest.mark.skipif(
    not shutil.which("ngspice"), reason="needs the simulator ngspice: apt-get install ngspice"
)


def test_python_finds_the_parts_within_their_errors():
    out = subprocess.check_output([sys.executable, EXAMPLE / "fit.py", "40"], text=True)
    found = {name: map(float, rest) for name, *rest in re.findall(r"(\w+) = (\S+) \+- (\S+)", out)}
    assert found.keys() == PARTS.keys()
    for name, (value, error) in found.items():
        assert abs(value - PARTS[name]) < 3 * error < 0.15 * value
    assert "generated" in out


def test_the_command_finds_them_too():
    subprocess.run(["sh", EXAMPLE / "run.sh", "40"], check=True)
    status = json.loads(ok("status", "filter_fit.json", "--format", "json").out)
    assert status["best"]["params"] == pytest.approx(PARTS, rel=0.05)
    assert not status["uncertainty"]["too_large"]
