"""Runs to learn from and to report on, and a browser to read the reports."""

import math
import shutil
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import curve_fit

from abc_tell import Choice, Colony, Float, Int, Measured, report

BRACKET = {
    "wall": Float(1, 9),
    "bore": Float(10, 80, log=True),
    "ribs": Int(1, 8),
    "alloy": Choice(["steel", "aluminium", "titanium"]),
}
QUIET = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


def bracket(p):
    density, strength = {"steel": (3, 2), "aluminium": (1, 1), "titanium": (1.7, 2.2)}[p["alloy"]]
    stress = 900 / (p["wall"] * math.log(p["bore"]) * strength * (1 + p["ribs"] / 10))
    mass = density * (p["wall"] + p["bore"] / 20 + p["ribs"] / 4)
    return {"mass": mass, "stress": stress, "cost": mass * strength**2 + 40 / p["ribs"]}


def searched(f, space, n, **settings):
    """A colony after ``n`` evaluations of ``f(params)``; by default a quick, published one."""
    colony = Colony(space, **{"variant": "abc", "seed": 0} | settings)
    for _ in range(n):
        for candidate in colony.ask(1):
            colony.tell(candidate, f(candidate.params))
    return colony


def sampled(f, space, n, **settings):
    """A colony that was given ``n`` results from all over the space."""
    colony, points = Colony(space, **settings), anywhere(space, n, rules=settings.get("rules"))
    colony.add(points, [f(p) for p in points])
    return colony


def anywhere(space, n, seed=0, rules=None):
    inner = Colony(space, variant="abc", rules=rules)._space
    rows = inner.snap(inner.uniform(n, np.random.default_rng(seed)))[1]
    return [inner.params(row) for row in rows]


def cooling(error):
    """A calibration that has converged. Its readings scatter by 0.5, whatever ``error`` says."""
    times = np.linspace(20, 40, 40)

    def f(p):
        return {"curve": p["excess"] * np.exp(-p["rate"] * times), "peak": 70 + p["rate"]}

    truth = {"excess": 70, "rate": 0.05, "idle": 0.5}
    readings = f(truth)["curve"] + np.random.default_rng(0).normal(0, 0.5, len(times))
    match = {"curve": readings}
    if error:
        match = {"curve": Measured(readings, error), "peak": Measured(70, 1)}
    space = {"excess": Float(50, 90), "rate": Float(0.03, 0.07), "idle": Float(0, 1)}
    colony = sampled(f, space, 20, match=match)
    (rate, excess), _ = curve_fit(lambda t, k, a: a * np.exp(-k * t), times, readings, (0.05, 70))
    colony.add(best := truth | {"excess": excess, "rate": rate}, f(best))
    return colony


def column(page, heading):
    at = page.locator("#results th").all_text_contents().index(heading)
    cells = page.locator(f"#results td:nth-child({at + 1})").all_text_contents()
    return [cell.removesuffix("\n") for cell in cells]


@pytest.fixture(scope="module")
def browser():
    playwright = pytest.importorskip("playwright.sync_api")
    if not shutil.which("chromium"):
        pytest.skip("needs chromium")
    with playwright.sync_playwright() as driver:
        opened = driver.chromium.launch(executable_path=shutil.which("chromium"), args=QUIET)
        yield opened
        opened.close()


@pytest.fixture
def shown(browser):
    """Opens a run's report on a phone. It may ask for nothing, and complain of nothing."""
    page, events = browser.new_page(viewport={"width": 360, "height": 700}), []
    page.on("console", lambda message: events.append(message.text))
    page.on("pageerror", lambda error: events.append(error))
    page.on("request", lambda r: r.url.endswith("/report.html") or events.append(r.url))

    def show(run, **options):
        report(run, "report.html", **options)
        page.goto(Path("report.html").resolve().as_uri())
        assert page.evaluate("document.documentElement.scrollWidth") <= 360
        return page

    yield show
    page.close()
    assert events == []
