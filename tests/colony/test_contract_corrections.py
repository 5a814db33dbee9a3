"""Results can be taken back, with every variant."""

import pickle

import numpy as np
import pytest
from colony_support import MIXED, every_variant, refused, run, small, sphere, step, unchanged

from abc_tell import Colony


def told(variant, typo=None, **settings):
    """A colony whose last batch has a typo in the result of id 17."""
    colony = small(variant=variant, **{"budget": 40} | settings)
    for _ in range(4):
        step(colony, 4)
    batch = colony.ask(4)
    values = sphere(batch.x)
    right, values[1] = values[1], values[1] if typo is None else typo
    colony.tell(batch, values)
    return colony, right


@every_variant
def test_a_corrected_typo_leaves_no_trace(variant):
    (one, right), (other, _) = told(variant, typo=-1e9), told(variant, typo=np.nan)
    truth = told(variant)[0]
    for colony in one, other:
        colony.correct(17, right)
        colony.reseed(1)  # some variants draw lots as they judge a result
        assert (colony.history, colony.best) == (truth.history, truth.best)
    assert run(one).history == run(other).history


@every_variant
def test_retry_opens_candidates_again_and_discard_drops_them(variant):
    colony = small(MIXED, variant, budget=20)
    step(colony, 10)
    lost = colony.ask(10)
    colony.tell(lost, [None] * 10, reason="no licence")
    assert colony.done
    colony.retry(lost[:6])
    colony.discard(lost.ids[6:])
    colony = pickle.loads(pickle.dumps(colony))
    assert (colony.evaluations, len(colony.history), colony.done) == (10, 10, False)
    assert list(colony.pending) == list(lost[:6])
    fresh = colony.ask(9)
    assert fresh.ids.tolist() == [20, 21, 22, 23]
    colony.tell([lost[:6], fresh], -np.arange(10.0))
    assert (colony.stop_reason, colony.best.id) == ("budget", 23)


def test_revisions_hold_the_old_values():
    colony, right = told("abc", typo=35.0)
    history, third = colony.history, colony.history[3]
    colony.correct(17, 3.5)
    colony.correct(17, 3.5)
    colony.discard(3)
    corrected, discarded = pickle.loads(pickle.dumps(colony)).revisions
    assert corrected == {
        "kind": "correct",
        "id": 17,
        "evaluations": 20,
        "old": {"outputs": {"value": 35}},
        "new": {"outputs": {"value": 3.5}},
        "summary": "id 17 was corrected from 35.0 to 3.5",
    }
    params = {name: third[name] for name in ("x0", "x1")}
    assert discarded["old"] == {"outputs": {"value": third["value"]}, "params": params}
    assert history[16]["value"] == 3.5 != right
    colony.revisions.clear()
    assert len(colony.revisions) == 2
    with refused("3", "discarded"):
        colony.tell(3, 1.0)


def test_a_correction_reopens_a_run_that_a_typo_had_ended():
    colony, right = told("auto", typo=-5.0, target=-1)
    assert colony.stop_reason == "target"
    colony.correct(17, right)
    assert not colony.done


def test_constraint_values_stay_unless_they_are_corrected_too():
    colony = small()
    colony.tell(colony.ask(3), [1, 2, None], constraints=[[1, 0], [0, 0], None])
    colony.correct(1, 5.0)
    assert (colony.best.value, colony.best.constraints) == (5, (0, 0))
    colony.correct(0, 1.0, constraints=[-1, 0])
    assert colony.best.id == 0
    with unchanged(colony), refused("constraints"):
        colony.correct(2, 0.5)
    colony.correct([0, 1], [None, None], reason="wrong mesh")
    assert (colony.best, colony.history[0]["reason"]) == (None, "wrong mesh")
    colony.correct(2, 0.5, constraints=[0, 0, 0])  # no valid result has another number of them
    assert colony.best.constraints == (0, 0, 0)


def test_a_named_result_is_replaced_whole():
    colony = small(objectives={"mass": "minimize"}, constraints=["stress <= 2"])
    colony.tell(colony.ask(2), [{"mass": 1, "stress": 30, "note": "?"}, {"mass": 2, "stress": 1}])
    with unchanged(colony), refused("'mass'"):
        colony.correct(0, {"stress": 0.3})
    colony.correct(0, {"mass": 1, "stress": 0.3})
    assert colony.best.outputs == {"mass": 1, "stress": 0.3}
    assert colony.revisions[0]["old"]["outputs"] == {"mass": 1, "stress": 30, "note": "?"}


@pytest.mark.parametrize("method", ["correct", "retry", "discard"])
def test_only_recorded_results_can_be_taken_back(method):
    colony = told("abc")[0]
    cancelled, still_open = colony.ask(2).ids.tolist()
    colony.cancel(cancelled)
    for id, words in (99, "unknown"), (cancelled, "cancelled"), (still_open, "open"):
        with unchanged(colony), refused(str(id), words):
            getattr(colony, method)([0, id], *[[1, 2]] * (method == "correct"))
    with refused(method, "history=False"):
        getattr(told("abc", history=False)[0], method)(0, *[1] * (method == "correct"))


def test_an_added_result_is_retried_only_within_the_budget():
    colony = small(budget=1)
    colony.add([[0, 0], [1, 1]], [None, None])
    with unchanged(colony), refused("budget", "2"):
        colony.retry([0, 1])
    colony.retry(1)
    colony.tell(1, 2.0)
    assert (colony.evaluations, colony.best.x.tolist()) == (1, [1, 1])


def test_a_long_run_keeps_its_pace_after_a_correction():
    def ending(corrected):
        colony = Colony([(-5, 5)] * 10, variant="abc", sources=20, budget=6000, seed=0)
        while colony.evaluations < 2000:
            step(colony, None)
        if corrected:
            colony.correct(5, 1e3)
        return run(colony, None).best.value

    assert ending(True) < 100 * ending(False)


def test_a_bare_number_leaves_the_other_outputs():
    colony = small()
    colony.tell(colony.ask(1), {"value": 35, "operator": "night shift"})
    colony.correct(0, 3.5)
    assert colony.best.outputs == {"value": 3.5, "operator": "night shift"}
    colony.correct(0, {"value": None, "operator": "night shift"}, reason="spilt")
    assert colony.revisions[1]["summary"] == "id 0 was corrected from 3.5 to a failure (spilt)"
