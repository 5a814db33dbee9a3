"""Runs as studies and studies as runs, through real storages, Optuna's plots and its dashboard."""

import json
import math
import warnings
import wsgiref.util
from contextlib import nullcontext

import numpy as np
import optuna
import pytest
from optuna.distributions import CategoricalDistribution, FloatDistribution, IntDistribution
from optuna.trial import TrialState, create_trial

from abc_tell import UNMEASURED, Choice, Colony, Fidelity, Float, Int, Measured, Pool
from abc_tell.integrations.optuna import from_study, to_study
from abc_tell.integrations.optuna._private import constraints

pytestmark = [
    pytest.mark.filterwarnings("error::UserWarning", "ignore::abc_tell.PassedOverWarning"),
    pytest.mark.filterwarnings("ignore:`constraints_func`:FutureWarning"),
    pytest.mark.filterwarnings("ignore::optuna.exceptions.ExperimentalWarning"),
]

SPACE = {
    "wall": Float(1, 9),
    "rate": Float(1e-4, 1, log=True),
    "gap": Float(0.1, 1, step=0.2),
    "bolts": Choice([4, 6, 8], ordered=True),
    "ribs": Int(1, 10, step=4, when={"bolts": [6, 8]}),
    "layers": Choice([(8,), (8, 4), None, 1, True, "1"]),
    "skip": Int(1, 50, log=True, when={"layers": [(8, 4), True]}),
}


@pytest.fixture(params=["memory", "sqlite", "journal"])
def stored(request, tmp_path):
    """Exports a colony, and reads the study back as another process would."""

    def storage():
        if request.param == "sqlite":
            return f"sqlite:///{tmp_path}/run.db"
        backend = optuna.storages.journal.JournalFileBackend(str(tmp_path / "run.log"))
        return optuna.storages.JournalStorage(backend)

    def export(colony):
        if request.param == "memory":
            return to_study(colony)
        to_study(colony, storage(), study_name="run")
        return optuna.load_study(study_name="run", storage=storage())

    return export


def design(objectives=None):
    """A run with a bit of everything."""
    colony = Colony(
        SPACE,
        objectives=objectives or {"mass": "minimize", "life": "maximize"},
        constraints=["2 <= stress <= 7"],
        rules=["wall + gap <= 9.5"],
        budget=30,
        seed=0,
        model=False,
    )
    for candidate in colony.ask(16):
        wall, rate = candidate.params["wall"], candidate.params["rate"]
        outputs = {"mass": wall + rate, "life": wall**2, "stress": 9 - wall, "solver": "direct"}
        if candidate.id == 3:
            colony.tell(candidate, None, reason="mesh error")
        else:
            changes = {5: {"stress": None}, 7: {"mass": math.inf}}.get(candidate.id, {})
            colony.tell(candidate, outputs | changes, constraints={"cost": rate - 0.5})
    far = {"wall": 12, "rate": 0.1, "gap": 0.2, "bolts": 12, "layers": (9, 9)}
    outputs = {"mass": 0, "life": 999, "stress": 3}
    colony.add(far, outputs, constraints={"cost": -math.inf}, outside=True)
    colony.ask(2)
    colony.notes["project"] = "flange"
    return colony


def rows(colony):
    """The history without what says who asked, in a form that tells 1 from True."""
    return [repr(sorted((row | {"id": 0, "role": ""}).items())) for row in colony.history]


def study_of(objective, n_trials=30, **settings):
    study = optuna.create_study(sampler=optuna.samplers.RandomSampler(0), **settings)
    study.optimize(objective, n_trials=n_trials, catch=(ArithmeticError,))
    return study


def test_a_study_shows_the_run():
    colony = design()
    study = to_study(colony)
    assert study.metric_names == ["mass", "life"]
    assert [direction.name for direction in study.directions] == ["MINIMIZE", "MAXIMIZE"]
    states = [trial.state.name for trial in study.trials]
    assert states == ["FAIL" if k in (3, 7) else "COMPLETE" for k in range(17)] + ["RUNNING"] * 2
    assert {trial.number for trial in study.best_trials} == {best.id for best in colony.front}
    first, outputs = study.trials[0], colony.history.outputs(0)
    assert first.values == [outputs["mass"], outputs["life"]]
    assert first.user_attrs["stress"] == outputs["stress"]
    assert first.user_attrs["solver"] == "direct"
    assert first.distributions["layers"].choices == (
        *("(8,)", "(8, 4)", None, 1, "True", "1"),
        "(9, 9)",
    )
    assert study.trials[3].user_attrs["abc_tell:reason"] == "mesh error"
    assert study.tell(17, [1, 2]).params["wall"] == colony.pending[0].params["wall"]


