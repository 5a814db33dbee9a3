"""Advice appears where it is due, and its command cures what it names."""

import json
import os
import shlex
import subprocess
import sys

import numpy as np
import pytest
from cli_support import folder, ok, posix  # noqa: F401
from report_support import anywhere, sampled, searched

from abc_tell import Choice, Colony, Fidelity, Float, Int, Pool
from abc_tell._report.advice import advice

SQUARE = {"x": Float(0, 1), "y": Float(0, 1)}
RUN = "-my run's.json"


def bowl(p):
    return (p["x"] - 0.3) ** 2 + (p["y"] - 0.4) ** 2


def cured(colony, kind, words):
    """Follow the one advice from the shell and from Python. Both must agree, and end it."""
    (item,) = advice(colony, RUN)
    assert item.kind == kind and words in item.text
    colony.save(RUN)
    program, *arguments = shlex.split(item.command)
    assert program == "abc-tell"
    ok(*arguments)
    exec(advice(colony)[0].command, {"colony": colony})
    loaded = Colony.load(RUN)
    for fact in "space", "rules", "constraints", "noisy", "patience", "budget", "history":
        assert getattr(loaded, fact) == getattr(colony, fact)
    assert kind not in [item.kind for item in advice(loaded)]
    return loaded


@pytest.mark.parametrize(
    ("old", "sign", "new"),
    [
        (Float(0, 1), -1, Float(0, 2)),
        (Float(0, 1), 1, Float(-1, 1)),
        (Float(1, 9), 1, Float(0.5, 9)),
        (Float(-9, -1), -1, Float(-9, -0.5)),
        (Float(1e-5, 0.1, log=True), 1, Float(1e-7, 0.1, log=True)),
        (Float(0.3, 0.7, step=0.1), 1, Float(0.2, 0.7, step=0.1)),
        (Int(2, 12, step=5), -1, Int(2, 22, step=5)),
    ],
    ids=str,
)
def test_a_best_on_a_bound_widens_the_range(old, sign, new):
    def f(p):
        scaled = np.log(p["-a=b"]) / 9 if old.log else p["-a=b"] / (old.high - old.low)
        return sign * scaled + bowl(p)

    colony = sampled(f, SQUARE | {"-a=b": old}, 25)
    end = {"x": 0.3, "y": 0.4, "-a=b": old.low if sign > 0 else old.high}
    colony.add(end, f(end))
    assert cured(colony, "bound", "bound of -a=b").space == SQUARE | {"-a=b": new}


def test_bounds_pairs_are_widened_when_maximizing():
    colony = searched(
        lambda p: p["x0"] - p["x1"], [(0, 1)] * 2, 20, variant="auto", direction="maximize"
    )
    assert list(cured(colony, "bound", "upper").space.values()) == [Float(0, 2), Float(-1, 1)]


def test_a_bound_is_found_where_it_matters_only_near_the_best():
    def f(p):
        return -p["gain"] * np.exp(-9 * bowl(p))

    space = SQUARE | {"gain": Float(0, 1)}
    colony = sampled(f, space, 25)
    settled = anywhere({"x": Float(0.2, 0.4), "y": Float(0.3, 0.5), "gain": Float(1, 1)}, 12)
    colony.add(settled, [*map(f, settled)])
    assert cured(colony, "bound", "upper bound of gain").space["gain"] == Float(0, 2)


def test_a_parameter_without_effect_may_lie_on_a_bound():
    colony = sampled(bowl, SQUARE | {"idle": Float(0, 1)}, 30)
    colony.add([{"x": 0.3 + gap, "y": 0.4, "idle": 1} for gap in (0, 0.01)], [0, 1e-4])
    assert advice(colony) == []


def test_a_long_standstill_ends_the_run():
    colony = searched(lambda p: max(bowl(p), 0.2), SQUARE, 70, budget=200, sources=4)
    assert cured(colony, "stalled", "No gain").stop_reason == "patience"
    finished = searched(lambda p: 1.0, SQUARE, 70, budget=70, sources=4)
    finished.save("run.json")
    (item,) = advice(finished, "run.json")
    assert "larger budget is unlikely" in item.text and ok(*shlex.split(item.command)[1:]).out


