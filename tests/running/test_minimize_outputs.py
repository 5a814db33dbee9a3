"""minimize with named outputs, rules and several objectives."""

import math
import pickle
from collections import namedtuple

import numpy as np
import pandas as pd
import pytest
from minimize_support import ABC, BOX, reasons

from abc_tell import Colony, Float, Result, minimize

pytestmark = pytest.mark.filterwarnings("error")
SPACE = {"a": Float(0, 1), "b": Float(0, 1)}
ONE = {"objectives": {"mass": "minimize"}, "constraints": ["stress <= 1.5"], **ABC}
TWO = {"objectives": {"mass": "minimize", "life": "maximize"}, "seed": 0, "model": False}
Pair = namedtuple("Pair", "life mass")


def beam(p):
    return {"mass": p["a"] + p["b"], "stress": 2 - p["a"], "solver": "direct"}


def test_a_dict_of_outputs_with_a_limit_and_a_rule():
    result = minimize(beam, SPACE, budget=200, rules=["b >= a / 2"], **ONE)
    assert result.success and result.outputs == beam(result.params)
    assert 0.75 <= result.fun == result.outputs["mass"] < 0.9
    assert [point.params for point in result.front] == [result.params]
    assert all(row["b"] >= row["a"] / 2 for row in result.colony.history)


@pytest.mark.parametrize(
    "form",
    [
        lambda rows: rows,
        pd.DataFrame,
        lambda rows: pd.DataFrame(rows).to_dict("list"),
        lambda rows: (rows, [-1] * len(rows)),
    ],
    ids=["dicts", "frame", "columns", "with constraints"],
)
def test_a_batch_in_any_form(form):
    def f(points):
        return form([beam(p) | ({"mass": math.nan} if p["a"] < 0.3 else {}) for p in points])

    result = minimize(f, SPACE, budget=13, vectorized=True, batch_size=4, **ONE)
    for row in result.colony.history:
        failed = row["a"] < 0.3
        assert row["mass"] == (None if failed else row["a"] + row["b"])
        assert row["reason"] == ("f returned nan for mass" if failed else None)
    assert reasons(result) and result.nfev == 13


@pytest.mark.parametrize(
    ("vectorized", "f"),
    [
        (False, lambda x: {"life": x[1], "mass": x[0]}),
        (False, lambda x: (x[0], x[1])),
        (False, list),
        (False, lambda x: x),
        (False, lambda x: Pair(x[1], x[0])),
        (False, lambda x: ((x[0], x[1]), [-1])),
        (False, lambda x: ({"life": x[1], "mass": x[0]}, [-1])),
        (True, lambda x: x),
        (True, lambda x: (x[:, 0], x[:, 1])),
        (True, lambda x: [tuple(row) for row in x]),
        (True, lambda x: Pair(x[:, 1], x[:, 0])),
        (True, lambda x: (x, -np.ones(len(x)))),
    ],
)
def test_several_objectives_in_any_form(vectorized, f):
    result = minimize(f, BOX, budget=9, vectorized=vectorized, batch_size=2, **TWO)
    assert np.array_equal(result.colony.history.values, result.colony.history.x)
    assert result.front == result.colony.front != []
    assert result.outputs == {"mass": result.x[0], "life": result.x[1]}
    assert result.success and math.isnan(result.fun)
    assert result.message in result._repr_html_()


def test_with_one_objective_a_pair_is_still_the_value_and_the_constraints():
    result = minimize(lambda x: (3.0, 1.0), BOX, budget=2, objectives={"mass": "minimize"}, **ABC)
    assert (result.outputs, result.success, result.front) == ({"mass": 3}, False, [])


def test_the_bar_shows_the_front_and_failures_have_their_reasons(capsys):
    answers = iter([(1, 1), None, (2, 2), (3, math.inf), (3, 0)])
    result = minimize(lambda x: next(answers), BOX, budget=5, progress=True, **TWO)
    assert "front of 2, 2 failed" in capsys.readouterr().err.split("\r")[-1]
    assert reasons(result) == ["f returned None", "f returned inf for life"]


def test_constant_failure_with_several_objectives():
    with pytest.warns(UserWarning, match="Every evaluation failed"):
        result = minimize(lambda x: 1 / 0, BOX, budget=99, **TWO)
    assert (result.nfev, result.x, result.outputs, result.front) == (20, None, None, [])


def test_a_missing_output_is_named_at_the_first_answer():
    with pytest.raises(ValueError, match=r"a dict with mass, stress.*Is it 'Stress'"):
        minimize(lambda p: {"mass": 1, "Stress": 2}, SPACE, budget=9, **ONE)


def test_named_outputs_come_back_from_workers():
    result = minimize(lambda p: {"mass": p["a"], "stress": 1}, SPACE, budget=3, workers=1, **ONE)
    assert result.outputs == {"mass": result.params["a"], "stress": 1}


@pytest.mark.parametrize(
    "change",
    [
        {"space": SPACE | {"a": Float(0, 2)}},
        {"objectives": {"mass": "maximize"}},
        {"constraints": ["stress <= 1.2"]},
        {"constraints": []},
        {"rules": ["a <= b"]},
    ],
    ids=str,
)
def test_a_checkpoint_of_another_problem_is_refused_until_it_is_revised(change, tmp_path):
    call = {"space": SPACE, "checkpoint": (path := tmp_path / "run.json"), **ONE}
    first = minimize(beam, budget=6, **call)
    before = path.read_bytes()
    with pytest.raises(ValueError, match=r"run\.json.*revise"):
        minimize(beam, budget=9, **call | change)
    assert path.read_bytes() == before
    colony = Colony.load(path)
    colony.revise(**change)
    colony.save(path)
    result = minimize(beam, budget=9, **call | change)
    assert result.nfev == 9
    assert np.array_equal(result.colony.history.x[:6], first.colony.history.x)


def test_a_checkpoint_does_not_mind_spaces_or_the_order_of_its_limits(tmp_path):
    for limits in ["stress <= 2", "mass >= 0"], ["mass>=0", "stress<=2"]:
        settings = ONE | {"constraints": limits}
        assert minimize(beam, SPACE, budget=2, checkpoint=tmp_path / "run", **settings).nfev == 2


def test_a_pickled_result_without_outputs_and_front_gets_them():
    result = minimize(lambda x: x[0], BOX, budget=5, **ABC)
    assert isinstance(result, Result) and result.outputs == {"value": result.fun}
    front = vars(result).pop("front")
    del vars(result)["outputs"]
    old = pickle.loads(pickle.dumps(result))
    assert (old.outputs, old.front) == ({"value": result.fun}, front)
