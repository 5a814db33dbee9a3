"""The report, as a browser shows it."""

from pathlib import Path

import numpy as np
import pytest
from cli_support import call, folder, ok  # noqa: F401
from report_support import BRACKET, bracket, browser, column, sampled, searched, shown  # noqa: F401

from abc_tell import Choice, Colony, Float, minimize, report
from abc_tell._report.drawing.scales import Scale

HOSTILE = (
    "</td></title><img src=x onerror=document.title=1>\"'&amp;<script>document.title=2</script>"
)
THREE = {"mass": "minimize", "stress": "minimize", "cost": "maximize"}


def sort(page, heading):
    page.locator("#results").get_by_role("button", name=heading).click()


def test_it_holds_every_part(shown):
    def f(p):
        return None if p["wall"] > 7 else bracket(p)

    colony = sampled(f, BRACKET, 50, objectives={"mass": "minimize"}, constraints=["stress <= 99"])
    colony.discard(0)
    colony.save("run.json")
    page = shown("run.json")
    assert page.locator("h2").all_text_contents() == [
        *["Advice", "Best result", "Progress", "What matters for mass", "What matters for stress"],
        *["Failures", "Revisions", "Results"],
    ]
    assert (
        page.locator("#advice code").text_content().startswith("abc-tell revise run.json --range")
    )
    assert f"{colony.best.value:.6g}" in page.locator("#best").text_content()
    shares = colony.importance("stress")
    assert page.locator("#model-1 .shares td:first-child").all_text_contents() == list(shares)
    assert page.locator("#model-1 .shares td").nth(2).text_content() == f"{shares['wall']:.0%}"
    assert page.locator("#model-0 path.band").count() == 3
    assert page.get_by_role("img", name="predicted mass against actual mass").is_visible()
    assert column(page, "status").count("failed") == np.isnan(colony.history.values).sum()


def test_sorting_goes_by_all_digits_and_keeps_gaps_last(shown):
    colony = Colony({"kind": Choice(["b10", "a", "b9"]), "x": Float(-20, 20)})
    points = [
        {"kind": k, "x": x}
        for k, x in zip(["b10", "a", "b9", "a", "a"], [9, -10, 10, -2, 1e-7], strict=True)
    ]
    colony.add(points, [1 + 2e-12, None, 1 + 1e-12, -1e30, 10])
    page = shown(colony)
    for heading, ids in ("value", "32041"), ("value", "40231"), ("x", "13402"), ("kind", "13420"):
        sort(page, heading)
        assert "".join(column(page, "id")) == ids


def test_a_long_table_is_sorted_whole(shown):
    colony = Colony([(0, 1)], variant="abc", seed=0)
    colony.tell(colony.ask(600), np.zeros(600))
    page = shown(colony)
    assert page.locator("#results tbody tr:visible").count() == 500
    sort(page, "id"), sort(page, "id")
    assert column(page, "id")[0] == "599"
    page.get_by_label("Show all 600 rows").check()
    assert page.locator("#results tbody tr:visible").count() == 600


def test_users_text_stays_text(shown):
    x, y, kept = (f"{letter}{HOSTILE}" for letter in "xyz")
    space = {x: Float(0, 1), "kind": Choice([HOSTILE, "lone \ud800 and \x00"])}

    def f(p):
        return {y: (p[x] - 0.5) ** 2, kept: HOSTILE}

    colony = sampled(f, space, 20, objectives={y: "minimize"}, rules=[f"`{x}` <= 2"])
    colony.add([{x: k / 10, "kind": HOSTILE} for k in range(8)], [None] * 8, reason=HOSTILE)
    colony.correct(0, colony.history.outputs(0) | {kept: f"{HOSTILE}!"})
    page = shown(colony, title=HOSTILE)
    assert page.title() == page.locator("h1").text_content() == HOSTILE
    assert (page.locator("img").count(), page.locator("script").count()) == (0, 1)
    assert page.locator("#model-0 figure").count() == 3
    for heading in "kind", kept, "reason":
        assert HOSTILE in column(page, heading)


