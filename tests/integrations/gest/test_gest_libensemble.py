"""The generator under libEnsemble, with local worker processes."""

import subprocess
import sys

import numpy as np
import pytest

from abc_tell import Colony

SCRIPT = """
import math, os, sys
import numpy as np
from gest_api.vocs import VOCS
from libensemble import Ensemble
from libensemble.alloc_funcs.start_only_persistent import only_persistent_gens
from libensemble.specs import AllocSpecs, ExitCriteria, GenSpecs, LibeSpecs, SimSpecs
from abc_tell.integrations.gest import ABCGenerator

def simulate(point):
    f = (point["x0"] - 1) ** 2 + point["x1"] ** 2 + (point["steel"] == "mild") + point["load"]
    fails = point["x1"] * point["x0"] < -0.2
    return {"f": math.nan if fails else f, "g": point["x0"], "pid": os.getpid()}

if __name__ == "__main__":
    vocs = VOCS(
        variables={"x0": [-2, 2], "x1": [-2, 2], "steel": {"mild", "hardened"}},
        objectives={"f": "MINIMIZE"},
        constraints={"g": ["LESS_THAN", 0.5]},
        constants={"load": 3.0},
        observables={"pid"},
    )
    generator = ABCGenerator(vocs, seed=0, budget=40, model=False, checkpoint="run.json")
    returns = {"async_return": sys.argv[1] == "async"}
    ensemble = Ensemble(
        sim_specs=SimSpecs(simulator=simulate, vocs=vocs),
        gen_specs=GenSpecs(generator=generator, vocs=vocs, initial_batch_size=4),
        alloc_specs=AllocSpecs(alloc_f=only_persistent_gens, user=returns),
        exit_criteria=ExitCriteria(sim_max=40),
        libE_specs=LibeSpecs(comms="local", nworkers=3, final_gen_send=True),
    )
    history, _, flag = ensemble.run()
    np.save("history.npy", history)
    sys.exit(flag)
"""


@pytest.mark.parametrize("mode", ["batch", "async"])
def test_the_colony_has_every_result_of_the_ensemble(mode, tmp_path):
    pytest.importorskip("libensemble")
    (tmp_path / "ensemble.py").write_text(SCRIPT)
    ran = subprocess.run(
        [sys.executable, "ensemble.py", mode], cwd=tmp_path, capture_output=True, text=True
    )
    assert ran.returncode == 0, ran.stderr
    theirs, colony = np.load(tmp_path / "history.npy"), Colony.load(tmp_path / "run.json")
    theirs = theirs[theirs["sim_ended"]]
    ours = sorted(colony.history, key=lambda row: row["id"])
    assert len(ours) == len(theirs) == colony.evaluations == 40
    for name, column in {"id": "_id", "x0": "x0", "x1": "x1", "steel": "steel"}.items():
        assert [row[name] for row in ours] == theirs[column].tolist()
    assert np.array_equal(np.array([row["f"] for row in ours], float), theirs["f"], equal_nan=True)
    assert np.isnan(theirs["f"]).any()
    assert len(set(theirs["pid"])) > 1
    assert colony.best.value == np.nanmin(theirs["f"][theirs["g"] < 0.5])
