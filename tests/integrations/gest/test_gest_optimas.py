"""The generator under the real optimas. ``make test-hosts`` installs it."""

import math

import numpy as np
import pytest

pytest.importorskip("optimas")

from gest_api.vocs import VOCS
from optimas.evaluators import FunctionEvaluator
from optimas.explorations import Exploration
from optimas.generators import ExternalGenerator

from abc_tell import Colony
from abc_tell.integrations.gest import ABCGenerator

PROBLEM = {
    "variables": {"x": [-2, 2], "n": {1, 2, 3}, "gap": {0.1, 0.25}},
    "objectives": {"f": "MINIMIZE"},
    "constraints": {"g": ["LESS_THAN", 1]},
    "observables": {"g": float},
}


def simulate(point, outputs):
    outputs["f"] = math.nan if point["x"] < -0.5 else (point["x"] - 1.5) ** 2 + point["n"]
    outputs["g"] = point["x"]


def wrapped(problem=PROBLEM, **settings):
    vocs = VOCS(**problem)
    return ExternalGenerator(ABCGenerator(vocs, seed=0, model=False, **settings), vocs=vocs)


def explore(folder, evaluations, resume=False):
    exploration = Exploration(
        generator=wrapped(checkpoint=folder / "run.json"),
        evaluator=FunctionEvaluator(simulate),
        max_evals=evaluations,
        sim_workers=2,
        exploration_dir_path=str(folder / "exploration"),
        resume=resume,
    )
    exploration.run()
    return exploration.history, Colony.load(folder / "run.json")


def test_failed_trials_are_recorded_and_a_resumed_run_has_each_result_once(tmp_path):
    for evaluations, resume in [(12, False), (16, True)]:
        theirs, colony = explore(tmp_path, evaluations, resume)
        ours = sorted(colony.history, key=lambda row: row["x"])
        theirs = theirs.sort_values("x")
        assert len(ours) == len(theirs) == colony.evaluations == evaluations
        assert [row["x"] for row in ours] == theirs.x.tolist()
        failed = (theirs.trial_status == "FAILED").tolist()
        assert any(failed)
        assert [row["status"] == "failed" for row in ours] == failed
        assert colony.best.value == np.nanmin(theirs.f[theirs.g < 1])


def test_a_constraint_that_optimas_would_not_pass_on_is_refused():
    generator = wrapped(PROBLEM | {"observables": {}})
    (trial,) = generator.ask_trials(1)
    with pytest.raises(ValueError, match="among the observables too"):
        generator.ingest([trial.to_dict() | {"f": 1.0}])
