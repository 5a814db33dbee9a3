"""The filter example, with the real ngspice."""

import json
import re
import shutil
import subprocess
import sys

import numpy as np
import pytest
from cli_support import ROOT, call, folder, history, ok, write  # noqa: F401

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
        least = loss(row, np.linspace(2e6, 4e6, 201)).min()
        worst = loss(row, np.linspace(1e4, 1e6, 100)).max()
        assert (row["stop_loss"], row["pass_loss"]) == pytest.approx((least, worst), abs=1e-3)
        assert row["feasible"] == (row["pass_loss"] <= 0.5)
    assert json.loads(ok("status", "filter.json", "--format", "json").out)["done"]


def test_a_simulation_that_aborts_is_a_failure():
    ok("init", "filter.json", "--space", EXAMPLE / "space.toml", "--budget", 1)
    shorted = (EXAMPLE / "filter.cir").read_text().replace("Rload", "V2 in 0 dc 1\nRload")
    template = write("filter.cir", shorted)
    assert (
        call("run", "filter.json", "--template", template, "--", "ngspice", "-b", template).code
        == 3
    )
    assert history("filter.json")[0]["reason"].startswith("exit code 1")


def test_with_python():
    out = subprocess.check_output([sys.executable, EXAMPLE / "ask_tell.py", "30"], text=True)
    parts = {name: float(value) for name, value in re.findall(r"(\w+)=(\S+)", out)}
    stop = float(re.search(r"stop band: (\S+) dB", out)[1])
    assert stop == pytest.approx(loss(parts, np.linspace(2e6, 4e6, 201)).min(), abs=0.01)
    assert ("pass band met" in out) == (loss(parts, np.linspace(1e4, 1e6, 100)).max() <= 0.5)
