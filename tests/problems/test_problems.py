import pickle
from fractions import Fraction
from math import cos, e, exp, pi, sin, sqrt

import numpy as np
import pytest

from abc_tell import problems

every_problem = pytest.mark.parametrize("name", problems.NAMES)
SCALABLE = [name for name in problems.NAMES if problems.get(name).dim == 30]


def sample(problem, n):
    low, high = np.array(problem.bounds).T
    return np.random.default_rng(1).uniform(low, high, (n, problem.dim))


@pytest.mark.parametrize(
    ("name", "dim"),
    [(name, None) for name in problems.NAMES] + [(name, 2) for name in SCALABLE],
)
def test_the_optimum_is_reached_and_not_beaten(name, dim):
    problem = problems.get(name, dim)
    low, high = np.array(problem.bounds).T
    best = problem.x_optimum
    assert np.all((low <= best) & (best <= high))
    tolerance = {"noisy_quartic": 1, "schwefel_2_26": 1e-11}.get(name, 1e-30)
    assert abs(problem(best) - problem.optimum) <= tolerance
    assert problem.constraints(best) is None or problem.constraints(best).max() <= 0

    far = sample(problem, 500)
    x = np.vstack([far, best + 1e-3 * (far - best), best + 1e-6 * (far - best), low, high])
    values, constraints = problem(x), problem.constraints(x)
    assert np.isfinite(values).all()
    if constraints is not None:
        values = values[(constraints <= 0).all(axis=1)]
    assert values.min() >= problem.optimum - 1e-11 * max(1, abs(problem.optimum))


@pytest.mark.parametrize(
    ("name", "dim", "published"),
    [
        ("michalewicz", 2, -1.8013034),
        ("michalewicz", 5, -4.687658),
        ("michalewicz", 10, -9.660152),
        ("michalewicz", 100, -99.62019),
        ("styblinski_tang", 100, -78.33233),
        ("pressure_vessel", 4, 5885.3328),
        ("pressure_vessel_discrete", 4, 6059.7143),
        ("spring", 3, 0.012665233),
    ],
)
def test_optima_other_than_zero(name, dim, published):
    assert problems.get(name, dim).optimum == pytest.approx(published, rel=1e-7)


@pytest.mark.parametrize(
    ("name", "x", "value"),
    [
        ("sphere", [1, -2, 3], 14),
        ("elliptic", [1, -2, 3], 1 + 4e3 + 9e6),
        ("sum_squares", [1, -2, 3], 1 + 8 + 27),
        ("sum_powers", [1, -2, 3], 1 + 8 + 81),
        ("schwefel_1_2", [1, -2, 3], 1 + 1 + 4),
        ("schwefel_2_21", [1, -4, 3], 4),
        ("schwefel_2_22", [1, -2, 4], 7 + 8),
        ("schwefel_2_26", [0, -4], 2 * 418.9828872724337 + 4 * sin(2)),
        ("step", [0.5, -0.5, -1.6], 1 + 0 + 4),
        ("quartic", [1, -0.5], 1 + 2 / 16),
        ("rosenbrock", [2, 1, 3], 901 + 400),
        ("rastrigin", [1, 0.5], 1 + 20.25),
        ("noncontinuous_rastrigin", [0.25, -0.9, 1.25], 10.0625 + 1 + 22.25),
        ("griewank", [0, pi * sqrt(2)], 2 * pi**2 / 4000 + 2),
        ("ackley", [0.5, -0.5], 20 + e - 20 * exp(-0.1) - 1 / e),
        ("penalized_1", [1, 11], pi / 2 * (10 + 0.25 + 9) + 100),
        ("penalized_2", [0.5, -7], 0.1 * (1 + 0.25 + 64) + 1600),
        ("penalized_2", [0, 0.25], 0.1 * (1.5 + 0.5625 * 2)),
        ("alpine", [pi / 2, -pi / 2], 1.1 * pi / 2 + 0.9 * pi / 2),
        ("levy", [0.5, -0.5], 1 + 0.25 * 2 + 1.5 * 2),
        ("weierstrass", [0.5, 0.25], 3 * (2 - 2**-20)),
        ("schaffer", [3, 4], 0.5 + (sin(5) ** 2 - 0.5) / 1.025**2),
        ("styblinski_tang", [1, -2], (-10 - 58) / 2),
        ("michalewicz", [pi / 2, pi / 2], -(2**-10) - 1),
        ("pressure_vessel", [1, 2, 10, 100], 622.4 + 355.62 + 316.61 + 198.4),
        ("pressure_vessel_discrete", [1.02, 1.98, 10, 100], 622.4 + 355.62 + 316.61 + 198.4),
        ("spring", [0.1, 0.5, 8], 0.05),
    ],
)
def test_worked_values(name, x, value):
    assert problems.get(name, len(x))(x) == pytest.approx(value, rel=1e-11)


