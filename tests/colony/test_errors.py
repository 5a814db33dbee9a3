"""Bad input is named, with what was expected and what came, and changes nothing."""

import itertools
import math

import numpy as np
import pytest
from colony_support import BOX, MIXED, refused, small, step, unchanged

from abc_tell import Choice, Colony, Float, Int

POINT = {"rate": 0.01, "wall": 0.125, "kernel": "rbf"}


def cases(*rows):
    """Rows of a call and the words of its error."""
    return pytest.mark.parametrize(
        ("call", "words"), [pytest.param(call, words, id=words[0]) for call, *words in rows]
    )


@cases(
    (lambda: Float(2, 1), "low must not exceed high", "2.0", "1.0"),
    (lambda: Float(0, math.inf), "high", "finite", "got inf"),
    (lambda: Float(math.nan, 1), "low", "finite", "got nan"),
    (lambda: Float("0", 1), "low", "number", "got '0'"),
    (lambda: Float(0, 10**400), "high", "finite", "got 1000"),
    (lambda: Float(0, 1, log=True), "low", "above zero", "got 0.0"),
    (lambda: Float(1, 2, log="no"), "log", "True or False", "got 'no'"),
    (lambda: Float(0, 1, step=-0.1), "step", "positive", "got -0.1"),
    (lambda: Float(0, 1, step=1e-20), "step", "at least", "got 1e-20"),
    (lambda: Int(0.5, 3), "low", "whole number", "got 0.5"),
    (lambda: Int(0, True), "high", "whole number", "got True"),
    (lambda: Int(0, 3, step=0), "step", "from 1", "got 0"),
    (lambda: Int(0, 3, log=True), "low", "above zero", "got 0"),
    (lambda: Choice([]), "choices", "1 to", "got []"),
    (lambda: Choice("abc"), "choices", "list", "got 'abc'"),
    (lambda: Choice({1, 2}), "choices", "list", "got {1, 2}"),
    (lambda: Choice(["a", "b", "a"]), "choices", "distinct", "'a' twice"),
    (lambda: Int(0, 1, when="k"), "when", "dict", "got 'k'"),
    (lambda: Int(0, 1, when={"k": []}), "when", "1 to", "got {'k': []}"),
)
def test_a_bad_parameter(call, words):
    with refused(*words):
        call()


@pytest.mark.parametrize(
    ("space", "words"),
    [
        (3, ["space", "pairs", "got 3"]),
        ([], ["space", "1 to", "got 0"]),
        ((0, 1), ["space[0]", "(low, high)", "got 0"]),
        ([(0, 1), (5, 2)], ["space[1]", "must not exceed", "5.0", "2.0"]),
        ([(-math.inf, 0)], ["space[0]", "finite", "got -inf"]),
        ({"a": (0, 1)}, ["space['a']", "Float(low, high)", "got (0, 1)"]),
        ({3: Int(0, 1)}, ["names in space", "strings", "got 3"]),
        (MIXED | {"a": Int(0, 1, when={"kernal": 1})}, ["when of 'a'", "mean 'kernel'?"]),
        (MIXED | {"a": Int(0, 1, when={"kernel": "lin"})}, ["when of 'a'", "'rbf'", "got 'lin'"]),
        (MIXED | {"a": Int(0, 1, when={"degree": 9})}, ["when of 'a'", "2 to 5", "got 9"]),
        (MIXED | {"a": Int(0, 1, when={"rate": 1})}, ["when of 'a'", "Choice", "continuous"]),
        ({"a": Int(0, 1, when={"a": 1})}, ["cycle", "'a' -> 'a'"]),
        ({"a": Int(0, 1, when={"b": 1}), "b": Int(0, 1, when={"a": 1})}, ["cycle", "'a' -> 'b'"]),
    ],
)
def test_a_bad_space(space, words):
    with refused(*words):
        Colony(space)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"variant": "EABC_BB"}, ["variant 'EABC_BB'", "mean 'eabc-bb'?"]),
        ({"variant": 3}, ["variant", "name or a Recipe", "got 3"]),
        ({"bugdet": 9}, ["option 'bugdet'", "mean 'budget'?"]),
        ({"variant": "gabc", "pul": 1}, ["option 'pul'", "mean 'pull'?"]),
        ({"variant": "abc", "pull": 1}, ["variant 'abc'", "option 'pull'", "expected"]),
        ({"variant": "abc-bb", "crossover": 2}, ["crossover", "from 0 to 1", "got 2"]),
        ({"sources": 3}, ["sources", "from 4", "got 3"]),
        ({"limit": 0}, ["limit", "at least 1", "got 0"]),
        ({"budget": 0}, ["budget", "at least 1", "got 0"]),
        ({"budget": 2.5}, ["budget", "whole", "got 2.5"]),
        ({"budget": math.inf}, ["budget", "whole", "got inf"]),
        ({"direction": "max"}, ["direction", "'maximize'", "got 'max'"]),
        ({"seed": -1}, ["seed", "at least 0", "got -1"]),
        ({"noisy": "false"}, ["noisy", "True or False", "got 'false'"]),
        ({"history": 0}, ["history", "True or False", "got 0"]),
        ({"target": math.nan}, ["target", "finite", "got nan"]),
        ({"patience": 0}, ["patience", "at least 1", "got 0"]),
    ],
)
def test_a_bad_setting(settings, words):
    with refused(*words):
        Colony(BOX, **settings)