def test_failures_at_one_end_narrow_the_range():
    colony = sampled(lambda p: None if p["x"] > 0.7 else bowl(p), SQUARE, 60)
    assert cured(colony, "failures", "where x > 0.7").space["x"].high == pytest.approx(
        0.7, abs=0.03
    )


def test_pruned_trials_are_not_amiss():
    colony, points = Colony(SQUARE), anywhere(SQUARE, 60)
    values = [None if p["x"] > 0.7 else bowl(p) for p in points]
    colony.add(points, values, reason=["pruned at step 3" if v is None else None for v in values])
    assert advice(colony) == []


def test_failures_in_a_corner_add_a_rule():
    def f(p):
        return None if p["flow rate"] > 0.55 and p["y"] < -0.5 else abs(p["flow rate"] - 0.3)

    colony = sampled(f, {"flow rate": Float(0, 1), "y": Float(-1, 0)}, 80, rules=["y <= -0.01"])
    colony = cured(colony, "failures", "one region")
    assert len(colony.rules) == 2
    assert np.mean([f(c.params) is None for c in colony.ask(40)]) <= 0.1


def test_a_choice_that_holds_the_best_is_not_dropped():
    def f(p):
        return None if p["kind"] == "b" and p["x"] > 0.5 else bowl(p) + (p["kind"] == "a")

    colony = sampled(f, SQUARE | {"kind": Choice(["a", "b"])}, 80)
    best, colony = colony.best, cured(colony, "failures", "kind is b")
    assert (colony.best, len(colony.space["kind"].choices)) == (best, 2)
    assert "kind != 'b'" in colony.rules[0]


def test_a_pool_gets_a_rule_for_its_failures_and_no_wider_range():
    table = [p | {"part": f"P{at}"} for at, p in enumerate(anywhere(SQUARE, 90))]
    colony = Colony(Pool(table, label="part"))
    colony.add(table, [None if p["x"] > 0.7 else p["y"] for p in table])
    assert cured(colony, "failures", "where x > 0.7").pool.size == 90
    assert advice(colony) == []


def test_no_rule_keeps_a_level_out_and_a_rule_may_have_words():
    space = SQUARE | {"mesh": Fidelity([1, 9]), "kind": Choice(["a", "b"])}
    colony = Colony(space, rules=["kind == 'a' or nonzero(x, y) <= 2"])
    points = [
        p | {"mesh": (1, 9)[at % 2], "kind": "a"} for at, p in enumerate(anywhere(SQUARE, 40))
    ]
    colony.add(points, [None if p["mesh"] == 1 else bowl(p) for p in points])
    assert [item.command for item in advice(colony, "r")] == ["abc-tell retry r --failed"]


def test_a_choice_that_fails_is_dropped_with_its_branch():
    space = SQUARE | {
        "kind": Choice(["a", "$(b) c", None]),
        "own": Int(1, 5, when={"kind": "$(b) c"}),
        "shared": Float(0, 1, when={"kind": ["$(b) c", None]}),
    }
    colony = sampled(lambda p: None if "own" in p else bowl(p), space, 40)
    left = {"kind": Choice(["a", None]), "shared": Float(0, 1, when={"kind": [None]})}
    assert cured(colony, "failures", "kind is $(b) c").space == SQUARE | left


def test_a_choice_whose_branch_a_rule_names_is_ruled_out():
    space = SQUARE | {"kind": Choice(["a", "b"]), "own": Int(1, 5, when={"kind": "b"})}
    colony = sampled(lambda p: None if "own" in p else bowl(p), space, 40)
    colony.revise(rules=["own <= 5"])
    assert cured(colony, "failures", "kind is b").rules == ["own <= 5", "kind != 'b'"]


@pytest.mark.parametrize(
    ("down", "words"), [(range(20, 30), "10 evaluations"), (range(45), "Every")]
)
def test_an_outage_is_retried(down, words):
    colony = Colony(SQUARE, variant="abc", seed=0)
    for at, candidate in enumerate(colony.ask(45)):
        colony.tell(candidate, None if at in down else bowl(candidate.params), reason="no licence")
    assert "(no licence)" in advice(colony)[0].text
    assert len(cured(colony, "failures", words).pending) == len(down)


