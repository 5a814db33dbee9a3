"""A range is also too narrow where only a constraint pushes the best against its end."""

import pytest
from report_support import anywhere, sampled

from abc_tell import Colony, Float
from abc_tell._report.advice import advice

BEAM = {"width": Float(5, 200), "height": Float(10, 50), "paint": Float(0, 1)}
SAG = {"objectives": {"mass": "minimize"}, "constraints": ["sag <= 3"]}


def beam(p):
    return {"mass": p["width"] * p["height"] / 127, "sag": 2e7 / (p["width"] * p["height"] ** 3)}


def beams(f, height, **settings):
    """Results from all over, and a search's last steps along the limit, with all of the paint."""
    colony = sampled(f, BEAM, 25, **SAG | settings)
    for gap, paint in (6, 0.2), (3, 0.9), (1.5, 0.5), (0.7, 1), (0, 0.7), (0, 1):
        width = 2e7 / (3 - gap / 50 - (1 - paint) / 100) / (height - gap) ** 3 * (1 + 1e-9)
        point = {"width": width, "height": height - gap, "paint": paint}
        colony.add(point, f(point))
    return colony


def test_the_lightest_beam_that_sags_little_is_as_high_as_it_may_be():
    colony = beams(beam, 50)
    (item,) = advice(colony, "run.json")
    assert colony.best.params["paint"] == 1
    assert item.command == "abc-tell revise run.json --range height=10:90"


def test_a_limit_that_binds_within_the_range_asks_for_nothing():
    def braced(p):
        return beam(p) | {"mass": beam(p)["mass"] * (1 + (p["height"] / 42) ** 4)}

    assert advice(beams(braced, 42)) == []


@pytest.mark.parametrize("scale", [1, 1e-9])
def test_the_highest_yield_within_a_limit_on_waste_is_as_cold_as_it_may_be(scale):
    """Heat raises the yield, but catalyst does so with less waste. The limit is told as numbers."""
    space = {"heat": Float(40, 90), "catalyst": Float(0, 3)}
    points = anywhere(space, 20)
    points += [{"heat": t, "catalyst": 3599 / t**2 - 1} for t in (46, 43, 41, 40)]
    colony = Colony(space, direction="maximize")
    colony.add(
        points,
        [scale * (p["heat"] / 100 + 0.3 * p["catalyst"]) for p in points],
        constraints=[[(p["heat"] ** 2 * (1 + p["catalyst"]) - 3600) / scale] for p in points],
    )
    assert [item.command for item in advice(colony, "r")] == [
        "abc-tell revise r --range heat=20:90"
    ]