def test_a_round_trip_keeps_the_problem_and_every_result(stored):
    colony = design()
    back = from_study(stored(colony))
    assert repr(back.space) == repr(colony.space)
    for name in ("objectives", "constraints", "rules", "variant", "noisy"):
        assert getattr(back, name) == getattr(colony, name)
    assert rows(back) == rows(colony)
    assert back.history.constraint_names == ["cost"]
    assert back.history.outside.tolist() == [False] * 16 + [True]
    assert back.pending.params == colony.pending.params
    assert [best.params for best in back.front] == [best.params for best in colony.front]
    assert back.notes == {"project": "flange", "trials": list(range(19))}
    assert len(back.ask(99)) == len(colony.ask(99)) == 12


@pytest.mark.parametrize("direction", ["minimize", "maximize"])
def test_a_run_without_names_comes_back_as_one(direction):
    colony = Colony([(-1, 1)] * 2, direction=direction, variant="abc", patience=9, seed=0)
    batch = colony.ask(5)
    limits = [[0, 0], [-1, math.nan], [1, 0], None, [-2, -3]]
    colony.tell(batch, [3, 1, 9, None, 4], constraints=limits)
    study = to_study(colony)
    assert study.best_trial.number == colony.best.id
    back = from_study(study)
    assert (back.named, back.direction, back.patience) == (False, direction, 9)
    assert rows(back) == rows(colony)


def test_an_outside_result_is_not_optunas_best(stored):
    colony = Colony({"n": Int(1, 9, log=True), "c": Float(1, 2), "k": Choice(["a", "b"])})
    colony.add({"n": 2, "c": 1, "k": "a"}, 5)
    colony.add({"n": -0.5, "c": 7, "k": "z"}, 1, outside=True)
    study = stored(colony)
    assert study.best_value == 5
    assert study.trials[1].params == {"n": -0.5, "c": 7, "k": "z"}
    assert rows(from_study(study)) == rows(colony)


def test_a_parameter_that_changed_its_kind_or_was_dropped():
    colony = Colony({"depth": Choice(["deep", 2]), "old": Float(0, 1)})
    colony.add([{"depth": "deep", "old": 0.5}, {"depth": 2, "old": 0.25}], [1, 2])
    colony.revise({"depth": Int(1, 5)})
    study = to_study(colony)
    assert [trial.params for trial in study.trials] == [{}, {"depth": 2}]
    assert "deep" in str(study.trials[0].user_attrs)
    with pytest.warns(UserWarning, match=r"trials \[0\] are left out"):
        assert from_study(study).best.outputs == {"value": 2, "old": 0.25}


def test_objects_are_text_unless_the_space_is_passed(stored):
    twins = [lambda: 1, lambda: 2]
    space = {"f": Choice([min, *twins, math.nan]), "x": Float(0, 1, when={"f": twins[1]})}
    colony = Colony(space, variant="abc", seed=0)
    colony.tell(colony.ask(8), range(8))
    study = stored(colony)
    back = from_study(study)
    assert back.space["f"].choices[:3] == ("min", "<lambda>", "<lambda> (2)")
    assert np.array_equal(back.history.x, colony.history.x, equal_nan=True)
    assert rows(from_study(study, space)) == rows(colony)


@pytest.mark.parametrize("grid", [(0, 1, 1 / 3), (1e6, 1e6 + 1, 0.01), (-0.7, 0.75, 0.1)])
def test_every_point_of_a_grid_is_held(grid):
    colony = Colony({"x": Float(*grid[:2], step=grid[2])}, variant="abc", seed=0)
    batch = colony.ask(200)
    colony.tell(batch, batch.x[:, 0])
    assert rows(from_study(to_study(colony))) == rows(colony)


def test_a_run_without_results_goes_both_ways():
    back = from_study(to_study(Colony(SPACE, budget=9)))
    assert (back.space, back.budget, len(back.history)) == (SPACE, 9, 0)


