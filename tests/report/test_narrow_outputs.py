"""Numbers that lie close together, far from zero, are shown with the digits that differ."""

from pathlib import Path

import numpy as np
from cli_support import folder, ok  # noqa: F401

from abc_tell import Colony, Float, Measured, report

HERTZ = 499_654_000


def page(colony):
    report(colony, "run.html")
    return Path("run.html").read_text(encoding="utf-8")


def test_results_differ_in_the_status_the_report_and_a_notebook():
    colony = Colony({"x": Float(0, 1)}, seed=0)
    colony.add([[0.1], [0.5], [0.9]], [HERTZ + 240.0, HERTZ + 30.0, HERTZ + 390.0])
    colony.save("run.json")
    assert "best 499654030 " in ok("discard", "run.json", 2).err
    for text in page(colony), colony.history._repr_html_():
        assert "4.99654e+08" not in text
        assert all(f">{HERTZ + offset}" in text for offset in (240, 30, 390))


def test_repeats_that_disagree_are_noticed_at_any_offset():
    colony = Colony({"x": Float(0, 1)}, seed=0)
    colony.add([[0.1], [0.1], [0.5], [0.9]], HERTZ + np.array([20.0, 390, 100, 200]))
    assert "is 499654020 and 499654390" in page(colony)


def test_a_fit_shows_values_down_to_their_errors():
    match = {"peak": Measured(1550.2031, 0.0002)}
    colony = Colony({"at": Float(1550, 1551)}, match=match, seed=0)
    for at in 1550.1, 1550.2, 1550.2031, 1550.3, 1550.5:
        colony.add([{"at": at, "peak": at}])
    text = page(colony)
    assert "<td>1550.2031 ± 0.0002</td>" in text
    assert "<td>at</td><td>1550.2031</td>" in text
