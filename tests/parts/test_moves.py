"""Each move against values worked out from its equation."""

import numpy as np
import pytest
from colony_support import watched
from part_support import SOURCES, Scripted, known_hive

from abc_tell import Choice, Float, parts

# With every draw at the quantile u, a bee from slot 0, which is (1, 10), gets:
#     u     coordinate   φ      ψ       partners
#     0.1   0            -0.8   0.15    1, 2, 3
#     0.4   0            -0.2   0.6     2, 3, 1
#     0.75  1            0.5    1.125   4, 3, 2
#     0.9   1            0.8    1.35    4, 3, 2
# Every normal draw is 2. The best point is (5, 6), and the sources' mean is (-0.2, 28).
# Where coordinates are picked by lot, equal draws pick both. The step of `around_fitter` is 0.7.
WORKED = [
    ("abc", parts.neighbour, 0, 0.1, [1 - 0.8 * (1 - 2), 10]),
    ("abc", parts.neighbour, 0, 0.75, [1, 10 + 0.5 * (10 - 70)]),
    ("abc", parts.neighbour, 4, 0.75, [-16, 70 + 0.5 * (70 - 50)]),
    ("gabc", parts.gbest_guided, 0, 0.75, [1, 10 + 0.5 * (10 - 70) + 1.125 * (6 - 10)]),
    ("mgabc", parts.neighbour_or_best, 0, 0.1, [1 - 0.8 * (1 - 2), 10]),
    ("mgabc", parts.neighbour_or_best, 0, 0.4, [1 + 0.6 * (5 - 1), 10]),
    ("mabc", parts.around_best, 0, 0.75, [1, 6 + 0.5 * (70 - 50)]),
    ("iabc", parts.around_best_or_random, 0, 0.1, [8 - 0.8 * (2 - 4), 10]),
    ("iabc", parts.around_best_or_random, 0, 0.9, [1, 6 + 0.8 * (70 - 50)]),
    ("bcabc", parts.partner_bare_bones, 0, 0.75, [1, (70 + 6) / 2 + 2 * (70 - 6)]),
    ("bcabc", parts.around_fitter, 0, 0.1, [2 - 0.7 * (2 - 4), 30 - 0.7 * (30 + 20)]),
    ("bcabc", parts.around_fitter, 0, 0.75, [8 + 0.7 * (8 + 16), 50 + 0.7 * (50 - 70)]),
    ("abc-sa", parts.multisearch, 0, 0.1, [1 - 0.8 * (1 - 2), 10]),
    ("abc-sa", parts.multisearch, 0, 0.4, [1 - 0.2 * (1 - 4) + 0.6 * (5 - 1), 10]),
    ("abc-sa", parts.multisearch, 0, 0.9, [1, 30 + 0.8 * (10 - 70)]),
    ("dfsabc", parts.around_elite, 0, 0.75, [1, 50 + 0.5 * (50 - 70)]),
    ("dfsabc", parts.around_elite, 3, 0.75, [8, 30 + 0.5 * (30 - 70)]),
    ("dfsabc", parts.between_elite_and_best, 1, 0.75, [2, (30 + 6) / 2 + 0.5 * (30 - 70)]),
    ("tlabc", parts.teacher, 0, 0.4, [1 + 0.4 * (2 + 0.2), 10 + 0.4 * (30 - 28)]),
    ("tlabc", parts.teacher, 0, 0.75, [-16 + 0.75 * (8 - 4), 70 + 0.75 * (50 + 20)]),
    ("tlabc", parts.learner, 0, 0.1, [1 + 0.1 * (2 - 1), 10 + 0.1 * (30 - 10)]),
    ("tlabc", parts.learner, 0, 0.75, [1 + 0.75 * (1 + 16), 10 + 0.75 * (10 - 70)]),
    ("abc-bb", parts.bare_bones, 2, 0.1, [(4 + 5) / 2 + 2 * 1, (-20 + 6) / 2 + 2 * 26]),
    (
        "eabc-bb",
        parts.triangle,
        0,
        0.1,
        [(1 + 5 + 2) / 3 + 2 * (4 + 3 + 1) / 3, (10 + 6 + 30) / 3 + 2 * (4 + 24 + 20) / 3],
    ),
]


@pytest.mark.parametrize("bees", [1, 3])
@pytest.mark.parametrize(("variant", "move", "slot", "u", "expected"), WORKED)
def test_a_move_gives_the_worked_value(variant, move, slot, u, expected, bees):
    hive = known_hive(variant)
    moved = move(hive, np.full(bees, slot), Scripted(u, z=2.0))
    points = moved[0] if isinstance(moved, tuple) else moved
    np.testing.assert_allclose(points, [expected] * bees, rtol=1e-12)
    assert np.array_equal(hive.x, SOURCES)


