"""The example, as a user runs it."""

import runpy
from pathlib import Path

EXAMPLE = Path(__file__).parents[3] / "examples" / "sklearn_breast_cancer.py"


def test_the_example_improves_on_its_start(capsys):
    names = runpy.run_path(str(EXAMPLE), run_name="__main__")
    search = names["search"]
    assert search.best_score_ > search.cv_results_["mean_test_score"][0]
    assert search.score(names["X_test"], names["y_test"]) > 0.93
    assert "held-out" in capsys.readouterr().out
