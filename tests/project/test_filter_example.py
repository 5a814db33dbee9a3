"""The filter example, with the real ngspice."""

import json
import re
import shutil
import subprocess
import sys

import numpy as np
import pytest
from cli_support import ROOT, folder, history, ok  # noqa: F401

EXAMPLE = ROOT / "examples" / "filter"
pytestmark = pytest.mark.skipif(
    not shutil.which("ngspice"), reason="needs the simulator ngspice: apt-get install ngspice"
)


def loss(parts, frequency):
    """The ladder's loss in dB, worked out from the load back to the source."""
    s, voltage, current = 2j * np.pi * frequency, 1, 1 / 50
    for name in "c5", "l4", "c3", "l2", "c1":
        if name.startswith("c"):
            current = current + voltage * s * parts[name] * 1e-9
        else:
            voltage = voltage + current * s * parts[name] * 1e-6
    return 20 * np.log10(abs(voltage + 50 * current) / 2)


def test_with_the_command():
    subprocess.run(["sh", EXAMPLE / "run.sh", "30"], check=True)
    assert len(history("filter.json")) == 30
    for row in history("filter.json"):
        assert row["value"] == pytest.approx(loss(row, np.linspace(2e6, 4e6, 201)).min(), abs=1e-3)
        worst = loss(row, np.linspace(1e4, 1e6, 100)).max()
        assert row["constraint_0"] == pytest.approx(worst - 0.5, abs=1e-3)
    assert json.loads(ok("status", "filter.json", "--format", "json").out)["done"]


def test_with_python():
    out = subprocess.check_output([sys.executable, EXAMPLE / "ask_tell.py", "30"], text=True)
    parts = {name: float(value) for name, value in re.findall(r"(\w+)=(\S+)", out)}
    stop = float(re.search(r"stop band: (\S+) dB", out)[1])
    assert stop == pytest.approx(loss(parts, np.linspace(2e6, 4e6, 201)).min(), abs=0.01)
    assert ("pass band met" in out) == (loss(parts, np.linspace(1e4, 1e6, 100)).max() <= 0.5)
