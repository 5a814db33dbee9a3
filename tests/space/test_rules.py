"""A space with rules: its nearest points, its random points, and its walk."""

import itertools
import pickle

import numpy as np
import pytest
from colony_support import refused
from rule_support import ASCENDING, CASES, SHARES, UNIT, joined, obeys, several
from scipy.optimize import isotonic_regression, linprog
from scipy.stats import beta, kstest

from abc_tell import Choice, Float, Int
from abc_tell._space import Space

pytestmark = pytest.mark.filterwarnings("error")


def drawn(space, n, seed=0):
    return space.snap(space.uniform(n, np.random.default_rng(seed)))[1]


def walk(space):
    x = None
    while (x := space.following(x)) is not None:
        yield tuple(space.params(x).items())


@pytest.mark.parametrize("case", CASES)
def test_any_point_snaps_to_an_allowed_one(case):
    (parameters, rules), rng = CASES[case], np.random.default_rng(0)
    space = Space(parameters, rules)
    inside = space.uniform(150, rng)
    moved = inside + space.width * rng.normal(size=inside.shape) * 10 ** rng.uniform(
        -15, 1, (150, 1)
    )
    absurd = np.outer([np.nan, np.inf, -np.inf, 1e308, 0], np.ones(space.dim))
    given = np.concatenate((inside, moved, absurd))
    points, x = space.snap(given)
    assert all(obeys(rules, space.params(row)) for row in x)
    assert space.obeys(x).all()
    assert all((axis.holds(c) | np.isnan(c)).all() for axis, c in zip(space.axes, x.T, strict=True))
    assert (np.abs(points[:150] - inside) <= 1e-10 * space.width).all()
    assert (np.abs(space.snap(points)[0] - points) <= 1e-9 * space.width).all()
    assert len(np.unique(inside, axis=0)) > 130
    assert np.array_equal(Space(parameters, rules).snap(given)[0], points)


def test_snapping_is_the_euclidean_projection():
    given = np.random.default_rng(0).uniform(-0.2, 1.2, (100, 8))
    ascending = [isotonic_regression(row).x.clip(0, 1) for row in given]
    assert Space(several(8), [joined(8, " <= ")]).snap(given)[0] == pytest.approx(
        np.array(ascending), abs=1e-9
    )
    given = given[:, :6]
    shift = ((np.sort(given)[:, ::-1].cumsum(axis=1) - 1) / np.arange(1, 7)).max(axis=1)
    assert Space(*SHARES).snap(given)[0] == pytest.approx(np.maximum(given - shift[:, None], 0))


def test_random_points_are_nearly_uniform():
    shares, ascending = drawn(Space(*SHARES), 1000), drawn(Space(*ASCENDING), 1000)
    assert max(kstest(column, beta(1, 5).cdf).statistic for column in shares.T) < 0.12
    assert max(kstest(ascending[:, k], beta(k + 1, 8 - k).cdf).statistic for k in range(8)) < 0.15
    assert 0.35 < (drawn(Space(*CASES["two islands"]), 1000)[:, 0] > 0).mean() < 0.65
    picks = drawn(Space(several(30, Int(0, 1)), [f"{joined(30)} == 5"]), 500).mean(axis=0)
    assert 0.06 < picks.min() <= picks.max() < 0.3
    logs = drawn(Space({"n": Int(1, 1000, log=True), "m": Int(0, 1)}, ["n + m >= 10"]), 1000)
    assert 80 < np.median(logs[:, 0]) < 125


def test_an_equality_does_not_starve_its_branch():
    x = drawn(Space(*CASES["everything"]), 1000)
    assert 0.4 < (x[:, 0] == 1).mean() < 0.6


def test_a_branch_that_cannot_obey_is_left_out():
    space = {"kind": Choice(["a", "b"]), "depth": Float(1, 5, when={"kind": "b"})}
    assert set(walk(Space(space, ["depth >= 9"]))) == {(("kind", "a"),)}
    assert (drawn(Space(space, ["depth >= 9"]), 50)[:, 0] == 0).all()


FINITE = {
    "kind": Choice(["a", "b", "c"]),
    "n": Int(-3, 6, when={"kind": ["a", "b"]}),
    "m": Int(1, 9, step=2, log=True),
    "size": Choice([8, 2, 4.5]),
    "leaf": Choice([True, False], when={"n": [1, 2]}),
    "other": Int(0, 1, when={"m": 3}),
}


@pytest.mark.parametrize(
    "rules",
    [
        ["n + m == 4"],
        ["n**2 * m < 4 * size"],
        ["size >= 3", "abs(n) >= 2"],
        ["leaf + m <= 1", "1 < size / m <= 4"],
        ["n > 100", "other >= 1"],
    ],
)
def test_the_walk_is_exactly_the_allowed_rows(rules):
    allowed = [row for row in walk(Space(FINITE)) if obeys(rules, dict(row))]
    assert sorted(walk(Space(FINITE, rules))) == sorted(allowed)