def test_trials_that_optuna_adds_widen_the_space():
    colony = Colony({"x": Float(0, 1), "k": Choice([(1,), "a"])}, constraints=["g <= 1"])
    colony.add({"x": 0.5, "k": (1,)}, {"value": 2, "g": 0})
    study = to_study(colony)
    ranges = {"x": FloatDistribution(0, 4), "k": CategoricalDistribution(["(1,)", "b"])}
    ranges["n"] = IntDistribution(1, 3)
    for value, k, outputs in [(1, "(1,)", {"g": 0}), (0, "b", {})]:
        params = {"x": 3, "k": k, "n": 2}
        study.add_trial(
            create_trial(value=value, params=params, distributions=ranges, user_attrs=outputs)
        )
    back = from_study(study, constraints=["g <= 1"])
    assert (back.space["x"], back.space["k"]) == (Float(0, 4), Choice([(1,), "a", "b"]))
    assert back.history.feasible.tolist() == [True, True, False]
    assert back.best.params == {"x": 3, "k": (1,), "n": 2, "has n": True}


def test_branches_become_conditions():
    def objective(trial):
        if trial.suggest_categorical("model", ["tree", "net", "line"]) == "tree":
            return trial.suggest_int("depth", 2, 20, step=2)
        if trial.params["model"] == "line":
            return 7
        layers = trial.suggest_int("layers", 1, 3)
        return sum(trial.suggest_float(f"w{k}", 0.1, 9, log=True) for k in range(layers))

    study = study_of(objective, direction="maximize")
    colony = from_study(study)
    assert colony.space == {
        "model": Choice(["tree", "net", "line"]),
        "depth": Int(2, 20, step=2, when={"model": ["tree"]}),
        "layers": Int(1, 3, when={"model": ["net"]}),
        "w0": Float(0.1, 9, log=True, when={"model": ["net"]}),
        "w1": Float(0.1, 9, log=True, when={"layers": [2, 3]}),
        "w2": Float(0.1, 9, log=True, when={"layers": [3]}),
    }
    assert [colony.history.params(at) for at in range(30)] == [t.params for t in study.trials]
    assert (colony.best.value, colony.best.params) == (study.best_value, study.best_params)


def test_an_absence_that_no_choice_explains_gets_a_switch():
    def objective(trial):
        x = trial.suggest_float("x", 0, 1)
        return x + (trial.suggest_float("y", 0, 1) if x > 0.5 else 0)

    study = study_of(objective, 12)
    colony = from_study(study)
    assert colony.space["y"] == Float(0, 1, when={"has y": True})
    assert [colony.history.params(at) for at in range(12)] == [
        trial.params | {"has y": "y" in trial.params} for trial in study.trials
    ]


def test_changing_ranges_are_united():
    def objective(trial):
        late = trial.number >= 5
        total = trial.suggest_float("x", 2 * late, 1 + 2 * late)
        total += trial.suggest_int("even", 4 * late, 10, step=2)
        total += trial.suggest_int("odd", int(late), 10 + late, step=2)
        total += trial.suggest_float("tenths", 0.1, 0.7, step=0.1)
        return total + trial.suggest_int("seed", 0, 2**62) % 2

    study = study_of(objective, 10)
    colony = from_study(study)
    expected = [Float(0, 3), Int(0, 10, step=2), Int(0, 11), Float(0.1, 0.7, step=0.1)]
    assert list(colony.space.values())[:4] == expected
    assert not colony.history.outside.any()
    assert colony.best.params == pytest.approx(study.best_params)
    assert colony.best.params["seed"] == study.best_params["seed"]


def test_every_state_of_a_trial():
    def objective(trial):
        x = trial.suggest_float("x", 0, 1)
        if trial.number == 1:
            raise ArithmeticError  # before it has a whole point
        trial.suggest_float("y", 0, 1)
        trial.set_user_attr("folds", [1, 2])
        trial.set_user_attr("value", 0.0)
        if trial.number == 2:
            trial.report(-5.0, 3)
            raise optuna.TrialPruned
        return math.nan if trial.number == 3 else x

    study = study_of(objective, 5)
    running = study.ask(study.trials[0].distributions)
    study.ask()
    study.enqueue_trial({"x": 0.25, "y": 0.75})
    colony = from_study(study, variant="abc", seed=1)
    assert [row["status"] for row in colony.history] == ["ok", "failed", "failed", "ok"]
    assert colony.history[1]["reason"] == "pruned at step 3, with -5"
    assert colony.best.outputs == {
        "value": study.best_value,
        "folds": "[1, 2]",
        "user_attrs_value": 0.0,
    }
    assert colony.notes["trials"] == [0, 2, 3, 4, 5]
    assert colony.pending.params == [running.params]
    assert colony.ask(1).params == [{"x": 0.25, "y": 0.75}]
    assert len(study.trials) == 8


