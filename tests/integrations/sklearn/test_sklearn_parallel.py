"""The same search in one process, in two, and on a Dask cluster."""

import os

import joblib
import numpy as np
import pytest
from scipy import stats
from sklearn.datasets import load_diabetes
from sklearn.exceptions import FitFailedWarning
from sklearn.linear_model import Ridge
from sklearn.metrics import make_scorer
from sklearn.model_selection import GroupKFold

from abc_tell.integrations.sklearn import ABCSearchCV

pytestmark = pytest.mark.filterwarnings("ignore:One or more of the")
X, Y = load_diabetes(return_X_y=True)


def run(**arguments):
    """The first batch fails as a whole. The metric "process" shows where each fit ran."""
    search = ABCSearchCV(
        Ridge(),
        {"alpha": stats.loguniform(1e-4, 10), "fit_intercept": [True, False]},
        n_iter=12,
        batch_size=2,
        starting_points=[{"alpha": -1.0}, {"alpha": -2.0}],
        scoring={"r2": "r2", "process": make_scorer(lambda y, _, sample_weight=None: os.getpid())},
        refit="r2",
        cv=GroupKFold(2),
        random_state=0,
        **arguments,
    )
    with pytest.warns(FitFailedWarning, match="4 fits failed out of a total of 24"):
        search.fit(X, Y, groups=np.arange(len(Y)) % 5, sample_weight=1 + (X[:, 1] > 0))
    return search.cv_results_


def assert_same_but_elsewhere(results):
    here = run()
    assert results["params"] == here["params"]
    np.testing.assert_allclose(results["mean_test_r2"], here["mean_test_r2"])
    assert os.getpid() in here["split0_test_process"]
    assert os.getpid() not in results["split0_test_process"]


def test_results_do_not_depend_on_n_jobs():
    assert_same_but_elsewhere(run(n_jobs=2))


def test_it_scales_out_through_dask(tmp_path):
    distributed = pytest.importorskip("distributed")
    with (
        distributed.LocalCluster(
            n_workers=1,
            threads_per_worker=2,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
            local_directory=str(tmp_path),
        ) as cluster,
        distributed.Client(cluster) as client,
    ):
        with joblib.parallel_config(backend="dask"):
            results = run(n_jobs=-1)
        workers = set(client.run(os.getpid).values())
    assert set(results["split0_test_process"][2:]) <= workers
    assert_same_but_elsewhere(results)
