"""Comparisons as text: what they mean, and how a bad one is refused."""

import math
import pickle

import numpy as np
import pytest
from colony_support import refused
from hypothesis import given, settings
from hypothesis import strategies as st

from abc_tell._expressions import parse, parse_all
from abc_tell._expressions.intervals import bounds
from abc_tell._expressions.linear import linear_form
from abc_tell._expressions.parser import MAX_NESTING

pytestmark = pytest.mark.filterwarnings("error")
seeded = settings(derandomize=True, database=None, deadline=None, max_examples=150)

PYTHON = {"sqrt": math.sqrt, "log": math.log, "exp": math.exp}


def expression(rng, depth=3):
    """A random text that Python can read too, with brackets left out at random."""
    if not depth or rng.random() < 0.15:
        return rng.choice(["a", "b", "a", "b", "2.0", "3.", ".5", "1e1"])
    forms = ["{} + {}", "{} - {}", "{}*{}", "{} / {}", "({} - {})", "({})**2.0", "({})**-1.0"]
    forms += ["-{}", "{}**{}", "abs({})", "min({}, {})", "max({}, 1., {})", "sqrt({})", "log({})"]
    return rng.choice([*forms, "exp({})"]).format(*(expression(rng, depth - 1) for _ in range(2)))


def in_python(text, **values):
    """The value, or None where Python has no finite real one."""
    try:
        value = eval(text, dict(PYTHON), values)
    except (ArithmeticError, ValueError, TypeError):
        return None
    return value if not isinstance(value, complex) and math.isfinite(value) else None


def margins(text, **values):
    return parse(text).margins({name: np.array([v]) for name, v in values.items()}, 1)[0].tolist()


def test_a_comparison_holds_where_python_says_so():
    rng, compared = np.random.default_rng(0), 0
    for _ in range(1500):
        left, right = f"{expression(rng)}", f"{expression(rng, 2)} + a"
        a, b = rng.uniform(-1, 3, 2).tolist()
        sides = in_python(left, a=a, b=b), in_python(right, a=a, b=b)
        if None in sides or math.isclose(*sides):
            continue
        found = margins(f"{left} <= {right}", a=a, b=b)
        if not np.isnan(found).any():  # Python passes through complex numbers in abs((-1)**0.5)
            assert max(found) == pytest.approx(sides[0] - sides[1], rel=1e-9), (left, right)
            assert max(margins(f"{right} > {left}", a=a, b=b)) == max(found)
            compared += 1
    assert compared > 900


def test_no_value_in_a_box_lies_beyond_its_bounds():
    rng, known = np.random.default_rng(1), 0
    for _ in range(1000):
        comparison = parse(f"0 + {expression(rng)} <= a")
        boxes = {name: tuple(np.sort(rng.integers(-4, 5, (2, 1)) / 2, axis=0)) for name in "ab"}
        shares = np.clip(rng.uniform(-0.2, 1.2, (2, 50)), 0, 1)
        inside = {
            n: lo + s * (hi - lo) for (n, (lo, hi)), s in zip(boxes.items(), shares, strict=True)
        }
        values = comparison.sides(inside, 50)[0][:, 0]
        values = values[np.isfinite(values)]
        with np.errstate(all="ignore"):
            low, high = bounds(comparison.links[0].smaller, boxes)
        slack = 1e-12 * np.abs(values)
        assert not ((values + slack < low) | (values - slack > high)).any(), comparison.text
        known += np.isfinite([np.sum(low), np.sum(high)]).all()
    assert known > 500


@pytest.mark.parametrize(
    ("text", "form"),
    [
        ("2 * (a - b / 4) + 1", [2, -0.5, 1]),
        ("-a * sqrt(4) + 2**3", [-2, 0, 8]),
        ("a * b", None),
        ("1 / a", None),
        ("a**2", None),
        ("0 + abs(a)", None),
        ("a / 0", None),
    ],
)
def test_linear_forms(text, form):
    found = linear_form(parse(f"{text} <= a").links[0].smaller, ["a", "b"])
    assert (None if found is None else found.tolist()) == form


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("yield >= 0.8 * lambda + yield", ("yield", "lambda")),
        (
            "`Yield (%)` ≥ \N{MINUS SIGN}1e\N{MINUS SIGN}3 \N{MULTIPLICATION SIGN} größe",
            ("Yield (%)", "größe"),
        ),
        ("温度\N{NO-BREAK SPACE}≤\t1_000 - मात्रा", ("温度", "मात्रा")),
        ("min <= max(max, log)", ("min", "max", "log")),
        ("__import__ < `open('x')`", ("__import__", "open('x')")),
    ],
)
def test_names(text, names):
    assert (parse(text).text, parse(text).names) == (text, names)


