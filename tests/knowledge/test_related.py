"""Learning from the results of a related problem."""

import pickle

import numpy as np
import optuna
import pandas as pd
import pytest
from colony_support import refused, reloaded, saved, small, tell_all, unchanged

from abc_tell import VARIANTS, Choice, Colony, Fidelity, Float, Int, Measured

SPACE = {"a": Float(0, 1), "b": Float(0, 1)}
X = np.random.default_rng(0).random((30, 2))


def bowl(a, b, **others):
    return (a - 0.8) ** 2 + (b - 0.2) ** 2


Y = bowl(*X.T)


def earlier(space=SPACE, x=X, values=Y, **settings):
    colony = small(space, **settings)
    colony.add(x, values)
    return colony


def table(**columns):
    return {"a": X[:, 0], "b": X[:, 1], "value": Y} | columns


def study():
    made = optuna.create_study(direction="maximize", study_name="last year")
    ranges = dict.fromkeys("ab", optuna.distributions.FloatDistribution(0, 1))
    for (a, b), value in zip(X, Y, strict=True):
        params = {"a": a, "b": b}
        made.add_trial(optuna.trial.create_trial(params=params, distributions=ranges, value=-value))
    return made


def agreement(run, space=SPACE, **settings):
    """With five results of its own, after a trip through its file."""
    colony = Colony(space, seed=0, **settings)
    taken = colony.learn_from(run)
    x = np.random.default_rng(1).random((5, 2))
    colony.add(x, bowl(*x.T))
    return reloaded(colony).agreement()[taken.name], str(taken)


RUNS = {
    "Matched a, b, value.": earlier,
    "Turned value round": lambda: earlier(values=7 - 1000 * Y, direction="maximize"),
    "gain as value": lambda: earlier(values=-Y, objectives={"gain": "maximize"}),
    "Multiplied a by 0.001": lambda: earlier(SPACE | {"a": Float(0, 1000)}, X * [1000, 1]),
    "Laid the range of a": lambda: earlier(SPACE | {"a": Float(273, 274)}, X + np.array([273, 0])),
    "Left out c": lambda: earlier(SPACE | {"c": Int(0, 29)}, np.c_[X, np.arange(30)]),
    "last year: 30 results": study,
    "run 1: 30 results": lambda: pd.DataFrame(earlier().history),
    "loss as value": lambda: {"A (mm)": X[:, 0], "b": X[:, 1], "loss": Y},
    "Left out 2 results without": lambda: table(value=[*Y[:28], None, "failed"]),
    "Left out 1 result without": lambda: table(value=[*map(str, Y[:29]), "n.d."]),
    "Left out 1 result far outside": lambda: table(a=[*X[:29, 0], 3]),
    "Left out who": lambda: pd.DataFrame(table(who=["Ann"] * 30)).to_dict("records"),
}


@pytest.mark.parametrize("words", RUNS)
def test_a_run_is_matched_and_says_how(words):
    found, said = agreement(RUNS[words]())
    assert found > 0.85 and words in said, said


def test_an_output_of_the_same_name_is_the_same_quantity():
    run = earlier(objectives={"mass": "maximize"})
    assert agreement(run, objectives={"mass": "minimize"})[0] > 0.85


def test_a_misleading_run_shows_as_such():
    assert agreement(earlier(values=-Y))[0] < -0.85


@pytest.mark.parametrize("name", ["run.json", "run.csv"])
def test_a_file_is_not_needed_again(name, tmp_path):
    path = tmp_path / name
    earlier().save(path) if name == "run.json" else pd.DataFrame(table()).to_csv(path, index=False)
    colony = Colony(SPACE, budget=4, seed=0)
    assert colony.learn_from(path).name == name
    path.unlink()
    assert (len(colony.history), colony.spent, colony.best) == (0, 0, None)
    copies = reloaded(colony), pickle.loads(pickle.dumps(colony))
    for each in colony, *copies:
        while not each.done:
            tell_all(each, each.ask(1), bowl)
        assert each.history == colony.history
    assert colony.best.value < 0.003


