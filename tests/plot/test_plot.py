"""The plots show the right data on the right axes."""

import importlib
import io
import itertools
import runpy
import sys

import numpy as np
import pytest

from abc_tell import Choice, Colony, Float, Int, minimize

pytest.importorskip("matplotlib").use("agg")
plt = importlib.import_module("matplotlib.pyplot")
plot = importlib.import_module("abc_tell.plot")

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning", "error::UserWarning")
SPACE = {
    "rate": Float(1e-5, 1, log=True),
    "kind": Choice(["$a_$", None, 1, "1"]),
    "degree": Int(2, 5, when={"kind": [None]}),
    "wall": Float(2, 7, log=True),
}


@pytest.fixture(autouse=True)
def closed():
    yield
    plt.close("all")


def told(values, constraints=None, space=((0, 1),), **settings):
    colony = Colony(space, variant="abc", seed=0, **settings)
    colony.tell(colony.ask(len(values)), values, constraints=constraints)
    return colony


def line(ax, label):
    return next(line for line in ax.lines if line.get_label() == label)


def legend(figure):
    return [text.get_text() for text in figure.axes[0].get_legend().get_texts()]


@pytest.mark.parametrize(
    ("direction", "best"), [("minimize", [5, 5, 5, 3]), ("maximize", [5, 5, 7, 7])]
)
def test_progress_is_the_best_feasible_value_with_failures_marked(direction, best):
    colony = told([None, 9, 5, None, 7, 3], [0, 1, 0, 0, 0, 0], direction=direction)
    (ax,) = plot.progress(colony).axes
    np.testing.assert_array_equal(line(ax, "abc").get_xdata(), range(1, 7))
    np.testing.assert_array_equal(line(ax, "abc").get_ydata(), [np.nan, np.nan, *best])
    assert list(line(ax, "_failed").get_xdata()) == [1, 4]


def test_progress_compares_runs_by_their_labels():
    result = minimize(sum, [(0, 1)], budget=3, variant="mabc", seed=0)
    assert legend(plot.progress([told([1]), result])) == ["abc", "mabc"]
    assert legend(plot.progress([result, result])) == ["mabc, run 1", "mabc, run 2"]
    figure, ax = plt.subplots()
    assert plot.progress({"_$a_$": result, 2: told([None])}, ax) is figure
    assert legend(figure) == ["_$a_$", "2 (no feasible result)", "failed"]
    figure.savefig(io.BytesIO())


@pytest.mark.parametrize(
    ("values", "scale"),
    [
        ([], "linear"),
        ([None, None], "linear"),
        ([3, 2], "linear"),
        ([1e4, -1], "linear"),
        ([1e4, 1e-18], "log"),
        ([1e4, 1e-9, 0], "symlog"),
        ([1e300, 1], "linear"),
    ],
    ids=str,
)
def test_the_value_axis_shows_every_value(values, scale):
    for figure in plot.progress(told(values)), plot.parameters(told(values)):
        figure.draw_without_rendering()
        low, high = figure.axes[0].get_ylim()
        assert figure.axes[0].get_yscale() == scale
        assert all(low < value < high for value in values if value is not None)


def test_parameters_have_their_own_kinds_of_axis():
    colony = told([None, *range(1, 30)], [0, 1, 0] * 10, SPACE)
    figure, x = plot.parameters(colony), colony.history.x
    figure.draw_without_rendering()
    rate, kind, degree, wall = figure.axes
    assert [ax.get_xlabel() for ax in figure.axes] == list(SPACE)
    assert [ax.get_xscale() for ax in figure.axes] == ["log", "linear", "linear", "log"]
    assert rate.get_xlim()[0] < 1e-5 < 1 < rate.get_xlim()[1]
    assert list(line(rate, "infeasible").get_xdata()) == list(x[1::3, 0])
    assert list(line(rate, "_failed").get_xdata()) == [x[0, 0]]
    assert line(rate, "best").get_xydata().tolist() == [[colony.best.params["rate"], 2]]
    assert [text.get_text() for text in kind.get_xticklabels()] == ["'$a_$'", "None", "1", "'1'"]
    feasible = colony.history.feasible
    assert list(np.round(line(kind, "result").get_xdata())) == list(x[feasible, 1])
    assert list(line(degree, "result").get_xdata()) == list(x[feasible & (x[:, 1] == 1), 2])
    assert all(tick == round(tick) for tick in degree.get_xticks())
    texts = [text for text in wall.get_xticklabels(which="both") if text.get_text()]
    boxes = [text.get_window_extent() for text in texts if 2 <= text.get_position()[0] <= 7]
    assert len(boxes) >= 3
    assert not any(a.overlaps(b) for a, b in itertools.combinations(boxes, 2))


def test_parameters_can_be_chosen_and_are_limited(monkeypatch):
    colony = told([1, 2], space=SPACE)
    assert [ax.get_xlabel() for ax in plot.parameters(colony, "kind").axes] == ["kind"]
    monkeypatch.setattr(plot._parameters, "_MOST_PANELS", 2)
    figure = plot.parameters(colony)
    assert (len(figure.axes), figure.get_suptitle()) == (2, "The first 2 of 4 parameters")


@pytest.mark.parametrize(
    ("draw", "message"),
    [
        (lambda: plot.progress("run.json"), "runs must be a Colony, a Result, .* got 'run.json'"),
        (lambda: plot.progress([]), "runs must hold at least one"),
        (lambda: plot.progress([told([1]), 3]), r"runs\[1\] must be a Colony"),
        (lambda: plot.progress(told([1]), ax=3), "ax must be a matplotlib Axes, got 3"),
        (lambda: plot.parameters(told([1], history=False)), "history=False"),
        (lambda: plot.parameters(told([1], space=SPACE), ["rat"]), "Did you mean 'rate'"),
        (lambda: plot.parameters(told([1]), []), "names must hold 1 to 36"),
    ],
)
def test_bad_input_is_named_and_leaves_no_figure(draw, message):
    with pytest.raises((TypeError, ValueError), match=message):
        draw()
    assert not plt.get_fignums()


def test_a_missing_extra_names_the_install_command(monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    with pytest.raises(ImportError, match=r'pip install "\.\[plot\]"'):
        runpy.run_path(plot.__file__)
