"""A recipe of one's own gets batches, options and saving from the public parts alone."""

import pickle
from dataclasses import replace

import numpy as np
import pytest
from colony_support import MIXED, refused, roles, run, saved, small, step

from abc_tell import VARIANTS, Colony, parts
from abc_tell.parts import Option, Phase, Recipe


@parts.one_coordinate
def from_partner(c):
    k = c.partner()
    reach = c.hive.options["reach"]
    return c.of(k) + c.uniform(-reach, reach) * (c.of(k) - c.of(c.partner(k)))


def count_cycles(hive, rng):
    hive.memory["cycles"] = hive.memory.get("cycles", np.int64(0)) + 1
    hive.memory.setdefault("leaders", []).append(hive.x[hive.ranking()[0]].copy())


OWN = Recipe(
    "own",
    [Phase("forager", parts.each_source, from_partner)],
    start=parts.uniform_start,
    accept=parts.greedy,
    scout=parts.directed_scout,
    review=count_cycles,
    options={"reach": Option(1.0, 0, 2), "loud": Option(False)},
)


def with_move(move):
    return replace(OWN, phases=[Phase("forager", parts.each_source, move)])


@pytest.mark.parametrize("n", [1, 7, None])
def test_it_optimizes_at_any_batch_size(n):
    colony = run(small(variant=OWN, sources=12, budget=600), n)
    assert colony.best.value < 1e-3
    assert colony.variant == "own"
    assert roles(colony)[40] == "forager"


def test_its_options_are_checked_and_used():
    colony = small(variant=OWN, reach=0, loud=True)
    start = step(colony, 5)
    assert set(colony.ask(5).x.flat) <= set(start.x.flat)
    with refused("reach", "from 0 to 2", "got 3"):
        small(variant=OWN, reach=3)
    with refused("loud", "True or False", "got 1"):
        small(variant=OWN, loud=1)


def test_it_is_saved_with_its_options_and_memory(tmp_path):
    colony = small(MIXED, OWN, reach=0.5)
    for _ in range(5):
        step(colony, 4)
    colony.save(path := tmp_path / "run.json")
    twins = [colony, Colony.load(path, variant=OWN), pickle.loads(pickle.dumps(colony))]
    for twin in twins:
        step(twin, 12)
    assert len({saved(twin) for twin in twins}) == 1
    with refused("run.json", "own recipe 'own'", "variant=recipe"):
        Colony.load(path)
    with refused("variant", "'own'", "got 'abc'"):
        Colony.load(path, variant="abc")


def test_a_changed_recipe_is_not_taken_for_the_published_one(tmp_path):
    small(variant=replace(VARIANTS["abc"], scout=None)).save(tmp_path / "run.json")
    with refused("own recipe 'abc'"):
        Colony.load(tmp_path / "run.json")


def test_memory_that_cannot_be_saved_is_refused(tmp_path):
    colony = small(variant=replace(OWN, setup=lambda hive: hive.memory.update(tabu={1})))
    with refused("hive.memory", "got {1}"):
        colony.save(tmp_path / "run.json")
    assert not list(tmp_path.iterdir())


def test_points_beyond_the_box_are_clipped():
    colony = small(variant=with_move(lambda hive, slots, rng: hive.x[slots] + [99, -np.inf]))
    step(colony, 5)
    assert colony.ask(2).x.tolist() == [[5, -5]] * 2


def test_distinct_forbids_repeats_in_a_continuous_space():
    idle = with_move(lambda hive, slots, rng: hive.x[slots])
    for distinct, points in (False, 5), (True, 15):
        colony = run(small(variant=replace(idle, distinct=distinct), budget=15), 5)
        assert len(np.unique(colony.history.x, axis=0)) == points


def test_the_hooks_get_the_results():
    observed, rewards = [], []
    recipe = replace(
        with_move(lambda hive, slots, rng: (hive.x[slots] / 2, 10.0 * slots[:, None])),
        observe=lambda hive, points, cost, violation, constraints: observed.extend(cost),
        reward=lambda hive, slot, note, cost, violation: rewards.append((slot, *note, cost)),
    )
    colony = small(variant=recipe, direction="maximize")
    step(colony, 5, lambda x: [1] * 5)
    step(colony, 5, lambda x: [0, 2, None, 1, 3])
    assert observed == [-1] * 5 + [0, -2, np.inf, -1, -3]
    assert rewards == [(1, 10, -2), (4, 40, -3)]


def test_a_part_that_breaks_its_contract_is_named():
    def flat(hive, slots, rng):
        return hive.x[slots, 0]

    idle = replace(OWN, phases=[Phase("nobody", lambda hive, rng: [], flat)])
    for recipe, words in (with_move(flat), ["flat", "(3, 2)", "(3,)"]), (idle, ["select a bee"]):
        colony = small(variant=recipe)
        step(colony, 5)
        with refused(*words):
            colony.ask(3)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"phases": []}, ["phases", "Phase", "got []"]),
        ({"options": {"reach": 1.0}}, ["options", "Option", "'reach': 1.0"]),
        ({"phases": VARIANTS["mabc"].phases}, ["options", "'retry'", "'reach'"]),
    ],
)
def test_a_bad_recipe(change, words):
    with refused(*words):
        replace(OWN, **change)