def test_runs_stay_through_corrections_and_are_matched_anew_by_a_revision():
    colony = Colony({"a": SPACE["a"], "c": Choice(["x", "y"])}, seed=0)
    taken = colony.learn_from(table(mass=Y), name="old")
    assert (taken.parameters, taken.notes) == (["a"], ["It lacks c", "Left out b, mass"])
    colony.tell(colony.ask(2), {"value": [1, 2], "mass": [3, 4]})
    colony.correct(0, 5)
    colony.revise(SPACE, objectives={"mass": "minimize"}, defaults={"b": 0.5})
    (taken,) = reloaded(colony).related
    assert (taken.parameters, taken.outputs) == (["a", "b"], {"mass": "mass"})
    colony.revise({"z": Float(0, 1)}, defaults={"z": 0.5})
    assert colony.related[0].results == 0 and np.isnan(colony.agreement()["old"])
    assert len(colony.ask(2)) == 2


def test_choices_are_matched_by_value():
    kinds = np.array(["x", "y", "gone"])[np.arange(30) % 3].tolist()
    old = earlier(
        {"k": Choice(["gone", "y", "x"]), "n": Choice([1, 2])},
        [{"k": kind, "n": 1 + at % 2} for at, kind in enumerate(kinds)],
    )
    colony = Colony({"k": Choice(["x", "y", "new"]), "n": Int(1, 3)}, seed=0)
    assert colony.learn_from(old).results == 20
    assert colony._hive.related[0].points[:2].tolist() == [[0, 1], [1, 2]]


@pytest.mark.parametrize("theirs", [False, True])
@pytest.mark.parametrize("ours", [False, True])
def test_either_side_may_lack_the_constraints(ours, theirs):
    old, colony = small(SPACE), Colony(SPACE, seed=0, constraints=["sag <= 1"])
    old.add(X, Y, constraints=X - 0.9 if theirs else None)
    colony.learn_from(old)
    for _ in range(3):
        candidate = colony.ask(1)[0]
        told = {"value": bowl(*candidate.x), "sag": 0}
        colony.tell(candidate, told, constraints=candidate.x - 0.9 if ours else None)
    assert (reloaded(colony).ask(1).x == colony.ask(1).x).all() and not colony.fallbacks


def test_stored_curves_are_held_against_the_new_targets():
    curves = [{"y": [a, b, a + b]} for a, b in X]
    colony = Colony(SPACE, match={"y": Measured([0.8, 0.2, 1], 0.1)}, seed=0)
    colony.learn_from(earlier(values=curves, match={"y": [0, 1, 1]}))
    for _ in range(3):
        tell_all(colony, colony.ask(1), lambda a, b: {"y": [a, b, a + b]})
    assert colony.best.x == pytest.approx([0.8, 0.2], abs=0.1)


def test_of_a_run_with_levels_one_level_counts():
    levels = {"mesh": Fidelity([1, 9])}
    old = earlier(SPACE | levels, np.c_[X, np.arange(30) < 12])
    assert Colony(SPACE).learn_from(old).results == 12
    assert Colony(SPACE | levels).learn_from(table(mesh=[9] * 2 + [1] * 28)).results == 28


def test_the_same_run_counts_once_and_names_stay_distinct():
    colony = Colony(SPACE, seed=0)
    colony.learn_from(table(), name="old")
    before = saved(colony)
    assert colony.learn_from(table()).name == "old" and saved(colony) == before
    assert colony.learn_from(table(value=2 * Y), name="old").name == "old (2)"


