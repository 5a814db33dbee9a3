"""Keep to rules one suggestion at a time, where no candidate of the colony can be relied on.

That is so in the first trial, in a new branch, with a range that depends on the trial, and beside
values that the user has enqueued.
"""

import warnings
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

from abc_tell import Choice, Colony, Float, Int
from abc_tell._expressions import Comparison

from ._axis import Axis


def obeying(
    axis: Axis,
    preferred: Any,
    rules: Sequence[Comparison],
    settled: Mapping[str, Any],
    expected: Mapping[str, Axis],
    seed: int,
) -> Any:
    """``preferred``, or else a random value that leaves the trial a way to obey the rules.

    ``settled`` holds the trial's values so far, and ``expected`` the ranges that it is likely to
    ask for next. If those leave no way, only the rules that this value completes are kept.
    """
    name = axis.name
    for ahead in (expected.keys() - settled.keys(), set()):
        if not (linked := _linked(name, rules, settled, ahead)):
            return preferred
        texts = [rule.text for rule in linked]
        others = {
            other: _only(settled[other]) if other in settled else expected[other].own_range
            for rule in linked
            for other in rule.names
            if other != name
        }
        with suppress(ValueError):
            Colony(others | {name: _only(preferred)}, variant="abc", rules=texts, seed=seed).ask(1)
            return preferred
        with suppress(ValueError):
            colony = Colony(others | {name: axis.own_range}, variant="abc", rules=texts, seed=seed)
            return colony.ask(1)[0].params[name]
    known = {other: settled[other] for other in others}
    warnings.warn(
        f"This trial breaks the rules {texts}: no value of {name!r} obeys them beside {known}. "
        "Start a study with study.enqueue_trial at a point that obeys its rules.",
        stacklevel=2,
    )
    return preferred


def _linked(
    name: str, rules: Sequence[Comparison], settled: Mapping[str, Any], ahead: set[str]
) -> list[Comparison]:
    """The rules that bear on a parameter, directly or through others that are still to come."""
    usable = [rule for rule in rules if set(rule.names) <= {name, *settled, *ahead}]
    reached = {name}
    while True:
        linked = [rule for rule in usable if reached.intersection(rule.names)]
        if not (more := ahead.intersection(n for rule in linked for n in rule.names) - reached):
            return linked
        reached |= more


def _only(value: Any) -> Float | Int | Choice:
    return Float(value, value) if type(value) in (int, float) else Choice([value])
