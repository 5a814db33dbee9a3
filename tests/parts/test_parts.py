"""Starts, selections, acceptance rules and scouts, against their equations."""

import math

import numpy as np
import pytest
from colony_support import watched
from part_support import SOURCES, Scripted, distance, known_hive

from abc_tell import Choice, parts
from abc_tell.parts import Verdict


def shares(select, hive):
    rng = np.random.default_rng(0)
    slots = np.concatenate([select(hive, rng) for _ in range(1000)])
    assert len(slots) == 1000 * len(hive)
    return np.bincount(slots, minlength=len(hive)) / len(slots)


def test_the_uniform_start_scales_its_draws_to_the_box():
    _, hive = watched([(-5, 15), (1, 2)])
    assert parts.uniform_start(hive, 3, Scripted(0.25)).tolist() == [[0, 1.25]] * 3


def test_the_chaotic_start_follows_the_sine_map_and_adds_opposites():
    _, hive = watched([(-5, 15)])
    points = parts.chaotic_start(hive, 3000, np.random.default_rng(0))[:, 0]
    np.testing.assert_allclose(points[3000:], -5 + 15 - points[:3000], atol=1e-12)
    orbit = [0.3]
    while len(orbit) < 6000:
        orbit.append(math.sin(math.pi * orbit[-1]))
    assert distance(points[:3000], -5 + 20 * np.array(orbit)) < 0.06
    assert distance(points[:3000], np.linspace(-5, 15, 3000)) > 0.08


def test_the_chaotic_start_favours_no_choice():
    colony, _ = watched({"c": Choice(range(5))}, "mabc", sources=1000, noisy=True)
    counts = np.bincount(colony.ask().x[:, 0].astype(int))
    assert counts / 2000 == pytest.approx([0.2] * 5, abs=0.04)


def test_the_plain_selections():
    hive = known_hive("dfsabc")
    assert parts.each_source(hive, Scripted(0.5)).tolist() == [0, 1, 2, 3, 4]
    assert shares(parts.random_sources, hive) == pytest.approx([0.2] * 5, abs=0.03)
    assert shares(parts.random_elites, hive) == pytest.approx([0, 0.5, 0, 0.5, 0], abs=0.03)
    three = shares(parts.random_elites, known_hive("dfsabc", elite=0.6))
    assert three == pytest.approx([1 / 3, 1 / 3, 0, 1 / 3, 0], abs=0.03)


@pytest.mark.parametrize(
    ("costs", "constraints", "fitness"),
    [
        ([3, 1, 0, -1, -2], None, [1 / 4, 1 / 2, 1, 2, 3]),
        ([1e-20, 2e-20, 0, 0, 0], None, [1] * 5),
        ([-1.5e308, -1.5e308, 0, 1, 1.5e308], None, [1, 1, 0, 0, 0]),
        ([1e300, 2e300, 1e300, 4e300, 4e300], None, [4, 2, 4, 1, 1]),
        ([0, 1, -9, -9, -9], [0, 0, 1, 2, np.inf], [1, 1 / 2, 1 / 3, 1 / 4, 0]),
        ([-9, 9, 0, 0, 0], [1, 1, 3, 3, 7], [4, 4, 2, 2, 1]),
    ],
)
def test_the_roulette_draws_in_proportion_to_fitness(costs, constraints, fitness):
    hive = known_hive(costs=costs, constraints=constraints)
    assert shares(parts.roulette, hive) == pytest.approx(np.divide(fitness, sum(fitness)), abs=0.03)


@pytest.mark.parametrize(
    ("accept", "tie"),
    [(parts.greedy, "ACCEPT"), (parts.strict, "REJECT"), (parts.annealed, "ACCEPT")],
)
def test_the_verdicts_on_a_better_a_tied_and_a_worse_find(accept, tie):
    hive, cases = known_hive("abc-sa"), [(True, False), (False, True), (False, False)]
    verdicts = [accept(hive, *case, Scripted(0.5)).name for case in cases]
    assert verdicts == ["ACCEPT", tie, "REJECT"]


