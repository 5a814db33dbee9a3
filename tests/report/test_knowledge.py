"""The report on what a run knows beyond one number: curves, errors, levels, runs and pools."""

import numpy as np
import pytest
from cli_support import folder  # noqa: F401
from report_support import anywhere, browser, column, cooling, sampled, shown  # noqa: F401

from abc_tell import UNMEASURED, Choice, Colony, Fidelity, Float, Measured, PassedOverWarning, Pool
from abc_tell._report.fits import Fit

SQUARE = {"x": Float(0, 1), "y": Float(0, 1)}


def bowl(p):
    return (p["x"] - 0.3) ** 2 + (p["y"] - 0.4) ** 2


def rows(page, section):
    return [
        row.locator("td").all_text_contents() for row in page.locator(f"{section} tbody tr").all()
    ]


def test_a_fit_has_curves_residuals_and_errors(shown):
    colony = cooling(error=0.5)
    page = shown(colony)
    assert page.get_by_role("img", name="residual / error against position").is_visible()
    assert "The stated errors explain the misfit" in page.locator("#fit").text_content()
    table = {name: rest for name, *rest in rows(page, "#fit")}
    assert table["peak"][:2] == ["70 ± 1", f"{colony.best.outputs['peak']:.6g}"]
    assert table["rate"][1].startswith(f"± {colony.uncertainty()['rate']:.2g} (")
    assert table["idle"][1] == "not determined"
    assert (
        "excess and rate: if one rises, the other rises"
        in page.locator("#fit li").all_inner_texts()[0]
    )
    assert column(page, "misfit")[-1] == f"{colony.best.value:.6g}"
    assert page.locator("h2", has_text="What matters for curve").count() == 0


def test_a_misfit_beyond_the_errors_is_said(shown):
    assert "too large for the stated" in shown(cooling(error=0.05)).locator(".caution").inner_text()
    page = shown(cooling(error=None))
    assert page.get_by_role("img", name="residual against position").is_visible()
    assert "stated" not in page.locator("#fit").text_content()


def test_a_long_curve_is_thinned_but_keeps_its_outlier_and_gaps_do_not_hide_it():
    measured = np.zeros(100_000)
    measured[[777, 778]] = 9, np.nan
    shown = Fit("curve", measured, None, np.zeros(100_000), 100_000).shown
    assert 777 in shown and len(shown) <= 600


def test_errors_bounds_and_gaps_show_as_they_were_told(shown):
    colony = Colony([(0, 1)], objectives={"mass": "minimize"}, constraints=["dirt <= 1"])
    told = [(Measured(12.3, 0.4), "<0.1"), (9.0, UNMEASURED), (100.0, 0.5), (None, None)]
    colony.add([[0.1], [0.2], [0.3], [0.4]], [{"mass": m, "dirt": d} for m, d in told])
    page = shown(colony)
    assert column(page, "status") == ["best", "incomplete", "ok", "failed"]
    assert column(page, "dirt") == ["<0.1", "not measured", "0.5", ""]
    assert "12.3 ± 0.4" in page.locator("#best").text_content()
    assert page.locator("#progress path.error").count() == 1
    assert "With mass 9, id 1 is ahead" in page.locator("#passed-over").text_content()
    page.locator("#results").get_by_role("button", name="mass").click()
    assert column(page, "mass") == ["9", "12.3 ± 0.4", "100", ""]


def test_results_that_are_passed_over_have_their_reasons(shown):
    colony = Colony(SQUARE, rules=["x + y == 1"])
    with pytest.warns(PassedOverWarning):
        colony.add([[0.5, 0.5], [0.333, 0.666], [0.2, 0.2]], [3, 2, 1])
    page, why = shown(colony), colony.history.passed_over[2]
    assert rows(page, "#passed-over") == [["1", why, "2"]]
    assert column(page, "reason") == ["", "", why]


def test_fallbacks_are_said(shown):
    colony = sampled(bowl, SQUARE, 3)
    assert shown(colony).locator(".caution").count() == 0
    colony._hive.fallbacks = 3
    assert "3 bees flew without it" in shown(colony).locator(".caution").text_content()


def test_levels_show_their_cost_and_their_agreement(shown):
    colony = Colony(SQUARE | {"mesh": Fidelity([1, 2, 10])}, budget=20, seed=0)
    batch = colony.ask(4)
    colony.tell(batch, [bowl(c.params) for c in batch])
    for mesh, sign, n in (1, -50, 20), (2, 50, 20), (10, 1, 10):
        points = [p | {"mesh": mesh} for p in anywhere(SQUARE, 20)[:n]]
        colony.add(points, [sign * bowl(p) for p in points])
    page = shown(colony)
    assert f"{colony.spent:g} of 20" in page.locator(".tiles").text_content()
    table = rows(page, "#levels")
    assert [row[2] for row in table] == [f"{cost:.3g}" for cost in colony.spending.values()]
    assert [row[3].split()[-1] for row in table] == ["opposite", "good", "thing"]
    assert set(column(page, "status")) == {"cheap", "ok", "best"}
    assert sorted(page.locator(".shares td:first-child").all_text_contents()) == ["x", "y"]


def test_cheap_results_alone_give_no_best(shown):
    colony = Colony(SQUARE | {"mesh": Fidelity([1, 10])})
    colony.add({"x": 0, "y": 0, "mesh": 1}, 5.0)
    assert "no valid result at the last level" in shown(colony).locator("#best").text_content()


def test_earlier_runs_show_their_agreement(shown):
    colony = Colony(SQUARE)
    colony.learn_from(sampled(bowl, SQUARE, 30), name="<b>twin")
    assert rows(shown(colony), "#related") == [["<b>twin", "30", "too few results to tell"]]
    colony.add(points := anywhere(SQUARE, 12, seed=1), [*map(bowl, points)])
    assert rows(shown(colony), "#related")[0][2].endswith(", good")


def test_a_pool_goes_by_its_labels(shown):
    table = [p | {"part": f"P{at}"} for at, p in enumerate(anywhere(SQUARE, 200))]
    colony = Colony(Pool(table, label="part"))
    colony.add(table[:20], [*map(bowl, table[:20])])
    page = shown(colony)
    tiles = page.locator(".tiles").text_content()
    assert f"({min(table[:20], key=bowl)['part']})" in tiles and "20 of 200" in tiles
    assert page.locator("#results th").all_text_contents()[:2] == ["id", "part"]
    assert sorted(page.locator(".shares td:first-child").all_text_contents()) == ["x", "y"]


def test_features_and_digits(shown):
    sizes = {name: [at] for at, name in enumerate("abcde")}
    space = {"kind": Choice([*sizes], features=sizes), "dose": Float(1, 9, digits=9)}
    colony = sampled(lambda p: sizes[p["kind"]][0] + p["dose"], space, 14)
    page = shown(colony)
    assert [*map(float, column(page, "dose"))] == colony.history.x[:, 1].tolist()
    assert page.locator(".rows small").all_text_contents() == [*sizes]
