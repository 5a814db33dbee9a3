"""What the default colony does beyond the contract. How well it searches is in benchmarks/."""

import pickle

import numpy as np
import pytest
from colony_support import refused, roles, run, saved, sphere, step
from scipy.spatial.distance import pdist
from scipy.stats import ortho_group

from abc_tell import Choice, Colony, Float, Int
from abc_tell._variants.auto.guided import bee as _guided

BOX = [(-5, 5)] * 4
AWAY = np.array([3.0, -2.0, 4.5, 1.0])


def bowl(x):
    return sphere(x - AWAY)


@pytest.fixture
def guided(monkeypatch):
    """A list that gains an entry for each bee that the model has guided without an error."""
    bees, fly = [], _guided.fly
    monkeypatch.setattr(_guided, "fly", lambda *given: bees.append(fly(*given)) or bees[-1])
    return bees


def test_it_descends_a_rotated_narrow_valley(guided):
    rotation = ortho_group.rvs(4, random_state=0) * [1, 5, 25, 100]
    colony = run(Colony(BOX, budget=120, seed=0), 1, lambda x: sphere((x - AWAY) @ rotation))
    assert colony.best.value < 1e-4
    assert len(guided) == 120 - roles(colony).count("start") - roles(colony).count("scout")


def test_it_works_without_a_budget():
    colony = Colony(BOX, seed=0)
    for _ in range(80):
        step(colony, 1, bowl)
    assert colony.best.value < 1e-4


@pytest.mark.parametrize(
    ("dim", "settings", "expected"),
    [
        (4, {}, True),
        (4, {"budget": 5000}, True),
        (4, {"budget": 5001}, False),
        (4, {"budget": 5001, "model": True}, True),
        (4, {"model": False}, False),
        (61, {}, False),
        (100, {"budget": 2000}, True),
        (1000, {"budget": 2000}, True),
        (100, {"budget": 2001}, False),
        (1001, {"budget": 300}, False),
    ],
)
def test_the_model_steps_back_unless_it_is_forced(guided, dim, settings, expected):
    colony = Colony([(-5, 5)] * dim, sources=5, seed=0, **settings)
    step(colony, 5)
    step(colony, 2)
    assert bool(guided) == expected


def test_the_model_steps_back_in_the_middle_of_a_long_run(guided, monkeypatch):
    monkeypatch.setattr("abc_tell._variants.auto.guided._MODEL_RESULTS", 30)
    colony = Colony(BOX, seed=0)
    for _ in range(500):
        step(colony, 4, bowl)
    assert 20 < len(guided) < 35
    assert colony.best.value < np.min(colony.history.values[:40])


def test_forcing_the_model_has_a_limit():
    with refused("model", "1,000", "1,001"):
        Colony([(0, 1)] * 1001, model=True)


def test_open_candidates_keep_others_at_a_distance():
    colony = Colony(BOX, budget=100, seed=0)
    step(colony, 12, bowl)
    points = np.concatenate([colony.ask(1).x for _ in range(8)])
    assert pdist(points).min() > 0.1


def test_a_huge_batch_is_distinct_and_spares_the_model(guided):
    colony = Colony(BOX, seed=0)
    step(colony, 10, bowl)
    assert len(np.unique(colony.ask(1500).x, axis=0)) == 1500
    assert len(guided) == 256


@pytest.mark.parametrize("model", [True, False])
def test_no_point_repeats_at_a_corner(model):
    colony = run(Colony([(0, 1)] * 2, budget=150, model=model, seed=0), 3)
    assert len(np.unique(colony.history.x, axis=0)) == 150


def test_scouts_leave_a_used_up_valley():
    colony = Colony([(-5, 5)] * 2, seed=0)
    while "scout" not in roles(colony):
        assert colony.evaluations < 200
        step(colony, 1)
    found = colony.best.value
    assert found < 1e-10
    step(colony, 4)
    assert np.median(sphere(step(colony, 5).x)) > 1e-3
    assert colony.best.value == found


def test_added_results_guide_the_first_bees():
    colony, points = Colony(BOX, seed=0), np.random.default_rng(0).uniform(-5, 5, (60, 4))
    colony.add(points, bowl(points))
    for _ in range(6):
        step(colony, 1, bowl)
    assert not {"start", "scout"} & set(roles(colony))
    assert colony.best.value < bowl(points).min() / 10


def test_constraint_values_lead_into_a_tiny_feasible_region():
    colony = Colony(BOX, budget=120, seed=0)
    while not colony.done:
        batch = colony.ask(1)
        colony.tell(batch, batch.x.sum(), constraints=bowl(batch.x) - 0.2**2)
    assert colony.best.feasible
    assert colony.best.value == pytest.approx(AWAY.sum() - 0.4, abs=1e-3)


def test_choices_and_their_branches_are_searched_together():
    space = {
        "kind": Choice(["a", None, "c", "d"]),
        "rate": Float(1e-6, 1, log=True),
        "depth": Int(1, 30, when={"kind": [None]}),
        "width": Float(0, 1, when={"kind": ["c", "d"]}),
    }
    colony = Colony(space, budget=70, seed=0)
    while not colony.done:
        (candidate,) = colony.ask(1)
        p = candidate.params
        branch = ((p["depth"] - 22) / 20) ** 2 if "depth" in p else 1 + p.get("width", 1)
        colony.tell(candidate, branch + (np.log10(p["rate"]) + 2) ** 2 / 4)
    assert colony.best.params == {"kind": None, "depth": 22, "rate": pytest.approx(0.01, rel=0.1)}


