"""State files: what they keep, and what happens when they or the disk are at fault."""

import enum
import errno
import json
import math
import os
import pickle
import subprocess
import sys
from collections import OrderedDict

import numpy as np
import pytest
from colony_support import MIXED, refused, saved, small, step

from abc_tell import Choice, Colony, Float, Int


class Size(enum.IntEnum):
    SMALL = 1


@pytest.fixture
def path(tmp_path):
    colony = small(MIXED, budget=40)
    step(colony, 9)
    colony.save(tmp_path / "run.json")
    return tmp_path / "run.json"


def test_the_file_is_strict_json_and_keeps_everything(path):
    colony = small(MIXED, "gabc", direction="maximize", target=9, patience=30, pull=0.5, limit=4)
    colony.tell(colony.ask(3), [None, math.inf, 1], constraints=[None, 0, 2], reason="crash")
    colony.enqueue(colony.ask(3))
    colony.budget = 5000
    colony.save(path)
    document = json.loads(path.read_text(), parse_constant=pytest.fail)
    assert (document["kind"], document["format"]) == ("abc-tell colony", 3)
    loaded = Colony.load(str(path))
    for name in "space", "variant", "direction", "target", "patience", "budget", "best", "history":
        assert getattr(loaded, name) == getattr(colony, name)
    assert list(loaded.pending) == list(colony.pending)
    assert saved(loaded) == path.read_bytes()


def test_a_reformatted_file_loads(path):
    path.write_text(json.dumps(json.loads(path.read_text()), indent=2), newline="\r\n")
    assert Colony.load(path).evaluations == 9


