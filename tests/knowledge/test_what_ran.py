"""What really ran counts, and a result that is kept from being the best is told with its cause."""

import warnings

import numpy as np
import pandas as pd
import pytest
from colony_support import refused, reloaded, small, unchanged

from abc_tell import UNMEASURED, Choice, Colony, Float, Int, Measured, PassedOverWarning, Pool

pytestmark = pytest.mark.filterwarnings("error::abc_tell.PassedOverWarning")

SHARES = {name: Float(0, 100) for name in "abc"}


def mixture(**settings):
    return small(SHARES, rules=["a + b + c == 100"], **settings)


@pytest.mark.parametrize("weighed", [[33.33] * 3, [30.1, 70.0, 0], [12.5, 37.4, 50.0]])
@pytest.mark.parametrize("way", ["add", "amend"])
def test_a_weighed_mixture_can_be_the_best(weighed, way):
    colony = mixture()
    colony.tell(colony.ask(1), 5.0)
    if way == "add":
        colony.add([weighed], 1.0)
    else:
        colony.amend(batch := colony.ask(1), [weighed])
        colony.tell(batch.ids, 1.0)
    colony.revise(constraints=["value <= 9"])
    assert list(reloaded(colony).best.params.values()) == weighed


@pytest.mark.parametrize("rule", ["a + b + c == 100", "a * b <= 900"])
def test_candidates_that_were_stored_as_float32_count(rule):
    x = small(SHARES, rules=[rule]).ask(30).x.astype(np.float32)
    colony = small(SHARES, rules=[rule])
    colony.add(x, np.arange(30.0))
    assert colony.history.feasible.all()


@pytest.mark.parametrize("parameter", [Float(0, 100, step=5), Int(0, 100, step=5)])
def test_a_value_between_two_steps_counts_but_is_never_proposed(parameter):
    colony = small({"t": parameter})
    colony.amend(batch := colony.ask(1), {"t": 67})
    colony.tell(batch.ids, 1.0)
    colony.add({"t": 68}, 2.0)
    assert reloaded(colony).best.params == {"t": 67}
    assert sorted(colony.ask(50).x[:, 0]) == list(range(0, 101, 5))


@pytest.mark.parametrize("history", [True, False])
def test_a_true_breach_is_passed_over_with_its_cause(history):
    colony = mixture(history=history)
    with pytest.warns(PassedOverWarning, match=r"id 1 .*'a \+ b \+ c == 100' by 10"):
        colony.add([[20, 30, 50], [20, 30, 60]], [2.0, 1.0])
    assert colony.best.id == 0
    assert list(colony.history.passed_over) == [1] * history


def test_an_open_candidate_that_a_revision_left_outside_is_named_if_it_would_lead():
    colony = small({"a": Float(0, 1)})
    colony.enqueue([[0.1], [0.8], [0.9]])
    inside, worse, better = colony.ask(3)
    colony.revise({"a": Float(0, 0.5)})
    colony.tell([inside, worse], [2.0, 3.0])
    with pytest.warns(PassedOverWarning, match="id 2 .*'a' is 0.9, outside 0 to 0.5"):
        colony.tell(better, 1.0)


@pytest.mark.parametrize("rule", ["a + b == 1", "a + b + c == 1.5"])
def test_a_rule_that_a_condition_makes_void_is_warned_of_once(rule):
    space = {"on": Choice([True, False]), "a": Float(0, 1, when={"on": [True]})}
    space |= {"b": Float(0, 1), "c": Float(0, 1)}
    with pytest.warns(UserWarning, match="void"):
        colony = small(space, rules=[rule])
    with pytest.warns(UserWarning, match="void"):
        small(space).revise(rules=[rule])
    with warnings.catch_warnings(action="error"):
        reloaded(colony)


@pytest.mark.parametrize(
    "change", [{"objectives": {"mass": "minimize", "life": "maximize"}}, {"match": {"life": 3}}]
)
def test_results_that_lack_a_new_objective_are_no_failures(change):
    colony = small(variant="auto", objectives={"mass": "minimize"})
    colony.tell(colony.ask(5), [1, 2, 3, 4, None])
    colony.revise(**change, defaults={"life": None})
    history = reloaded(colony).history
    assert history.failed.tolist() == [False] * 4 + [True]
    assert history.passed_over == dict.fromkeys(range(4), "it has no life")
    colony.correct(0, {"mass": 1, "life": 3})
    assert colony.revisions[-1]["summary"] == "id 0 was corrected from no life to life 3.0"


