"""On a phone too, no two labels touch, and an axis says how it is to be read."""

import numpy as np
import pytest
from cli_support import folder  # noqa: F401
from report_support import browser, sampled, shown  # noqa: F401

from abc_tell import Choice, Colony, Float
from abc_tell._report.drawing.scales import Scale

TOUCHING = """() => [...document.querySelectorAll("figure")].flatMap(figure => {
  const labels = [...figure.querySelectorAll("text, small")];
  return labels.flatMap((one, at) => labels.slice(0, at).filter(other => {
    const a = one.getBoundingClientRect(), b = other.getBoundingClientRect();
    return a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;
  }).map(other => [one.textContent, other.textContent]));
})"""


def test_long_names_of_choices_are_shown_whole(shown):
    names = [f"tris(dibenzylideneacetone) batch {k} of dipalladium in toluene" for k in "ABCDE"]
    space = {"catalyst": Choice(names), "heat": Float(1e-4, 1e3, log=True)}
    page = shown(sampled(lambda p: names.index(p["catalyst"]) + np.log(p["heat"]), space, 25))
    assert page.locator(".rows small").all_text_contents() == names
    assert page.evaluate(TOUCHING) == []


def test_of_many_choices_the_extremes_are_shown(shown):
    names = [f"ligand {k}" for k in range(20)]
    colony = Colony({"ligand": Choice(names), "x": Float(0, 1)})
    points = [{"ligand": name, "x": x} for name in names for x in (0.1, 0.5, 0.9)]
    colony.add(points, [names.index(p["ligand"]) + 9 * p["x"] for p in points])
    page = shown(colony)
    assert page.locator(".rows small").all_text_contents() == names[:6] + names[-6:]
    assert page.evaluate(TOUCHING) == []


@pytest.mark.parametrize(("least", "most"), [(0.8, 88), (2.5e-7, 4100)])
def test_a_logarithmic_front_says_so_and_its_ticks_enclose_it(shown, least, most):
    colony = Colony([(0, 1)], objectives={"mass": "minimize", "sag": "minimize"})
    masses = np.geomspace(least, most, 9)
    colony.add(np.linspace(0, 1, 9)[:, None], np.column_stack((masses, masses[::-1])))
    page = shown(colony)
    assert page.locator("#front .x-title").text_content() == "mass (minimize), log scale"
    assert page.locator("#front .y-title").text_content() == "sag (minimize), log scale"
    assert float(page.locator("#front text:not(.y)").last.text_content()) >= most
    assert page.evaluate(TOUCHING) == []


def test_a_logarithmic_parameter_has_a_tick_near_its_end():
    assert [text for _, text in Scale(1, 88, log=True).ticks()] == ["1", "2", "5", "10", "20", "50"]
