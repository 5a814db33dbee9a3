"""Files that a release has written must load, whole, in every later one.

Never change or rewrite a file in tests/saved. A new format adds files. Beside each run lies what
its colony reported before it was saved.
"""

import json
from pathlib import Path

import pytest
from colony_support import sphere

from abc_tell import Colony

SAVED = Path(__file__).parent / "saved"


@pytest.mark.parametrize("name", [path.name for path in sorted(SAVED.glob("*.run.json"))])
def test_a_saved_run_loads_whole_and_goes_on(name):
    colony = Colony.load(SAVED / name)
    expected = json.loads((SAVED / name.replace(".run.", ".report.")).read_text())
    report = {
        "settings": [colony.variant, colony.direction, colony.budget, colony.evaluations],
        "best": [colony.best.id, colony.best.value, colony.best.params],
        "pending": [[candidate.id, candidate.params] for candidate in colony.pending],
        "history": list(colony.history),
    }
    assert report == expected
    constrained = colony.history.constraints.size > 0
    while not colony.done:
        batch = colony.pending or colony.ask(4)
        colony.tell(batch, sphere(batch.x), constraints=[-1] * len(batch) if constrained else None)
    assert colony.evaluations == colony.budget
    assert colony.history[: len(expected["history"])] == expected["history"]


def test_format_1_is_among_them():
    assert {json.loads(path.read_text())["format"] for path in SAVED.glob("*.run.json")} >= {1}
