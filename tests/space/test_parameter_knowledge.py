"""What a parameter can say beyond its range: levels, features and digits."""

from decimal import Decimal

import numpy as np
import pandas as pd
import pytest
from colony_support import every_variant, refused, run, small
from rule_support import joined, several
from scipy.spatial.distance import pdist

from abc_tell import Choice, Colony, Fidelity, Float
from abc_tell._space import Space

NAMES = [*"abcdefgh"]
TRAITS = np.random.default_rng(0).standard_normal((8, 2))


def distances(table):
    return pdist(Choice(NAMES, features=table).features.components)


def frame(*columns):
    return pd.DataFrame(np.column_stack(columns), index=NAMES)


def written(x):
    return [[Decimal(repr(value)).normalize() for value in row] for row in x.tolist()]


def most_digits(x):
    return max(len(value.as_tuple().digits) for row in written(x) for value in row)


def test_a_level_is_no_coordinate_and_costs_are_shares_of_the_last():
    space = Space({"mesh": Fidelity(["coarse", "fine"], cost=[3, 60]), "k": Float(0, 1)})
    assert (space.dim, space.costs.tolist()) == (1, [0.05, 1])
    assert space.params(space.snap(np.array([[0.5]]))[1][0]) == {"mesh": "fine", "k": 0.5}
    assert Fidelity(np.array([8, 32])) == Fidelity([8, 32], cost=[8, 32])


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: Fidelity([0.1, 0.01]), "levels themselves must be such numbers"),
        (lambda: Fidelity(["low", "high"]), "cost must give each of the levels"),
        (lambda: Fidelity([1, 2], cost=[0, 1]), "a positive number"),
        (lambda: Fidelity([1, 2], cost=[1]), "each of the levels"),
        (lambda: Fidelity([1, 1]), "levels must be distinct"),
        (lambda: Space({"a": Fidelity([1, 2]), "b": Fidelity([1, 2])}), "at most one Fidelity"),
        (lambda: Space({"a": Fidelity([1, 2]), "b": Float(0, 1, when={"a": 2})}), "every level"),
        (lambda: Choice(NAMES, features=frame(TRAITS)[1:]), "none for the unknown name 'a'"),
        (lambda: Choice(NAMES, features=pd.concat([frame(TRAITS)] * 2)), "one row for 'a', got 2"),
        (lambda: Choice([1, 2], features={1: [1, 2], 2: [1]}), "2 numbers for each choice"),
        (lambda: Choice(NAMES, features=frame(TRAITS).reset_index()), "set_index"),
        (lambda: Choice([1, 2], features={1: "x", 2: "y"}), "must hold numbers"),
        (lambda: Choice(NAMES, features=TRAITS), "indexed by the choices"),
        (lambda: Choice([1], features={1: np.zeros(20_001)}), "at most 20,000 columns"),
        (lambda: Choice(NAMES, features=frame(TRAITS), ordered=True), "not both"),
        (lambda: Float(0, 1, digits=0), "digits must be"),
        (lambda: Float(0, 1, digits=2, step=0.1), "not both"),
        (lambda: Float(1.01, 1.09, digits=2), "must allow a value"),
        (lambda: Space(several(3, Float(30, 40, digits=1)), "x0 + x1 + x2 == 95"), "more digits"),
    ],
)
def test_an_unclear_parameter_is_refused(make, words):
    with refused(words):
        make()


def test_features_need_no_scaling_or_cleaning():
    plain, (size, charge) = distances(frame(TRAITS)), TRAITS.T
    assert (plain**2).mean() == pytest.approx(1)
    assert plain == pytest.approx(pdist(TRAITS / TRAITS.std(axis=0)) * np.sqrt(7 / 32))
    copies = np.outer(size, np.linspace(-5, 5, 3000))
    messy = frame(1e250 * size, 1e-9 * charge + 1e-6, copies, np.ones(8), np.full(8, np.nan))
    messy["smiles"] = "CCO"
    assert distances(messy[::-1]) == pytest.approx(plain)


