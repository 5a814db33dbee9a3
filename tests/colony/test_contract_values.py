"""Every variant copes with awkward values and with failures."""

import numpy as np
import pytest
from colony_support import every_variant, run, small, sphere, step

pytestmark = [every_variant, pytest.mark.filterwarnings("error")]

OBJECTIVES = {
    "negative": lambda x: sphere(x) - 1000,
    "equal": lambda x: np.full(len(x), 3.0),
    "tiny": lambda x: 1e-18 * sphere(x),
    "huge": lambda x: 1e300 * (1 + sphere(x)),
    "huge of both signs": lambda x: 3e307 * x[:, 0],
}


@pytest.mark.parametrize("kind", OBJECTIVES)
def test_the_true_best_is_reported_at_any_scale(variant, kind):
    objective = OBJECTIVES[kind]
    colony = run(small(variant=variant, budget=32, limit=3), objective=objective)
    values = objective(colony.history.x)
    assert colony.best.value == values.min()
    assert colony.best.id == colony.history.ids[values.argmin()]
    assert np.abs(colony.history.x).max() <= 5


def test_the_search_leaves_a_region_that_fails(variant):
    def objective(x):
        strip = np.where(np.abs(x[:, 1] + 3) < 0.5, np.inf, sphere(x - 2.5))
        return np.where(x[:, 0] < 0, np.nan, strip)

    colony = small(variant=variant, budget=120)
    colony.tell(colony.ask(1), np.nan)
    assert colony.best is None
    history = run(colony, objective=objective).history
    failed = ~np.isfinite(objective(history.x))
    failed[0] = True
    assert [row["value"] is None for row in history] == failed.tolist()
    assert [row["status"] == "failed" for row in history] == failed.tolist()
    assert colony.best.value == objective(history.x[~failed]).min()
    assert failed[60:].mean() < 0.3  # random search: 0.55


def test_without_a_valid_result_there_is_no_best(variant):
    colony = run(small(variant=variant, budget=30), objective=lambda x: [None] * len(x))
    assert colony.best is None
    assert colony.recommendation is None
    assert np.isnan(colony.history.values).all()
    assert len(np.unique(colony.history.x, axis=0)) == 30


def test_the_best_outlasts_a_run_of_failures(variant):
    colony = small(variant=variant, budget=40, limit=2)
    step(colony, 10)
    best = colony.best
    run(colony, objective=lambda x: np.resize([np.nan, np.inf, -np.inf], len(x)))
    assert (colony.best.id, colony.best.value) == (best.id, best.value)


def test_maximizing_mirrors_minimizing(variant):
    down = run(small(variant=variant, budget=24))
    up = run(small(variant=variant, budget=24, direction="maximize"), 4, lambda x: -sphere(x))
    assert np.array_equal(up.history.x, down.history.x)
    assert up.best.value == -down.best.value


def test_a_feasible_point_beats_better_values(variant):
    colony = small(variant=variant, budget=60)
    while not colony.done:
        batch = colony.ask(4)
        colony.tell(batch, sphere(batch.x), constraints=1 - batch.x[:, :1])
    x = colony.history.x
    assert colony.best.feasible
    assert colony.best.value == sphere(x[x[:, 0] >= 1]).min()
