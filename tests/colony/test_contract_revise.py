"""The problem can be changed in the middle of a run, with every variant."""

import pickle

import numpy as np
import pytest
from colony_support import every_variant, refused, run, saved, small, sphere, step, unchanged

from abc_tell import Choice, Colony, Float, Int

SPACE = {"a": Float(0, 1), "b": Float(0, 1)}


def begun(variant="abc", space=SPACE, objective=sphere, **settings):
    budget = 50 if variant == "auto" else 300
    colony = small(space, variant, **{"budget": budget} | settings)
    for _ in range(5):
        step(colony, 4, objective)
    return colony


def again(colony):
    copy = pickle.loads(pickle.dumps(colony))
    assert (copy.history, saved(copy)) == (colony.history, saved(colony))
    return copy


def beyond(x):
    return sphere(x - 1.6)


@every_variant
def test_a_widened_range_is_explored(variant):
    colony = begun(variant, objective=beyond)
    batch, history = colony.ask(3), list(colony.history)
    colony.revise({"b": Float(0, 2), "a": Float(0, 2)})
    assert (colony.history, colony.pending.params) == (history, batch.params)
    colony.tell(batch, beyond(batch.x))
    assert run(again(colony), 4, beyond).best.value < 0.3  # the old box has none below 0.72


@every_variant
def test_a_new_parameter_is_explored(variant):
    colony = begun(variant, objective=lambda x: sphere(x) + 2**2, sources=10)
    batch = colony.ask(2)
    colony.revise(SPACE | {"c": Float(-1, 3)}, defaults={"c": 2})
    assert {row["c"] for row in colony.history} == {colony.pending[0].params["c"]} == {2}
    colony.tell(batch, sphere(colony.pending.x))
    assert abs(run(again(colony)).best.params["c"]) < 0.5


@every_variant
def test_results_outside_are_kept_but_never_best(variant):
    colony = begun(variant)
    late = colony.ask(4)
    colony.revise({"a": Float(0.5, 1, log=True), "b": Float(0, 1)}, rules=["b >= 0.75"])
    colony.tell(late, [-1 if c.params["a"] < 0.5 else 9 for c in late])
    colony.add([[-1, 0], [0.6, 0]], [-2, -3], outside=True)
    colony = run(again(colony))
    a, b = colony.history.x.T
    assert colony.history.outside.tolist() == ((a < 0.5) | (b < 0.75)).tolist()
    assert not colony.history.outside[26:].any()
    assert 0.8125 <= colony.best.value < 1
    assert colony.history[25]["feasible"] is False


def test_a_tightened_limit_judges_old_results_anew_and_can_be_undone():
    colony = small(objectives={"mass": "minimize"}, constraints=["stress <= 250"], target=0)
    rows = [{"mass": 1, "stress": 240, "life": 5}, {"mass": 2, "stress": 190, "life": 7}]
    colony.tell(colony.ask(2), rows)
    colony.revise(constraints=["stress <= 200"])
    assert (colony.best.id, colony.history[0]["feasible"], colony.target) == (1, False, 0)
    colony.revise(constraints=[])
    assert colony.best.id == 0
    colony.revise(objectives={"life": "maximize"})
    assert (again(colony).best.outputs, colony.best.value, colony.target) == (rows[1], 7, None)
    assert [(r["old"], r["new"]) for r in colony.revisions[:1]] == [
        ({"constraints": ["stress <= 250"]}, {"constraints": ["stress <= 200"]})
    ]


def test_an_unnamed_value_gets_its_name_and_then_company():
    colony = begun("auto", target=-1)
    best = colony.best
    colony.revise(objectives={"mass": "minimize"})
    assert (colony.best, colony.best.outputs, colony.target) == (best, {"mass": best.value}, -1)
    both = {"mass": "minimize", "life": "maximize"}
    with unchanged(colony), refused("'life'", "defaults"):
        colony.revise(objectives=both)
    colony.revise(objectives=both, defaults={"life": None})
    colony = again(colony)
    assert (colony.front, colony.history[0]["mass"] > 0) == ([], True)
    assert colony.history[0]["reason"] == "it has no life"
    colony.tell(colony.ask(2), [[1, 1], [2, 2]])
    assert len(colony.front) == 2
    colony.revise(objectives={"mass": "minimize"})
    assert colony.best == best