@pytest.mark.parametrize(
    ("metrics", "names"), [(None, ["values_0", "values_1"]), (["x", "y"], ["values_x", "y"])]
)
def test_several_objectives_with_constraints_have_optunas_front(metrics, names):
    def objective(trial):
        x, z = trial.suggest_float("x", 0, 1), trial.suggest_float("z", 0, 1)
        return x + z, x

    sampler = optuna.samplers.NSGAIISampler(
        seed=0, constraints_func=lambda trial: [trial.params["x"] - 0.7]
    )
    study = optuna.create_study(directions=["minimize", "maximize"], sampler=sampler)
    if metrics:
        study.set_metric_names(metrics)
    study.optimize(objective, n_trials=20)
    colony = from_study(study)
    assert list(colony.objectives) == names
    assert {best.id for best in colony.front} == {trial.number for trial in study.best_trials}


def feasible(study):
    return [
        trial.state == TrialState.COMPLETE and all(g <= 0 for g in constraints(trial).values())
        for trial in study.trials
    ]


@pytest.mark.parametrize("limits", [[-1.0], [-1.0, 2.0], []])
@pytest.mark.parametrize("kind", ["none", "numbers", "text", "text with its output"])
def test_a_trial_with_constraints_of_its_own_leaves_optunas_feasibility(kind, limits):
    colony = Colony([(0, 1)], constraints=["g <= 0.7"] if "text" in kind else None, variant="abc")
    x = np.linspace(0, 1, 19)[:, None]
    outputs = [{"value": 1 - g, "g": g} for (g,) in x]
    colony.add(x, outputs, constraints=x - 0.7 if kind == "numbers" else None)
    study = to_study(colony)
    attributes = {"system_attrs": {"constraints": limits}}
    attributes["user_attrs"] = {"g": 0.1} if "output" in kind else {}
    ranges = study.trials[0].distributions
    study.add_trial(create_trial(value=-1, params={"x0": 0.1}, distributions=ranges, **attributes))
    with pytest.warns(match="numbers that Optuna holds") if kind == "text" else nullcontext():
        back = from_study(study)
    assert back.history.feasible.tolist() == feasible(study)
    assert sum(feasible(study)[:19]) == (19 if kind == "none" else 13)


@pytest.mark.skipif(not hasattr(optuna.Trial, "set_constraint"), reason="new in Optuna 5")
def test_a_constraint_that_a_trial_did_not_set_holds():
    def objective(trial):
        if (x := trial.suggest_float("x", 0, 1)) < 0.6:
            trial.set_constraint("low", 0.5 - x)
        return x

    study = study_of(objective, 12)
    colony = from_study(study)
    assert colony.history.feasible.tolist() == feasible(study)
    assert colony.best.value == study.best_value


@pytest.mark.parametrize("name", ["constraint_slack", "constraint_0", "id", "status", "x ±"])
def test_a_user_attribute_means_nothing_by_its_name(name):
    def objective(trial):
        x = trial.suggest_float("x", 0, 10)
        trial.set_user_attr(name, 9 - x)
        return x

    study = study_of(objective, 6)
    best = from_study(study).best
    assert (best.value, best.outputs[name]) == (study.best_value, 9 - study.best_value)
    assert from_study(to_study(from_study(study))).history.feasible.all()


def test_text_in_a_constrained_attribute_is_read_as_anywhere_or_else_set_aside():
    def objective(trial):
        trial.set_user_attr("g", ["<0.1", "3 ± 1", "see the log"][trial.number])
        return trial.suggest_float("x", 0, 1)

    history = from_study(study_of(objective, 3), constraints=["g <= 1"]).history
    assert [history.told(at)["g"] for at in range(3)] == ["<0.1", Measured(3, 1), UNMEASURED]
    assert history.outputs(2)["user_attrs_g"] == "see the log"


@pytest.mark.parametrize("how", ["callback", "enqueued"])
def test_a_waiting_retry_is_handed_out_next(how):
    study = study_of(lambda trial: trial.suggest_int("n", 0, 99) / (trial.number != 2), 5)
    failed = study.trials[2]
    if how == "callback":
        with warnings.catch_warnings(action="ignore"):  # Optuna 5 has another name for it
            optuna.storages.RetryFailedTrialCallback()(study, failed)
    else:
        study.enqueue_trial(failed.params)
    colony = from_study(study)
    assert colony.ask(1).params == [failed.params]
    assert [colony.notes["trials"][id] for id in colony.history.ids] == [0, 1, 3, 4]


