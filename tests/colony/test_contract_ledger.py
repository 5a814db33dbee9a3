"""Every variant keeps its books, whatever the order of asks and tells."""

from dataclasses import replace

import numpy as np
import pytest
from colony_support import (
    BOX,
    every_variant,
    refused,
    roles,
    run,
    small,
    sphere,
    step,
    unchanged,
    watched,
)

from abc_tell import VARIANTS, Colony

pytestmark = every_variant


def test_asks_run_ahead_and_tells_come_in_any_order(variant):
    colony = small(variant=variant)
    batch = colony.ask(40)
    assert len(set(batch.ids)) == 40
    order = np.random.default_rng(0).permutation(40)
    for lot in np.split(order[:30], [1, 8]):
        colony.tell(batch[lot], sphere(batch.x[lot]))
    assert colony.evaluations == 30
    assert colony.history.ids.tolist() == batch.ids[order[:30]].tolist()
    assert colony.pending.ids.tolist() == sorted(batch.ids[order[30:]])
    assert colony.best.value == sphere(batch.x[order[:30]]).min()
    assert [len(step(colony, 12)) for _ in range(2)] == [12, 12]
    assert (colony.evaluations, len(colony.pending)) == (54, 10)


def test_results_for_sources_that_are_gone_count_against_no_successor(variant):
    colony, hive = watched(variant=variant)
    step(colony, 10)
    late = colony.ask(4)
    colony.add(np.random.default_rng(1).uniform(-5, 5, (10, 2)), -1.0 - np.arange(10))
    assert (hive.cost < 0).all()
    colony.tell(late[:3], [1e3, None, 1e3])
    assert not hive.failures.any()
    colony.tell(late[3], -99.0)
    assert colony.best == late[3]


def test_a_result_that_comes_after_the_scout(variant):
    recipe, left, scouted = VARIANTS[variant], [], []
    if recipe.scout is None:
        assert "scout" not in roles(run(small(variant=variant, limit=1, budget=40)))
        return

    def noted(move):
        return lambda hive, slots, rng: left.extend(slots.tolist()) or move(hive, slots, rng)

    def scout(hive, rng):
        found = recipe.scout(hive, rng)
        scouted[:] = found[0] if found else []
        return found

    phases = [replace(phase, move=noted(phase.move)) for phase in recipe.phases]
    colony, hive = watched(variant=replace(recipe, phases=phases, scout=scout), limit=3)
    while not left:
        step(colony, 1)
    held = {}  # by slot, two candidates that left its present source
    for worse in range(100, 400):
        left.clear()
        candidate = colony.ask(1)[0]
        if left and len(held.setdefault(left[0], [])) < 2:
            held[left[0]].append(candidate)
            continue
        colony.tell(candidate, worse)
        if colony.history[-1]["role"] == "scout":
            late = [c for slot in {*scouted, -1} for c in held.pop(slot, [])]  # -1: all sources
            if len(late) >= 2:
                break
    else:
        pytest.fail("no scout replaced a source that had candidates out")
    failures = hive.failures.copy()
    colony.tell(late[0], 1e6)
    assert hive.failures.tolist() == failures.tolist()
    colony.tell(late[1], -1.0)
    assert (colony.best.id, colony.best.value) == (late[1].id, -1.0)


def test_added_results_give_good_and_distinct_sources(variant):
    colony, hive = watched(variant=variant, budget=20)
    points = np.random.default_rng(0).uniform(-5, 5, (50, 2))
    points[10:30] = 0.01
    colony.add(points, sphere(points))
    assert (colony.evaluations, len(colony.history)) == (0, 50)
    assert len(np.unique(hive.x, axis=0)) == len(hive) == 5
    assert sorted(hive.cost) == np.unique(sphere(points))[:5].tolist()
    run(colony)
    assert colony.evaluations == 20
    assert "start" not in roles(colony)


def test_the_budget_is_exact(variant):
    colony, calls = small(variant=variant, budget=137, limit=2), []
    run(colony, 16, lambda x: calls.append(len(x)) or sphere(x))
    assert calls == [16] * 8 + [9]
    assert (colony.evaluations, len(colony.history), colony.stop_reason) == (137, 137, "budget")
    assert len(colony.ask(3)) == len(colony.ask()) == 0


def test_natural_batches_spend_the_budget(variant):
    colony = run(Colony(BOX, variant=variant, budget=23, seed=0), None)
    assert colony.evaluations == 23


def test_a_result_told_twice_counts_once_and_a_wrong_one_changes_nothing(variant):
    colony = small(variant=variant)
    step(colony, 10)
    told, fresh = step(colony, 2), colony.ask(2)
    with unchanged(colony):
        colony.tell(told, sphere(told.x))
        with refused(f"candidate {told[0].id} already has", "-7.0"):
            colony.tell([fresh[0], told[0]], [1.0, -7.0])
        with refused("unknown id 999"):
            colony.tell([fresh[0], 999], [1.0, 2.0])
        with refused("values must hold 2", "got 3"):
            colony.tell(fresh, [1.0, 2.0, 3.0])


def test_changing_what_was_handed_out_harms_no_record(variant):
    colony, tidy = small(variant=variant), small(variant=variant)
    for _ in range(4):
        batch = colony.ask(4)
        values = sphere(batch.x)
        for array in (batch.x, batch.ids, batch[0].x, colony.pending.x):
            array[:] = 77
        batch[0].params["x0"] = 77
        colony.tell(batch, values)
        for array in (values, colony.best.x, colony.history.x, colony.history.values):
            array[:] = 77
        step(tidy, 4)
    assert colony.history == tidy.history
    assert colony.best == tidy.best


def test_the_global_generator_has_no_part(variant):
    def reseeding(x):
        np.random.seed(0)  # noqa: NPY002
        return sphere(x)

    disturbed = run(small(variant=variant, budget=20), objective=reseeding)
    np.random.seed(1)  # noqa: NPY002
    calm = run(small(variant=variant, budget=20))
    assert np.random.random() == np.random.RandomState(1).random()  # noqa: NPY002
    assert calm.history == disturbed.history
    assert not np.array_equal(small(variant=variant, seed=1).ask(4).x, calm.history.x[:4])
