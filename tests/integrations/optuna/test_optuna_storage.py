"""ABCSampler on real storages, with threads and processes, and what it writes there."""

import json
import multiprocessing
import random
import sys
from dataclasses import replace

import optuna
import pytest
from optuna.distributions import FloatDistribution
from optuna.storages.journal import JournalFileBackend

from abc_tell import VARIANTS
from abc_tell.integrations.optuna import ABCSampler

optuna.logging.set_verbosity(optuna.logging.ERROR)
KINDS, NAMES = ["sqlite", "journal"], ["auto", "abc"]
both = pytest.mark.parametrize("variant", NAMES)


def storage(kind, folder):
    if kind == "sqlite":
        waits = {"connect_args": {"timeout": 120}}
        return optuna.storages.RDBStorage(f"sqlite:///{folder}/db", engine_kwargs=waits)
    return optuna.storages.JournalStorage(JournalFileBackend(f"{folder}/journal"))


def open_study(where=None, name=None, variant="abc", **options):
    return optuna.create_study(
        storage=where,
        study_name=name,
        sampler=ABCSampler(**{"variant": variant, "seed": 0} | options),
        directions=["minimize", "maximize"] if name == "auto pair" else ["minimize"],
        load_if_exists=True,
    )


def points(study):
    return [trial.params for trial in study.trials]


def bowl(trial):
    return (trial.suggest_float("x", -5, 5) - 1) ** 2 + (trial.suggest_float("y", -5, 5) + 2) ** 2


def grid(trial):
    return abs(trial.suggest_int("a", 0, 7) - 2) + abs(trial.suggest_int("b", 0, 5) - 3)


def pair(trial):
    return grid(trial), trial.params["a"]


def awkward(trial):
    """Branches, a dependent range, a range that changes, failures and pruning."""
    x = trial.suggest_float("x", -5, 5 if trial.number < 20 else 3)
    if x < -4:
        return float("nan")
    if trial.suggest_categorical("kind", [None, "count"]) is None:
        return x**2 + trial.suggest_float("inner", x, 6)
    if (count := trial.suggest_int("count", 1, 50, log=True)) > 30:
        raise optuna.TrialPruned
    return x**2 + count / 10


def work(folder, jobs, n, barrier):
    """One process's share of several studies."""
    for kind, variant, objective in jobs:
        study = open_study(storage(kind, folder), f"{variant} {objective.__name__}", variant)
        barrier.wait(300)
        study.optimize(objective, n_trials=n)


def run_processes(count, folder, jobs, n):
    """Each process is new, but where it can it starts with the slow imports done."""
    context = multiprocessing.get_context("spawn" if sys.platform == "win32" else "forkserver")
    context.set_forkserver_preload(
        ["pytest", "scipy.optimize", "optuna.storages._rdb.storage", "abc_tell.integrations.optuna"]
    )
    arguments = folder, jobs, n, context.Barrier(count)
    processes = [context.Process(target=work, args=arguments) for _ in range(count)]
    for process in processes:
        process.start()
    for process in processes:
        process.join()
    assert [process.exitcode for process in processes] == [0] * count


def test_four_processes_with_one_seed_run_no_trial_twice(tmp_path):
    jobs = [
        ("sqlite", "auto", grid),
        ("sqlite", "abc", bowl),
        ("journal", "auto", bowl),
        ("journal", "abc", grid),
        ("journal", "auto", pair),
    ]
    stores = {kind: storage(kind, tmp_path) for kind in KINDS}
    studies = [open_study(stores[kind], f"{v} {f.__name__}", v) for kind, v, f in jobs]
    run_processes(4, tmp_path, jobs, 7)
    for study in studies:
        assert len({str(params) for params in points(study)}) == 28, study.study_name


def test_a_study_resumed_in_new_processes_has_the_same_trials(tmp_path):
    jobs = [("sqlite", "auto", awkward), ("journal", "abc", awkward)]
    for n in (7, 23, 30):
        run_processes(1, tmp_path, jobs, n)
    for kind, variant, _ in jobs:
        unbroken = open_study(variant=variant)
        unbroken.optimize(awkward, n_trials=60)
        assert points(open_study(storage(kind, tmp_path), f"{variant} awkward")) == points(unbroken)