def test_a_front_has_pairs_and_a_table(shown):
    colony = sampled(bracket, BRACKET, 20, objectives=THREE)
    page = shown(colony)
    assert page.locator("#front figure").count() == 3
    ids = page.locator("#front td:first-child").all_text_contents()
    assert ids == [str(point.id) for point in colony.front]


def revised():
    colony = sampled(bracket, BRACKET, 30, objectives={"mass": "minimize"})
    colony.revise(BRACKET | {"wall": Float(2, 5), "alloy": Choice(["steel", "titanium"])})
    return colony


def older():
    colony = sampled(bracket, BRACKET, 3, objectives={"mass": "minimize"})
    colony.revise(objectives={"mass": "minimize", "life": "maximize"}, defaults={"life": None})
    return colony


def only_outside():
    colony = Colony([(0, 1)])
    colony.add([[2], [3]], [1, 2], outside=True)
    return colony


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: Colony([(0, 1)]), "no valid result yet"),
        (lambda: searched(lambda p: None, [(0, 1)], 5), "Every evaluation failed"),
        (lambda: minimize(sum, [(0, 1)], budget=1), "too few results"),
        (lambda: searched(lambda p: 0.0, [(0, 1)], 12), "all results are the same"),
        (lambda: searched(lambda p: 1.7e308 * p["x0"], [(-1, 1)], 15), "Importance"),
        (lambda: searched(lambda p: 1e-320 * p["x0"], [(0, 1)], 15), "Progress"),
        (lambda: searched(lambda p: p["x0"], [(1e9, 1e9 + 1e-3)], 15), "Importance"),
        (lambda: searched(lambda p: 1, [(2, 2)], 1), "parameters that can vary"),
        (lambda: searched(lambda p: p["x0"], [(0, 1)], 15, noisy=True), "Recommendation"),
        (
            lambda: sampled(bracket, BRACKET, 4, objectives=THREE, constraints=["mass < 0"]),
            "no front",
        ),
        (revised, "outside today's problem"),
        (older, "No result has all the outputs"),
        (only_outside, "No result lies within"),
    ],
)
def test_odd_runs_are_reported_as_they_are(shown, make, words):
    page = shown(make())
    assert words in page.locator("body").text_content()
    assert "nan" not in page.locator("main").inner_html().replace("dominan", "")


def test_a_wide_run_stays_small():
    colony = Colony([(0, 1)] * 300, variant="abc", seed=0)
    colony.tell(batch := colony.ask(2000), batch.x[:, 0])
    report(colony, "wide.html")
    assert Path("wide.html").stat().st_size < 3e6
    assert "of 303 columns" in Path("wide.html").read_text(encoding="utf-8")


def test_the_command_writes_what_python_does_and_changes_nothing():
    searched(lambda p: p["x0"], [(0, 1)], 12).save("run.json")
    before = Path("run.json").read_bytes()
    assert ok("report", "run.json").err == "Wrote run.html.\n"
    report("run.json", "python.html")
    assert Path("run.html").read_bytes() == Path("python.html").read_bytes()
    for name in "run.json", "report.pdf":
        assert "must end in .html" in call("report", "run.json", "-o", name).err
        with pytest.raises(ValueError, match=r"must end in \.html"):
            report("run.json", name)
    assert Path("run.json").read_bytes() == before


def test_ticks_say_where_they_are():
    rng = np.random.default_rng(0)
    for _ in range(300):
        start = rng.choice([0, 1, -1]) * 10.0 ** rng.uniform(-300, 300)
        span = (abs(start) or 1) * 10.0 ** rng.uniform(-12, 6)
        scale = Scale.of(start + span * np.array([0, rng.random(), 1]))
        ticks = scale.ticks()
        assert ticks
        for value, text in ticks:
            assert scale(float(text)) == pytest.approx(scale(value), abs=0.01)
