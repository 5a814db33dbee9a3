"""Every variant goes on after a save as if there had been none."""

import copy
import inspect
import json
import pickle
import subprocess
import sys

import numpy as np
import pytest
from colony_support import BOX, MIXED, every_variant, saved, small, sphere, step

from abc_tell import VARIANTS

# The space, the results that are in, and the candidates that are open.
MOMENTS = {"new": (BOX, 0, 0), "mid-phase": (BOX, 17, 0), "four open": (MIXED, 17, 4)}


def carry_on(colony):
    """The ids and the points of the later candidates. A new process runs this too."""
    later = []
    for n in (1, 7, 2, 6):
        batch = colony.ask(n)
        later.append([batch.ids.tolist(), batch.x.tobytes().hex()])
        due = colony.pending[::-1]
        colony.tell(due, sphere(due.x))
    return later


def paused(variant, moment):
    space, told, still_open = MOMENTS[moment]
    colony = small(space, variant, budget=60, limit=3)
    for _ in range(told):
        step(colony, 1)
    colony.ask(still_open)
    return colony


@pytest.fixture(scope="module")
def runs(tmp_path_factory):
    """What each colony hands out later: without a break, and loaded in a new process."""
    folder, unbroken = tmp_path_factory.mktemp("saves"), {}
    for variant in VARIANTS:
        for moment in MOMENTS:
            colony = paused(variant, moment)
            colony.save(folder / f"{variant} {moment}")
            unbroken[f"{variant} {moment}"] = carry_on(colony)
    script = "\n".join(
        [
            "import json, os",
            "import numpy as np",
            "from abc_tell import Colony",
            inspect.getsource(sphere),
            inspect.getsource(carry_on),
            "print(json.dumps({name: carry_on(Colony.load(name)) for name in os.listdir()}))",
        ]
    )
    output = subprocess.check_output([sys.executable, "-c", script], cwd=folder)
    return unbroken, json.loads(output)


@every_variant
@pytest.mark.parametrize("moment", MOMENTS)
def test_a_new_process_hands_out_the_same_candidates(runs, variant, moment):
    unbroken, resumed = (run[f"{variant} {moment}"] for run in runs)
    assert resumed == unbroken


@every_variant
def test_pickles_and_copies_go_on_alike(variant):
    colony = paused(variant, "four open")
    twins = [pickle.loads(pickle.dumps(colony)), copy.deepcopy(colony)]
    assert {saved(twin) for twin in twins} == {saved(colony)}
    expected = colony.ask(3).x
    assert all(np.array_equal(twin.ask(3).x, expected, equal_nan=True) for twin in twins)