def test_worked_constraints():
    vessel = [-0.807, -1.9046, 1_296_000 - pi * 34_000 / 3, -140]
    assert problems.get("pressure_vessel").constraints([1, 2, 10, 100]) == pytest.approx(vessel)
    discrete = problems.get("pressure_vessel_discrete")
    assert discrete.constraints([1.02, 1.98, 10, 100]) == pytest.approx(vessel)
    spring = [1 - 1 / 7.1785, 0.95 / 5.0264 + 1 / 51.08 - 1, 1 - 7.0225, -0.6]
    assert problems.get("spring").constraints([0.1, 0.5, 8]) == pytest.approx(spring)


def test_fm_error_of_silence_is_the_energy_of_the_target():
    phases = [t * 2 * pi / 100 for t in range(101)]
    energy = sum(sin(5 * p - 1.5 * sin(4.8 * p + 2 * sin(4.9 * p))) ** 2 for p in phases)
    assert problems.get("fm")([0] * 6) == pytest.approx(energy)


@pytest.mark.parametrize("x", [0.1234, -0.37, 1 / 6, 0.5 - 1e-9, 1e-5, 1e-12])
def test_weierstrass_matches_its_definition(x):
    turns = [3**k * (Fraction(x) + Fraction(1, 2)) % 1 for k in range(21)]
    exact = sum(0.5**k * (cos(2 * pi * turn) + 1) for k, turn in enumerate(turns))
    assert problems.get("weierstrass", 1)([x]) == pytest.approx(exact, abs=1e-11)


def test_weierstrass_keeps_its_digits_near_the_optimum():
    problem = problems.get("weierstrass", 1)
    assert problem([0]) == 0
    parabola = 2 * (pi * 1e-30) ** 2 * sum(4.5**k for k in range(21))
    assert problem([1e-30]) / parabola == pytest.approx(1, rel=1e-12)


@every_problem
def test_a_batch_equals_its_points_in_a_pickled_copy(name):
    problem = problems.get(name, seed=3)
    x = sample(problem, 7)
    x.flags.writeable = False
    problem(x)
    copy = pickle.loads(pickle.dumps(problem))
    singles = [copy(point) for point in x]
    assert all(type(value) is float for value in singles)
    np.testing.assert_allclose(problem(x), singles, rtol=1e-12)
    assert problem(x[:0]).shape == (0,)
    if problem.constraints(x) is not None:
        np.testing.assert_allclose(problem.constraints(x), [copy.constraints(p) for p in x])


@pytest.mark.parametrize("name", [name for name in SCALABLE if name.startswith("shifted_")])
def test_a_shift_moves_the_plain_function(name):
    shifted, plain = problems.get(name, 3, bounds=(2, 4)), problems.get(name[8:], 3)
    assert np.all((shifted.x_optimum > 2) & (shifted.x_optimum < 4))
    assert shifted(shifted.x_optimum + 0.3) == pytest.approx(plain(plain.x_optimum + 0.3))


