"""Colonies with rules and ordered choices, through the public interface."""

import pickle
import runpy
from pathlib import Path

import numpy as np
import pytest
from colony_support import every_variant, refused, run, small, step
from rule_support import ASCENDING, CASES, EVERYTHING, MEMORY, SHARES, joined, obeys, several

from abc_tell import Choice, Colony, Float, Int

pytestmark = pytest.mark.filterwarnings("ignore:The rule .a . b == 1. is void")
SIZES = [16, 24, 48, 96, 200]


def all_params(colony):
    return [colony.history.params(at) for at in range(len(colony.history))]


@every_variant
@pytest.mark.parametrize("case", [SHARES, EVERYTHING], ids=["shares", "everything"])
def test_no_candidate_breaks_a_rule(variant, case):
    space, rules = case
    settings = {"budget": 20} if variant == "auto" else {"budget": 60, "limit": 1}
    colony = run(small(space, variant, rules=rules, **settings), 5)
    assert len(colony.history) == settings["budget"]
    assert all(obeys(rules, params) for params in all_params(colony))


@pytest.mark.parametrize("variant", ["auto", "mabc"])
@pytest.mark.parametrize("case", [SHARES, ASCENDING, MEMORY], ids=["shares", "ascending", "memory"])
def test_the_start_obeys_and_is_varied(variant, case):
    batch = Colony(case[0], variant=variant, rules=case[1], seed=0).ask(12)
    assert all(obeys(case[1], candidate.params) for candidate in batch)
    assert len(np.unique(batch.x.round(6), axis=0)) == 12


@every_variant
def test_a_finite_space_ends_after_its_allowed_points(variant):
    space = {"a": Int(0, 50), "b": Int(0, 50), "c": Float(0, 1, step=0.5), "d": Choice(["p", "q"])}
    rules = ["a + b + 2 * c == 2"]
    colony = run(small(space, variant, rules=rules, budget=100))
    assert (colony.evaluations, colony.stop_reason) == (12, "exhausted")
    assert len({tuple(p.values()) for p in all_params(colony) if obeys(rules, p)}) == 12


def test_a_real_parameter_that_an_equality_fixes_is_finite_too():
    space = {"n": Int(1, 9), "length": Float(0, 10)}
    colony = run(small(space, rules=["length == 2 * n"], budget=100))
    assert colony.stop_reason == "exhausted"
    assert sorted(colony.history.x.tolist()) == [[n, 2 * n] for n in range(1, 6)]


def test_a_space_too_large_to_list_does_not_end_early():
    space, rules = CASES["shares on a grid"]
    batch = small(space, rules=rules).ask(1500)
    assert len(np.unique(batch.x, axis=0)) == 1500


@pytest.mark.parametrize("variant", ["auto", "abc"])
def test_a_saved_run_with_rules_resumes_exactly(variant, tmp_path):
    colony = small(EVERYTHING[0], variant, rules=EVERYTHING[1])
    for _ in range(3):
        step(colony, 4)
    colony.save(tmp_path / "run.json")
    loaded = Colony.load(tmp_path / "run.json")
    assert (loaded.rules, loaded.space) == (EVERYTHING[1], EVERYTHING[0])
    for _ in range(2):
        assert np.array_equal(step(loaded, 3).x, step(colony, 3).x, equal_nan=True)


@pytest.mark.parametrize("variant", ["auto", "abc"])
def test_a_revised_rule_holds_from_then_on(variant):
    colony, rules = small(several(3), variant), ["x0 + x1 >= 1.999", "x2 < x0 - 0.5"]
    for _ in range(3):
        step(colony, 4)
    colony.revise(rules=rules)
    assert all(obeys(rules, candidate.params) for _ in range(4) for candidate in step(colony, 3))
    assert obeys(rules, colony.best.params)


