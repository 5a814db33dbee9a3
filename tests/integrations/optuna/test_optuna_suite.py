"""Optuna's own tests for samplers."""

from functools import partial

import pytest
from optuna.testing import pytest_samplers as suite

from abc_tell.integrations.optuna import ABCSampler


@pytest.fixture(params=["auto", "abc"])
def variant(request):
    return request.param


class TestABCSampler(
    suite.BasicSamplerTestCase, suite.RelativeSamplerTestCase, suite.SingleOnlySamplerTestCase
):
    @pytest.fixture
    def sampler(self, variant):
        return partial(ABCSampler, variant=variant, seed=0)