@pytest.mark.parametrize(
    ("damage", "words"),
    [
        (lambda content: content[: len(content) // 2], ["damaged", "whole JSON"]),
        (lambda content: b"", ["damaged"]),
        (lambda content: b"[" * 100_000, ["damaged"]),
        (lambda content: pickle.dumps(small()), ["no saved colony"]),
        (lambda content: b"[1, 2]", ["no saved colony"]),
        (lambda content: b'{"format": 1}', ["no saved colony"]),
        (lambda content: content.replace(b'"budget":40', b'"budget":41'), ["checksum"]),
        (lambda content: content.replace(b'"state"', b'"stale"', 1), ["checksum"]),
        (lambda content: content.replace(b'"format": 3', b'"format": 4'), ["newer", "3, got 4"]),
        (lambda content: content.replace(b'"format": 3', b'"format": "1"'), ["damaged", "'1'"]),
    ],
)
def test_a_bad_file_is_named_and_left_alone(path, damage, words):
    path.write_bytes(content := damage(path.read_bytes()))
    with refused(str(path), *words, error=ValueError):
        Colony.load(path)
    assert path.read_bytes() == content


def test_a_missing_file_or_folder_is_named(tmp_path):
    missing = tmp_path / "nowhere" / "run.json"
    for call in Colony.load, small().save:
        with refused(repr(str(missing)), error=FileNotFoundError):
            call(missing)


@pytest.mark.parametrize("error", [OSError(errno.ENOSPC, "No space left"), KeyboardInterrupt()])
def test_a_save_that_breaks_off_leaves_the_old_file(path, monkeypatch, error):
    def fail(descriptor):
        raise error

    before = path.read_bytes()
    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises(type(error)):
        small().save(path)
    assert path.read_bytes() == before
    assert list(path.parent.iterdir()) == [path]


@pytest.mark.skipif(os.name != "posix", reason="needs links, modes and pipes")
def test_a_save_keeps_links_and_modes_and_replaces_no_pipe(path):
    link, pipe = path.with_name("link"), path.with_name("pipe")
    link.symlink_to(path)
    path.chmod(0o600)
    small().save(link)
    assert link.is_symlink() and Colony.load(path).evaluations == 0
    assert path.stat().st_mode & 0o777 == 0o600
    os.mkfifo(pipe)
    with refused("path", "regular file", error=OSError):
        small().save(pipe)
    assert pipe.is_fifo()


def test_plain_choices_come_back_with_their_types(path):
    choices = [1, 1.0, True, "1", None, -0.0, math.inf, math.nan, 10**30, "é\n", (1, 2), [1, 2]]
    choices += [{1: (2,), "a": [None]}, {"tuple": [1]}, np.array([[0.1, np.inf]], np.float32)]
    small({"c": Choice(choices), "n": Int(0, 1, when={"c": [True, (1, 2)]})}).save(path)
    space = Colony.load(path).space
    assert repr(space["c"].choices) == repr(tuple(choices))
    assert repr(space["n"].when) == repr({"c": [True, (1, 2)]})


@pytest.mark.parametrize(
    "value",
    [
        object(),
        len,
        Size.SMALL,
        np.float64(0.5),
        b"raw",
        {1, 2},
        OrderedDict(a=1),
        [1, (2j,)],
        np.ones(2, np.dtype(float).newbyteorder()),
        np.ones(2, np.longdouble),
    ],
    ids=lambda value: type(value).__name__,
)
def test_other_choices_are_never_altered(path, value):
    space = {"c": Choice(["plain", value])}
    colony = small(space)
    colony.add({"c": value}, 1)
    colony.save(path)
    with refused(str(path), "'c'", "JSON cannot hold", "space=space"):
        Colony.load(path)
    assert Colony.load(path, space=space).best.params["c"] is value
    assert type(pickle.loads(pickle.dumps(colony)).best.params["c"]) is type(value)


def test_an_object_is_recognised_at_another_address(path):
    old, new = object(), object()
    small({"c": Choice([old, 1])}).save(path)
    assert Colony.load(path, space={"c": Choice([new, 1])}).space["c"].choices[0] is new
    for choices in [new, True], [1, new], [len, 1]:
        with refused("choices of 'c'"):
            Colony.load(path, space={"c": Choice(choices)})


@pytest.mark.parametrize(
    ("space", "words"),
    [
        (MIXED | {"rate": Float(1e-5, 2, log=True)}, ["high of 'rate' was 1.0, got 2.0"]),
        (MIXED | {"rate": Float(1e-5, 1)}, ["log of 'rate'"]),
        (MIXED | {"degree": Int(2, 5)}, ["when of 'degree'"]),
        (MIXED | {"more": Int(0, 1)}, ["'more' is new"]),
        ({"rate": MIXED["rate"]}, ["'wall' is missing"]),
    ],
)
def test_a_changed_space_is_refused(path, space, words):
    with refused(str(path), "space must be the saved one", *words):
        Colony.load(path, space=space)


def test_a_reordered_space_keeps_the_saved_columns(path):
    assert saved(Colony.load(path, space=dict(reversed(MIXED.items())))) == path.read_bytes()


@pytest.mark.skipif(sys.platform != "linux", reason="needs a limit on memory")
@pytest.mark.parametrize("hollow", [False, True])
def test_a_file_that_cannot_fit_in_memory_is_refused_before_it_is_parsed(tmp_path, hollow):
    with (tmp_path / "run.json").open("wb") as file:
        file.write(b"[" + b"[]," * 6_000_000) if hollow else file.truncate(251_000_000)
    code = (
        "import resource; resource.setrlimit(resource.RLIMIT_AS, (2 * 10**9,) * 2); "
        "from abc_tell import Colony; Colony.load('run.json')"
    )
    ended = subprocess.run([sys.executable, "-c", code], cwd=tmp_path, capture_output=True)
    assert b"run.json is too large to load here" in ended.stderr


def test_a_new_process_knows_every_kind_of_record_before_it_has_asked():
    program = """if True:
        import importlib, pkgutil, abc_tell
        from abc_tell._common.codec import _RECORDS
        known = set(_RECORDS)
        for module in pkgutil.walk_packages(abc_tell.__path__, "abc_tell."):
            if module.name.split(".")[1] not in ("__main__", "integrations"):
                importlib.import_module(module.name)
        assert "Tasks" in known and known == set(_RECORDS), set(_RECORDS) - known
    """
    ended = subprocess.run([sys.executable, "-c", program], capture_output=True, check=False)
    assert ended.returncode == 0, ended.stderr


@pytest.mark.parametrize(("old", "new"), [(b'  , "log"', b' , "log"'), (b",\n", b",\n\n  ")])
def test_a_log_with_other_spacing_loads_and_is_saved_whole(tmp_path, old, new):
    path, times = tmp_path / "run.json", np.linspace(0, 1, 100_000)
    colony = Colony({"a": Float(0, 1)}, match={"y": times}, seed=0)
    colony.add({"a": 0.5}, {"y": times / 2})
    colony.save(path)
    assert old in path.read_bytes()
    path.write_bytes(path.read_bytes().replace(old, new))
    Colony.load(path).save(path)
    assert Colony.load(path).history == colony.history