@pytest.mark.parametrize(
    ("limits", "words"),
    [
        (["gap <= 2", "x + y <= 5"], "keeps to gap <= 2"),
        (["9 < gap < 10"], "keeps to"),
        (["-(gap - 1) ≥ abs(min(x, -y))"], "keeps to"),
        (["gap <= 3.1", "gap >= 3.9"], "never met together"),
        (["`a b` <= 0"], "no a b"),
    ],
)
def test_a_limit_that_is_never_met_is_eased(limits, words):
    def f(p):
        return {"value": bowl(p), "gap": 3 + p["y"], "a b": None}

    colony = searched(f, SQUARE, 15, budget=15, constraints=limits)
    assert cured(colony, "limit", words).best.feasible


def test_a_limit_in_the_users_code_gets_more_budget():
    colony = Colony(SQUARE, variant="abc", budget=10, seed=0)
    colony.tell(batch := colony.ask(10), batch.x[:, 0], constraints=batch.x - [2, -1])
    assert cured(colony, "limit", "keeps to constraint_1").budget == 30


def test_results_older_than_an_output_are_neither_failed_nor_infeasible():
    colony = sampled(lambda p: {"mass": bowl(p)}, SQUARE, 40, objectives={"mass": "minimize"})
    colony.revise(constraints=["stress <= 1"], defaults={"stress": None})
    assert advice(colony) == []
    colony.revise(objectives={"mass": "minimize", "life": "maximize"}, defaults={"life": None})
    assert advice(colony) == []


def test_repeats_that_disagree_make_the_run_noisy():
    colony, point = sampled(bowl, SQUARE, 12), anywhere(SQUARE, 12)[3]
    colony.add(point, bowl(point) * (1 + 1e-9))
    assert advice(colony) == []
    colony.add(point, bowl(point) + 0.05)
    assert cured(colony, "repeats", "ids 3 and 13").noisy


@pytest.mark.parametrize("seed", range(3))
def test_a_healthy_run_has_none(seed):
    rng = np.random.default_rng(seed)
    colony = Colony(SQUARE | {"idle": Int(1, 9)}, budget=40, seed=seed)
    while not colony.done:
        assert advice(colony) == []
        batch = colony.ask(2)
        colony.tell(batch, [None if rng.random() < 0.1 else bowl(c.params) for c in batch])


@posix
def test_status_shows_a_command_for_the_shell_without_scipy():
    sampled(lambda p: None if p["x"] > 0.7 else bowl(p), SQUARE, 60).save(RUN)
    command = [sys.executable, "-X", "importtime", "-m", "abc_tell", "status", f"./{RUN}"]
    status = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "scipy" not in status.stderr
    (line,) = (line for line in status.stdout.splitlines() if "abc-tell revise" in line)
    subprocess.run(line, shell=True, check=True, env=os.environ)
    assert json.loads(ok("status", f"./{RUN}", "--format", "json").out)["advice"] == []


def test_an_optimum_that_was_found_just_inside_a_bound_gets_no_advice():
    colony = Colony(SQUARE, budget=40, seed=0)
    while not colony.done:
        batch = colony.ask(2)
        colony.tell(batch, np.square(batch.x - [0.008, 0.5]).sum(axis=1))
    assert "bound" not in [item.kind for item in advice(colony)]


@pytest.mark.parametrize(("rule", "kinds"), [("x + z <= 1", []), ("x + y <= 1.5", ["bound"])])
def test_a_range_is_widened_only_where_the_rules_leave_room(rule, kinds):
    colony = Colony(SQUARE | {"z": Float(0, 1)}, rules=[rule])
    points = [p | {"z": 0} for p in anywhere(SQUARE, 40) if p["x"] > 0.3]
    points += [{"x": 1, "y": 0.5, "z": 0}]
    colony.add(points, [-p["x"] for p in points])
    assert [item.kind for item in advice(colony)] == kinds


def test_python_opens_the_same_failures_as_the_shell():
    colony = Colony(SQUARE, budget=12, variant="abc", seed=0)
    colony.add({"x": 0.5, "y": 0.5}, None)
    colony.tell(colony.ask(12), [None] * 12)
    colony.revise(SQUARE | {"x": Float(0, 0.8)})
    assert 0 < len(cured(colony, "failures", "Every evaluation failed").pending) < 12
