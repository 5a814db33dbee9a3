"""Every kind of knowledge at once: random problems, each taken on a random walk of calls."""

import traceback
import warnings
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
from colony_support import reloaded, saved

import abc_tell
from abc_tell import UNMEASURED, Choice, Colony, Fidelity, Float, Int, Measured, Pool, report

LEVELS = Fidelity([8, 32, 128], cost=[1, 3, 9])
TIMES = np.linspace(0, 1, 5)
FEATURES = {"p": [1.0, 0.2], "q": [2.0, 0.1], "r": [4.0, 0.9]}
STEPS = 45
OURS = Path(abc_tell.__file__).parent


def space_of(kind, levels, width=1):
    level = {"mesh": LEVELS} if levels else {}
    if kind == "pool":
        rows = [
            {"a": a / 4, "b": b / 3, "c": "pqr"[(a + b) % 3]} for a in range(5) for b in range(4)
        ]
        return Pool(
            [row | {"part": f"P{k}"} for k, row in enumerate(rows)][width - 1 :], label="part"
        )
    third = {
        "box": {},
        "mixed": {
            "c": Choice(list(FEATURES), features=FEATURES),
            "n": Int(1, 4, when={"c": ["p"]}),
        },
        "mixture": {"d": Float(0, width, digits=2), "e": Float(0, 1, digits=2)},
    }[kind]
    digits = {"digits": 2} if kind == "mixture" else {}
    return {"a": Float(0, 1, **digits), "b": Float(0, width, **digits)} | third | level


class Walk:
    def __init__(self, seed, folder):
        self.rng, self.folder = np.random.default_rng(seed), folder
        self.kind = self.pick(["box", "mixed", "mixture", "pool"])
        self.levels = self.kind != "pool" and self.chance(0.5)
        fits, two = self.chance(0.4), self.chance(0.3)
        objectives = {"misfit" if fits else "cost": "minimize"} | (
            {"life": "maximize"} if two else {}
        )
        mixture = ["a + b + d + e == 1", "nonzero(a, b, d, e) <= 2"]
        self.truth = {}  # the last result that was told for each id
        self.colony = Colony(
            space_of(self.kind, self.levels),
            objectives=objectives,
            match={"curve": 0.3 + 0.6 * TIMES} if fits else None,
            constraints=["heat <= 1.2"] if self.chance(0.4) else None,
            rules=mixture if self.kind == "mixture" else ["a + b <= 1.6"] * self.chance(0.4),
            noisy=self.chance(0.3),
            variant="auto" if two or self.chance(0.8) else "gabc",
            budget=self.pick([12, 40]),
            seed=seed,
        )

    def chance(self, share):
        return bool(self.rng.random() < share)

    def pick(self, options):
        return options[self.rng.integers(len(options))]

    def outputs(self, params, flawless=False):
        a, b, bias = params["a"], params["b"], 1 / params.get("mesh", np.inf)
        told = {"cost": (a - 0.3) ** 2 + (b - 0.6) ** 2 + bias, "life": a - b, "heat": a + b + bias}
        told["curve"] = a + b * TIMES + bias
        if flawless or self.chance(0.7):
            return told
        name = self.pick(list(told))
        return self.pick(
            [None, told | {name: UNMEASURED}, told | {name: Measured(told[name], 0.1)}]
        )

    def some_result(self):
        history = self.colony.history
        at = self.pick(range(len(history) or 1))
        return (int(history.ids[at]), history.params(at)) if len(history) else (0, {"a": 0, "b": 0})

    def ask(self):
        keywords = self.pick([{}, {}, {}, {"fixed": {"a": 0.25}}, {"shared": ["b"]}])
        if self.colony.done:
            return
        batch = self.colony.ask(self.pick([1, 2, 4]), **keywords)
        if "fixed" in keywords:
            assert {params["a"] for params in batch.params} <= {0.25}
        if "shared" in keywords:
            assert len({params["b"] for params in batch.params}) <= 1
        for params in batch.params if self.kind == "mixture" else ():
            shares = [params[name] for name in "abde"]
            assert (sum(shares), np.count_nonzero(shares) <= 2) == (pytest.approx(1), True)

    def tell(self):
        if told := [candidate for candidate in self.colony.pending if self.chance(0.8)]:
            results = [self.outputs(candidate.params) for candidate in told]
            self.colony.tell(told, results)
            self.truth |= {c.id: result for c, result in zip(told, results, strict=True)}

    def cancel(self):
        self.colony.cancel([candidate for candidate in self.colony.pending if self.chance(0.5)])

    def correct(self):
        id, params = self.some_result()
        self.colony.correct(id, result := self.outputs(params))
        self.truth[id] = result

    def discard(self):
        self.colony.discard(id := self.some_result()[0])
        self.truth.pop(id, None)

    def again(self):
        id = self.some_result()[0]
        if self.colony.noisy:
            self.colony.repeat(id)
        else:
            self.colony.retry(id)
            self.truth.pop(id, None)

    def add(self):
        params = self.some_result()[1] | {"a": self.pick([0.0, 0.5, 0.777])}
        self.colony.add(params, self.outputs(params))

    def revise(self):
        space = space_of(self.kind, self.levels, self.pick([1, 2]))
        changes = [{"space": space}, {"constraints": ["heat <= 0.9"]}, {"constraints": []}]
        changes += [{"match": {"curve": 0.4 + 0.5 * TIMES}}, {"noisy": self.chance(0.5)}]
        self.colony.revise(**self.pick(changes))

    def learn(self):
        rows = [dict(zip("ab", row, strict=True)) for row in self.rng.random((12, 2))]
        self.colony.learn_from([row | self.outputs(row, flawless=True) for row in rows])

    def look(self):
        colony = self.colony
        output = self.pick(list(colony.objectives))
        views = [lambda: colony.importance(output), colony.uncertainty, colony.agreement]
        self.pick(
            [
                *views,
                lambda: colony.predict(self.some_result()[1], output),
                lambda: report(colony, self.folder / "run.html"),
            ]
        )()

    def reload(self):
        twin = reloaded(self.colony)
        assert saved(twin) == saved(self.colony)
        if not twin.done:
            with suppress(ValueError):
                assert twin.ask(1).params == self.colony.ask(1).params

    def step(self):
        usual = [self.ask, self.tell] * 6
        changes = [self.cancel, self.correct, self.discard, self.again, self.add, self.revise]
        call, before = (
            self.pick([*usual, *changes, self.learn, self.look, self.reload]),
            saved(self.colony),
        )
        try:
            call()
        except ValueError as error:
            place = traceback.extract_tb(error.__traceback__)[-1]
            assert Path(place.filename).is_relative_to(OURS) and place.line.startswith("raise")
            assert saved(self.colony) == before
        self.check()

    def check(self):
        colony = self.colony
        assert colony.spent <= colony.budget + 1e-9
        assert colony.fallbacks == 0
        places = {id: at for at, id in enumerate(colony.history.ids.tolist())}
        for id, result in self.truth.items():
            assert colony.history.failed[places[id]] == (result is None)
            for name, value in (result or {}).items():
                if isinstance(value, float):
                    assert colony.history.outputs(places[id])[name] == value
        for point in filter(None, [self.chance(0.1) and colony.recommendation, *colony.front]):
            assert point.params.get("mesh", 128) == 128
            assert not any(point.outputs[name] is UNMEASURED for name in colony.outputs)


@pytest.mark.parametrize("seed", range(8))
def test_a_random_walk_breaks_no_promise(seed, tmp_path):
    walk = Walk(seed, tmp_path)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        for _ in range(STEPS):
            walk.step()
    assert len(walk.colony.history)
