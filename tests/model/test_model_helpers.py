"""Outliers, planes and borders, on data whose answer is known."""

import numpy as np
import pytest

from abc_tell._model.kernel import Kernel
from abc_tell._model.outliers import outliers
from abc_tell._model.plane import Planes
from abc_tell._model.posterior import Posterior
from abc_tell._model.warping import LogWarps
from abc_tell._variants.auto.guided.border import Border
from abc_tell._variants.auto.guided.least_distance import shortest

INPUTS = np.random.default_rng(0).uniform(-0.5, 0.5, (60, 2))
BOWL = (INPUTS**2).sum(axis=1)


def spikes(values):
    warps = LogWarps(values)
    model = Posterior(Kernel.initial(2, 0), INPUTS, warps.targets, warps.penalties)
    return np.flatnonzero(outliers(model, warps)).tolist()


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
    planes = Planes(inputs, 3 + 2 * inputs[:, :1], ordered=2)
    assert planes(np.array([[4.0, 4.0]])) == pytest.approx(11)
    assert planes.slopes == pytest.approx(1)


def test_a_plane_through_too_few_results_is_level():
    assert not Planes(INPUTS[:3], BOWL[:3, None], ordered=2).slopes.any()


def test_a_border_parts_failures_from_results_if_a_plane_can():
    valid = INPUTS @ [1, 2] < 0.2
    border = Border.between(INPUTS, valid, np.eye(2))
    assert ((border.predict(INPUTS)[0][:, 0] < 0) == valid).all()
    ((first, second),) = border.gradients(INPUTS[0])
    assert second / first == pytest.approx(2, rel=0.2)
    assert Border.between(INPUTS, BOWL < 0.1, np.eye(2)) is None


def test_no_step_meets_contrary_limits():
    assert shortest(np.array([[1.0, 0], [-1, 0]]), np.array([-1.0, -1])) is None