def test_kinks_split_into_smooth_links():
    assert margins("abs(h - 1) <= 0.5", h=3) == [1.5, -2.5]
    assert margins("4 >= max(a, abs(b))", a=1, b=2) == [-3, -2, -6]
    assert margins("min(a, b) >= 0", a=1, b=-2) == [-1, 2]
    assert margins("abs(a) >= 1", a=-3) == [-2]
    assert margins("0 <= a <= 1", a=3) == [-3, 2]


def test_ties_infinities_and_undefined_values():
    assert margins("a <= 0", a=0) == margins("a <= b", a=math.inf, b=math.inf) == [0]
    assert 0 < margins("a < 0", a=0)[0] < margins("a > 250", a=250)[0] < 1e-12
    assert margins("a == 1", a=0.25) == [0.75]
    assert margins("a <= 9**9**9**9", a=1) == [-math.inf]
    for text in ("-1 / (a + 1) <= 0", "sqrt(a) <= 1", "log(a) <= 1", "a**0.5 <= 1"):
        assert math.isnan(margins(text, a=-1)[0])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("a^2 <= 1", "**"),
        ("a² <= 1", "**"),
        ("a = 1", "<="),
        ("a => 1", ">="),
        ("a != b", "abs(a - b) >= 1"),
        ("stress <= 250 MPa", "without units"),
        ("2wall <= 1", "2 * wall"),
        ("a <= 1,5", "decimal point"),
        ("a <= 1 000", "operator"),
        ("a <= 5%", "0.05"),
        ("flow rate <= 1", "backticks"),
        ("pump.rate <= 1", "backticks"),
        ("`a <= 1", "two backticks"),
        ("a <= 1 and b <= 1", "text of its own"),
        ("(a <= 1)", "cannot stand in brackets"),
        ("(a + 1", "closing bracket"),
        ("a <= 1)", "no bracket is open"),
        ("a <=", "missing at the end"),
        ("", "missing at the end"),
        ("a + b", "compares nothing"),
        ("1 <= 2", "no name"),
        ("a <= 1e999", "too large"),
        ("sin(a) <= 1", "unknown function 'sin'"),
        ("log(a, 2) <= 1", "one argument"),
        ("max(a) <= 1", "two arguments"),
        ("__import__('os') <= 1", "only numbers"),
    ],
)
def test_an_error_quotes_the_text_and_names_the_cause(text, cause):
    with refused(repr(text), cause, error=ValueError):
        parse(text)


def test_limits():
    for deep in ("(" * 5000 + "a", "-" * 5000 + "a", "a**" * 5000, "abs(" * 2000):
        with refused("nested"):
            parse(deep)
    with refused("longer than"):
        parse("a + " * 10**5)
    many = ", ".join("a" * 2000)
    with refused("more than 1,000"):
        parse(f"max({many}) <= min({many})")
    deepest = parse("abs(1 + 1 * " * MAX_NESTING + "a" + ")" * MAX_NESTING + " >= 0")
    assert pickle.loads(pickle.dumps(deepest)) == deepest
    assert margins("+".join("a" * 5000) + " <= 0", a=1) == [5000]


PIECES = [*"ab1.e()`,+-*/<>= ", "**", "<=", "min(", "abs(", "9", "≤"]


@seeded
@given(st.text(max_size=20) | st.lists(st.sampled_from(PIECES), max_size=12).map("".join))
def test_any_text_is_read_or_refused(text):
    try:
        comparison = parse(f"a <= {text}")
    except ValueError as error:
        message = str(error)
    else:
        values = dict.fromkeys(comparison.names, np.array([0.0, -1.0]))
        assert comparison.margins(values, 2).shape == (2, len(comparison))
        return
    assert message.startswith("cannot read")


def test_a_list_of_texts():
    assert parse_all("rules", None) == parse_all("rules", ()) == []
    assert parse_all("rules", "a < 1") == parse_all("rules", iter(["a < 1"])) == [parse("a < 1")]
    for wrong in (lambda p: True, [lambda p: True], {"a": 1}, b"a < 1", [None]):
        with refused("rules must be a list of comparisons as text", error=TypeError):
            parse_all("rules", wrong)
    with refused("rules: cannot read 'b'"):
        parse_all("rules", ["a < 1", "b"])