@pytest.mark.parametrize(
    ("variant", "move", "option", "expected"),
    [
        ("gabc", parts.gbest_guided, {"pull": 4}, 10 + 0.5 * (10 - 70) + 3 * (6 - 10)),
        ("mgabc", parts.neighbour_or_best, {"explore": 0.8}, 10 + 0.5 * (10 - 70)),
        ("iabc", parts.around_best_or_random, {"explore": 0.8}, -20 + 0.5 * (70 - 50)),
        ("abc-sa", parts.multisearch, {"exploit": 0.3}, 30 + 0.5 * (10 - 70)),
        ("abc-sa", parts.multisearch, {"explore": 0.9, "exploit": 0.9}, 10 + 0.5 * (10 - 70)),
        ("dfsabc", parts.around_elite, {"elite": 0.8}, -20 + 0.5 * (-20 - 70)),
    ],
)
def test_an_option_reaches_its_equation(variant, move, option, expected):
    points = move(known_hive(variant, **option), np.array([0]), Scripted(0.75))
    assert points[0] == pytest.approx([1, expected])


def test_a_learner_moves_away_from_an_infeasible_partner_with_a_better_value():
    hive = known_hive("tlabc", constraints=[0, 1, 0, 0, 0])
    points = parts.learner(hive, np.array([0]), Scripted(0.1))
    assert points[0] == pytest.approx([1 + 0.1 * (1 - 2), 10 + 0.1 * (10 - 30)])


def test_a_feasible_partner_is_fitter_than_an_infeasible_one_with_a_better_value():
    hive = known_hive("bcabc", constraints=[0, 1, 0, 0, 0])
    points, _ = parts.around_fitter(hive, np.array([0]), Scripted(0.1))
    assert points[0] == pytest.approx([4 - 0.5 * (4 - 2), -20 - 0.5 * (-20 - 30)])


def test_the_step_follows_the_mean_of_a_cycles_successes():
    hive, rng = known_hive("bcabc", step=0.4), Scripted(0.1)
    for notes, mean in [([], 0.4), ([0.5, None, 0.9], 0.7), ([], 0.7), ([0.2], 0.2)]:
        for note in notes:
            parts.remember_step(hive, 0, note and np.array([note]), 0.0, 0.0)
        parts.adapt_step(hive, rng)
        assert parts.around_fitter(hive, np.array([0]), rng)[1].item() == pytest.approx(mean)


@pytest.mark.parametrize(("z", "rate"), [(2, 0.5), (9, 1.0)])
def test_a_triangle_bee_notes_its_crossover_rate(z, rate):
    _, notes = parts.triangle(known_hive("eabc-bb"), np.array([0]), Scripted(0.1, z))
    assert notes.item() == pytest.approx(rate)


@pytest.mark.parametrize("z", [-2.5, -9])
def test_a_forced_coordinate_earns_its_rate_no_credit(z):
    hive = known_hive("eabc-bb")
    points, notes = parts.triangle(hive, np.array([0]), Scripted(0.1, z))
    assert (points != hive.x[0]).any()
    parts.remember_crossover(hive, 0, notes[0], 0.0, 0.0)
    parts.adapt_crossover(hive, Scripted(0.1))
    assert "crossover" not in hive.memory


def test_the_rate_follows_the_mean_of_a_cycles_successes():
    hive, rng = known_hive("eabc-bb"), Scripted(0.1)
    for notes, mean in [([], 0.3), ([0.5, None, 0.9], 0.7), ([], 0.7), ([0.2], 0.2)]:
        for note in notes:
            parts.remember_crossover(hive, 0, note and np.array([note]), 0.0, 0.0)
        parts.adapt_crossover(hive, rng)
        assert parts.triangle(hive, np.array([0]), rng)[1].item() == pytest.approx(mean)


@pytest.mark.parametrize("bees", [1, 50])
@pytest.mark.parametrize("move", [parts.neighbour, parts.bare_bones])
def test_only_active_coordinates_move(move, bees):
    space = {"on": Choice([False, True]), "x": Float(0, 9)}
    space |= {f"y{k}": Float(0, 9, when={"on": True}) for k in range(6)}
    colony, hive = watched(space, "abc-bb")
    colony.add([{"on": False, "x": x} for x in range(5)], range(5))
    rng = np.random.default_rng(0)
    points = np.concatenate([move(hive, np.full(bees, 3), rng) for _ in range(50 // bees)])
    assert (points != hive.x[3]).any(axis=0).tolist() == [False, True] + [False] * 6