def test_choices_keep_their_meaning_when_they_move_go_and_return():
    colony = small({"m": Choice(["steel", None, "oak"]), "n": Float(0, 3, step=0.5)})
    points = [{"m": "steel", "n": 1}, {"m": None, "n": 2}, {"m": "oak", "n": 1.5}]
    colony.add(points, [1, 3, 2])
    colony.enqueue({"m": "steel", "n": 3})
    (steel,) = colony.ask(1)
    colony.revise({"n": Int(0, 3), "m": Choice(["oak", "tin", None])})
    colony = again(colony)
    assert [colony.history.params(at) for at in range(3)] == points
    assert (colony.best.id, colony.pending[0].params) == (1, steel.params)
    colony.tell(steel, 0.0)
    assert colony.best.id == 1
    colony.revise({"m": Choice([None, "steel"], ordered=True), "n": Float(0, 3)})
    assert (colony.best.params, colony.history.outside.tolist()) == (steel.params, [0, 0, 1, 0])


def test_a_removed_parameter_stays_in_the_history_and_can_return():
    colony = begun()
    history = list(colony.history)
    colony.revise({"a": SPACE["a"]})
    assert again(colony).history == history
    assert colony.best.outputs["b"] == history[colony.best.id]["b"]
    colony.revise(SPACE)
    assert colony.history == history


def test_a_new_branch_needs_no_default_and_a_closed_one_loses_nothing():
    colony = small({"k": Choice(["a", "b"]), "d": Int(1, 5)})
    colony.add([{"k": "a", "d": 2}, {"k": "b", "d": 3}], [1, 2])
    kinds = {"k": Choice(["a", "b", "c"]), "e": Float(0, 1, when={"k": "c"})}
    colony.revise(kinds | {"d": Int(1, 5, when={"k": "b"})})
    assert colony.best.params == {"k": "a"}
    assert "c" in [params["k"] for params in colony.ask(3).params]
    colony.cancel(colony.pending)
    colony.revise(kinds | {"d": Int(1, 5)})
    assert colony.best.params == {"k": "a", "d": 2}


def test_a_finite_space_goes_on_into_its_new_points_alone():
    colony = run(small({"n": Int(1, 6)}, "auto"))
    colony.revise({"n": Int(4, 9)})
    assert sorted(run(colony).history.x[6:, 0]) == [7, 8, 9]
    assert (colony.stop_reason, colony.best.params) == ("exhausted", {"n": 4})


def test_patience_counts_from_the_revision():
    colony = run(small(SPACE, patience=8), 1, lambda x: 1.0)
    colony.revise({"a": Float(0, 2), "b": Float(0, 1)})
    colony.correct(3, 2.0)
    assert run(colony, 1, lambda x: 1.0).evaluations == 17


def test_revising_to_the_same_problem_changes_nothing():
    colony = begun(rules=["a <= b"])
    with unchanged(colony):
        colony.revise()
        colony.revise(dict(SPACE), rules=["a <= b"], constraints=[])


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"space": SPACE | {"c": Int(0, 3)}}, ["defaults", "'c'"]),
        ({"space": SPACE | {"c": Int(0, 3)}, "defaults": {"c": "two"}}, ["'c'", "'two'"]),
        ({"space": SPACE | {"c": Choice(["xy"])}, "defaults": {"c": None}}, ["'c'"]),
        ({"defaults": {"d": 1}}, ["unknown name 'd'"]),
        ({"constraints": ["stres <= 1"]}, ["'stres'", "Did you mean 'stress'?"]),
        ({"constraints": ["note <= 1"]}, ["'note'", "'n/a'", "id 0"]),
        ({"objectives": {"stres": "minimize"}}, ["Did you mean 'stress'?"]),
        ({"objectives": {"life": "maximize"}}, ["'life'", "defaults"]),
        ({"rules": ["a + b >= 3"]}, ["a + b >= 3"]),
        ({"objectives": {"value": "minimize", "stress": "minimize"}}, ["one objective"]),
    ],
)
def test_a_bad_revision_is_named_and_changes_nothing(change, words):
    colony = small(SPACE)
    colony.tell(colony.ask(1), {"value": 1, "stress": 2, "note": "n/a"})
    with unchanged(colony), refused(*words):
        colony.revise(**change)