@pytest.mark.parametrize(
    ("run", "words"),
    [
        (lambda c: {"p": X[:, 0], "value": Y}, "It lacks a, b"),
        (lambda c: {"a": X[:, 0], "p": Y, "q": Y}, "Left out p, q"),
        (lambda c: table(value=[None] * 30), "without a value"),
        (lambda c: small(SPACE), "0 results"),
        (lambda c: earlier(history=False), "history=False"),
        (lambda c: c, "itself"),
        (lambda c: X, "table with headings"),
        (lambda c: [], "table with headings"),
        (lambda c: pd.DataFrame(np.broadcast_to(0.0, (13_000_000, 2)), copy=False), "25,000,000"),
    ],
)
def test_what_does_not_match_is_refused(run, words):
    colony = Colony(SPACE, seed=0)
    with unchanged(colony), refused(words):
        colony.learn_from(run(colony))


def test_a_colony_without_a_model_refuses():
    published = [Colony(SPACE, variant=name) for name in VARIANTS if name != "auto"]
    for colony in *published, Colony(SPACE, model=False), Colony(SPACE, budget=10**6):
        with refused("default variant", "enqueue"):
            colony.learn_from(table())


def tried(objective, **settings):
    """A study of 30 random trials."""
    made = optuna.create_study(sampler=optuna.samplers.RandomSampler(0), **settings)
    made.optimize(lambda t: objective(t, bowl(*(t.suggest_float(n, 0, 1) for n in "ab"))), 30)
    return made


def test_optuna_s_frame_keeps_a_word_among_numbers():
    choices = [1, 2, 4, "auto"]
    frame = tried(lambda t, y: y + (t.suggest_categorical("k", choices) == 1)).trials_dataframe()
    colony = Colony(SPACE | {"k": Choice(choices)})
    colony.learn_from(frame)
    assert [choices[int(at)] for at in colony._hive.related[0].points[:, 2]] == [*frame.params_k]


def test_optuna_s_frame_keeps_its_levels_apart():
    frame = tried(lambda t, y: y + t.suggest_categorical("epochs", [1, 9])).trials_dataframe()
    taken = Colony(SPACE | {"epochs": Fidelity([1, 9])}).learn_from(frame)
    assert taken.results == (frame.params_epochs == 9).sum() < len(frame)


@pytest.mark.filterwarnings("ignore::optuna.exceptions.ExperimentalWarning")
@pytest.mark.parametrize(
    ("metrics", "expected"),
    [
        (None, {"loss": "value"}),
        (["loss"], {"loss": "value_loss"}),
        (None, {"loss": "values_0", "time": "values_1"}),
        (["time", "loss"], {"loss": "values_loss", "time": "values_time"}),
    ],
)
def test_optuna_s_frame_gives_its_objectives(metrics, expected):
    made = tried(lambda t, y: [y] * len(expected), directions=["minimize"] * len(expected))
    if metrics:
        made.set_metric_names(metrics)
    colony = Colony(SPACE, objectives=dict.fromkeys(expected, "minimize"))
    assert colony.learn_from(made.trials_dataframe()).outputs == expected


@pytest.mark.parametrize("names", [("values_0", "values_1"), ("loss", "time")])
def test_objectives_without_names_go_by_their_place_and_their_direction(names):
    made = tried(lambda t, y: (-y, t.params["a"]), directions=["maximize", "minimize"])
    colony = Colony(SPACE, objectives=dict.fromkeys(names, "minimize"))
    colony.learn_from(made)
    assert colony._hive.related[0].costs.tolist() == [
        [-t.values[0], t.values[1]] for t in made.trials
    ]


def test_a_run_that_contradicts_a_good_one_does_not_silence_it():
    colony = Colony(SPACE, budget=8, seed=0)
    colony.learn_from(table())
    colony.learn_from(table(value=-Y))
    while not colony.done:
        tell_all(colony, colony.ask(1), bowl)
    assert colony._hive.state.memory.heard == [0] and colony.best.value < 1e-3


def wave(a, b):
    times = np.linspace(0, 1, 20)
    return 1 + (1 + a) * np.exp(-times) * np.cos((2 + 6 * b) * times)


