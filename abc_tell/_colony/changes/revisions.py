"""The entries of `Colony.revisions`: what a change replaced, as plain data and in words."""

import math
from dataclasses import fields
from typing import Any

import numpy as np

from abc_tell._colony.problem.goal import VALUE, Goal
from abc_tell._colony.results.ledger import Ledger
from abc_tell._common.checks import show
from abc_tell._common.codec import portable
from abc_tell._space.parameters import Choice, Parameter


def revision(
    ledger: Ledger,
    kind: str,
    summary: str,
    old: dict[str, Any],
    new: dict[str, Any],
    id: int | None = None,
) -> dict[str, Any]:
    """An entry of `Colony.revisions`."""
    return {
        "kind": kind,
        "id": id,
        "evaluations": ledger.engine.hive.evaluations,
        "old": portable(old),
        "new": portable(new),
        "summary": summary,
    }


def result_entry(
    outputs: dict[str, Any], constraints: list[float], reason: str | None
) -> dict[str, Any]:
    """A result as plain data, without its blanks, so that equal ones compare equal."""
    entry: dict[str, Any] = {
        "outputs": {k: v for k, v in outputs.items() if v is not None and v == v}
    }
    if not all(map(math.isnan, constraints)):
        entry["constraints"] = [None if math.isnan(g) else g for g in constraints]
    return entry | ({"reason": reason} if reason else {})


def result_in_words(goal: Goal, entry: dict[str, Any], other: dict[str, Any] | None = None) -> str:
    """What a result holds, and another does not."""
    theirs = {} if other is None else other["outputs"]
    told = {k: v for k, v in entry["outputs"].items() if v is not None}
    names = [name for name in told | theirs if told.get(name) != theirs.get(name)]
    words = [f"{k} {show(told[k])}" if k in told else f"no {k}" for k in names]
    words = [word.removeprefix(f"{VALUE} ") for word in words]
    if "constraints" in entry and entry["constraints"] != (other or {}).get("constraints"):
        words.append(f"constraints {show(entry['constraints'])}")
    if not all(math.isfinite(told.get(name, math.nan)) for name in goal.objectives):
        words = [f"a failure ({entry['reason']})" if "reason" in entry else "a failure"]
    return ", ".join(words) or "the same outputs"


def definition(goal: Goal, noisy: bool) -> dict[str, Any]:
    """All that `revise` can change."""
    return {
        "space": goal.space.parameters,
        "objectives": goal.objectives,
        "constraints": goal.constraints,
        "rules": list(goal.space.rules),
        "noisy": noisy,
    }


def equal(a: Any, b: Any) -> bool:
    """Whether two settings are the same, in order too, and with 1 unlike True."""
    if isinstance(a, dict) and isinstance(b, dict):
        return list(a) == list(b) and all(equal(a[key], b[key]) for key in a)
    if isinstance(a, Choice) and isinstance(b, Choice) and repr(a) == repr(b):
        pairs = zip(a.choices, b.choices, strict=True)
        return all(p is q or np.array_equal(p, q) for p, q in pairs)
    return repr(a) == repr(b)


def differences(
    was: dict[str, Any], now: dict[str, Any], changed: list[str]
) -> tuple[dict[str, Any], dict[str, Any]]:
    """What has changed, as plain data. Of the space, that is the parameters that have."""
    old, new = ({key: side[key] for key in changed} for side in (was, now))
    if "space" in changed:
        a, b = was["space"], now["space"]
        names = [name for name in a | b if not equal(a.get(name), b.get(name))]
        old["space"], new["space"] = ({n: _spelt(side.get(n)) for n in names} for side in (a, b))
    return old, new


def _spelt(parameter: Parameter | None) -> str | None:
    """A parameter as it would be typed."""
    if parameter is None:
        return None
    words = []
    for field in fields(parameter):
        value = getattr(parameter, field.name)
        text = repr(list(value) if field.name == "choices" else value)
        if not field.kw_only:
            words.append(text)
        elif value != field.default:
            words.append(f"{field.name}={text}")
    return f"{type(parameter).__name__}({', '.join(words)})"


def changes_in_words(was: dict[str, Any], now: dict[str, Any]) -> list[str]:
    words = []
    for name, old in was.get("space", {}).items():
        new = now["space"][name]
        both = f"changed from {old} to {new}"
        words.append(
            f"{name} {'was removed' if not new else both if old else f'was added as {new}'}"
        )
    if was.get("space") == {}:
        words.append("the parameters changed their order")
    return words + [f"{k} changed from {was[k]} to {now[k]}" for k in was if k != "space"]
