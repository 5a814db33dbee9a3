"""The default colony with several objectives."""

import moocore
import numpy as np
import pytest

from abc_tell import Choice, Colony, Float, Int
from abc_tell._variants.auto.guided import bee

SQUARE = [(0.0, 1.0)] * 2
BOTH = pytest.mark.parametrize("model", [True, False])


def new(space, budget, n=2, seed=0, **settings):
    objectives = {f"f{j}": "minimize" for j in range(n)}
    return Colony(space, objectives=objectives, budget=budget, seed=seed, **settings)


def run(colony, f, size=1, until=np.inf):
    while not colony.done and len(colony.history) < until:
        batch = colony.ask(size)
        colony.tell(batch, np.array([f(x) for x in batch.x], dtype=float))
    return colony


def valley(x):
    """The front is f1 = (1 − f0)², where all parameters but the first are 0.3."""
    return x[0], (1 - x[0]) ** 2 + np.sum((x[1:] - 0.3) ** 2)


def share(colony, scales=1):
    """Of the hypervolume that the whole front of `valley` has."""
    values = colony.history.values[colony.history.feasible] / scales
    return moocore.hypervolume(values, ref=1.1) / (1.21 - 1 / 3)


@pytest.mark.parametrize(
    ("scales", "size", "budget"),
    [((1, 1), 1, 40), ((1e-6, 1e6), 8, 40), ((1e-200, 1e200), 4, None)],
)
def test_forty_results_cover_the_front_and_its_ends(scales, size, budget):
    colony = run(new([(0, 1)] * 4, budget), lambda x: np.multiply(valley(x), scales), size, 40)
    assert share(colony, scales) > 0.95
    assert (colony.history.values.min(axis=0) / scales < 0.02).all()


def test_a_violation_as_an_objective_is_followed_to_its_border():
    def beam(x):
        return x[0] * x[1], max(1e4 / (x[0] * x[1] ** 2) - 1e3, 0)

    runs = [run(new([(0.1, 5)] * 2, 40, seed=seed), beam).history.values for seed in range(5)]
    lightest = [values[values[:, 1] == 0, 0].min() for values in runs]
    assert np.median(lightest) < 2.1  # the lightest sound beam has 2
    assert runs[0][:, 0].min() == pytest.approx(0.01)


def test_an_objective_that_passes_through_zero_is_followed_beyond():
    colony = new({"n": Int(-5, 100), "a": Float(0, 1)}, 8)
    x = np.array([(0, 0.1), (20, 0.9), (40, 0.3), (60, 0.7), (80, 0.5)])
    colony.add(x, np.column_stack((x[:, 0], x[:, 1] - x[:, 0])))
    assert run(colony, lambda x: (x[0], x[1] - x[0])).front[0].outputs["f0"] == -5


def test_a_maximized_objective_with_a_heavy_tail():
    objectives = {"mass": "minimize", "life": "maximize"}
    colony = Colony(SQUARE, objectives=objectives, budget=30, seed=0)
    run(colony, lambda x: (x[0], 10 ** (9 * x[0] - 4 * (x[1] - 0.3) ** 2)))
    assert colony.front[0].outputs["mass"] == 0
    assert colony.front[-1].outputs["life"] > 0.95e9


def test_a_constraint_on_an_objective_focuses_the_search():
    colony = run(new(SQUARE, 36, constraints=["0.6 <= f0 <= 0.7"]), valley)
    assert colony.history.feasible[-18:].mean() > 0.7
    assert np.ptp([point.outputs["f0"] for point in colony.front]) > 0.09


@pytest.mark.parametrize(("model", "budget"), [(True, 40), (False, 800)])
def test_a_small_feasible_region_is_found_and_searched(model, budget):
    colony = new([(0, 1)] * 3, budget, model=model, constraints=["off <= 0.01"])
    while not colony.done:
        batch = colony.ask(4)
        outputs = [(*valley(x), np.sum((x - 0.8) ** 2)) for x in batch.x]
        colony.tell(batch, [dict(zip(("f0", "f1", "off"), y, strict=True)) for y in outputs])
    assert len(colony.front) >= 5
    assert colony.front[0].outputs["f0"] < 0.75  # the region begins at 0.7


def test_bees_leave_a_failing_region_that_the_objectives_lead_into():
    colony = run(new(SQUARE, 60), lambda x: valley(x) if x[0] > 0.4 else (np.nan, 0))
    assert colony.history.feasible[-30:].mean() > 0.6
    assert colony.front[0].outputs["f0"] < 0.5


def test_results_in_any_order_and_some_never():
    colony, rng = new([(0, 1)] * 3, 60), np.random.default_rng(0)
    out = list(colony.ask(20))
    for _ in range(40):
        candidate = out.pop(rng.integers(len(out)))
        colony.tell(candidate, dict(zip(("f0", "f1"), valley(candidate.x), strict=True)))
        out += colony.ask(1)
    assert len(np.unique(colony.history.x, axis=0)) == 40
    assert share(colony) > 0.9


@pytest.mark.parametrize(("model", "budget"), [(True, 48), (False, 600)])
def test_a_mixed_conditional_space_with_a_rule(model, budget):
    space = {
        "kind": Choice(["a", "b", "c"]),
        "n": Int(1, 20),
        "size": Float(0, 1),
        "rate": Float(1e-4, 1, log=True, when={"kind": ["b"]}),
    }
    colony = new(space, budget, model=model, rules=["n + 10 * size <= 22"])
    while not colony.done:
        for candidate in colony.ask(4):
            p = candidate.params
            assert p["n"] + 10 * p["size"] <= 22
            off = (np.log10(p["rate"]) + 2) ** 2 / 4 if p["kind"] == "b" else 1.0
            colony.tell(candidate, {"f0": p["n"], "f1": 1 / p["n"] + off + p["size"]})
    assert colony.recommendation.params["kind"] == "b"
    assert colony.recommendation.outputs["f1"] < 0.45


