"""Any mix of calls keeps the ledger right.

A plain model says what the colony must report. A twin gets the same calls and is never saved, so
the two agree only if saving and loading lose nothing.
"""

import math
import tempfile
from pathlib import Path

import numpy as np
import pytest
from colony_support import BOX, MIXED, refused, saved, small
from hypothesis import HealthCheck, seed, settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    invariant,
    precondition,
    rule,
    run_state_machine_as_test,
)

from abc_tell import VARIANTS, Choice, Colony, Float, Int

FINITE = {"a": Int(0, 5), "b": Choice(["x", "y", "z"]), "c": Int(0, 1, when={"b": ["x"]})}
SPACES = {"box": (BOX, math.inf), "mixed": (MIXED, math.inf), "finite": (FINITE, 24)}
# Each space, with a narrower first parameter: its new range, and the points that are left.
NARROWED = {
    "box": ([(-1, 5), BOX[1]], (-1, 5), math.inf),
    "mixed": (MIXED | {"rate": Float(1e-3, 1, log=True)}, (1e-3, 1), math.inf),
    "finite": (FINITE | {"a": Int(2, 5)}, (2, 5), 16),
}
VALUES = [-2.0, -1e-18, 0.0, 0.0, 1.0, 2.5, 7.0, 1e300, None, math.inf]
LIMITS = [-1.0, 0.0, 0.0, 0.5, 2.0]

lots = st.integers(0, 2**32).map(np.random.default_rng)


def key(x):
    return tuple(np.nan_to_num(x, nan=-99).tolist())