def test_a_few_rows_of_a_huge_grid_are_all_found():
    space = Space(several(3, Int(1, 10**6)), ["x0 * x1 * x2 <= 12"])
    allowed = [row for row in itertools.product(range(1, 13), repeat=3) if np.prod(row) <= 12]
    assert space.walkable
    assert sorted(tuple(dict(row).values()) for row in walk(space)) == allowed


def test_linear_rules_are_refused_just_when_a_linear_program_is_infeasible():
    rng, verdicts = np.random.default_rng(0), []
    for _ in range(12):
        a, b = rng.integers(-9, 10, (6, 4)), rng.integers(-6, 9, 6) + 0.37
        sums = [" + ".join(f"{c} * x{j}" for j, c in enumerate(row)) for row in a]
        rules = [f"{s} {'<=' if i else '=='} {b[i]}" for i, s in enumerate(sums)]
        verdicts.append(linprog(np.zeros(4), a[1:], b[1:], a[:1], b[:1], (0, 1)).success)
        if verdicts[-1]:
            assert Space(several(4), rules).rules == rules
        else:
            with refused("no point"):
                Space(several(4), rules)
    assert 2 <= sum(verdicts) <= 10


def test_rounding_is_forgiven_in_given_rows_and_on_grids():
    space = Space(several(2, Float(0, 1, step=0.1)), ["x0 + x1 <= 0.3"])
    assert space.obeys(np.array([[0.1, 0.2], [0.1, 0.3], [-5, 5]])).tolist() == [True, False, True]
    tenths = sorted(round(10 * sum(dict(row).values())) for row in walk(space))
    assert tenths == [0, 1, 1, 2, 2, 2, 3, 3, 3, 3]
    below = Space(several(2, Float(0, 1, step=0.1)), ["x0 + x1 < 0.8"])  # as 0.1 + 0.7 is in floats
    assert max(round(10 * sum(dict(row).values())) for row in walk(below)) == 7
    thirds = np.outer([1 / 3, 0.333333333333, 0.3333, np.inf], np.ones(3))
    assert Space(several(3), [f"{joined(3)} == 1"]).obeys(thirds).tolist() == [
        True,
        True,
        False,
        False,
    ]


def test_two_opposite_limits_are_an_equality():
    x = drawn(Space(several(3), [f"1 <= {joined(3)} <= 1"]), 200)
    assert x.sum(axis=1) == pytest.approx(np.ones(200), abs=1e-13)
    assert (x.std(axis=0) > 0.15).all()


def test_tangents_predict_the_edge():
    space = Space({"a": Float(0.1, 10, log=True), "k": Int(3, 3), "b": UNIT}, ["a * b <= 2"])
    normals, limits = space.tangents(np.array([np.log(2), 0.5]))
    assert (normals / space.width).tolist() == [pytest.approx([1, 2], rel=1e-5)]
    assert limits == pytest.approx([1])
    assert Space(several(2)).tangents(np.zeros(2))[0].shape == (0, 2)


def test_a_space_with_rules_pickles():
    space = Space(*CASES["everything"])
    x = drawn(space, 20)
    assert np.array_equal(drawn(pickle.loads(pickle.dumps(space)), 20), x, equal_nan=True)


@pytest.mark.parametrize(
    ("rule", "words"),
    [
        ("wal <= 1", ["'wal <= 1'", "Did you mean 'wall'?", "constraints"]),
        ("wall * wall == 0.5", ["must be linear", "'wall * wall == 0.5'"]),
        ("depth <= 3", ["'depth'", "None"]),
        ("wall <= 1 mm", ["rules: cannot read", "units"]),
    ],
)
def test_a_bad_rule_is_refused(rule, words):
    with refused(*words, error=ValueError):
        Space({"wall": UNIT, "depth": Choice([2, 4, None])}, [rule])


@pytest.mark.parametrize("low", [0, -0.3])
@pytest.mark.parametrize(
    ("rules", "held"),
    [(["a == 0"], {}), (["a == 0", "a + b + c == 5"], {}), (["a == 2 * b"], {1: 0.0})],
)
def test_an_equation_whose_terms_are_all_zero_is_met_exactly(rules, held, low):
    space = Space({"a": Float(low, 7), "b": Float(0, 7), "c": Float(0, 7)}, rules)
    x = drawn(space.holding(held) if held else space, 20)
    assert (x[:, 0] == 0).all() and np.ptp(x[:, 2]) > 2
