"""Every variant keeps to its space, and wastes no evaluation in it."""

import itertools

import numpy as np
from colony_support import every_variant, run, small, sphere, step

from abc_tell import Choice, Colony, Float, Int

pytestmark = every_variant

FINITE = {"a": Int(1, 3), "b": Choice(["p", "q", "r", None]), "c": Float(0, 0.5, step=0.5)}
CORNERS = {"rate": Float(3e-5, 0.7, log=True), "gap": Float(0, 0.3, step=0.1), "n": Int(1, 3)}


def test_both_corners_are_reached_exactly(variant):
    def slope(x):
        return np.log10(x[:, 0]) + 10 * x[:, 1] + x[:, 2]

    for direction, corner in ("minimize", [3e-5, 0.0, 1]), ("maximize", [0.7, 0.3, 3]):
        target = slope(np.array([corner]))[0]
        colony = Colony(
            CORNERS, variant=variant, direction=direction, target=target, budget=600, seed=0
        )
        run(colony, objective=slope)
        assert list(colony.best.params.values()) == corner
        for row in colony.history:
            assert 3e-5 <= row["rate"] <= 0.7
            assert row["gap"] in (0.0, 0.1, 0.2, 0.3)
            assert row["n"] in (1, 2, 3) and type(row["n"]) is int


def test_fixed_parameters_cost_nothing(variant):
    padded = [(2, 2)] * 4 + [(-5, 5)] + [(2, 2)] * 5
    ten = run(small(padded, variant, budget=28), objective=lambda x: sphere(x[:, 4:5]))
    one = run(small([(-5, 5)], variant, budget=28))
    assert (np.delete(ten.history.x, 4, axis=1) == 2).all()
    assert np.array_equal(ten.history.x[:, 4:5], one.history.x)
    assert len(np.unique(one.history.x)) > 10


def test_a_space_of_one_point(variant):
    space = {"a": Float(1.5, 1.5), "b": Int(2, 2), "c": Choice(["only"])}
    colony = run(small(space, variant, budget=10))
    assert (colony.evaluations, colony.stop_reason) == (1, "exhausted")
    assert colony.best.params == {"a": 1.5, "b": 2, "c": "only"}
    assert run(small(space, variant, budget=14, noisy=True)).evaluations == 14


def test_no_move_is_spent_on_an_inactive_parameter(variant):
    space = {f"live{k}": Float(-5, 5) for k in range(3)} | {"extras": Choice([False, True])}
    space |= {f"extra{k}": Float(1, 2, when={"extras": [True]}) for k in range(20)}
    colony = small(space, variant, noisy=True, budget=40)  # so that nothing hides a repeat
    plain = np.random.default_rng(0).uniform(-1, 1, (5, 3))
    colony.add(np.pad(plain, ((0, 0), (0, 21))), sphere(plain))
    x = run(colony).history.x
    assert (np.isnan(x[:, 4:]) == (x[:, 3:4] == 0)).all()
    # One coordinate in 24, drawn blindly, would give about 5 new points.
    assert len(np.unique(np.nan_to_num(x), axis=0)) - 5 >= 16


def test_a_finite_space_is_handed_out_once(variant):
    colony = Colony(FINITE, variant=variant, budget=100, seed=0)
    assert [len(step(colony, 8)) for _ in range(4)] == [8, 8, 8, 0]
    assert (colony.done, colony.stop_reason) == (True, "exhausted")
    points = {(row["a"], row["b"], row["c"]) for row in colony.history}
    assert points == set(itertools.product((1, 2, 3), ("p", "q", "r", None), (0.0, 0.5)))


def test_noise_allows_repeats(variant):
    colony = run(Colony(FINITE, variant=variant, budget=40, seed=0, noisy=True), 8)
    assert (colony.evaluations, colony.stop_reason) == (40, "budget")


def test_no_point_of_a_mixed_space_comes_twice(variant):
    space = {"n": Int(0, 2), "x": Float(0, 1)}  # the optimum is a corner, where bees pile up
    colony = run(small(space, variant, budget=48), 8)
    assert len(np.unique(colony.history.x, axis=0)) == 48


def test_added_points_on_a_log_scale_are_not_run_again(variant):
    colony = small({"rate": Float(1e-5, 1, log=True), "n": Int(1, 3)}, variant)
    known = np.array([[rate, 2] for rate in (1e-3, 1e-2, 0.1, 3e-4, 2e-5)])
    colony.add(known, np.arange(5))
    again = np.isclose(colony.ask(10).x[:, None], known, rtol=1e-14, atol=0).all(axis=2)
    assert not again.any()