# The colony c has results for the ids 0 to 7, has 8 and 9 open, and has cancelled 10.
@cases(
    (lambda c: c.ask(-1), "n must", "from 0", "got -1"),
    (lambda c: c.ask("2"), "n must", "whole", "got '2'"),
    (lambda c: c.tell(c.pending.x, [1, 2]), "what", "a batch", "add()"),
    (lambda c: c.tell(POINT, 1), "what", "a batch", "'rbf'"),
    (lambda c: c.tell(True, 1), "what", "an id", "got True"),
    (lambda c: c.tell([8, -1], [1, 2]), "what", "open", "unknown id -1"),
    (lambda c: c.tell([8, 10], [1, 2]), "what", "10", "cancelled"),
    (lambda c: c.tell([8, 8], [1, 2]), "candidate 8", "result 1.0", "got 2.0"),
    (lambda c: c.tell([8, 0], [1, None]), "candidate 0", "already", "got nan"),
    (lambda c: c.tell([8, 9], 1), "values", "hold 2", "got 1"),
    (lambda c: c.tell([8, 9], np.ones((2, 2))), "values", "hold 2", "(2, 2)"),
    (lambda c: c.tell([8, 9], [1, "2"]), "values", "real numbers", "got [1, '2']"),
    (lambda c: c.tell([8, 9], [None, "2"]), "values", "real numbers", "got [None, '2']"),
    (lambda c: c.tell(8, 1j), "values", "real numbers", "got 1j"),
    (lambda c: c.tell([8, 9], {1.0, 2.0}), "values", "real numbers", "got {1.0, 2.0}"),
    (lambda c: c.tell(8, 1, constraints=[0]), "constraints", "(1, 0)", "got (1, 1)"),
    (lambda c: c.tell([8, 9], [1, 2], reason=["a"]), "reason", "list of 2", "got ['a']"),
    (lambda c: c.cancel([8, 0]), "what", "open", "got 0"),
    (lambda c: c.cancel([8, 10]), "what", "10", "cancelled"),
    (lambda c: c.amend([8, 9], POINT), "points", "hold 2", "got 1"),
    (lambda c: c.amend(0, POINT), "what", "open", "got 0"),
    (lambda c: c.add([POINT, POINT], [1]), "values", "hold 2", "got 1"),
    (lambda c: c.add(POINT, 1, reason=3), "reason", "string", "got 3"),
    (lambda c: c.add([POINT, POINT | {"rate": 2}], [1, 2]), "points[1]: 'rate'", "to 1,", "got 2"),
    (lambda c: c.add(POINT | {"wall": 7}, 1), "'wall'", "from 0.0625 to 6.25,", "got 7"),
    (lambda c: c.enqueue(POINT | {"wall": 0.13}), "'wall'", "of 0.0625", "0.13", "is 0.125"),
    (lambda c: c.add(POINT | {"kernel": "x"}, 1), "'kernel'", "'rbf'", "got 'x'"),
    (lambda c: c.add(POINT | {"kernel": "poly"}, 1), "points[0]", "value for 'degree'"),
    (lambda c: c.add(POINT | {"wal": 1}, 1), "points[0]", "'wal'", "mean 'wall'?"),
    (lambda c: c.add([0.1, 0.125, 3, 2], 1), "'kernel'", "from 0 to 2,", "got 3"),
    (lambda c: c.enqueue(np.ones((2, 3))), "points", "(n, 4)", "got (2, 3)"),
    (lambda c: c.enqueue([POINT, POINT | {"rate": None}]), "points[1]", "number", "got None"),
    (lambda c: c.reseed("a"), "seed", "whole", "got 'a'"),
    (lambda c: c.save(None), "path", "string", "got None"),
    (lambda c: setattr(c, "budget", 9), "budget", "at least 10", "got 9"),
    (lambda c: setattr(c, "target", "low"), "target", "number", "got 'low'"),
    (lambda c: setattr(c, "patience", 1.5), "patience", "whole", "got 1.5"),
)
def test_a_bad_call_leaves_the_colony_as_it_was(call, words):
    colony = small(MIXED, budget=50)
    step(colony, 8)
    colony.cancel(colony.ask(3)[2])
    with unchanged(colony), refused(*words):
        call(colony)


@cases(
    (lambda: Colony([(0, 1)] * 10_001), "space", "10,000", "got 10,001"),
    (lambda: Colony(itertools.repeat((0, 1))), "space", "10,000"),
    (lambda: Colony(BOX, sources=10**9), "sources", "10,000", "got 1000000000"),
    (lambda: Colony(BOX).ask(10**12), "n must", "100,000", "got 1000000000000"),
    (lambda: small([(0, 1)] * 1000).ask(50_001), "n must", "50,000", "got 50001"),
    (lambda: small([(0, 1)] * 5001, sources=10_000), "sources", "9,998", "got 10,000"),
    (lambda: Choice(range(10**30)), "choices", "100,000"),
    (lambda: Choice(itertools.count()), "choices", "100,000"),
    (lambda: Int(0, 1, when={"k": range(10**12)}), "when", "100,000"),
    (lambda: Int(0, 2**53), "high", "4,503,599,627,370,496", "got 9007199254740992"),
    (lambda: Float(0, 1e301), "high", "1e+300", "got 1e+301"),
)
def test_beyond_a_limit(call, words):
    with refused(*words, error=ValueError):
        call()


def test_at_the_limits():
    assert small([(0, 1)] * 10_000).ask(2).x.shape == (2, 10_000)
    assert len(small().ask(100_000)) == 100_000
