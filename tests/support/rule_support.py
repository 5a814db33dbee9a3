"""Spaces with rules, and a judge of their points that shares no code with the library."""

import math
import re

from abc_tell import Choice, Float, Int

UNIT = Float(0, 1)


def several(n, parameter=UNIT):
    return {f"x{at}": parameter for at in range(n)}


def joined(n, between=" + "):
    return between.join(several(n))


def obeys(rules, params):
    """As a user would check it in Python: inequalities exactly, and equalities to 12 digits."""
    functions = {"sqrt": math.sqrt, "log": math.log, "exp": math.exp}
    for rule in rules:
        if set(re.findall(r"\b[a-z]\w*\b(?!\()", rule)) - set(params):
            continue
        sides = [eval(side, dict(functions), dict(params)) for side in rule.split("==")]
        if not (math.isclose(*sides, rel_tol=1e-12) if "==" in rule else sides[0]):
            return False
    return True


SHARES = several(6), [f"{joined(6)} == 1"]
ASCENDING = several(8), [joined(8, " < ")]
MEMORY = {"heads": Int(1, 64), "width": Int(8, 512)}, ["heads * width <= 512"]
EVERYTHING = (
    {
        "kind": Choice(["plain", "blend"]),
        "a": Float(0, 1, when={"kind": "blend"}),
        "b": Float(0, 1, step=0.05),
        "rate": Float(1e-6, 1, log=True),
        "size": Choice([96, 16, 48, 24]),
        "bolts": Choice([4, 6, 8, 12], ordered=True),
        "free": Float(-1, 1),
    },
    ["a + b == 1", "rate * size <= 0.01", "size >= 4 * bolts"],
)
CASES = {
    "shares": SHARES,
    "ascending": ASCENDING,
    "memory": MEMORY,
    "everything": EVERYTHING,
    "a speck": (several(3), [f"{joined(3)} <= 1e-4", "x0 >= 10 * x1"]),
    "a small ball": (several(4), [" + ".join(f"(x{i} - 0.3)**2" for i in range(4)) + " <= 1e-4"]),
    "a thin slab": (several(3), ["abs(x0 - 2 * x1 + x2) <= 1e-7"]),
    "two islands": (several(2, Float(-1, 1)), ["x0 * x1 >= 0.9"]),
    "shares on a grid": (several(6, Float(0, 1, step=0.01)), SHARES[1]),
    "log shares": (several(4, Float(1e-6, 1, log=True)), [f"{joined(4)} == 1"]),
    "ascending integers": (several(8, Int(0, 100)), ASCENDING[1]),
    "coins": (several(5, Int(0, 200)), ["3*x0 + 5*x1 + 7*x2 + 11*x3 + 13*x4 == 1000"]),
    "a blend": (SHARES[0], [*SHARES[1], "x0 + x1 <= 0.3", "x2 >= 2 * x3", "x4 * x5 >= 0.01"]),
    "a switch": ({"on": Int(0, 1), "flow": Float(0, 10)}, ["2 * on <= flow <= 10 * on"]),
    "mostly undefined": (several(2, Float(-1, 1)), ["sqrt(x0 - 0.9) + log(x1) >= -0.1"]),
    "unlike units": (
        {"p": Float(1e5, 1e9), "d": Float(1e-9, 1e-6), "k": Float(2, 2)},
        ["p + 1e15 * d == 3e8 * k", "p * d <= 50"],
    ),
}
