"""The same results give the same history and the same best, by whichever way they come in."""

import os
import tempfile
from contextlib import chdir
from pathlib import Path

import pytest
from cli_support import call, posix, table, write
from hypothesis import example, given, settings
from hypothesis import strategies as st

from abc_tell import UNMEASURED, Choice, Colony, Float, Int, Measured

KINDS = ["steel", "Maß"]
SPACE = {"x": Float(0, 1), "n": Int(0, 9), "kind": Choice(KINDS)}
GOAL = {"objectives": {"mass": "minimize"}, "constraints": ["stress < 1"]}
OUTPUTS = ["mass", "stress"]

numbers = st.floats(-1e6, 1e6, allow_subnormal=False) | st.sampled_from([0.0, 1.234, 1e-18, 1e300])
stresses = st.one_of(
    numbers,
    st.builds(Measured, numbers, st.floats(0.001, 9)),
    st.sampled_from([UNMEASURED, "<0.1", "<5", ">2", float("nan")]),
)
results = st.fixed_dictionaries({"mass": numbers, "stress": stresses}) | st.none()
trials = st.tuples(st.floats(0, 1), st.sampled_from(KINDS), results)


def spelt(told):
    if isinstance(told, Measured):
        return f"{told.value} ± {told.error}"
    return "not measured" if told is UNMEASURED else str(told)


def started(points=()):
    colony = Colony(SPACE, variant="abc", seed=0, budget=len(points) or None, **GOAL)
    colony.enqueue(points)
    return colony


def cells(points, results):
    for id, (point, result) in enumerate(zip(points, results, strict=True)):
        told = result or {"mass": "failed", "stress": ""}
        yield {"id": id} | point | {name: spelt(value) for name, value in told.items()}


def by_command(colony, name, *arguments):
    colony.save("run.json")
    reply = call(name, "run.json", *arguments)
    assert reply.code in (0, 3), reply.err  # 3 if every simulation fails
    return Colony.load("run.json")


def by_tell(points, results):
    colony = started(points)
    colony.tell(colony.ask(len(points)), results)
    return colony


def by_add(points, results):
    colony = started()
    colony.add(points, results)
    return colony


def by_told_sheet(points, results):
    colony = started(points)
    colony.ask(len(points))
    return by_command(colony, "tell", write("r.csv", table([*cells(points, results)][::-1])))


def by_added_sheet(points, results):
    european = table([*cells(points, results)], delimiter=";").replace(".", ",")
    return by_command(started(), "add", write("r.csv", european))


def by_workbook(points, results):
    by_command(by_tell(points, results), "export", "-o", "all.xlsx")
    return by_command(started(), "add", "all.xlsx")


def by_simulator(points, results):
    for row in cells(points, results):
        lines = (f"[INFO] {name} = {row[name]}\n" for name in OUTPUTS if row[name])
        write(f"{row['n']}.log", "".join(lines))
    command = "sh", "-c", 'cat "$0/$1.log"', Path.cwd(), "{n}", "{x}", "{kind}"
    return by_command(started(points), "run", "--", *command)


def by_study(points, results):
    import optuna

    from abc_tell.integrations.optuna import from_study

    study = optuna.create_study(sampler=optuna.samplers.RandomSampler(0))
    for point, result in zip(points, results, strict=True):
        study.enqueue_trial(point)
        trial = study.ask()
        trial.suggest_float("x", 0, 1), trial.suggest_int("n", 0, 9)
        trial.suggest_categorical("kind", KINDS)
        if result is None:
            study.tell(trial, state=optuna.trial.TrialState.FAIL)
        else:
            stress = result["stress"]
            trial.set_user_attr("stress", stress if isinstance(stress, float) else spelt(stress))
            study.tell(trial, result["mass"])
    return from_study(study, SPACE, variant="abc", **GOAL)


def by_host(points, results):
    from gest_api.vocs import VOCS

    from abc_tell.integrations.gest import ABCGenerator

    variables = {"x": [0, 1], "n": set(range(10)), "kind": set(KINDS)}
    limit = {"stress": ["LESS_THAN", 1]}
    vocs = VOCS(variables=variables, objectives={"mass": "MINIMIZE"}, constraints=limit)
    generator = ABCGenerator(vocs, variant="abc")
    failure = dict.fromkeys(OUTPUTS)
    generator.ingest([p | (r or failure) for p, r in zip(points, results, strict=True)])
    return generator.colony


def essence(colony):
    """All but the roles, and the reasons for failures, which tell the ways apart."""
    history = colony.history
    told = [
        None if failed else [spelt(history.told(at)[name]) for name in OUTPUTS]
        for at, failed in enumerate(history.failed)
    ]
    best = colony.best and (colony.best.id, colony.best.value, colony.best.params)
    points = [history.params(at) for at in range(len(history))]
    return points, told, history.feasible.tolist(), [*history.passed_over], best


@pytest.mark.parametrize(
    ("way", "needs"),
    [
        (by_add, "numpy"),
        (by_told_sheet, "numpy"),
        (by_added_sheet, "numpy"),
        (by_workbook, "openpyxl"),
        pytest.param(by_simulator, "numpy", marks=posix),
        (by_study, "optuna"),
        (by_host, "gest_api"),
    ],
)
@settings(
    derandomize=True, database=None, deadline=None, max_examples=int(os.getenv("EXAMPLES", "10"))
)
@given(trials=st.lists(trials, min_size=1, max_size=5))
@example(
    trials=[
        (0.5, "Maß", {"mass": 3.0, "stress": "<0.1"}),
        (0.0, "steel", None),
        (1.0, "steel", {"mass": 1.0, "stress": UNMEASURED}),
        (0.1, "Maß", {"mass": 1.234, "stress": "<5"}),
        (0.2, "Maß", {"mass": 4.0, "stress": Measured(-0.5, 0.25)}),
    ]
)
def test_every_way_in_is_as_tell(way, needs, trials):
    pytest.importorskip(needs)
    points = [{"x": x, "n": n, "kind": kind} for n, (x, kind, _) in enumerate(trials)]
    results = [result for *_, result in trials]
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        assert essence(way(points, results)) == essence(by_tell(points, results))
