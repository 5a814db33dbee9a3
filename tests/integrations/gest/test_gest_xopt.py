"""The generator under the real Xopt. ``make test-hosts`` installs it."""

import math

import numpy as np
import pytest

pytest.importorskip("xopt")

import pandas as pd
import xopt
from gest_api.vocs import VOCS
from xopt.vocs import get_feasibility_data

from abc_tell import Colony
from abc_tell.integrations.gest import ABCGenerator


def bowl(point):
    return {"f": (point["x"] - 1) ** 2 + point["y"] ** 2, "g": point["x"]}


def started(function=bowl, vocs=None, workers=1, kind=xopt.Xopt, settings=None, **arguments):
    plain = {"variables": {"x": [-2, 2], "y": [-2, 2]}, "objectives": {"f": "MINIMIZE"}}
    vocs = VOCS(**plain | {"constraints": {"g": ["LESS_THAN", 1.5]}} | (vocs or {}))
    generator = ABCGenerator(vocs, seed=0, **{"model": False} | (settings or {}))
    executor = xopt.evaluator.DummyExecutor()
    evaluator = xopt.Evaluator(function=function, max_workers=workers, executor=executor)
    return kind(generator=generator, evaluator=evaluator, **arguments)


def stepped(host, steps):
    for _ in range(steps):
        host.step()
    return host


def assert_agree(host):
    """The colony has the host's results, and judges them as it does."""
    history, data = host.generator.colony.history, host.data
    theirs = data.assign(ok=get_feasibility_data(host.vocs, data).feasible & data.f.notna())
    ours = pd.DataFrame(history).rename(columns={"feasible": "ok"})
    theirs, ours = (t[["x", "y", "f", "ok"]].astype(float).values for t in (theirs, ours))
    np.testing.assert_allclose(*(t[np.lexsort(t.T[::-1])] for t in (ours, theirs)), rtol=1e-6)


@pytest.mark.parametrize("kind", [xopt.Xopt, xopt.AsynchronousXopt])
def test_the_colony_has_every_result(kind):
    host = started(workers=3, kind=kind)
    host.random_evaluate(2, seed=0)
    assert_agree(stepped(host, 5))
    assert host.generator.colony.evaluations == 15


def test_a_value_on_a_limit_is_feasible_as_in_xopt(tmp_path):
    def tripping(point):
        return bowl(point) | {"g": float(point["x"] > 0)}

    vocs, settings = {"constraints": {"g": ["LESS_THAN", 0]}}, {"checkpoint": tmp_path / "run.json"}
    host = stepped(started(tripping, vocs, settings=settings), 8)
    assert host.generator.colony.best.feasible
    assert_agree(stepped(started(tripping, vocs, settings=settings, data=host.data), 2))


def test_an_observable_means_nothing_by_its_name():
    def slack(point):
        return bowl(point) | {"constraint_slack": 1, "id": 99}

    host = stepped(started(slack, {"observables": {"constraint_slack", "id"}}, workers=2), 4)
    assert_agree(host)
    assert host.generator.colony.best.outputs["constraint_slack"] == 1


def test_changed_limits_and_bounds_are_followed():
    host = stepped(started(), 12)
    host.vocs.constraints["g"] = ["LESS_THAN", -0.5]
    assert_agree(stepped(host, 1))
    host.vocs.variables["y"].domain = [3, 4]
    assert stepped(host, 5).data.y[-5:].between(3, 4).all()
    host.vocs.constants["load"] = 2
    with pytest.raises(ValueError, match="a change of 'load'"):
        host.step()


def test_removed_data_is_dropped():
    host = stepped(started(), 6)
    host.random_evaluate(3, seed=0)
    host.remove_data([int(host.data.f.idxmin()), 7])
    assert_agree(host)
    assert_agree(stepped(host, 2))
    host.reset_data()
    assert not host.generator.colony.history
    assert_agree(stepped(host, 2))


@pytest.mark.parametrize("checkpoint", [True, False])
def test_a_resumed_run_has_each_result_once(checkpoint, tmp_path):
    settings = {"checkpoint": tmp_path / "run.json"} if checkpoint else {}
    first = started(settings=settings, data_dump_file=str(tmp_path / "data.csv"))
    first.random_evaluate(3, seed=0)
    stepped(first, 5)
    data = pd.read_csv(tmp_path / "data.csv", index_col="xopt_index")
    second = stepped(started(settings=settings, data=data), 3)
    assert_agree(second)
    assert_agree(xopt.Xopt(generator=second.generator, evaluator=first.evaluator, data=second.data))


def test_results_that_only_the_checkpoint_has_outlive_a_removal(tmp_path):
    settings = {"checkpoint": tmp_path / "run.json"}
    stepped(started(settings=settings), 4)
    stepped(started(settings=settings), 3).remove_data([0])
    assert Colony.load(tmp_path / "run.json").history.ids.tolist() == [0, 1, 2, 3, 5, 6]


@pytest.mark.parametrize("workers", [1, 2])
def test_a_list_beside_the_objective_leaves_one_result(workers):
    def traced(point):
        return bowl(point) | {"trace": [0.0, 1.0, 2.0], "solver": "direct"}

    host = started(traced, {"observables": {"trace", "solver"}}, workers)
    host.random_evaluate(2, seed=0)
    history = stepped(host, 3).generator.colony.history
    assert (len(history), len(host.data)) == (2 + 3 * workers, 3 * len(history))
    assert history.outputs(3) == bowl(history.params(3)) | {"solver": "direct"}


def test_a_list_of_objectives_gives_replicates():
    def shots(point):
        return bowl(point) | {"f": bowl(point)["f"] + np.array([0, 0.1, 0.2])}

    host = stepped(started(shots, settings={"noisy": True}), 4)
    assert_agree(host)
    assert host.generator.colony.evaluations == 4


def test_a_list_is_matched_as_a_curve():
    def line(point):
        return {"curve": [point["x"] + t * point["y"] for t in range(3)]}

    vocs = {"objectives": {}, "constraints": {}, "observables": {"curve"}}
    host = stepped(started(line, vocs, settings={"match": {"curve": [1, 2, 3]}}), 4)
    curves = host.generator.colony.history.curves("curve")
    assert curves.ravel().tolist() == host.data.curve.tolist()


@pytest.mark.filterwarnings("ignore:Xopt's evaluator gave no")
@pytest.mark.parametrize("workers", [1, 4])
@pytest.mark.parametrize("missing", ["f", "g"])
def test_a_missing_output_or_an_exception_does_not_end_the_run(missing, workers):
    def flaky(point):
        if point["y"] > 1:
            raise OSError("no licence")
        return {name: v for name, v in bowl(point).items() if name != missing or point["x"] > 0}

    host = stepped(started(flaky, workers=workers, strict=False), 16 // workers)
    assert_agree(host)
    assert any(math.isnan(value) for value in host.data[missing][~host.data.xopt_error])
    assert "OSError: no licence" in host.generator.colony.history.reasons.values()
