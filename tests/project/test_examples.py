"""The examples on cheap levels and on earlier runs."""

import runpy
from pathlib import Path

import pytest

EXAMPLES = Path(__file__).parents[2] / "examples"


def test_the_fin_is_shaped_mostly_on_coarse_meshes():
    colony = runpy.run_path(str(EXAMPLES / "coarse_mesh.py"))["main"]()
    assert colony.spent <= 10 < colony.history.cheap.sum()
    assert colony.best.params["cells"] == 256 and colony.best.value > 780


def test_earlier_searches_give_a_good_first_trial():
    pytest.importorskip("sklearn")
    search = runpy.run_path(str(EXAMPLES / "earlier_runs.py"))["main"]()
    assert search.cv_results_["mean_test_score"][0] > 0.85
