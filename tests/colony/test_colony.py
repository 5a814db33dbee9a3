"""The calls of a colony that do not depend on its variant."""

import copy

import numpy as np
import pandas as pd
import pytest
from colony_support import MIXED, refused, roles, run, small, sphere, step, unchanged

from abc_tell import Batch, Int


def test_a_batch_is_a_sequence_of_candidates():
    batch = small(MIXED).ask(4)
    assert [candidate.id for candidate in batch] == batch.ids.tolist() == [0, 1, 2, 3]
    assert type(batch[-1].id) is int and batch[-1] == batch[np.int64(3)] != batch[0]
    for index in slice(1, None, 2), [1, 3], batch.ids % 2 == 1:
        assert isinstance(batch[index], Batch)
        assert list(batch[index]) == [batch[1], batch[3]]
    assert {batch[2]: "job"}[batch[2]] == "job"
    assert repr(batch) == "Batch(ids=[0, 1, 2, 3])"


def test_empty_calls_change_nothing():
    colony = small()
    with unchanged(colony):
        batch = colony.ask(0)
        colony.tell(batch, [])
        colony.cancel(colony.pending)
        colony.add([], [])
        colony.enqueue([])
    assert batch.x.shape == colony.pending.x.shape == (0, 2)


@pytest.mark.parametrize(
    "what", [list, iter, lambda b: b.ids, lambda b: [b[:1], b[1], 2], lambda b: pd.Series(b.ids)]
)
@pytest.mark.parametrize(
    "values",
    [
        (3, None, 1),
        np.array([[3], [np.nan], [1]], dtype=np.float32),
        pd.Series([3, None, 1], index=[2, 0, 1]),
        np.ma.array([3, -5, 1], mask=[0, 1, 0]),
    ],
)
def test_tell_takes_many_forms(what, values):
    colony = small()
    colony.tell(what(colony.ask(3)), values)
    assert [(row["id"], row["value"]) for row in colony.history] == [(0, 3), (1, None), (2, 1)]


def test_open_candidates_hold_their_budget_until_they_are_cancelled():
    colony = small(budget=6)
    batch = colony.ask(10)
    assert (len(batch), len(colony.ask(1)), colony.done) == (6, 0, False)
    colony.cancel([batch[0], batch[0], batch[4]])
    assert colony.ask(10).ids.tolist() == [6, 7]
    assert colony.pending.ids.tolist() == [1, 2, 3, 5, 6, 7]


def test_a_cancelled_point_can_be_handed_out_again():
    colony = small({"n": Int(1, 3)})
    batch = colony.ask(5)
    colony.tell(batch[:2], [1, None])
    assert not colony.done
    colony.cancel(batch[2])
    assert step(colony, 5).x.tolist() == [batch.x[2].tolist()]
    assert colony.stop_reason == "exhausted"


def test_the_budget_can_be_raised_and_lifted():
    colony = run(small(budget=1e1))
    colony.budget = 25
    assert run(colony).evaluations == 25
    colony.budget = None
    assert (colony.done, len(colony.ask(99))) == (False, 99)


@pytest.mark.parametrize(("direction", "sign"), [("minimize", 1), ("maximize", -1)])
def test_the_target_stops_the_colony_and_late_results_still_count(direction, sign):
    colony = small(direction=direction, target=2 * sign)
    batch = colony.ask(3)
    colony.tell(batch[0], 2.5 * sign)
    assert colony.stop_reason is None
    colony.tell(batch[1], 2 * sign)
    assert colony.stop_reason == "target"
    colony.tell(batch[2], sign)
    colony.target = 0
    assert (colony.best.value, colony.done, colony.direction) == (sign, False, direction)


def test_patience_counts_results_since_the_last_new_best():
    colony, reasons = small(patience=3), []
    for values in [5, 6, 4, 7], [4], [None], [3, 9]:
        colony.tell(colony.ask(len(values)), values)
        reasons.append(colony.stop_reason)
    assert reasons == [None, None, "patience", None]


def test_enqueued_points_come_next_and_use_the_budget():
    colony = small(budget=20)
    step(colony, 7)
    colony.enqueue([[0, 0], [1, 2]])
    assert step(colony, 3).x[:2].tolist() == [[0, 0], [1, 2]]
    assert roles(colony)[7:] == ["enqueued", "enqueued", "employed"]
    assert (colony.evaluations, colony.best.value) == (10, 0)


def test_known_points_of_a_discrete_space_are_passed_over():
    colony = small({"n": Int(1, 5)})
    colony.add({"n": 1}, 0)
    colony.enqueue([1, 4, 4, 2])
    handed_out = colony.ask(9).x[:, 0].tolist()
    assert handed_out[:2] == [4, 2] and sorted(handed_out[2:]) == [3, 5]


def test_an_amended_candidate_is_recorded_where_it_ran():
    colony = small({"n": Int(1, 3)})
    colony.enqueue({"n": 1})
    (candidate,) = colony.ask(1)
    colony.amend(candidate, {"n": 2})
    assert colony.pending[0].params == {"n": 2}
    colony.tell(candidate, 0)
    assert (colony.best.id, colony.best.params) == (candidate.id, {"n": 2})
    assert sorted(colony.ask(9).x[:, 0]) == [1, 3]


@pytest.mark.parametrize("seed", [int, np.int64, np.random.SeedSequence, np.random.default_rng])
def test_seeds_of_every_kind_repeat(seed):
    a, b, other = (small(seed=seed(n)).ask(3).x.tolist() for n in (7, 7, 8))
    assert a == b != other


def test_reseeding_parts_the_ways_of_copies():
    colony = small()
    step(colony, 5)
    twin = copy.deepcopy(colony)
    twin.reseed(1)
    assert not np.array_equal(twin.ask(5).x, colony.ask(5).x)


def test_looking_at_a_colony_does_not_change_it():
    colony = small(MIXED, budget=30)
    batch = step(colony, 9)
    with unchanged(colony):
        assert colony.recommendation == colony.best == batch[int(sphere(batch.x).argmin())]
        assert (colony.variant, colony.noisy, colony.done) == ("abc", False, False)
        assert repr(colony).startswith("<Colony 'abc': 9 told, 0 open, budget 30, best ")
        colony.space.clear()
    assert colony.space == MIXED


def test_without_a_history_the_search_is_the_same():
    colony = run(small(budget=40, history=False))
    assert len(colony.history) == 0
    assert colony.best == run(small(budget=40)).best
    with refused("told or cancelled"):
        colony.tell(colony.best, colony.best.value)
