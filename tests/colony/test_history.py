"""The history as rows, as arrays and as a data frame."""

import numpy as np
import pandas as pd
import pytest
from colony_support import small

from abc_tell import Choice, Int

COLUMNS = ["id", "value", "status", "feasible", "role", "reason", "kind", "n", "constraint_0"]
ROWS = [
    [2, 4.0, "ok", False, "added", None, "a", None, 0.5],
    [1, None, "failed", False, "enqueued", "no mesh", "b", 2, None],
    [0, 7.0, "ok", True, "enqueued", None, "b", 1, -1.0],
    [3, None, "failed", False, "added", "the value was inf", "b", 3, 0.0],
]


@pytest.fixture
def history():
    space = {"kind": Choice(["a", "b"]), "n": Int(1, 3, when={"kind": "b"})}
    colony = small(space, direction="maximize")
    colony.enqueue([{"kind": "b", "n": 1}, {"kind": "b", "n": 2}])
    first, second = colony.ask(2)
    colony.add({"kind": "a"}, 4, constraints=0.5)
    colony.tell([second, first], [None, 7], constraints=[None, -1], reason=["no mesh", None])
    colony.add({"kind": "b", "n": 3}, np.inf, constraints=0)
    return colony.history


def test_rows_come_in_the_order_of_arrival(history):
    rows = [dict(zip(COLUMNS, row, strict=True)) for row in ROWS]
    assert list(history) == rows
    assert (history[-1], history[1:3]) == (rows[-1], rows[1:3])
    with pytest.raises(IndexError):
        history[4]


def test_the_arrays(history):
    assert history.ids.tolist() == [2, 1, 0, 3]
    assert history.feasible.tolist() == [False, False, True, False]
    np.testing.assert_array_equal(history.values, [4, np.nan, 7, np.nan])
    np.testing.assert_array_equal(history.x, [[0, np.nan], [1, 2], [1, 1], [1, 3]])
    np.testing.assert_array_equal(history.constraints, [[0.5], [np.nan], [-1], [0]])


def test_pandas_takes_it_as_it_is(history):
    pd.testing.assert_frame_equal(pd.DataFrame(history), pd.DataFrame(ROWS, columns=COLUMNS))


def test_an_empty_history():
    history = small().history
    assert pd.DataFrame(history).empty
    assert (history.x.shape, history.feasible.shape) == ((0, 2), (0,))


def test_a_parameter_never_hides_a_column():
    names = ["value", "param_value", "id", "constraint_0"]
    colony = small({name: Int(0, 9) for name in names})
    colony.add([1, 2, 3, 4], 8, constraints=-1)
    row = colony.history[0]
    assert (row["id"], row["value"], row["constraint_0"]) == (0, 8, -1)
    headings = ["param_param_value", "param_value", "param_id", "param_constraint_0"]
    assert [row[heading] for heading in headings] == [1, 2, 3, 4]