@pytest.mark.filterwarnings("ignore:The value nan")
@pytest.mark.parametrize(("variant", "steps"), [("auto", 40), ("abc", 150), ("mabc", 150)])
@pytest.mark.parametrize("objective", [bowl, grid, awkward])
def test_any_order_of_asks_and_tells_is_rebuilt_from_the_storage(variant, steps, objective):
    def run(restarts):
        study, rng, ran = open_study(variant=variant, budget=50), random.Random(1), []
        for step in range(steps):
            if step % 13 == 0 and restarts:
                study.sampler = ABCSampler(variant=variant, seed=0, budget=50)
            if step % 31 == 30:
                study.enqueue_trial({"x": 1.0, "a": 2})
            asked = [study.ask() for _ in range(rng.choice([0, 1, 2]))]
            for trial in rng.sample(asked, len(asked)):
                try:
                    ran.append((trial, objective(trial)))
                except optuna.TrialPruned:
                    study.tell(trial, state=optuna.trial.TrialState.PRUNED)
            while ran and rng.random() < 0.5:
                study.tell(*ran.pop(rng.randrange(len(ran))))
        return points(study)

    assert run(restarts=True) == run(restarts=False)


class Meddler(optuna.storages.InMemoryStorage):
    """Lets another worker act between a sampler's reading and its writing."""

    meddle = None

    def set_trial_system_attr(self, trial_id, key, value):
        meddle, self.meddle = self.meddle, None
        if meddle:
            meddle()
        super().set_trial_system_attr(trial_id, key, value)


@both
@pytest.mark.parametrize("objective", [bowl, grid])
def test_workers_that_choose_at_the_same_moment_choose_differently(variant, objective):
    shared = Meddler()
    first, second = (open_study(shared, "race", variant) for _ in range(2))
    for _ in range(24):
        shared.meddle = lambda: second.optimize(objective, n_trials=1)
        first.optimize(objective, n_trials=1)
    assert len({str(params) for params in points(first)}) == 48


