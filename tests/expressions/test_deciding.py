"""A rule at one point, and what is left of it, against the rules of a space."""

import itertools

import pytest

from abc_tell import Choice, Int
from abc_tell._expressions import obeys, parse_rules, rest_of
from abc_tell._space.space import Space

SPACE = {
    "s": Choice(["x", "it's", None]),
    "a": Int(-1, 2),
    "b c": Int(0, 2),
    "d": Int(0, 2, when={"s": "x"}),
}
RULES = [
    "a <= 1 and d <= 1",
    "not (d > 1 or a == -1)",
    "s != None or -a ** 2 + 2 * (`b c` - 1) / 4 < 0 and d > 0",
    's in ("it\'s", None) and min(a, 1, `b c`) >= abs(a - 1) or d == 1 and a > 0',
    "nonzero(a, `b c`, d) == 2",
    "nonzero(a, `b c`, d) != 1 or sqrt(a) > 1",
    "0 <= a < `b c` and d != 1 and (-2) ** 2 > a - (1 - `b c`)",
]


def without_d(claim):
    return (not claim.counted or claim.relation == "==") if "d" in claim.names else None


@pytest.mark.parametrize("text", RULES)
def test_a_point_is_judged_as_a_space_does_and_so_is_the_rest_without_a_parameter(text):
    space, (rule,) = Space(SPACE, [text]), parse_rules(text)
    left = rest_of(rule, without_d)
    assert "d" not in left.names
    verdicts = set()
    for row in itertools.product(range(3), range(-1, 3), range(3), range(3)):
        x = space.deactivate(space.first[None] * 0 + row)
        params, allowed = space.params(x[0]), bool(space.obeys(x)[0])
        assert obeys(rule, params) == allowed, params
        assert "d" in params or obeys(left, params) == allowed, params
        verdicts.add(allowed)
    assert verdicts == {True, False}