@pytest.mark.parametrize("name", ["shifted_sphere", "noisy_quartic"])
def test_the_seed_fixes_shift_and_noise(name):
    first, again, other = (problems.get(name, 2, seed=seed)([0, 0]) for seed in (1, 1, 2))
    assert first == again != other


def test_the_shift_is_unrelated_to_an_optimizer_with_the_same_seed():
    shift = problems.get("shifted_sphere", 200, seed=0).x_optimum
    assert abs(np.corrcoef(shift, np.random.default_rng(0).random(200))[0, 1]) < 0.3


@pytest.mark.filterwarnings("error")
def test_infinities_come_without_warnings():
    assert problems.get("spring").constraints([0.5, 0.5, 5])[1] == np.inf
    assert problems.get("sum_powers", 400)([10] * 400) == np.inf
    assert problems.get("schwefel_2_22", 400)([10] * 399 + [0]) == 3990


@pytest.mark.parametrize(("name", "bounds"), [("sphere", (1, 2)), ("schwefel_2_26", (-900, 900))])
def test_bounds_can_make_the_optimum_unknown(name, bounds):
    problem = problems.get(name, 2, bounds=bounds)
    assert problem.bounds == problem.space == [bounds] * 2
    assert problem.optimum is None
    assert problem.x_optimum is None


def test_the_discrete_vessel_has_named_stepped_parameters():
    problem = problems.get("pressure_vessel_discrete")
    assert [parameter.step for parameter in problem.space.values()] == [0.0625, 0.0625, None, None]
    params = dict(reversed(list(zip(problem.space, problem.x_optimum, strict=True))))
    assert problem(params) == problem.optimum
    with pytest.raises(ValueError, match=r"x must have the keys .*'length'\], got \['shell'\]"):
        problem({"shell": 1})


def test_suites():
    assert {paper: list(suite) for paper, suite in problems.SUITES.items()} == {
        "mabc": [f"f{i}" for i in range(1, 29)],
        "abc-sa": [f"F{i}" for i in range(1, 14)],
        "eabc-bb": [f"F{i:02}" for i in range(1, 14)],
    }
    for suite in problems.SUITES.values():
        for name, bounds in suite.values():
            assert problems.get(name, bounds=bounds).optimum is not None


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ({"name": "Rastrigen"}, ValueError, "got 'Rastrigen'. Did you mean 'rastrigin'"),
        ({"name": "?"}, ValueError, "Choose from sphere, "),
        ({"name": 1}, TypeError, "name must be a string"),
        ({"dim": 0}, ValueError, "dim must be an integer of at least 1, got 0"),
        ({"dim": 2.5}, TypeError, "dim must be an integer"),
        ({"dim": True}, TypeError, "dim must be an integer"),
        ({"name": "rosenbrock", "dim": 1}, ValueError, "at least 2, got 1"),
        ({"name": "spring", "dim": 30}, ValueError, "dim must be 3 or None for 'spring', got 30"),
        ({"name": "spring", "bounds": (0, 1)}, ValueError, "bounds must be None"),
        ({"bounds": (1, 1)}, ValueError, r"bounds must be .* got \(1, 1\)"),
        ({"bounds": (0, np.inf)}, ValueError, "bounds must be"),
        ({"bounds": [(0, 1), (0, 1)]}, ValueError, "bounds must be one"),
        ({"seed": -1}, ValueError, "seed must be an integer of at least 0, got -1"),
    ],
)
def test_bad_arguments(arguments, error, message):
    with pytest.raises(error, match=message):
        problems.get(**{"name": "sphere"} | arguments)


@pytest.mark.parametrize("x", [1.0, [1, 2], np.ones((3, 2)), np.ones((1, 1, 3)), "abc", {"a": 1}])
def test_bad_points(x):
    problem = problems.get("sphere", 3)
    for method in (problem, problem.constraints):
        with pytest.raises(ValueError, match=r"x must .* shape \(3,\) or \(n, 3\), got "):
            method(x)
