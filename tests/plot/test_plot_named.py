"""Plots of named outputs, of several objectives, of revised runs and of other hosts' runs."""

import importlib
import re
from pathlib import Path

import moocore
import numpy as np
import pytest
from cli_support import call, folder, ok  # noqa: F401
from report_support import BRACKET, bracket, cooling, sampled

from abc_tell import Choice, Colony, Fidelity, Float, Measured, report

pytest.importorskip("matplotlib").use("agg")
plt = importlib.import_module("matplotlib.pyplot")
plot = importlib.import_module("abc_tell.plot")

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning", "error::UserWarning")
TWO = {"mass": "minimize", "cost": "maximize"}


@pytest.fixture(autouse=True)
def closed():
    yield
    plt.close("all")


def points(ax, label):
    return next(line for line in ax.lines if line.get_label() == label).get_xydata().tolist()


def test_two_objectives_are_a_scatter():
    colony = Colony(
        [(0, 1)], objectives={"$a_$": "minimize", "b": "maximize"}, constraints=["b < 9"]
    )
    colony.add(np.linspace(0, 1, 5), [[1, 1], [2, 3], [3, 2], [1, 10], None])
    figure = plot.front(colony)
    figure.draw_without_rendering()
    (ax,) = figure.axes
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("$a_$ (minimize)", "b (maximize)")
    assert points(ax, "front") == [[1, 1], [2, 3]]
    assert (points(ax, "dominated"), points(ax, "infeasible")) == ([[3, 2]], [[1, 10]])


def test_a_fit_lies_over_its_measurements():
    colony = cooling(error=0.5)
    above, below, *_ = plot.fit(colony).axes
    readings, curve = colony.match["curve"].value, colony.best.outputs["curve"]
    assert points(above, "measured") == [[*pair] for pair in enumerate(readings)]
    assert points(above, "simulated") == [[*pair] for pair in enumerate(curve)]
    assert [y for _, y in points(below, "residual")] == pytest.approx((curve - readings) / 0.5)
    assert [ax.get_ylabel() for ax in plot.fit(colony, "peak").axes] == ["peak", "residual / error"]
    colony.save("run.json")
    assert ok("plot", "run.json", "--fit").err == "Wrote run.png.\n"
    with pytest.raises(ValueError, match="needs match"):
        plot.fit(Colony([(0, 1)]))


def test_levels_count_by_their_cost_and_errors_are_bars():
    colony = Colony({"x": Float(0, 1), "mesh": Fidelity([1, 4])})
    settings = [{"x": x, "mesh": mesh} for x, mesh in ((0, 1), (0.5, 4), (1, 1), (1, 4))]
    colony.add(settings, [-9, Measured(3, 0.5), -8, 2])
    (ax,) = plot.progress(colony).axes
    assert points(ax, "auto")[1:] == [[1.25, 3], [1.5, 3], [2.5, 2]]
    (ax,) = plot.parameters(colony, "x").axes
    assert points(ax, "cheap") == [[0, -9], [1, -8]]
    assert ax.collections[0].get_segments()[0].tolist() == [[0.5, 2.5], [0.5, 3.5]]


def test_more_objectives_are_pairs():
    colony = sampled(bracket, BRACKET, 20, objectives=TWO | {"stress": "minimize"})
    pairs = [("mass", "cost"), ("mass", "stress"), ("cost", "stress")]
    for ax, pair in zip(plot.front(colony).axes, pairs, strict=True):
        assert sorted(points(ax, "front")) == sorted(
            [p.outputs[n] for n in pair] for p in colony.front
        )
    (ax,) = plot.front(colony, objectives=["stress", "mass"]).axes
    assert ax.get_xlabel() == "stress (minimize)"


@pytest.mark.parametrize("objectives", [TWO, TWO | {"stress": "minimize"}], ids=len)
def test_progress_of_a_front_is_its_hypervolume(objectives):
    colony = sampled(bracket, BRACKET, 30, objectives=objectives)
    costs = colony.history.values * [1, -1, 1][: len(objectives)]
    front = costs[moocore.is_nondominated(costs)]
    reference = front.max(axis=0) + np.ptp(front, axis=0) / 10
    exact = np.array([moocore.hypervolume(costs[: n + 1], ref=reference) for n in range(30)])
    curve = np.array(points(plot.progress(colony).axes[0], "auto"))[:, 1]
    assert curve == pytest.approx(exact / exact[-1], abs=0.03)
    (ax,) = plot.progress(colony, output="cost").axes
    assert (ax.get_ylabel(), points(ax, "auto")[-1][1]) == ("best cost so far", -costs[:, 1].min())


def test_parameters_show_each_objective_or_any_output():
    colony = sampled(bracket, BRACKET, 10, objectives=TWO)
    axes = plot.parameters(colony, ["wall", "ribs"]).axes
    assert [ax.get_ylabel() for ax in axes] == ["mass", "", "cost", ""]
    assert len(points(axes[2], "front")) == len(colony.front)
    (ax,) = plot.parameters(colony, "wall", output="stress").axes
    assert [y for _, y in points(ax, "result")] == colony.history.output("stress").tolist()