@pytest.mark.parametrize("error", [np.linalg.LinAlgError, FloatingPointError])
def test_a_numerical_failure_is_counted_and_warned_of_once(monkeypatch, error):
    def fail(*given, **named):
        raise error

    monkeypatch.setattr("abc_tell._model.regressor.dpotrf", fail)
    with pytest.warns(RuntimeWarning, match="fallbacks") as caught:
        colony = run(Colony(BOX, budget=150, seed=0), 1, bowl)
    assert len(caught) == 1
    assert colony.fallbacks == roles(colony).count("employed") + roles(colony).count("onlooker")
    assert pickle.loads(pickle.dumps(colony)).fallbacks == colony.fallbacks
    assert colony.best.value < colony.history.values[:7].min() / 2


@pytest.mark.parametrize(
    ("bug", "error"),
    [
        (lambda matrix, **_: matrix @ np.ones(len(matrix) + 1), ValueError),
        (lambda matrix, **_: np.linalg.inv(matrix[1:]), np.linalg.LinAlgError),
        (lambda matrix, **_: matrix[len(matrix)], IndexError),
    ],
)
def test_a_bug_in_the_model_is_raised(monkeypatch, bug, error):
    monkeypatch.setattr("abc_tell._model.regressor.dpotrf", bug)
    colony = Colony(BOX, budget=40, seed=0)
    with pytest.raises(error):
        run(colony, 1, bowl)
    assert colony.fallbacks == 0


@pytest.mark.parametrize("variant", ["auto", "gabc"])
@pytest.mark.parametrize(("direction", "sign"), [("minimize", 1), ("maximize", -1)])
def test_the_recommendation_sees_through_a_lucky_value(variant, direction, sign):
    rng, box = np.random.default_rng(0), [(-5, 5)] * 2
    colony = Colony(box, variant=variant, direction=direction, noisy=True, budget=100, seed=0)
    run(colony, 2, lambda x: sign * (sphere(x - 1) + rng.normal(0, 0.5, len(x))))
    colony.add([[2.0, 2.0]] * 4, sign * np.array([-2.0, 3.5, 3.0, 3.5]))
    before, trusted = saved(colony), colony.recommendation
    assert colony.best.x.tolist() == [2.0, 2.0]
    assert sphere(trusted.x - 1) < 0.3
    assert trusted.value == pytest.approx(sign * sphere(trusted.x - 1), abs=0.4)
    assert saved(colony) == before


def test_the_recommendation_is_feasible_or_else_the_best():
    colony, points = Colony([(0, 1)], noisy=True), np.linspace(0, 1, 11)
    assert colony.recommendation is None
    colony.add(points[:5], points[:5], constraints=0.45 - points[:5])
    assert colony.recommendation == colony.best
    colony.add(points[5:], points[5:], constraints=0.45 - points[5:])
    assert colony.recommendation.x.tolist() == [0.5]


def test_without_a_model_it_shrinks_and_converges():
    colony, sizes = Colony(BOX, budget=6000, seed=0), []
    while not colony.done:
        sizes.append(len(step(colony, None, bowl)))
    assert colony.best.value < 1e-12
    assert sizes[0] > 5 * max(sizes[-4:])
    colony.budget = 12_000
    assert max(len(step(colony, None, bowl)) for _ in range(6)) > 3 * max(sizes[-4:])


@pytest.mark.parametrize(("model", "rounds"), [(True, 45), (False, 150)])
def test_resuming_at_every_step_changes_nothing(model, rounds):
    def rough(x):
        return np.where(x[:, 0] > 3, np.nan, np.floor(sphere(x)) + 1)

    straight, broken = (Colony([(-5, 5)] * 2, model=model, seed=0) for _ in range(2))
    for _ in range(rounds):
        step(straight, 3, rough)
        step(broken := pickle.loads(pickle.dumps(broken)), 3, rough)
    assert "scout" in roles(straight)
    assert saved(broken) == saved(straight)


def test_one_large_batch_without_a_gain_brings_no_restart():
    colony = Colony([(-5, 5)] * 2, seed=0)
    for _ in range(4):
        step(colony, 32, lambda x: np.floor(sphere(x)))
    assert "scout" not in roles(colony)


def test_a_noisy_batch_is_spread_after_failures():
    colony = Colony({name: Choice(list("abcd")) for name in "pqrs"}, noisy=True, seed=0)
    colony.tell(colony.ask(8), [1, 2, 3, 4, 5, None, None, None])
    assert len(np.unique(colony.ask(16).x, axis=0)) == 16


def test_the_model_comes_back_after_a_huge_batch(guided):
    colony = Colony(BOX, seed=0)
    step(colony, 7, bowl)
    colony.cancel(colony.ask(260))
    guided.clear()
    step(colony, 20, bowl)
    assert len(guided) >= 12


def test_late_results_do_not_lead_a_restart_back():
    colony = Colony([(-5, 5)] * 2, seed=0)
    colony.ask(4)
    for _ in range(300):
        colony.ask(1)
        oldest = colony.pending[:1]
        colony.tell(oldest, sphere(oldest.x))
        if roles(colony)[-1] == "scout":
            break
    assert colony.best.value < 1e-10
    colony.tell(colony.pending, sphere(colony.pending.x))
    assert sphere(colony.ask(8).x).min() > 1e-6
