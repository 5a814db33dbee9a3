"""Where the default colony flies with levels, related runs and noise."""

import re

import numpy as np
import pytest
from scipy.spatial.distance import pdist

from abc_tell import UNMEASURED, Colony, Fidelity, Float, Int

BOX = {name: Float(0, 1) for name in "abc"}
LEVELS = [1, 3, 9]


def bowl(a, b, c, level=9):
    return (a - 0.3) ** 2 + (b - 0.6) ** 2 + (c - 0.5 - 0.05 / level) ** 2


def climbed(simulate, levels=LEVELS, batch=1, space=BOX, budget=15, seed=0, **settings):
    """The colony, and each candidate's level: its position, or # for the last."""
    colony, flown = (
        Colony(space | {"level": Fidelity(levels)}, budget=budget, seed=seed, **settings),
        "",
    )
    marks = {level: str(at) for at, level in enumerate(levels)} | {levels[-1]: "#"}
    while not colony.done:
        asked = colony.ask(batch)
        colony.tell(asked, [simulate(**params) for params in asked.params])
        flown += "".join(marks[params["level"]] for params in asked.params)
    assert colony.fallbacks == 0
    return colony, flown


def test_the_best_start_is_checked_and_then_the_levels_are_climbed():
    colony, flown = climbed(bowl)
    assert re.fullmatch("0{6}#0{25,}1{12,}#{4}", flown)
    points, values = colony.history.x[:, :3], colony.history.values
    assert (points[6] == points[values[:6].argmin()]).all()
    assert colony.best.value < 3e-4


def test_a_batch_spends_no_dear_evaluation_on_an_open_cheap_point():
    _, flown = climbed(bowl, batch=8)
    assert re.fullmatch("0+#0+1+#+", flown)


def test_a_level_in_other_units_is_trusted_once_the_checks_lie_on_a_line():
    def simulate(level, **p):
        return bowl(**p) if level == 9 else 50 * bowl(**p) + 700

    runs = [climbed(simulate, seed=seed) for seed in range(3)]
    assert all(re.fullmatch("0{6}#{3}0+1+#+", flown) for _, flown in runs)
    assert np.median([colony.best.value for colony, _ in runs]) < 1e-5


def test_the_last_level_is_foretold_beyond_the_optima_of_the_cheap_ones():
    def drifting(a, b, c, level):
        return bowl(a, b, c + 0.2 / level)

    for seed in range(3):
        colony, flown = climbed(drifting, seed=seed)
        history = colony.history
        first_real = history.x[flown.rindex("1") + 1]
        assert first_real[2] > 0.5 - 0.15 / 3 + 0.01  # past the middle level's optimum


@pytest.mark.parametrize(
    "cheap",
    [lambda **p: 1.0, lambda **p: -5 - bowl(**p), lambda **p: -bowl(**p)],
    ids=["constant", "far off", "reversed"],
)
def test_a_useless_level_costs_only_the_starts(cheap):
    _, flown = climbed(lambda level, **p: (bowl if level == 9 else cheap)(**p))
    assert flown == "0" * 6 + "#" * 14


@pytest.mark.parametrize("cheap", [None, UNMEASURED])
def test_nor_does_one_without_values_keep_real_bees_from_anywhere(cheap):
    for seed in range(6):
        colony, flown = climbed(lambda level, **p: bowl(**p) if level == 9 else cheap, seed=seed)
        assert flown == "0" * (4 if cheap is None else 6) + "#" * 14
        assert colony.best.value < 0.01


@pytest.mark.parametrize(("levels", "used"), [([9, 10], "#"), (list(range(1, 10)), "#02")])
def test_levels_that_are_near_in_cost_are_passed_over(levels, used):
    assert set(climbed(bowl, levels)[1]) == set(used)


def test_a_level_that_is_nearly_free_is_not_flown_without_end():
    _, flown = climbed(bowl, [1, 10**6], budget=4)
    assert 30 < flown.count("0") < 100