def test_a_gap_in_the_features_is_the_mean_and_other_rows_are_passed_over():
    table = {"a": {"u": 0, "v": 4}, "b": {"u": 2, "v": 8}, "c": {}, "other": {"u": 99}}
    components = Choice([*"abc"], features=table).features.components
    assert components[2] == pytest.approx(components[:2].mean(axis=0))


def test_many_unrelated_features_are_thinned_and_useless_ones_dropped():
    names = list(range(40))
    noise = pd.DataFrame(np.random.default_rng(0).random((40, 2000)))
    assert Choice(names, features=noise).features.components.shape == (40, 10)
    assert Space({"c": Choice(names, features=dict.fromkeys(names, 7))}).features == {}


def test_they_are_all_part_of_a_saved_space(tmp_path):
    space = {
        "c": Choice(NAMES, features=frame(TRAITS)),
        "dose": Float(0.01, 1, digits=2),
        "mesh": Fidelity([8, 32], cost=[1, 9]),
    }
    Colony(space).save(path := tmp_path / "run.json")
    loaded = Colony.load(path).space
    assert loaded == space
    assert np.array_equal(loaded["c"].features.components, space["c"].features.components)
    others = {
        "features of 'c'": {"c": Choice(NAMES, features=frame(TRAITS[::-1]))},
        "digits of 'dose'": {"dose": Float(0.01, 1, digits=3)},
        "cost of 'mesh'": {"mesh": Fidelity([8, 32])},
    }
    for difference, other in others.items():
        with refused(difference):
            Colony.load(path, space=space | other)


@pytest.mark.parametrize(
    "parameter",
    [
        Float(1e-3, 10, log=True, digits=3),
        Float(1e-30, 1e-25, log=True, digits=2),
        Float(-5, 1234.5, digits=2),
        Float(0.12345, 0.98765, digits=1),
    ],
)
def test_candidates_have_so_many_digits_and_stay_in_range(parameter):
    space = Space({"c": parameter})
    points = np.linspace(space.low - space.width / 9, space.high + space.width / 9, 500)
    x = space.snap(points)[1]
    assert most_digits(x) == parameter.digits
    assert parameter.low <= x.min() < x.max() <= parameter.high


@every_variant
def test_digits_make_a_range_finite(variant):
    colony = run(small({"c": Float(0.7, 30, log=True, digits=1)}, variant))
    assert sorted(colony.history.x[:, 0]) == [0.7, 0.8, 0.9, *range(1, 10), 10, 20, 30]


@pytest.mark.parametrize(("n", "total", "digits"), [(3, 100, 3), (6, 1, 2), (4, 250, 4)])
def test_a_sum_holds_in_the_digits_that_are_written(n, total, digits):
    space = several(n, Float(0, total, digits=digits))
    x = run(small(space, rules=f"{joined(n)} == {total}", budget=40), 10).history.x
    assert most_digits(x) == digits
    assert {sum(row) for row in written(x)} == {total}


def test_a_trace_that_a_sum_leaves_no_digits_for_is_warned_of():
    space = {"trace": Float(1e-3, 5, log=True, digits=3)} | several(2, Float(0, 100, digits=3))
    with pytest.warns(UserWarning, match="'trace' is proposed only in steps of 0.1 or more"):
        Colony(space, rules="trace + x0 + x1 == 100")
    advised = Space(space | {"x1": Float(0, 100)}, "trace + x0 + x1 == 100")
    x = advised.snap(advised.uniform(100, np.random.default_rng(0)))[1]
    assert (advised.warnings, x[:, 0].min() < 0.005) == ([], True)


def test_numbered_choices_do_not_take_the_features_of_their_row_numbers():
    table = pd.DataFrame({"ligand": [1, 2, 3, 4], "cone": [100.0, 100.0, 160.0, 160.0]})
    with pytest.raises(ValueError, match=r"set_index\('ligand'\)"):
        Choice([1, 2, 3], features=table)
    for meant, twins in (table.set_index("ligand"), 0), (table[["cone"]], 2):
        distances = pdist(Choice([1, 2, 3], features=meant).features.components)
        assert np.flatnonzero(distances < 1e-9).tolist() == [twins]
    assert Choice([1, 2, 3], features=table.rename_axis("choice")).features
