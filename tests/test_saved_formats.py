"""Files that a release has written must load, whole, in every later one.

Never change or rewrite a file in tests/saved. A new format adds files. Beside each run lies what
its colony reported before it was saved.
"""

import gzip
import json
import pickle
from pathlib import Path

import pytest
from colony_support import sphere
from saved import store, store_informed

from abc_tell import Colony
from abc_tell._colony.state import file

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


def outputs(batch):
    return {"mass": sphere(batch.x), "life": batch.x[:, -1], "heat": batch.x[:, 0] + 0.2}


@pytest.mark.parametrize("outdated", [False, True])
@pytest.mark.parametrize("name", [path.name for path in sorted(SAVED.glob("*.named.json"))])
def test_a_revised_run_with_names_loads_whole_and_goes_on(name, outdated, tmp_path):
    path = SAVED / name
    if outdated:  # as if a later release declared the search's record otherwise
        state = file.StateFile().read(path) | {"search": {"record": "Former", "fields": {}}}
        file.StateFile().write(path := tmp_path / name, state)
    colony = Colony.load(path)
    assert store.whole(colony) == json.loads(
        (SAVED / name.replace(".named.", ".whole.")).read_text()
    )
    while not colony.done:
        batch = colony.pending or colony.ask(4)
        colony.tell(batch, outputs(batch))
    assert colony.evaluations == colony.budget


@pytest.mark.parametrize("path", sorted(SAVED.glob("*/*.named.*")), ids=lambda path: path.name)
def test_a_run_that_stopped_midway_loads_whole_and_goes_on(path):
    colony = Colony.load(path) if path.suffix == ".json" else pickle.loads(path.read_bytes())
    expected = path.with_name(path.name.split(".")[0] + ".whole.json")
    assert store.whole(colony) == json.loads(expected.read_text())
    while not colony.done:
        batch = colony.pending or colony.ask(4)
        colony.tell(batch, store.outputs(batch))
    assert colony.evaluations == colony.budget


@pytest.mark.parametrize("path", sorted(SAVED.glob("*/handed.pickle")))
def test_a_front_and_a_prediction_are_whole(path):
    handed = pickle.loads(path.read_bytes())
    front = json.loads(path.with_name("front.whole.json").read_text())["front"]
    assert [[point.id, point.params, point.outputs] for point in handed["front"]] == front
    assert handed["prediction"].low < handed["prediction"].value < handed["prediction"].high


@pytest.mark.parametrize("path", sorted(SAVED.glob("*.informed.*")), ids=lambda path: path.name)
def test_a_run_with_curves_levels_a_pool_or_related_runs_loads_whole_and_goes_on(path):
    colony = Colony.load(path) if path.suffix == ".json" else pickle.loads(path.read_bytes())
    expected = path.with_name(path.name.split(".")[0] + ".whole.json")
    assert store_informed.whole(colony) == json.loads(expected.read_text())
    before = colony.evaluations + len(colony.pending)
    store_informed.step(colony, colony.pending)
    store_informed.step(colony, colony.ask(2))
    assert colony.evaluations == before + 2


def test_a_log_of_curves_loads_whole(tmp_path):
    content = gzip.decompress((SAVED / "format-3-log.json.gz").read_bytes())
    (path := tmp_path / "run.json").write_bytes(content)
    history = Colony.load(path).history
    assert history.values.tolist() == [1, 0.25]
    assert history.curves("curve")[:, -2:].tolist() == [[0, 1], [0, 0.5]]


def test_results_that_a_release_passed_over_for_their_rounding_count():
    colony = Colony.load(SAVED / "format-2-weighed.json")
    assert colony.history.x[:, :2].tolist() == [[20, 30], [33.33, 33.33], [67, 13], [50, 50]]
    assert (colony.best.id, list(colony.history.passed_over)) == (2, [3])


@pytest.mark.parametrize("path", sorted(SAVED.glob("*/colony-forgetful.pickle")))
def test_the_model_of_a_run_without_a_history_keeps_its_results(path):
    colony = pickle.loads(path.read_bytes())
    known = colony._hive.state.memory.known
    assert len(known) == colony.evaluations
    assert colony.best.value in known.costs


def test_every_format_is_among_them():
    runs = [*SAVED.glob("*.run.json"), *SAVED.glob("*.informed.json")]
    assert {json.loads(path.read_text())["format"] for path in runs} == {*range(1, file.FORMAT + 1)}