class Ledger(RuleBasedStateMachine):
    def __init__(self, variant):
        super().__init__()
        self.variant = variant
        self.open, self.results = {}, {}  # by id: the point; the point, value and constraint
        self.cancelled, self.told = [], []

    @initialize(
        kind=st.sampled_from(sorted(SPACES)),
        budget=st.sampled_from([None, 30, 70]),
        sign=st.sampled_from([1, -1]),
        constrained=st.sampled_from([None, "numbers", "text"]),
        noisy=st.booleans(),
        rounds=st.sampled_from([5, 2, 0]),
        rng=lots,
    )
    def create(self, kind, budget, sign, constrained, noisy, rounds, rng):
        self.space, size = SPACES[kind]
        self.kind, self.noisy, self.range, self.allowed = kind, noisy, (-math.inf, math.inf), 0
        self.size = math.inf if noisy else size
        self.distinct = kind != "box" and not noisy
        self.budget, self.sign, self.constrained = budget or math.inf, sign, constrained
        direction = "minimize" if sign > 0 else "maximize"
        settings = {"budget": budget, "direction": direction, "noisy": noisy, "limit": 2}
        settings["constraints"] = ["load <= 0"] if constrained == "text" else None
        self.colony, self.twin = (small(self.space, self.variant, **settings) for _ in range(2))
        for _ in range(rounds):
            self.pause_with_candidates_out(rng)

    def is_inside(self, point):
        return self.range[0] <= point[0] <= self.range[1]

    def known(self):
        points = {*self.open.values(), *(point for point, _, _ in self.results.values())}
        return set(filter(self.is_inside, points))

    def outcomes(self, n, rng):
        values = [VALUES[k] for k in rng.integers(len(VALUES), size=n)]
        limits = rng.choice(LIMITS, n) if self.constrained else np.zeros(n)
        return values, limits, self.arguments(values, limits)

    def arguments(self, values, limits):
        if self.constrained == "text":
            return {
                "values": [{"value": v, "load": g} for v, g in zip(values, limits, strict=True)]
            }
        return {"values": values, "constraints": limits if self.constrained else None}

    @rule(n=st.sampled_from([None, 0, 1, 3, 6, 12]))
    def ask(self, n):
        room = min(self.budget - len(self.told) - len(self.open), self.size - len(self.known()))
        batch = self.colony.ask(n)
        assert list(batch) == list(self.twin.ask(n))
        assert min(1, room) <= len(batch) <= room if n is None else len(batch) == min(n, room)
        for candidate in batch:
            assert candidate.id not in {*self.open, *self.results, *self.cancelled}
            assert not self.distinct or key(candidate.x) not in self.known()
            assert self.is_inside(candidate.x)
            self.open[candidate.id] = key(candidate.x)

    @precondition(lambda self: self.open)
    @rule(most=st.sampled_from([1, 4, 20]), rng=lots)
    def tell(self, most, rng):
        ids = rng.permutation(list(self.open))[:most].tolist()
        values, limits, extra = self.outcomes(len(ids), rng)
        for colony in self.colony, self.twin:
            colony.tell(ids, **extra)
        for id, value, limit in zip(ids, values, limits, strict=True):
            self.results[id] = self.open.pop(id), value, limit
        self.told += ids

    @rule(n=st.integers(1, 4), rng=lots)
    def add(self, n, rng):
        points = small(self.space, seed=rng).ask(n).x
        values, limits, extra = self.outcomes(n, rng)
        for colony in self.colony, self.twin:
            colony.add(points, **extra, outside=True)
        ids = self.colony.history.ids[-n:].tolist()
        assert not {*ids} & {*self.open, *self.results, *self.cancelled}
        self.results.update(
            zip(ids, zip(map(key, points), values, limits, strict=True), strict=True)
        )

    @precondition(lambda self: self.open)
    @rule(rng=lots)
    def cancel(self, rng):
        id = int(rng.choice(list(self.open)))
        for colony in self.colony, self.twin:
            colony.cancel(id)
        del self.open[id]
        self.cancelled.append(id)

    @precondition(lambda self: self.told)
    @rule(rng=lots)
    def repeat_and_contradict(self, rng):
        id = int(rng.choice(self.told))
        _, value, limit = self.results[id]
        self.colony.tell(id, **self.arguments([value], [limit]))
        ids = [*self.open, rng.choice([id, *self.cancelled])]
        with refused(str(ids[-1])):
            self.colony.tell(ids, **self.arguments([42.0] * len(ids), np.zeros(len(ids))))

    @precondition(lambda self: self.results)
    @rule(rng=lots)
    def correct(self, rng):
        ids = rng.permutation(list(self.results))[:3].tolist()
        values, limits, extra = self.outcomes(len(ids), rng)
        for colony in self.colony, self.twin:
            colony.correct(ids, **extra)
        for id, value, limit in zip(ids, values, limits, strict=True):
            self.results[id] = self.results[id][0], value, limit

    @precondition(lambda self: self.told)
    @rule(reopen=st.booleans(), rng=lots)
    def withdraw(self, reopen, rng):
        ids = rng.permutation(self.told)[:3].tolist()
        for colony in self.colony, self.twin:
            (colony.retry if reopen else colony.discard)(ids)
        self.told = [id for id in self.told if id not in ids]
        points = {id: self.results.pop(id)[0] for id in ids}
        self.open = dict(sorted((self.open | points if reopen else self.open).items()))
        self.cancelled += [] if reopen else ids

    @rule(narrow=st.booleans(), allowed=st.sampled_from([0, 0.5, -1]))
    def revise(self, narrow, allowed):
        space, self.range, size = NARROWED[self.kind]
        if not narrow:
            (space, size), self.range = SPACES[self.kind], (-math.inf, math.inf)
        self.size = math.inf if self.noisy else size
        self.allowed = allowed if self.constrained == "text" else 0
        constraints = [f"load <= {self.allowed}"] if self.constrained == "text" else None
        for colony in self.colony, self.twin:
            colony.revise(space, constraints=constraints)

    @rule()
    def save_and_load(self):
        with tempfile.TemporaryDirectory() as folder:
            self.colony.save(path := Path(folder, "colony.json"))
            self.colony = Colony.load(path)

    @rule(rng=lots)
    def pause_with_candidates_out(self, rng):
        """Hypothesis leaves rules out of each run, and without this few runs get to a scout."""
        self.ask(5)
        if self.open and rng.random() < 0.3:
            self.cancel(rng)
        self.save_and_load()
        if self.open:
            self.tell(4, rng)

    @invariant()
    def the_counts_agree(self):
        colony, pending = self.colony, self.colony.pending
        assert colony.evaluations == len(self.told) <= self.budget - len(self.open)
        assert [(c.id, key(c.x)) for c in pending] == list(self.open.items())
        assert colony.history.ids.tolist() == list(self.results)
        assert [*map(key, colony.history.x)] == [point for point, _, _ in self.results.values()]

    @invariant()
    def the_best_is_the_first_of_the_best(self):
        ranks = {
            id: (max(limit - self.allowed, 0), self.sign * value)
            for id, (point, value, limit) in self.results.items()
            if value not in (None, math.inf) and self.is_inside(point)
        }
        best, id = self.colony.best, min(ranks, key=ranks.get, default=None)
        if id is None:
            assert best is None
        else:
            point, value, limit = self.results[id]
            assert (best.id, key(best.x), best.value) == (id, point, value)
            assert best.feasible == (limit <= self.allowed)

    @invariant()
    def it_is_done_for_a_reason(self):
        exhausted = not self.open and len(self.known()) == self.size
        reason = "budget" if len(self.told) == self.budget else "exhausted" if exhausted else None
        assert self.colony.stop_reason == reason

    def teardown(self):
        if hasattr(self, "twin"):
            assert saved(self.colony) == saved(self.twin)


@pytest.mark.parametrize(("number", "variant"), list(enumerate(VARIANTS)))
def test_the_ledger_holds_under_any_mix_of_calls(number, variant):
    run_state_machine_as_test(
        seed(number)(lambda: Ledger(variant)),
        settings=settings(
            max_examples=5,
            stateful_step_count=25,
            deadline=None,
            database=None,
            suppress_health_check=list(HealthCheck),
        ),
    )
