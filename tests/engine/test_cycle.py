"""The order of the bees, and what their results do to the sources."""

from itertools import groupby

import numpy as np
import pytest
from colony_support import BOX, roles, saved, small, sphere, step, watched

from abc_tell import VARIANTS, Colony, Int, parts

WIDE = [(-5, 5)] * 6


def started(variant, **settings):
    """A colony whose five sources have the values 10 to 14, and its hive."""
    colony, hive = watched(WIDE, variant, **settings)
    colony.add(np.random.default_rng(0).uniform(-1, 1, (5, 6)), range(10, 15))
    return colony, hive


def origins(hive, batch):
    """The slot that each bee of a one-coordinate move has left."""
    return (batch.x[:, None] == hive.x).sum(axis=2).argmax(axis=1).tolist()


def fly(colony, value):
    return step(colony, 1, lambda x: value)


@pytest.mark.parametrize(
    ("variant", "sources", "limit", "options"),
    [
        ("abc", 50, 1500, {}),
        ("gabc", 50, 1500, {"pull": 1.5}),
        ("mgabc", 30, 100, {"pull": 1.5, "explore": 0.3}),
        ("mabc", 75, None, {"retry": 0.7}),
        ("abc-sa", 40, 240, {"pull": 1.5, "explore": 0.2, "exploit": 0.2, "worse": 0.1}),
        ("iabc", 40, 240, {"explore": 0.75}),
        ("dfsabc", 50, 1500, {"elite": 0.1}),
        ("tlabc", 50, 1500, {}),
        ("abc-bb", 30, 100, {"crossover": 0.3}),
        ("gbabc", 30, 100, {"crossover": 0.3}),
        ("eabc-bb", 30, 100, {"crossover": 0.3, "elite": 0.1}),
        ("bcabc", 30, 100, {"step": 0.5}),
        ("abc-ds", 50, 100, {"one_draw": False}),
        ("gabc-ds", 50, 100, {"pull": 1.5, "one_draw": False}),
        ("dfsabc-ds", 50, 100, {"elite": 0.1, "one_draw": False}),
        ("tlabc-ds", 50, 100, {"one_draw": False}),
    ],
)
def test_the_defaults_in_30_dimensions(variant, sources, limit, options):
    colony, hive = watched([(-5, 5)] * 30, variant, sources=None)
    step(colony, None)
    assert len(hive) == sources
    assert hive.limit == limit or VARIANTS[variant].scout is None
    assert {name: hive.options[name] for name in VARIANTS[variant].options} == options


@pytest.mark.parametrize(("budget", "sources"), [(30, 5), (400, 20), (10**6, 50)])
def test_a_small_budget_lowers_the_sources(budget, sources):
    assert len(Colony(BOX, variant="abc", budget=budget).ask()) == sources


@pytest.mark.parametrize("n", [1, None])
@pytest.mark.parametrize(("variant", "scouts"), [("abc", 1), ("gbabc", 2), ("tlabc-ds", 2)])
def test_a_cycle_is_employed_bees_then_onlookers_then_one_scouting(variant, scouts, n):
    colony = small(variant=variant, limit=1)
    while colony.evaluations < 5 + 2 * (10 + scouts):
        step(colony, n, lambda x: np.full(len(x), colony.evaluations))
    cycle = [("employed", 5), ("onlooker", 5), ("scout", scouts)]
    assert [(role, len([*bees])) for role, bees in groupby(roles(colony))] == [
        ("start", 5),
        *cycle * 2,
    ]


def test_the_natural_batch_is_the_rest_of_the_phase():
    colony, _ = started("abc")
    assert [len(colony.ask(n)) for n in (2, None, None, 4, None)] == [2, 3, 5, 4, 1]


def test_a_find_replaces_its_source_or_counts_against_it():
    colony, hive = started("abc")
    before, batch = hive.x.copy(), colony.ask(5)
    assert origins(hive, batch) == [0, 1, 2, 3, 4]
    hive.failures[:] = 3
    colony.tell(batch, [9, 11, 99, None, 1e-30])
    assert hive.cost.tolist() == [9, 11, 12, 13, 1e-30]
    assert hive.failures.tolist() == [0, 0, 4, 4, 0]
    assert np.array_equal(hive.x, [*batch.x[:2], *before[2:4], batch.x[4]])


def test_a_lone_bee_sees_the_result_of_the_one_before():
    colony, hive = started("mabc", retry=0)
    for value in range(9, -20, -1):
        sources, bee = hive.x.copy(), fly(colony, value)
        slot = (9 - value) % 5
        assert (bee.x[0] != sources[slot]).sum() <= 1
        assert np.array_equal(hive.x[slot], bee.x[0])


def test_bees_of_one_source_compete_with_it_as_it_is_now():
    colony, hive = started("mabc", retry=0)
    first, second, third = colony.ask(15)[::5]
    colony.tell([second, third, first], [5, 7, 4e-300])
    assert np.array_equal(hive.x[0], first.x)
    colony.tell(colony.ask(1), 5e-300)
    assert (hive.cost[0], hive.failures[0]) == (4e-300, 1)