def test_a_waiting_trial_that_will_not_run_is_reported():
    study = study_of(lambda t: t.suggest_float("x", 0, 1) + t.suggest_float("y", 0, 1), 3)
    study.enqueue_trial(study.best_params)
    with pytest.warns(UserWarning, match="Pass noisy=True"):
        from_study(study)
    assert from_study(study, noisy=True).ask(1).params == [study.best_params]
    study.enqueue_trial({"x": 0.5})
    with pytest.warns(UserWarning, match=r"trials \[4\] are left out"):
        from_study(study, noisy=True)


def test_levels_features_digits_and_logic_go_both_ways(stored):
    space = {
        "k": Float(0.1, 10, digits=2),
        "metal": Choice(["Fe", "Cu", "Al"], features={"Fe": [8, 1], "Cu": [9, 4], "Al": [3, 2]}),
        "mesh": Fidelity(["coarse", "fine"], cost=[1, 4]),
    }
    colony = Colony(space, rules=["metal != 'Al' or k < 5"], budget=6, seed=0)
    for value, mesh in enumerate(["coarse", "coarse", "fine"]):
        colony.tell(colony.ask(1, fixed={"mesh": mesh}), value)
    study = stored(colony)
    assert study.best_value == 2
    back = from_study(study)
    assert (back.space, back.rules, back.budget) == (space, colony.rules, 4)
    assert rows(back) == rows(colony)


def test_a_pool_goes_both_ways(stored):
    pool = Pool(
        [{"part": f"P{k}", "bore": k * k, "seal": "ab"[k % 2]} for k in range(9)], label="part"
    )
    colony = Colony(pool, seed=0, model=False)
    colony.tell(colony.ask(4), range(4))
    colony.ask(1)
    back = from_study(stored(colony))
    assert (back.pool, rows(back), back.pending.params) == (
        pool,
        rows(colony),
        colony.pending.params,
    )
    assert len(back.ask(9)) == 4


@pytest.mark.parametrize("objectives", [None, {"cost": "minimize"}])
def test_curves_errors_and_gaps_go_both_ways(stored, objectives):
    match = {"curve": Measured([1, math.nan, 3], 0.1), "peak": 2}
    colony = Colony([(0, 1)], objectives=objectives, constraints=["g <= 1"], match=match)
    plain = {"curve": [1, 2, 4], "peak": 2.5, "g": 0, "cost": 1}
    changes = [
        {"peak": Measured(2, 0.3), "cost": Measured(3, 1), "g": "<0.1"},
        {"curve": UNMEASURED},
        {"g": UNMEASURED, "cost": "<5"},
        {"cost": UNMEASURED, "trace": [math.inf, 1]},
        {"curve": [math.nan, 1, 1]},
    ]
    colony.add(np.linspace(0, 1, 5)[:, None], [plain | change for change in changes])
    study = stored(colony)
    assert study.trials[0].user_attrs["curve"] == [1, 2, 4]
    back = from_study(study)
    assert (back.match, back.objectives) == (colony.match, colony.objectives)
    assert rows(back) == rows(colony)
    assert {trial.number for trial in study.best_trials} == {best.id for best in colony.front}


def test_related_runs_are_not_left_behind_in_silence():
    colony = Colony([(0, 1)])
    colony.learn_from({"x0": [0.2, 0.6], "value": [1, 2]}, name="last year")
    with pytest.warns(UserWarning, match="no place for the related runs.*last year"):
        to_study(colony)


def test_a_study_that_a_release_has_exported_is_read():
    def entry(name, kind, **more):
        return {"name": name, "type": kind, "when": {}} | more

    space = [
        entry("k", "Choice", choices=["a", {"tuple": [1]}], ordered=False),
        entry("n", "Int", low=1, high=9, log=False, step=2, when={"k": [1]}),
        entry("x", "Float", low=1.0, high=2.0, log=True, step=None, when={"n": [3.0]}),
    ]
    study = optuna.create_study()
    run = {"space": space, "objectives": None, "settings": {}, "constraints": [], "told": 0}
    study.set_user_attr("abc_tell:run", run)
    assert from_study(study).space == {
        "k": Choice(["a", (1,)]),
        "n": Int(1, 9, step=2, when={"k": [(1,)]}),
        "x": Float(1, 2, log=True, when={"n": [3]}),
    }


