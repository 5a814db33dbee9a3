"""The front, the recommendation and the patience of a run with several objectives."""

import numpy as np
import pytest

from abc_tell import Colony

OBJECTIVES = {"mass": "minimize", "life": "maximize"}


def told(results, **settings):
    colony = Colony([(0, 1)], objectives=OBJECTIVES, seed=0, model=False, **settings)
    for result in results:
        assert not colony.done
        colony.tell(colony.ask(1), np.array([result], dtype=float))
    return colony


def test_the_front_is_feasible_undominated_and_in_order():
    results = [(3, 30), (1, 10), (2, 5), (np.nan, 99), (9, 90), (2, 25), (3, 30), (3, 29)]
    colony = told(results, constraints=["mass <= 5"])
    assert [point.id for point in colony.front] == [1, 5, 0, 6]


@pytest.mark.parametrize("scale", [1e-12, 1, 1e12])
def test_the_recommendation_is_balanced_in_any_units(scale):
    results = np.array([(0, 0), (1, 3), (3, 7), (6, 9), (10, 10)]) * (scale, 1)
    assert told(results).recommendation.id == 2


def test_with_nothing_feasible_the_least_violating_is_recommended():
    colony = told([(9, 1), (6, 0), (7, 5)], constraints=["mass <= 5"])
    assert colony.front == []
    assert (colony.recommendation.id, colony.recommendation.feasible) == (1, False)


def test_luck_does_not_decide_a_noisy_recommendation():
    x = np.linspace(0, 1, 80)[:, None]
    values = x + np.random.default_rng(0).normal(0, 0.1, (80, 2))
    values[12] = 0.1, 0.62  # by luck the most balanced, although its true values are 0.15
    plain, noisy = (Colony([(0, 1)], objectives=OBJECTIVES, noisy=n) for n in (False, True))
    for colony in plain, noisy:
        colony.add(x, values)
    assert plain.recommendation.id == 12
    assert 0.35 < noisy.recommendation.x[0] < 0.7


@pytest.mark.parametrize(
    ("result", "gains"),
    [
        ((2, 25), True),
        ((0.5, 1), True),
        ((1, 10.5), True),
        ((1, 10), False),
        ((2, 5), False),
        ((1, 10.0001), False),
        ((9, 99), False),
        ((np.nan, 99), False),
    ],
    ids=["gap", "end", "better", "equal", "dominated", "by a hair", "infeasible", "failed"],
)
def test_patience_waits_for_a_gain_of_the_front(result, gains):
    colony = told([(1, 10), (3, 30), (4, 1), (4, 2), result], patience=3, constraints=["mass <= 5"])
    assert colony.done != gains


def test_patience_follows_the_violation_until_something_is_feasible():
    results = [(9, 1), (8, 1), (7, 1), (6, 1), (7, 9), (8, 9)]
    assert told(results, patience=2, constraints=["mass <= 5"]).done


def test_patience_outlives_a_save_and_starts_again_after_a_correction(tmp_path):
    told([(1, 10), (2, 5), (3, 5)], patience=2).save(tmp_path / "run.json")
    colony = Colony.load(tmp_path / "run.json")
    assert colony.done
    colony.correct(2, {"mass": 3, "life": 50})
    assert not colony.done


def test_patience_ends_a_run_on_a_front_without_end():
    colony = Colony([(0, 1)], objectives=OBJECTIVES, patience=20, model=False, seed=0, budget=9000)
    while not colony.done:
        batch = colony.ask(10)
        colony.tell(batch, np.hstack((batch.x, batch.x)) + 1)
    assert 100 < len(colony.history) < 9000
