"""A change to a run, as the command line says it and as Python does."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from abc_tell._colony.colony import Colony
from abc_tell._common.checks import plain
from abc_tell._space.axis import Axis
from abc_tell._space.parameters import Choice, Float, Int
from abc_tell._tables.values.cells import text

_REPLACE = "from dataclasses import replace\nspace = colony.space\n"


@dataclass(frozen=True)
class Remedy:
    verb: str
    options: tuple[str, ...]
    code: str


Finding = tuple[str, Remedy] | None  # what is amiss, and what to do


def with_end(axis: Axis, side: int, end: Any) -> Float | Int:
    """A numeric parameter with another upper bound, or on the negative side, lower bound."""
    parameter = axis.parameter
    assert not isinstance(parameter, Choice)
    return replace(parameter, high=end) if side > 0 else replace(parameter, low=end)


def new_ranges(colony: Colony, ranges: Mapping[str, Float | Int]) -> Remedy:
    options = [
        word
        for name, new in ranges.items()
        for word in _option("range", f"{name}={plain(new.low)}:{plain(new.high)}")
    ]
    if colony._space.named:
        lines = [
            f"space[{name!r}] = replace(space[{name!r}], low={new.low!r}, high={new.high!r})\n"
            for name, new in ranges.items()
        ]
    else:
        lines = [f"space[{name[1:]}] = {new.low!r}, {new.high!r}\n" for name, new in ranges.items()]
    start = "space = [(p.low, p.high) for p in colony.space.values()]\n"
    code = f"{_REPLACE if colony._space.named else start}{''.join(lines)}colony.revise(space)"
    return Remedy("revise", tuple(options), code)


def without_choice(colony: Colony, name: str, position: int) -> Remedy:
    """Remove one value of a choice, and the parameters that exist only with it."""
    space, axis = colony.space, colony._space.axes[list(colony.space).index(name)]
    parameter = space[name]
    assert isinstance(parameter, Choice)
    code = (
        f"{_REPLACE}kept = list(space[{name!r}].choices)\n"
        f"del kept[{position}]\n"
        f"space[{name!r}] = replace(space[{name!r}], choices=kept)\n"
    )
    gone: set[str] = set()
    for child in (colony._space.names[column] for column in colony._space.order):
        when = space[child].when or {}
        allowed = {int(axis.number(value, "when")) for value in when.get(name, ())}
        if allowed == {position} or gone & set(when):
            gone.add(child)
            code += f"del space[{child!r}]\n"
        elif position in allowed:
            left = ", ".join(f"kept[{at - (at > position)}]" for at in sorted(allowed - {position}))
            code += (
                f"when = space[{child!r}].when | {{{name!r}: [{left}]}}\n"
                f"space[{child!r}] = replace(space[{child!r}], when=when)\n"
            )
    options = _option("drop", f"{name}={text(parameter.choices[position])}")
    return Remedy("revise", options, f"{code}colony.revise(space)")


def new_comparisons(kind: str, texts: list[str]) -> Remedy:
    """Replace all comparisons of a ``kind``, which is "rule" or "constraint"."""
    options = tuple(word for one in texts or ["none"] for word in _option(kind, one))
    return Remedy("revise", options, f"colony.revise({kind}s={texts!r})")


def new_stop(name: str, count: int) -> Remedy:
    """Set the "budget" or the "patience"."""
    return Remedy("revise", (f"--{name}", str(count)), f"colony.{name} = {count}")


def roundest(near: float, far: float) -> float:
    """The number with the fewest digits from ``near`` to ``far``, and of those the nearest."""
    low, high = sorted((near, far))
    if low <= 0 <= high:
        return 0.0
    outward = math.ceil if far > near else math.floor
    top = math.floor(math.log10(max(-low, high)))
    for power in range(top, max(top - 16, -300), -1):
        number = float(f"{outward(near / 10.0**power - math.copysign(1e-9, far - near))}e{power}")
        if low <= number <= high:
            return number
    return near


def _option(name: str, value: str) -> tuple[str, ...]:
    return (f"--{name}={value}",) if value.startswith("-") else (f"--{name}", value)