def test_a_rough_space_earns_its_cheap_evaluations_with_real_ones():
    grid = dict.fromkeys("abc", Int(0, 100))
    _, flown = climbed(lambda a, b, c, level: bowl(a / 100, b / 100, c / 100, level), space=grid)
    costs = [sum(LEVELS[int(mark)] for mark in between) / 9 for between in flown.split("#")]
    assert flown.count("#") >= 5 and max(costs) < 3


def test_a_large_budget_is_shared_out_as_real_results_come_in():
    runs = [climbed(bowl, budget=40, batch=4, seed=seed)[1] for seed in range(3)]
    assert np.median([flown[:70].count("#") for flown in runs]) >= 5  # a level may pause by chance
    assert all("0" in flown[70:] for flown in runs)


def test_a_front_climbs_too():
    colony, flown = climbed(
        lambda **p: {"loss": bowl(**p), "size": p["a"]},
        objectives={"loss": "minimize", "size": "minimize"},
    )
    assert re.fullmatch("0+##0+1+#+", flown) and len(colony.front) >= 3


@pytest.mark.parametrize("noise", [3e-4, 3e-2])
def test_noisy_bees_keep_as_far_from_the_optimum_as_shows_a_signal(noise):
    colony, rng = Colony(BOX, budget=80, noisy=True, seed=0), np.random.default_rng(0)
    truths = []
    while not colony.done:
        asked = colony.ask(4)
        truths += [bowl(**params) for params in asked.params]
        colony.tell(asked, rng.normal(truths[-4:], noise))
    assert 0.3 * noise < np.median(truths[40:]) < 5 * noise
    assert bowl(**colony.recommendation.params) < 0.3 * noise


def test_a_misleading_level_is_found_out_after_added_real_results_too():
    colony = Colony(BOX | {"level": Fidelity(LEVELS)}, budget=15, seed=0)
    earlier = np.random.default_rng(0).random((20, 3))
    colony.add([dict(zip(BOX, x, strict=True)) | {"level": 9} for x in earlier], bowl(*earlier.T))
    while not colony.done:
        (params,) = (asked := colony.ask(1)).params
        colony.tell(asked, bowl(**params) * (1 if params["level"] == 9 else -1))
    assert colony.spending["level = 9"] >= 14


@pytest.mark.parametrize("told", [1, 2, 7])
def test_a_run_that_is_learnt_late_is_heard(told):
    colony, rows = Colony(BOX, budget=15, seed=0), np.random.default_rng(0).random((60, 3))
    for _ in range(told):
        colony.tell(asked := colony.ask(1), bowl(*asked.x[0]))
    colony.learn_from(dict(zip(BOX, rows.T, strict=True)) | {"value": bowl(*rows.T)})
    for _ in range(3):
        colony.tell(asked := colony.ask(1), bowl(*asked.x[0]))
    assert colony.best.value < 3e-3


def tilted(p, centre=0.7):
    a, b, c, q = (p[name] - 0.3 * (name == "q") for name in "abcq")
    return (a - centre + 0.6 * q) ** 2 + (b - 0.25 - 0.8 * q) ** 2 + (c - 0.6) ** 2 + 0.49 * q * q


def on_tilted(outputs, seed, taught=False, levels=False, **settings):
    """A colony, which may have a related run that is its very problem."""
    space = dict.fromkeys("abcq", Float(0, 1)) | ({"mesh": Fidelity([1, 10])} if levels else {})
    colony = Colony(space, seed=seed, **settings)
    if taught:
        x = np.random.default_rng(seed).random((80, 4))
        points = [dict(zip("abcq", row, strict=True)) for row in x]
        colony.learn_from([p | outputs(p) for p in points])
    return colony


def finished(colony, outputs, n, **arguments):
    while not colony.done:
        batch = colony.ask(n, **arguments)
        colony.tell(batch, [*map(outputs, batch.params)])
    return colony


def plain(p):
    return {"value": tilted(p)}


def both(p):
    return {"y": tilted(p), "z": tilted(p, 0.4)}


def test_the_second_batch_still_hears_a_related_run():
    runs = [finished(on_tilted(plain, seed, taught=True, budget=10), plain, 5) for seed in range(3)]
    assert np.median([run.history.values[5:] for run in runs]) < 0.02


