"""A pool's results stay with their rows, in whatever form the catalogue comes back."""

from decimal import Decimal

import pandas as pd
import pytest
from colony_support import refused, reloaded, unchanged

from abc_tell import Colony, Float, PassedOverWarning, Pool

ROWS = [{"part": 100 + at, "wire": at / 2, "grade": (304, 316)[at % 2]} for at in range(1, 7)]
WIDER = [row | {"mass": 2.5 * at, "finish": "ab"[at % 2]} for at, row in enumerate(ROWS)]


def begun(label="part"):
    """With results for the first three rows, and the fourth open."""
    colony = Colony(Pool(ROWS, label=label), seed=0)
    colony.add(ROWS[:3], [3, 1, 2])
    colony.ask(1, fixed={"part": 104})
    return colony


def rest(colony):
    return sorted(str(c.params["part"]) for c in reloaded(colony).ask(9))


@pytest.mark.parametrize("label", ["part", None])
@pytest.mark.parametrize("column", ["part", "grade"])
def test_a_word_may_turn_a_column_of_numbers_into_text_and_back(column, label):
    colony = begun(label)
    texts = [row | {column: str(row[column])} for row in ROWS]
    new = texts[0] | {"part": 107} | {column: "316L"}
    colony.revise(Pool([*texts, new], label=label))
    assert (colony.best.params, colony.history.passed_over) == (texts[1], {})
    assert rest(colony) == ["105", "106", str(new["part"])]
    colony.revise(Pool(ROWS, label=label))
    assert (colony.best.params, rest(colony)) == (ROWS[1], ["105", "106"])


def test_a_code_is_not_the_number_without_its_zeros():
    colony = Colony(Pool({"part": ["007", "8"], "wire": [1, 2]}, label="part"))
    colony.add({"part": "007"}, 1)
    colony.revise(Pool({"part": [7, 8], "wire": [1, 2]}, label="part"))
    assert colony.best is None


def test_new_columns_are_filled_in_by_the_label():
    colony = begun()
    colony.revise(Pool(WIDER[1:], label="part"))
    colony = reloaded(colony)
    assert (colony.best.params, colony.pending.params) == (WIDER[1], [WIDER[3]])
    assert colony.history.params(0) == ROWS[0] | {"mass": None, "finish": None}
    assert (list(colony.history.passed_over), rest(colony)) == ([0], ["105", "106"])


def test_a_default_goes_before_the_label_and_is_needed_without_one():
    colony = begun()
    colony.revise(Pool(WIDER, label="part"), defaults={"finish": "a"})
    assert (colony.best.params, list(colony.history.passed_over)) == (WIDER[2], [1])
    colony = begun(label=None)
    with unchanged(colony), refused("defaults", "'mass'"):
        colony.revise(Pool(WIDER))


def test_the_decimals_of_a_database_are_numbers():
    assert Pool({"wire": [Decimal("1.5"), Decimal("2")]})["wire"] == Float(1.5, 2)


@pytest.mark.parametrize("labels", [[1, 0, 3, 2], [71, 70, 73, 72], ["1", "0", "c", "d"]])
@pytest.mark.parametrize(
    "form",
    [list, pd.DataFrame, lambda rows: pd.DataFrame(rows[::-1]).set_index("id")],
)
def test_a_label_called_id_is_not_taken_for_a_candidate_s(labels, form):
    colony = Colony(Pool({"id": labels, "wire": [1, 2, 3, 4]}, label="id"), seed=0)
    batch = colony.ask(4)
    assert [p["id"] for p in batch.params] != batch.ids.tolist()
    colony.tell(batch, form([{"id": p["id"], "value": p["wire"]} for p in batch.params]))
    assert [row["value"] for row in colony.history] == [row["wire"] for row in colony.history]
    with unchanged(colony):
        colony.tell(batch, pd.DataFrame(colony.history)[::-1])


def test_a_result_whose_row_has_other_values_now_is_passed_over_with_a_warning():
    rows = [{"part": f"P{k}", "size": k} for k in range(5)]
    colony = Colony(Pool(rows, label="part"), seed=0)
    colony.add(rows[:3], [1, 2, 3])
    rows[1] = {"part": "P1", "size": 1.5}
    with pytest.warns(PassedOverWarning, match=r"^id 1 .* has size = 1\.5\.$"):
        colony.revise(Pool(rows[1:], label="part"))  # and the row that is gone is no surprise
    colony.revise(Pool(rows[1:4], label="part"))  # it is said once
    assert colony.best.id == 2