@pytest.mark.parametrize(("model", "budget", "gap"), [(True, 40, 0.12), (False, 1500, 0.15)])
def test_six_objectives(model, budget, gap):
    homes = np.exp(2j * np.pi * np.arange(6) / 6)  # the front is the hexagon between them

    def distances(x):
        return np.abs(x[0] + 1j * x[1] - homes) ** 2

    colony = run(new([(-4, 5)] * 2, budget, 6, model=model), distances, 4)
    assert colony.history.values.min(axis=0).max() < gap
    assert len(colony.front) > budget / 3


def test_noise_does_not_lead_the_search_astray():
    rng = np.random.default_rng(0)
    colony = run(new(SQUARE, 48, noisy=True), lambda x: valley(x) + rng.normal(0, 0.03, 2), 2)
    assert moocore.hypervolume([valley(x) for x in colony.history.x], ref=1.1) > 0.83
    assert np.abs(colony.recommendation.x - (0.38, 0.3)).max() < 0.2


def test_the_plain_swarm_converges_and_spreads():
    assert share(run(new([(0, 1)] * 8, 3000, model=False), valley, None)) > 0.99


def test_bees_gain_on_a_long_history():
    colony = new([(0, 1)] * 4, None)
    x = np.random.default_rng(0).random((1500, 4))
    colony.add(x, np.array([valley(row) for row in x]))
    before = share(colony)
    assert 1 - share(run(colony, valley, 4, 1560)) < 0.7 * (1 - before)


@BOTH
@pytest.mark.parametrize(
    "f",
    [
        lambda x: (0, 0),
        lambda x: (x[0], 7),
        lambda x: (x[0], x[0]),
        lambda x: (1.7e308 * (2 * x[0] - 1), -1e-300 * x[0]),
        lambda x: (1e300 if x[1] > 0.5 else x[0], 1e9 - 1e-3 * x[0]),
    ],
    ids=["flat", "one flat", "no conflict", "extreme", "outliers"],
)
def test_awkward_values_give_the_true_front(f, model):
    colony = run(new(SQUARE, 16, model=model), f, 2)
    values = colony.history.values
    beaten = [((values <= y).all(axis=1) & (values < y).any(axis=1)).any() for y in values]
    assert sorted(point.id for point in colony.front) == np.flatnonzero(~np.array(beaten)).tolist()
    assert len(np.unique(colony.history.x, axis=0)) == 16


@BOTH
@pytest.mark.parametrize(
    ("space", "points"),
    [({"a": Int(1, 3), "b": Choice(["u", "v"])}, 6), ({"a": Float(2, 2)}, 1)],
)
def test_a_finite_space_runs_out(space, points, model):
    colony = run(new(space, 50, model=model), lambda x: (x[0], -x.sum()), 4)
    assert len(np.unique(colony.history.x, axis=0)) == len(colony.history) == points


@pytest.mark.parametrize(("model", "told"), [(True, 0), (True, 14), (False, 150)])
def test_a_saved_run_goes_on_as_if_unbroken(model, told, tmp_path):
    def f(x):
        return valley(x) if x[1] < 0.8 else (np.nan, np.nan)

    colony = run(new([(0, 1)] * 3, told + 9, model=model, constraints=["f1 <= 0.9"]), f, 2, told)
    colony.ask(3)
    colony.save(tmp_path / "run.json")
    loaded = Colony.load(tmp_path / "run.json")
    assert np.array_equal(*(run(c, f, 2, told + 6).history.x for c in (colony, loaded)))


def test_a_second_objective_builds_on_the_results_so_far():
    colony = Colony([(0, 1)] * 3, objectives={"f1": "minimize"}, budget=36, seed=0)
    for _ in range(16):
        candidate = colony.ask(1)[0]
        colony.tell(candidate, dict(zip(("f0", "f1"), valley(candidate.x), strict=True)))
    colony.revise(objectives={"f0": "minimize", "f1": "minimize"})
    assert share(run(colony, valley)) > 0.94
    assert "start" not in [row["role"] for row in colony.history[16:]]


def test_results_outside_a_narrowed_space_teach_but_do_not_lead():
    colony = run(new({"a": Float(0.01, 1), "b": Float(0, 1)}, 32), valley, until=16)
    colony.revise({"a": Float(0.5, 1), "b": Float(0, 1)})
    run(colony, valley)
    assert colony.front[0].params["a"] == 0.5
    assert np.median(np.abs(colony.history.x[-10:, 1] - 0.3)) < 0.03


def test_a_model_that_fails_gives_way_to_plain_moves(monkeypatch):
    def broken(*arguments):
        raise np.linalg.LinAlgError

    monkeypatch.setattr(bee, "fly", broken)
    with pytest.warns(RuntimeWarning, match="fallbacks"):
        assert share(run(new(SQUARE, 100), valley)) > 0.9


def test_scouts_leave_when_no_source_is_founded_any_more():
    colony = run(new(SQUARE, 200, model=False, sources=8, limit=20), lambda x: (1, 1), None)
    assert "scout" in [row["role"] for row in colony.history]


def test_a_published_variant_is_refused():
    with pytest.raises(ValueError, match="'gabc' takes one objective"):
        new(SQUARE, 50, variant="gabc")