def test_a_mediocre_result_does_not_hold_back_a_noisy_run_with_a_related_one():
    colony = on_tilted(plain, 0, taught=True, budget=18, noisy=True)
    colony.add([point := dict.fromkeys("abcq", 0.3)], [plain(point)])
    assert tilted(colony.ask(1)[0].params) < tilted(point) / 4


@pytest.mark.parametrize(("fixed", "least"), [({}, 0), ({"q": 0.8}, 0.1225)])
def test_the_first_batch_of_a_front_lies_on_that_of_a_related_run(fixed, least):
    colony = on_tilted(both, 0, taught=True, budget=24, objectives=dict.fromkeys("yz", "minimize"))
    points = colony.ask(8, fixed=fixed).params
    centres = np.array([p["a"] + 0.6 * (p["q"] - 0.3) for p in points])
    assert np.median([*map(tilted, points, centres.clip(0.4, 0.7))]) < least + 0.01
    assert np.ptp(centres) > 0.2


def test_results_from_before_are_no_checks_of_a_level():
    bests = []
    for seed in range(6):
        colony = on_tilted(plain, seed, levels=True, budget=10)
        x = np.random.default_rng(seed + 100).random((3, 4))
        points = [dict(zip("abcq", row, strict=True), mesh=10) for row in x]
        colony.add(points, [*map(tilted, points)])
        bests.append(finished(colony, plain, 4).best.value)
    assert sorted(bests)[-2] < 0.005


def test_an_exact_level_shows_where_a_limit_lies():
    def limited(p):
        return {"y": tilted(p), "g": p["c"] + 0.3 * p["a"]}

    goal = {"objectives": {"y": "minimize"}, "constraints": ["g <= 0.6"], "budget": 10}
    runs = [finished(on_tilted(limited, s, levels=True, **goal), limited, 5) for s in range(3)]
    assert all(run.best.feasible for run in runs)
    assert np.median([run.best.value for run in runs]) < 0.03811 + 0.0015


def test_a_batch_with_a_new_fixed_value_is_not_one_point():
    colony = on_tilted(plain, 0, budget=96)
    for q in 0.3, 0.3001:
        batch = colony.ask(24, fixed={"q": q})
        colony.tell(batch, [*map(tilted, batch.params)])
    assert np.median(pdist(batch.x)) > 0.05


def test_batches_that_share_their_level_use_the_cheap_one():
    runs = [on_tilted(plain, seed, levels=True, budget=12) for seed in range(5)]
    runs = [finished(run, plain, 4, shared=["mesh"]) for run in runs]
    assert np.median([run.history.cheap.sum() for run in runs]) > 20
    assert np.median([run.best.value for run in runs]) < 0.01


def test_a_band_of_failures_is_no_border():
    def banded(p):
        return None if 0.36 < p["q"] < 0.55 else plain(p)

    runs = [finished(on_tilted(plain, seed, budget=64), banded, 1) for seed in (1, 9, 11)]
    assert np.median([run.best.value for run in runs]) < 1e-3


def test_a_related_run_may_have_its_constraint_in_another_unit():
    def limited(p, unit=1):
        return {"y": tilted(p), "g": unit * (p["c"] + 0.3 * p["a"] - 0.6)}

    goal = {"objectives": {"y": "minimize"}, "constraints": ["g <= 0"], "budget": 15}
    runs = [on_tilted(lambda p: limited(p, 1000), s, taught=True, **goal) for s in range(3)]
    assert all(finished(run, limited, 1).best.feasible for run in runs)
    assert np.median([run.best.value for run in runs]) < 0.03811 + 0.01


def test_a_front_whose_results_are_no_sources_leaves_the_related_one():
    colony = on_tilted(both, 0, taught=True, budget=10, objectives=dict.fromkeys("yz", "minimize"))
    finished(colony, lambda p: both(p) | {"z": UNMEASURED}, 1)
    assert pdist(colony.history.x).min() > 0.05


def test_a_large_batch_with_one_level_leaves_the_last_its_share():
    colony = finished(on_tilted(plain, 0, levels=True, budget=11), plain, 96, shared=["mesh"])
    assert (~colony.history.cheap).sum() >= 4
