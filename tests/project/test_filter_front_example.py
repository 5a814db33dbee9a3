"""The example of a filter's front, with the real ngspice."""

import os
import re
import subprocess
import sys

import numpy as np
import pytest
from test_filter_example import EXAMPLE, loss, pytestmark  # noqa: F401


def test_it_prints_and_draws_a_true_front(tmp_path):
    script, env = EXAMPLE.parent / "filter_front/trade_off.py", os.environ | {"MPLBACKEND": "Agg"}
    out = subprocess.check_output([sys.executable, script, "30"], text=True, cwd=tmp_path, env=env)
    front = []
    for line in out.splitlines():
        parts = {name: float(value) for name, value in re.findall(r"(\w+)=(\S+)", line)}
        stop = loss(parts, np.linspace(2e6, 4e6, 201)).min()
        ripple = loss(parts, np.linspace(1e4, 1e6, 100)).max()
        printed = [*map(float, re.findall(r"(\S+) dB", line))]
        assert printed == pytest.approx([stop, ripple], abs=0.01)
        front.append((stop, ripple))
    assert len(front) >= 4
    assert (np.diff(front, axis=0) < 1e-4).all()  # less ripple costs stop band
    assert front[0][1] <= 3
    assert out.count("(recommended)") == 1
    assert (tmp_path / "front.png").read_bytes().startswith(b"\x89PNG")