def test_points_beyond_the_space_need_outside():
    colony = small({"a": Float(0, 1), "m": Choice(["x", "y"])}, rules=["a <= 0.5"])
    for point, words in ({"a": 2, "m": "x"}, "'a'"), ({"a": 0.7, "m": "x"}, "a <= 0.5"):
        with unchanged(colony), refused(words):
            colony.enqueue(point)
    with unchanged(colony), refused("'a'"):
        colony.add({"a": 2, "m": "x"}, 1.0)
    colony.add({"a": 0.1, "m": "z"}, 1.0, outside=True)
    colony.amend(batch := colony.ask(1), {"a": 0.7, "m": "x"})
    colony.tell(batch.ids, 0.0)
    assert (colony.best, again(colony).history[0]["m"]) == (None, "z")
    with refused("'a'", "nan"):
        colony.add({"a": np.nan, "m": "x"}, 1.0, outside=True)


def test_results_outside_teach_the_model():
    def after_ten(taught, seed):
        colony = Colony([(0, 1)] * 3, budget=10, seed=seed)
        if taught:
            x = np.random.default_rng(seed).uniform(-1, 2, (60, 3))
            x = x[((x < 0) | (x > 1)).any(axis=1)]
            colony.add(x, sphere(x - 0.3), outside=True)
        return run(colony, 1, lambda x: sphere(x - 0.3)).best.value

    assert all(after_ten(True, seed) < after_ten(False, seed) for seed in range(3))


def test_a_saved_run_with_another_space_points_to_revise(tmp_path):
    begun().save(tmp_path / "run.json")
    with refused("revise"):
        Colony.load(tmp_path / "run.json", space=SPACE | {"a": Float(0, 2)})


def test_an_output_can_become_a_parameter():
    colony = small(SPACE)
    colony.tell(colony.ask(2), [{"value": 1, "Stir (rpm)": 300}, {"value": 2, "Stir (rpm)": None}])
    colony.revise(SPACE | {"stir": Float(0, 500)}, defaults={"stir": 200})
    assert colony.history.x[:, 2].tolist() == [300, 200]
    assert colony.best.outputs == {"value": 1}


def test_results_at_other_values_of_a_fixed_parameter_do_not_mislead_the_model():
    colony = begun("auto", objective=lambda x: sphere(x[:, :1] - x[:, 1:]))
    colony.revise({"a": SPACE["a"], "b": Float(0.9, 0.9)})
    assert run(colony, 1, lambda x: sphere(x[:, :1] - 0.9)).best.value < 1e-8


def test_a_mistyped_default_can_be_mended():
    colony = small(SPACE)
    colony.tell(colony.ask(2)[0], 1.0)
    space = SPACE | {"stir": Int(0, 500)}
    colony.revise(space, constraints=["heat <= 5"], defaults={"stir": 20, "heat": 30})
    colony.add({"a": 0, "b": 0, "stir": 20}, {"value": 2, "heat": 30})
    for stir in 2000, 200:
        (colony := again(colony)).revise(defaults={"stir": stir, "heat": 3})
    assert [(row["stir"], row["heat"]) for row in colony.history] == [(200, 3), (20, 30)]
    assert (colony.best.id, colony.pending[0].params["stir"]) == (0, 200)


def test_a_target_ends_with_its_objective():
    colony = small(target=1.5)
    colony.tell(colony.ask(1), {"value": 9, "stress": 1})
    colony.revise(objectives={"stress": "minimize"})
    assert not colony.done


def test_a_pickle_keeps_an_object_that_is_no_longer_offered():
    colony = small({"f": Choice([abs, len, max])})
    batch = colony.ask(3)
    colony.revise({"f": Choice([abs, len])})
    assert again(colony).pending.params == batch.params


def test_predictions_learn_from_other_values_of_a_fixed_parameter():
    colony = small(SPACE)
    step(colony, 40, lambda x: x[:, 0] + 5 * x[:, 1])
    colony.revise(SPACE | {"a": Float(1, 1)})
    assert colony.predict({"b": 0.5}).value == pytest.approx(3.5, abs=0.05)


@pytest.mark.filterwarnings("error")
def test_fixing_a_parameter_that_a_rule_names_keeps_the_model():
    colony = Colony({name: Float(0, 100) for name in "abc"}, rules=["a + b + c <= 100"], seed=0)
    for turn in range(24):
        if turn == 14:
            colony.revise(colony.space | {"c": Float(10, 10)})
        batch = colony.ask(1)
        colony.tell(batch, ((batch.x - 20) ** 2).sum(axis=1))
    assert colony.fallbacks == 0 and colony.best.value == pytest.approx(100, abs=2)
    assert colony.predict({"a": 30, "b": 20}).value == pytest.approx([200], rel=0.2)