@pytest.mark.parametrize("name", ["constraint_slack", "constraint_0", "id", "x0"])
def test_the_names_in_a_hosts_outputs_mean_nothing(name):
    colony = small()
    colony.tell(colony.ask(2), [{"value": 1, name: 1}, {"value": 2, name: 0}], literal=True)
    assert (colony.best.id, colony.best.feasible, colony.best.outputs[name]) == (0, True, 1)


@pytest.mark.parametrize("word", ["none", "n/a", "n.d.", "PENDING"])
def test_an_unclear_word_is_refused_with_what_to_write(word):
    colony = small(constraints=["impurity <= 1"])
    batch = colony.ask(1)
    with unchanged(colony), refused(repr(word), "'not measured'", "'<0.1'"):
        colony.tell(batch, {"value": 1, "impurity": word})


@pytest.mark.parametrize("seed", range(4))
def test_every_way_in_gives_the_same_history_and_best(seed):
    rng = np.random.default_rng(seed)

    def new():
        return small(objectives={"mass": "minimize"}, constraints=["sag <= 0.6"], seed=seed)

    def cell():
        number = round(rng.random(), 3)
        kinds = [number, number, Measured(number, 0.1), f"{number} ± 0.2", UNMEASURED, "<0.1"]
        return kinds[rng.integers(len(kinds))]

    rows = [{"mass": cell(), "sag": cell()} for _ in range(11)] + [{"mass": None, "sag": None}]
    singly, listed, framed, corrected, added, tabled, copied = colonies = [new() for _ in range(7)]
    for candidate, row in zip(batch := singly.ask(12), rows, strict=True):
        singly.tell(candidate, row)
    listed.tell(listed.ask(12), rows)
    framed.tell(framed.ask(12), pd.DataFrame(rows).assign(id=range(12))[::-1])
    corrected.tell(corrected.ask(12), {"mass": [1.0] * 12, "sag": [0.0] * 12})
    corrected.correct(range(12), rows)
    added.add(batch.x, rows)
    tabled.add([params | row for params, row in zip(batch.params, rows, strict=True)])
    copied.add(pd.DataFrame(singly.history))
    first, *others = ([row | {"role": None} for row in c.history] for c in colonies)
    assert others == [first] * 6
    assert len({colony.best.id for colony in colonies}) == 1


@pytest.mark.parametrize("narrow", [Float(1550, 1551), Int(2020, 2021), Choice([1550.0, 1550.4])])
def test_a_mixed_up_batch_is_refused_in_a_range_that_is_narrow_for_its_values(narrow):
    colony = Colony({"at": narrow}, seed=0)
    batch = colony.ask(2)
    rows = [{"at": candidate.params["at"], "value": candidate.id} for candidate in batch]
    with pytest.raises(ValueError, match="Keep the order"):
        colony.tell(batch, rows[::-1])
    colony.tell(batch, [row | {"at": float(f"{row['at']:.6g}")} for row in rows])
    assert colony.evaluations == 2


@pytest.mark.parametrize("origin", [0, 1.7e9])
def test_the_leeway_of_rules_and_pools_does_not_grow_with_the_origin(origin):
    space = dict.fromkeys(("start", "end"), Float(origin, origin + 3600))
    colony = Colony(space, rules=["end - start >= 600"], seed=0)
    with pytest.warns(PassedOverWarning):
        colony.add([[origin + 100, origin + 900], [origin + 2500, origin + 2900]], [5, 1])
    assert colony.best.id == 0

    rows = [{"part": f"P{k}", "at": origin + 100.0 * k} for k in range(5)]
    colony = Colony(Pool(rows, label="part"), seed=0)
    with pytest.warns(PassedOverWarning):
        colony.add([{"at": origin + 300}, {"part": "P2", "at": origin + 240}], [5, 1])
    assert colony.best.params == rows[3]
    colony = Colony(Pool([{"at": row["at"]} for row in rows]), seed=0)
    with pytest.warns(PassedOverWarning):
        colony.add([{"at": origin + 240}], [1])
    assert (colony.best, len(colony.ask(5))) == (None, 5)
