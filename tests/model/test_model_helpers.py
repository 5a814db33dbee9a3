"""Outliers, planes, borders and the choice of rows, on data whose answer is known."""

import numpy as np
import pytest

from abc_tell._model.constraints import Planes
from abc_tell._model.encoding import Encoding
from abc_tell._model.failures import Border
from abc_tell._model.kernel import Kernel
from abc_tell._model.least_distance import shortest
from abc_tell._model.outliers import outliers
from abc_tell._model.regressor import Regressor
from abc_tell._model.rows import near_and_far
from abc_tell._model.warps import COSTS
from abc_tell._space.space import Space

INPUTS = np.random.default_rng(0).uniform(-0.5, 0.5, (60, 2))
BOWL = (INPUTS**2).sum(axis=1)


def spikes(values):
    encoding = Encoding(Space([(0, 1)] * 2), np.zeros(2))
    model = Regressor(Kernel.initial(encoding), encoding(INPUTS), values, warps=COSTS)
    return np.flatnonzero(outliers(model)).tolist()


@pytest.mark.parametrize("height", [5, 1000, 1e300])
def test_spikes_are_outliers(height):
    values = BOWL.copy()
    values[::10] += height
    assert spikes(values) == list(range(0, 60, 10))


@pytest.mark.parametrize("values", [BOWL, BOWL**3, np.exp(9 * INPUTS[:, 0]), np.ones(60)])
def test_steep_or_flat_values_are_no_outliers(values):
    assert spikes(values) == []


def test_a_plane_is_found_even_on_a_line_of_inputs():
    inputs = INPUTS[:, [0, 0]]
    planes = Planes(inputs, 3 + 2 * inputs[:, :1])
    assert planes(np.array([[4.0, 4.0]])) == pytest.approx(11)
    assert planes.slopes == pytest.approx(1)


def test_a_plane_through_too_few_results_is_level():
    assert not Planes(INPUTS[:3], BOWL[:3, None]).slopes.any()


def test_a_border_parts_failures_from_results_if_a_plane_can():
    valid = INPUTS @ [1, 2] < 0.2
    border = Border.between(INPUTS, valid, np.eye(2))
    assert ((border.predict(INPUTS)[0][:, 0] < 0) == valid).all()
    ((first, second),) = border.gradients(INPUTS[0])
    assert second / first == pytest.approx(2, rel=0.2)
    assert Border.between(INPUTS, BOWL < 0.1, np.eye(2)) is None


def test_no_step_meets_contrary_limits():
    assert shortest(np.array([[1.0, 0], [-1, 0]]), np.array([-1.0, -1])) is None


@pytest.mark.parametrize(
    ("limits", "expected"), [([1, 1], [0, 0]), ([-2, 5], [-1, -1]), ([-2, -3], [0, -3])]
)
def test_the_shortest_step_within_limits(limits, expected):
    assert shortest(np.array([[1.0, 1], [0, 1]]), np.array(limits)) == pytest.approx(expected)


def test_the_chosen_rows_are_the_nearest_and_some_from_every_side():
    rows = np.vstack((INPUTS / 1000, INPUTS / 100, INPUTS))
    chosen = near_and_far(rows, np.zeros(2), 30)
    assert len(set(chosen)) == 30
    assert set(np.argsort(BOWL)[:15]) <= set(chosen)
    assert len({tuple(row > 0) for row in rows[chosen] if np.abs(row).min() > 0.2}) == 4


def test_no_warp_bends_within_the_error_of_the_best_value():
    """Or the best results would seem by far the noisiest, and errors would do harm."""
    values, errors = np.array([0.0, 0.1, 0.3, 5.0, 40.0]), np.full(5, 0.2)
    for warp in COSTS.of(values, errors):
        slopes = np.exp(warp.log_slopes(warp(values)))
        assert slopes[2] / slopes[0] > 0.9
    assert COSTS.of(values, 0 * errors) == COSTS.of(values)
