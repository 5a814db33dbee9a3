"""Optuna's own tests for samplers."""

from functools import partial

import pytest
from optuna.testing import pytest_samplers as suite

from abc_tell.integrations.optuna import ABCSampler


@pytest.fixture(params=["auto", "abc"])
def variant(request):
    return request.param


class TestSeveralDirections(suite.MultiObjectiveSamplerTestCase):
    @pytest.fixture
    def sampler(self):
        return partial(ABCSampler, seed=0)


class TestABCSampler(suite.BasicSamplerTestCase, suite.RelativeSamplerTestCase):
    @pytest.fixture
    def sampler(self, variant):
        return partial(ABCSampler, variant=variant, seed=0)