@pytest.mark.parametrize(
    ("settings", "evaluations", "chance"),
    [
        ({"budget": 600}, 0, 0.1),
        ({"budget": 600}, 200, 0.075),
        ({"budget": 600}, 300, 0.05),
        ({"budget": 600, "worse": 0.8}, 400, 0.2),
        ({"budget": 600}, 600, 0.0),
        ({}, 2000 * 10, 0.05),  # half of 4,000 cycles of ten bees
        ({}, 8000 * 10, 0.0),
    ],
)
def test_the_chance_of_a_worse_find_falls_on_a_cosine(settings, evaluations, chance):
    hive = known_hive("abc-sa", **settings)
    hive.evaluations = evaluations
    assert parts.annealed(hive, False, False, Scripted(chance + 1e-9)) is Verdict.REJECT
    if chance:
        assert parts.annealed(hive, False, False, Scripted(chance - 1e-9)) is Verdict.TOLERATE


@pytest.fixture
def tired():
    """Slot 2 has failed most often, and slot 3 has improved most often."""
    hive = known_hive(limit=7)
    hive.failures[:], hive.successes[:] = [7, 0, 9, 0, 8], [4, 0, 0, 6, 0]
    return hive


@pytest.mark.parametrize("scout", [parts.uniform_scout, parts.opposite_scout, parts.directed_scout])
def test_a_scout_waits_for_the_limit(scout, tired):
    tired.failures[:] = 6
    assert scout(tired, Scripted(0.5)) is None
    tired.failures[4] = 7
    assert set(scout(tired, Scripted(0.5))[0]) == {4}


# The sources span -16 to 8 and -20 to 70, so a + b is (-8, 50).
@pytest.mark.parametrize(
    ("scout", "rng", "expected"),
    [
        (parts.uniform_scout, Scripted(0.75), [[50, 50]]),
        (parts.opposite_scout, Scripted(0.75), [[50, 50], [0.75 * -8 - 50, 0.75 * 50 - 50]]),
        # 0.99 * -8 - 98 leaves the box, and is drawn from the span.
        (parts.opposite_scout, Scripted(0.99), [[98, 98], [-16 + 0.99 * 24, 0.99 * 50 - 98]]),
        # Between the best (5, 6) and the fertile (8, 50): (6.5, 28) + z (3, 44).
        (parts.directed_scout, Scripted(0.5, z=-1), [[3.5, -16], [-4 - 3.5, 25 + 16]]),
        (parts.directed_scout, Scripted(0.5, z=2), [[12.5, 100], [-4 - 12.5, 25 - 100]]),
    ],
)
def test_a_scout_gives_the_worked_points(scout, rng, expected, tired):
    slots, points = scout(tired, rng)
    assert slots.tolist() == [2] * len(expected)
    np.testing.assert_allclose(points, expected)
    assert np.array_equal(tired.x, SOURCES)


def test_directed_scouts_visit_the_fertile_sources_in_turn(tired):
    centres = [parts.directed_scout(tired, Scripted(0.5))[1][0].tolist() for _ in range(2)]
    assert centres == [[(5 + 8) / 2, (6 + 50) / 2], [(5 + 1) / 2, (6 + 10) / 2]]


@pytest.mark.parametrize("one_draw", [False, True])
def test_one_draw_gives_all_coordinates_of_a_directed_scout_the_same_factor(one_draw):
    hive = known_hive("abc-ds", one_draw=one_draw)
    hive.failures[2], hive.successes[3] = hive.limit, 1
    _, (point, _) = parts.directed_scout(hive, np.random.default_rng(0))
    factors = (point - [6.5, 28]) / [3, 44]
    normals = np.random.default_rng(0).standard_normal(2)
    assert factors == pytest.approx(normals[[0, 0]] if one_draw else normals)