def test_a_given_space_judges_the_trials():
    study = study_of(lambda t: t.suggest_float("x", 0, 2) + t.suggest_float("y", 0, 1), 8)
    with pytest.warns(UserWarning, match="passed over for the best"):
        colony = from_study(study, {"x": Float(1, 2)})
    assert colony.history.outside.tolist() == [t.params["x"] < 1 for t in study.trials]
    assert colony.history.output("y").tolist() == [t.params["y"] for t in study.trials]
    with pytest.warns(UserWarning, match="no value for a parameter"):
        assert not from_study(study, {"z": Float(0, 1)}).history


def test_what_cannot_be_exchanged_is_refused():
    forgetful = Colony([(0, 1)], history=False)
    forgetful.tell(forgetful.ask(1), 1)
    with pytest.raises(ValueError, match="history=False"):
        to_study(forgetful)
    with pytest.raises(TypeError, match=r"Colony\.load"):
        to_study("run.json")
    with pytest.raises(TypeError, match="load_study"):
        from_study("sqlite:///run.db")
    with pytest.raises(ValueError, match="pass space"):
        from_study(optuna.create_study())


def test_optunas_plots_take_the_study():
    pytest.importorskip("plotly")
    plots, colony = optuna.visualization, design({"mass": "minimize"})
    study = to_study(colony)
    assert np.nanmin(plots.plot_optimization_history(study).data[1].y) == colony.best.value
    assert "wall" in plots.plot_param_importances(study).data[0].y
    for plot in (plots.plot_slice, plots.plot_edf, plots.plot_timeline):
        assert plot(study).data
    for plot in (plots.plot_contour, plots.plot_parallel_coordinate, plots.plot_rank):
        assert plot(study, ["wall", "layers"]).data
    front = plots.plot_pareto_front(to_study(design()))
    assert (front.layout.xaxis.title.text, front.layout.yaxis.title.text) == ("mass", "life")


def test_the_dashboard_serves_the_study(tmp_path):
    dashboard = pytest.importorskip("optuna_dashboard")
    url = f"sqlite:///{tmp_path}/run.db"
    to_study(design(), url)
    request, status = {"PATH_INFO": "/api/studies/1"}, []
    wsgiref.util.setup_testing_defaults(request)
    body = dashboard.wsgi(url)(request, lambda code, *_: status.append(code))
    served = json.loads(b"".join(body), parse_constant=pytest.fail)  # as strict as a browser
    assert status == ["200 OK"]
    assert served["objective_names"] == ["mass", "life"]
    assert len(served["trials"]) == 19
    assert len(served["trials"][0]["constraints"]) == 4


def test_a_bound_as_an_objective_is_a_complete_trial():
    colony = Colony({"a": Float(0, 1)}, objectives={"impurity": "minimize"})
    colony.add([{"a": 0.1}, {"a": 0.2}], [{"impurity": 2.0}, {"impurity": "<0.5"}])
    study = to_study(colony)
    assert (study.best_params, study.best_value) == ({"a": 0.2}, 0.5)
    assert from_study(study).history.told(1) == {"impurity": "<0.5"}


def test_a_fit_that_went_on_with_bare_misfits_keeps_them():
    colony = Colony({"x": Float(0, 1)}, match={"curve": [1, 2]}, seed=0)
    colony.add([{"x": 0.5, "curve": [2, 3]}])
    study = to_study(colony, sampler=optuna.samplers.RandomSampler(0))
    study.optimize(lambda trial: trial.suggest_float("x", 0, 1) / 10, n_trials=2)
    with pytest.warns(UserWarning, match="trial 1 has no user attribute 'curve'"):
        assert from_study(study).best.value == study.best_value
    fit = from_study(study, match=colony.match)
    assert (fit.best.id, fit.history[2]["values_misfit"]) == (0, study.trials[2].value)


def test_a_label_stands_for_its_row():
    pool = Pool([{"name": "a", "x": 1.5}, {"name": "b", "x": 2.5}], label="name")
    study = optuna.create_study()
    study.optimize(lambda trial: len(trial.suggest_categorical("name", ["b"])), n_trials=1)
    assert from_study(study, pool).best.params == {"name": "b", "x": 2.5}