@pytest.mark.parametrize(("values", "kept"), [([50, 60], 0), ([60, 50], 1), ([None, 70], 1)])
def test_a_slot_goes_to_the_better_scout_however_poor(values, kept):
    colony, hive = started("abc-ds", limit=1)
    step(colony, 10, lambda x: [99] * 10)
    slot, scouts = hive.failures.argmax(), colony.ask()
    colony.tell(scouts, values)
    assert np.array_equal(hive.x[slot], scouts.x[kept])
    assert (hive.cost[slot], hive.failures[slot], colony.best.value) == (values[kept], 0, 10)


def test_a_failed_scout_leaves_the_source_in_place():
    colony, hive = started("abc", limit=1)
    step(colony, 10, lambda x: [None] * 10)
    fly(colony, None)
    assert roles(colony)[-1] == "scout"
    assert hive.cost.tolist() == [10, 11, 12, 13, 14]


def test_abc_sa_counts_a_tolerated_find_as_a_failure_and_keeps_the_best():
    colony, hive = started("abc-sa", worse=1, budget=10**9)
    step(colony, 5, lambda x: [20, 21, 22, 23, None])
    assert hive.cost.tolist() == [20, 21, 22, 23, 14]
    assert hive.failures.tolist() == [1] * 5
    assert colony.best.value == 10
    assert np.array_equal(hive.best, colony.best.x)


def test_mabc_keeps_the_better_half_of_its_start():
    colony, hive = watched(BOX, "mabc")
    start = step(colony, None)
    assert len(start) == 10
    assert sorted(hive.cost) == sorted(sphere(start.x))[:5]


def test_mabc_retries_a_failure_once():
    colony, hive = started("mabc", retry=1)
    values = [99, 99, 1, 99, 2, 99, 99, 99, 99, 99]
    assert [origins(hive, fly(colony, v))[0] for v in values] == [0, 0, 1, 2, 2, 3, 3, 4, 4, 0]


def test_mabc_sends_the_retries_of_a_batch_next():
    colony, hive = started("mabc", retry=1)
    step(colony, None, lambda x: [99, 1, 99, 1, 99])
    assert origins(hive, colony.ask()) == [0, 2, 4]


def test_mabc_retries_with_its_probability():
    colony, _ = started("mabc")
    step(colony, 1000, lambda x: [99] * 1000)
    assert len(colony.ask()) == pytest.approx(700, abs=60)


def test_dfsabc_stays_on_a_source_while_it_improves():
    colony, hive = started("dfsabc")
    for phase in range(4):
        slots = {origins(hive, fly(colony, -5 * phase - bee))[0] for bee in range(5)}
        assert len(slots) == 1
    assert len({origins(hive, fly(colony, 99))[0] for _ in range(40)}) > 2


def test_dfsabc_returns_to_the_successes_of_a_batch():
    colony, hive = started("dfsabc")
    batch = colony.ask(3)
    slots = origins(hive, batch)
    colony.tell(batch, [2, 99, 1])
    assert origins(hive, colony.ask()) == [slots[0], slots[2]]


def test_eabc_bb_adapts_its_rate_from_the_onlookers_that_succeed():
    colony, hive = started("eabc-bb")

    def mean_rate():
        return parts.triangle(hive, np.zeros(9, int), np.random.default_rng(0))[1].mean()

    at_first = mean_rate()
    step(colony, 10, lambda x: [1] * 5 + [99] * 5)
    fly(colony, 99)
    assert mean_rate() == at_first
    step(colony, 9, lambda x: [99] * 4 + [0] * 5)
    assert mean_rate() == at_first
    fly(colony, 99)
    assert mean_rate() != at_first


def test_values_near_zero_keep_their_digits():
    colony = Colony([(-100, 100)] * 2, variant="gabc", sources=10, budget=4000, seed=0)
    while not colony.done:
        step(colony, None)
    assert 0 < colony.best.value < 1e-40


@pytest.mark.parametrize("variant", ["abc", "abc-bb", "gabc-ds", "dfsabc", "eabc-bb"])
@pytest.mark.parametrize("direction", ["minimize", "maximize"])
def test_a_whole_batch_is_judged_as_its_results_are_one_by_one(variant, direction):
    whole, singly = (small(variant=variant, direction=direction, limit=3) for _ in range(2))
    for _ in range(40):
        batch = step(whole, None, lambda x: sphere(x).round(1))  # with ties
        assert list(singly.ask()) == list(batch)
        for candidate in batch:
            singly.tell([candidate], [sphere(candidate.x).round(1)], reason=[None])
    assert saved(whole) == saved(singly)


def test_a_batch_that_a_finite_space_cuts_short_is_judged():
    colony = small({"a": Int(1, 20)})
    while not colony.done:
        step(colony, 3)
    assert (colony.evaluations, colony.best.value) == (20, 1)