@pytest.mark.parametrize(
    ("space", "guilty", "innocent"),
    [
        (several(3), ["x0 + x1 >= 2.5"], "x0 <= x2"),
        (several(3), [f"{joined(3)} <= 1", "x0 + x1 >= 1.1"], "x0 <= x2 + 1"),
        (several(3), ["x0 < x1", "x1 < x0"], "x2 <= 1"),
        (several(3), ["x0 * x1 >= 0.3", "x0 + x1 <= 1"], "x2 <= 0.5"),
        (several(4, Int(0, 100)), ["2 * (x0 + x1 + x2) == 101"], "x3 >= 1"),
    ],
)
def test_rules_that_nothing_satisfies_are_named_at_once(space, guilty, innocent):
    with pytest.raises(ValueError, match="no point") as caught:
        Colony(space, rules=[innocent, *guilty])
    assert [rule for rule in [innocent, *guilty] if repr(rule) in str(caught.value)] == guilty


@pytest.mark.parametrize(
    ("rules", "objective"),
    [
        ([f"{joined(3)} <= 1"], lambda x: ((x - [0.6, 0.5, 0.2]) ** 2).sum(axis=1) - 0.03),
        (["x0 + 2 * x1 + x2 <= 1", "x0 <= x1"], lambda x: 2 / 3 - x @ [1, 1, -1]),
        (["x0**2 + x1**2 + x2**2 <= 1"], lambda x: 3 - x @ [1, 2, 2]),
        ([f"{joined(3)} <= 1e-4"], lambda x: ((1e4 * x - [0.1, 0.2, 0.3]) ** 2).sum(axis=1)),
    ],
    ids=["edge", "vertex", "curved edge", "speck"],
)
def test_the_default_colony_closes_in(rules, objective):
    colony = run(Colony(several(3), rules=rules, budget=45, seed=0), 1, objective)
    assert -1e-12 < colony.best.value < 1e-5


def test_the_search_uses_the_order_of_a_choice():
    def best(ordered, seed):
        space = several(3, Choice([round(1.3**k, 2) for k in range(20)], ordered=ordered))
        colony = Colony(space, budget=25, seed=seed)
        return run(colony, 1, lambda x: ((x - [3, 11, 16]) ** 2).sum(axis=1)).best.value

    assert max(best(True, seed) for seed in range(2)) <= 1 < best(False, 0)


def test_the_order_is_part_of_a_saved_space(tmp_path):
    space = {"size": Choice(SIZES, ordered=True)}
    Colony(space).save(tmp_path / "run.json")
    assert Colony.load(tmp_path / "run.json").space == space
    with refused("ordered of 'size' was True, got False", "revise"):
        Colony.load(tmp_path / "run.json", space={"size": Choice(SIZES)})
    with refused("ordered must be True or False"):
        Choice(SIZES, ordered="no")


@pytest.mark.parametrize(
    ("parameter", "given", "bound", "beyond"),
    [
        (Float(0, 0.3), 0.1 + 0.2, 0.3, 0.3000001),
        (Float(0, 0.3), 0.3 - 0.1 - 0.2, 0, -1e-9),
        (Float(0, 2 / 3), 0.666666666666667, 2 / 3, 0.667),
        (Float(0, 0.1), np.float32(0.1), 0.1, np.float32(0.1001)),
        (Float(1e-20, 1e3, log=True), 1e-20 * (1 - 3e-15), 1e-20, 0.0),
    ],
)
def test_a_rounding_error_beyond_a_bound_is_the_bound(parameter, given, bound, beyond):
    colony = small({"a": parameter})
    colony.add({"a": given}, 1.0)
    assert colony.best.params == {"a": bound}
    with refused("'a'"):
        colony.add({"a": beyond}, 1.0)


def test_the_mixture_example_finds_the_best_blend(capsys):
    example = runpy.run_path(str(Path(__file__).parents[2] / "examples" / "mixture.py"))
    colony = example["main"]()
    assert all(obeys(example["RULES"], params) for params in all_params(colony))
    assert colony.best.value == pytest.approx(94.56528, abs=0.01)  # by SLSQP
    assert f"{colony.best.value:.2f}" in capsys.readouterr().out


def test_a_batch_with_rules_that_a_release_pickled_opens():
    path = Path(__file__).parents[1] / "saved" / "0e0a114" / "batch-with-rules.pickle"
    batch = pickle.loads(path.read_bytes())
    assert (len(batch), batch[0].params) == (3, {"a": 0.7413507164315534, "b": 0.2586492835684466})