@pytest.mark.parametrize(("variant", "n"), [("auto", 60), ("gabc", 300)])
def test_workers_that_overlap_search_together(variant, n):
    shared = Meddler()
    workers = [open_study(shared, "team", variant, budget=n) for _ in range(4)]
    for _ in range(n // 4):
        trials = [worker.ask() for worker in workers]
        shared.meddle = lambda: bowl(trials[1])  # noqa: B023
        values = [bowl(trial) for trial in trials]
        for worker, trial, value in zip(workers, trials, values, strict=True):
            worker.tell(trial, value)
    assert workers[0].best_value < (0.2 if variant == "auto" else 0.02)


@both
def test_a_first_trial_that_is_slow_to_suggest_keeps_its_point(variant):
    study = open_study(variant=variant)
    slow = study.ask()
    slow.suggest_int("a", 0, 7)
    study.optimize(grid, n_trials=47)
    grid(slow)
    assert len({str(params) for params in points(study)}) == 48


@both
def test_threads(variant):
    study = open_study(variant=variant)
    study.optimize(grid, n_trials=48, n_jobs=4)
    assert len({str(params) for params in points(study)}) == 48


@pytest.mark.parametrize("kind", KINDS)
def test_studies_that_share_a_database_and_a_sampler_are_as_if_alone(kind, tmp_path):
    where, sampler = storage(kind, tmp_path), ABCSampler(variant="abc", seed=0)
    shared = {f: optuna.create_study(storage=where, sampler=sampler) for f in (bowl, awkward)}
    for _ in range(3):
        for objective, study in shared.items():
            study.optimize(objective, n_trials=4)
    for objective, study in shared.items():
        alone = open_study()
        alone.optimize(objective, n_trials=12)
        assert points(study) == points(alone)


def test_a_deleted_study_leaves_nothing_to_the_next_with_its_id(tmp_path):
    where, sampler, runs = storage("sqlite", tmp_path), ABCSampler(variant="abc", seed=0), []
    for _ in range(2):
        study = optuna.create_study(storage=where, sampler=sampler, study_name="again")
        study.optimize(bowl, n_trials=4)
        runs.append(points(study))
        optuna.delete_study(study_name="again", storage=where)
    assert runs[0] == runs[1]


def test_marks_stay_small_with_100_parameters():
    where = optuna.storages.InMemoryStorage()
    study = open_study(where)
    study.optimize(lambda t: sum(t.suggest_float(f"x{j}", -1, 1) for j in range(100)), n_trials=13)
    assert all(len(json.dumps(trial.system_attrs)) < 200 for trial in study.trials)
    assert [frozen.system_attrs for frozen in where.get_all_studies()] == [{}]


def calls(function):
    """How many function calls it takes to run ``function``."""
    count = 0

    def profile(frame, event, argument):
        nonlocal count
        count += event in ("call", "c_call")

    sys.setprofile(profile)
    try:
        function()
    finally:
        sys.setprofile(None)
    return count


def test_the_work_of_a_trial_does_not_grow_in_5000_trials():
    def objective(trial):
        return sum(trial.suggest_float(f"x{j}", -5, 5) ** 2 for j in range(4))

    study, work = open_study(), []
    for n in (100, 4700):
        study.optimize(objective, n_trials=n)
        work.append(calls(lambda: study.optimize(objective, n_trials=100)))
    assert work[1] < 1.2 * work[0]
    assert max(len(json.dumps(t.system_attrs)) for t in study.get_trials(deepcopy=False)) < 200


def test_auto_takes_over_a_long_study_without_repeating_its_asks():
    study = open_study()
    study.optimize(bowl, n_trials=1100)
    study.sampler = ABCSampler(seed=0)
    study.optimize(bowl, n_trials=3)
    assert len({str(params) for params in points(study)}) == 1103


def with_marks(marks):
    """A study whose trials have these marks, and an objective value that is their number."""
    study = open_study(variant="abc")
    for number, mark in enumerate(marks):
        study.add_trial(
            optuna.create_trial(
                params={"x": number / 2, "y": 0.0},
                distributions={name: FloatDistribution(-5, 5) for name in "xy"},
                value=float(number),
                system_attrs={"abc_tell": mark},
            )
        )
    study.optimize(bowl, n_trials=1)
    return study.trials[-1].system_attrs["abc_tell"]


FORMAT_1 = """[
{"version": 1, "number": 0, "turn": 0, "seed": 7, "told": [], "skips": 0, "point": null},
{"version": 1, "number": 1, "turn": 1, "seed": 7, "told": [], "skips": 0, "point": null},
{"version": 1, "number": 2, "turn": 3, "seed": 7, "told": [], "skips": 1,
 "point": "0f5c1d7e9a3b2c48"},
{"version": 1, "number": 3, "turn": 2, "seed": 7, "told": [[0, 1]], "skips": 0,
 "point": "b81e44a0c97d3f26"}
]"""


def test_marks_of_format_1_are_read():
    mark = with_marks(json.loads(FORMAT_1))
    assert (mark["turn"], mark["told"]) == (4, [[2, 3]])


@both
def test_marks_whose_asks_no_longer_repeat_leave_each_value_at_its_point(variant):
    recipe, seen = VARIANTS[variant], []

    def observe(hive, where, cost, *rest):
        seen.extend(zip(where.tolist(), cost.tolist(), strict=True))
        return recipe.observe and recipe.observe(hive, where, cost, *rest)

    study = open_study(variant=variant, sources=20)  # as another release, it asks for other points
    study.optimize(bowl, n_trials=12)
    running = [(trial := study.ask(), bowl(trial)) for _ in range(2)]
    study.sampler = ABCSampler(variant=replace(recipe, observe=observe), seed=0, sources=4)
    study.optimize(bowl, n_trials=2)
    for trial, value in running:
        study.tell(trial, value)
    bowl(study.ask())
    for _ in range(10):  # a published variant hands in its results with its next lot
        study.ask().suggest_float("x", -5, 5)
    ran = [([t.params["x"], t.params["y"]], t.value) for t in study.trials[:16]]
    assert sorted(seen) == sorted(ran)


@pytest.mark.parametrize(
    "damage",
    [{"version": 2}, {"number": 99}, {"told": 3}, {"told": [["a", 1]]}, {"seed": -1}, {"turn": ""}],
)
def test_a_trial_with_a_mark_that_cannot_be_used_counts_as_foreign(damage):
    mark = with_marks([*(mark | damage for mark in json.loads(FORMAT_1)), "text"])
    assert (mark["turn"], mark["told"]) == (0, [[0, 4]])