@pytest.mark.parametrize(("scale", "offset"), [(1, 0), (1, 273), (1000, 0)])
def test_earlier_curves_agree_whatever_their_offset_or_unit(scale, offset):
    colony = Colony(SPACE, match={"y": wave(0.3, 0.6)}, budget=8, seed=0)
    taken = colony.learn_from([{"a": a, "b": b, "y": scale * wave(a, b) + offset} for a, b in X])
    while not colony.done:
        tell_all(colony, colony.ask(1), lambda a, b: {"y": wave(a, b)})
    assert colony.agreement()["run 1"] > 0.7 and colony.best.value < 1e-8
    assert (scale != 1) == ("Multiplied y by 0.001" in str(taken))


def test_a_cheap_curve_with_an_offset_serves_a_fit():
    space = SPACE | {"mesh": Fidelity([1, 10])}
    colony = Colony(space, match={"y": wave(0.3, 0.6)}, budget=8, seed=0)
    while not colony.done:
        tell_all(colony, colony.ask(1), lambda a, b, mesh: {"y": wave(a, b) + 5 * (mesh == 1)})
    assert colony.spending["mesh = 1"] > 1 and colony.best.value < 1e-8


def test_curves_keep_their_unit_beside_a_flat_target():
    colony = Colony(SPACE, match={"y": 300 + wave(0.3, 0.6) / 1000})
    assert not colony.learn_from([{"a": a, "b": b, "y": 300 + wave(a, b)} for a, b in X]).notes[1:]


def test_a_parameter_of_the_old_run_that_is_the_level_here_counts_at_one_level():
    old = Colony({"x": Float(0, 1), "trees": Int(1, 27)}, seed=0)
    points = [{"x": x / 11, "trees": trees} for x in range(12) for trees in (3, 27)]
    old.add(points, [point["x"] / point["trees"] for point in points])
    learnt = Colony({"x": Float(0, 1), "trees": Fidelity([3, 27])}).learn_from(old)
    assert (learnt.results, learnt.notes) == (12, ["Left out 12 results at other levels"])


def test_an_output_called_value_does_not_pass_for_the_old_objective():
    old = Colony({"x": Float(0, 1)}, objectives={"loss": "minimize"}, seed=0)
    old.add([{"x": x / 9, "loss": x, "value": -x, "curve": [x, x]} for x in range(9)])
    learnt = Colony({"x": Float(0, 1)}).learn_from(old)
    assert learnt.outputs == {"value": "loss"}
    assert learnt.notes == ["Left out value", "Left out the curves curve"]


def valley():
    rng = np.random.default_rng(0)
    colony = Colony({"q": Float(0, 1), "x": Float(0, 10)}, seed=0)
    rows = [{"q": q, "x": 10 * x} for q, x in rng.random((60, 2))]
    colony.learn_from([p | {"value": (10 * p["q"] - p["x"]) ** 2 + 30 * p["q"]} for p in rows])
    return colony


def test_the_first_candidate_suits_its_fixed_value():
    assert valley().ask(1, fixed={"q": 0.8})[0].params["x"] == pytest.approx(8, abs=0.5)


def test_the_first_batch_shares_a_value_that_the_related_run_speaks_for():
    assert valley().ask(3, shared=["q"])[0].params["q"] < 0.1


def test_of_a_searched_level_the_upper_half_counts():
    rows = [{"x": k * 7 % 40 / 40, "epochs": k + 1, "value": k % 3} for k in range(40)]
    assert Colony({"x": Float(0, 1), "epochs": Fidelity([4, 40])}).learn_from(rows).results == 20


def test_an_old_objective_called_value_is_found_among_several():
    old = Colony({"x": Float(0, 1)}, objectives=dict.fromkeys(("cost", "value"), "minimize"))
    old.add([{"x": x / 9, "cost": x, "value": -x} for x in range(9)])
    assert Colony({"x": Float(0, 1)}).learn_from(old).outputs == {"value": "value"}