def test_results_outside_a_revised_space_are_shown_but_never_lead():
    colony = Colony({"x": Float(0, 9), "kind": Choice(["a", "b"])})
    colony.add([[1, 0], [4, 1], [5, 0]], [1, 2, 3])
    colony.revise({"x": Float(3, 9, log=True), "kind": Choice(["a", "c"])})
    np.testing.assert_equal(
        points(plot.progress(colony).axes[0], "auto"), [[1, np.nan], [2, np.nan], [3, 3]]
    )
    figure = plot.parameters(colony)
    figure.draw_without_rendering()
    assert points(figure.axes[0], "outside") == [[1, 1], [4, 2]]
    assert points(figure.axes[0], "best") == [[5, 3]]


def test_a_study_is_a_run():
    optuna = pytest.importorskip("optuna")
    study = optuna.create_study(
        study_name="mine", direction="maximize", sampler=optuna.samplers.RandomSampler(0)
    )
    study.ask()  # never finished, so that ids and trial numbers differ
    study.optimize(lambda trial: trial.suggest_float("x", 0, 1), 8)
    assert points(plot.progress(study).axes[0], "mine")[-1] == [8, study.best_value]
    assert plot.parameters(study).axes[0].get_xlabel() == "x"
    report(study, "study.html")
    assert f"{study.best_value:.6g}<small>trial {study.best_trial.number}<" in Path(
        "study.html"
    ).read_text(encoding="utf-8")


def test_a_fitted_search_is_a_run():
    linear = pytest.importorskip("sklearn.linear_model")
    from abc_tell.integrations.sklearn import ABCSearchCV

    search = ABCSearchCV(linear.Ridge(), {"alpha": Float(0.1, 9)}, n_iter=6, cv=2, random_state=0)
    with pytest.raises(ValueError, match="call fit"):
        plot.progress(search)
    search.fit(x := np.random.default_rng(0).random((20, 2)), x[:, 0])
    assert plot.progress(search).axes[0].lines[0].get_ydata()[-1] == search.best_score_
    assert plot.parameters(search).axes[0].get_xlabel() == "alpha"


def test_the_command_draws_the_front_by_default():
    sampled(bracket, BRACKET, 10, objectives=TWO).save("run.json")
    for options, words in [
        ([], "mass (minimize)"),
        (["--progress"], "hypervolume"),
        (["--of", "cost"], "best cost so far"),
        (["--of", "stress", "--parameters", "wall"], "stress"),
    ]:
        ok("plot", "run.json", "-o", "run.svg", *options)
        assert words in Path("run.svg").read_text(encoding="utf-8")
    assert "shows one thing" in call("plot", "run.json", "--front", "--progress").err


@pytest.mark.parametrize(
    ("draw", "message"),
    [
        (lambda two: plot.front(Colony([(0, 1)])), "needs several objectives"),
        (lambda two: plot.front(two, objectives=["mass", "mass"]), "two or more different"),
        (lambda two: plot.front(two, objectives=["mass", "cots"]), "Did you mean 'cost'"),
        (lambda two: plot.progress([two, Colony([(0, 1)])]), "the same objectives"),
        (lambda two: plot.progress(two, output="stress"), "unknown objective"),
        (lambda two: plot.parameters(two, output="stres"), "unknown output"),
    ],
)
def test_bad_input_is_named_and_leaves_no_figure(draw, message):
    with pytest.raises(ValueError, match=message):
        draw(Colony([(0, 1)], objectives=TWO))
    assert not plt.get_fignums()


def test_a_bound_is_marked():
    colony = Colony([(0, 1)], objectives={"impurity": "minimize"})
    colony.add([[0.1], [0.2]], [{"impurity": 2.0}, {"impurity": "<0.5"}])
    assert points(plot.parameters(colony).axes[0], "bound") == [[0.2, 0.5]]


def test_each_row_of_an_array_is_a_line_and_none_is_a_number(tmp_path):
    colony = Colony([(0, 1)], match={"y": np.ones((2, 3))})
    colony.add([[0.5]], [{"y": np.arange(6.0).reshape(2, 3)}])
    heights = [y for _, y in points(plot.fit(colony).axes[0], "simulated")]
    assert heights == pytest.approx([0, 1, 2, np.nan, 3, 4, 5], nan_ok=True)
    report(colony, page := tmp_path / "report.html")
    assert re.search(r'"(M\d+ \d+( \d+){4}){2}"', page.read_text())
    with pytest.raises(ValueError, match="one number, got the array 'y'"):
        plot.parameters(colony, output="y")


def test_progress_says_which_way_each_run_goes_and_what_it_lacks():
    space = {"a": Float(0, 1), "mesh": Fidelity([1, 9])}
    runs = [Colony(space, direction=way) for way in ("minimize", "maximize")]
    runs[0].add([{"a": 0.5, "mesh": 1}], [1.0])
    (ax,) = plot.progress(runs).axes
    assert ax.get_ylabel() == "best value (minimize) or value (maximize) so far"
    assert "only cheap results" in ax.get_legend().get_texts()[0].get_text()
