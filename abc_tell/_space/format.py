"""A space as JSON, and back."""

import json
import re
from typing import Any

import numpy as np

from abc_tell._common.checks import show
from abc_tell._common.codec import OpaqueError, decode, encode
from abc_tell._space.features import Features
from abc_tell._space.parameters import Choice, Fidelity, Float, Int, Parameter
from abc_tell._space.pool import Pool
from abc_tell._space.space import Space, SpaceLike

_NUMERIC: dict[str, Any] = {"float": Float, "int": Int}
_COMPARED = (
    *("type", "low", "high", "log", "step", "digits"),
    *("choices", "ordered", "features", "cost", "when"),
)


def describe(space: Space) -> dict[str, Any]:
    parameters = []
    for axis in space.axes:
        parameter = axis.parameter
        entry: dict[str, Any] = {"name": axis.name}
        if isinstance(parameter, Choice):
            entry |= {"type": "choice", "choices": encode([*parameter.choices], _description)}
            if isinstance(parameter, Fidelity):
                entry |= {"type": "fidelity", "cost": list(parameter.cost or ())}
            elif parameter.ordered:
                entry["ordered"] = True
            elif parameter.features:
                entry["features"] = parameter.features.digest
                entry["components"] = encode(parameter.features.components, _description, pack=True)
        else:
            entry["type"] = "int" if isinstance(parameter, Int) else "float"
            entry |= {key: getattr(parameter, key) for key in ("low", "high", "log", "step")}
            if isinstance(parameter, Float) and parameter.digits:
                entry["digits"] = parameter.digits
        if parameter.when:  # the allowed values as coordinates of x
            parents = {name: space.axes[space.names.index(name)] for name in parameter.when}
            entry["when"] = {
                name: sorted({parents[name].number(value, "when") for value in values})
                for name, values in parameter.when.items()
            }
        parameters.append(entry)
    described = {"named": space.named, "parameters": parameters}
    if isinstance(pool := space.given, Pool):
        described["pool"] = {"label": pool.label, "x": encode(pool.x, _description, pack=True)}
    return described


def rebuild(saved: dict[str, Any], given: SpaceLike | None) -> SpaceLike:
    """The saved space. One that is given must be the same, and provides the choices' objects."""
    entries = {entry["name"]: entry for entry in saved["parameters"]}
    if given is not None:
        space = Space(given)
        _compare(saved, describe(space))
    if not saved["named"]:
        return [(entry["low"], entry["high"]) for entry in entries.values()]
    if isinstance(given, Pool):
        return given
    if given is not None:
        return {name: space.parameters[name] for name in entries}
    choices = {name: _choices(entry) for name, entry in entries.items() if "choices" in entry}
    if "pool" in saved:
        return _pool(saved, choices)
    parameters: dict[str, Parameter] = {}
    for name, entry in entries.items():
        when = {
            parent: [choices[parent][int(n)] if parent in choices else n for n in numbers]
            for parent, numbers in entry.get("when", {}).items()
        }
        parameters[name] = _parameter(entry, choices.get(name, ()), when)
    return parameters


def _parameter(entry: dict[str, Any], choices: tuple[Any, ...], when: dict[str, Any]) -> Parameter:
    if entry["type"] == "fidelity":
        return Fidelity(choices, cost=entry["cost"])
    if entry["type"] == "choice":
        features = None
        if "features" in entry:
            features = Features(entry["features"], decode(entry["components"]), choices)
        return Choice(choices, ordered=entry.get("ordered", False), features=features, when=when)
    options = {key: entry[key] for key in ("log", "step", "digits") if key in entry}
    parameter: Parameter = _NUMERIC[entry["type"]](
        entry["low"], entry["high"], when=when, **options
    )
    return parameter


def _pool(saved: dict[str, Any], choices: dict[str, tuple[Any, ...]]) -> Pool:
    columns: dict[str, Any] = {}
    for entry, numbers in zip(saved["parameters"], decode(saved["pool"]["x"]).T, strict=True):
        name, cells = entry["name"], numbers.astype(float if entry["type"] == "float" else np.int64)
        columns[name] = [choices[name][at] for at in cells.tolist()] if name in choices else cells
    return Pool(columns, label=saved["pool"]["label"])


def _compare(saved: dict[str, Any], given: dict[str, Any]) -> None:
    difference = _difference(*({e["name"]: e for e in s["parameters"]} for s in (saved, given)))
    columns = [[entry["name"] for entry in space["parameters"]] for space in (saved, given)]
    if "pool" in saved and columns[0] != columns[1]:
        difference = f"its pool has the columns {show(columns[0])}, in that order"
    elif saved.get("pool") != given.get("pool"):
        difference = "the rows of its pool differ" if "pool" in saved else "that is no pool"
    if difference:
        raise ValueError(
            f"space must be the saved one, but {difference}. To change the space of a run, load "
            "it with the saved one and call colony.revise(space), or use `abc-tell revise`"
        )


def _difference(saved: dict[str, Any], given: dict[str, Any]) -> str | None:
    for name in saved | given:
        if name not in saved or name not in given:
            return f"{name!r} is {'missing' if name in saved else 'new'}"
        for key in _COMPARED:
            absent = False if key == "ordered" else None
            old, new = saved[name].get(key, absent), given[name].get(key, absent)
            if json.dumps(old, sort_keys=True) != json.dumps(new, sort_keys=True):  # 1 is not True
                return f"{key} of {name!r} was {show(old)}, got {show(new)}"
    return None


def _choices(entry: dict[str, Any]) -> tuple[Any, ...]:
    try:
        return tuple(decode(entry["choices"]))
    except OpaqueError as error:
        raise ValueError(
            f"parameter {entry['name']!r} has the choice {error}, which JSON cannot hold. "
            "Pass the space again: Colony.load(path, space=space)"
        ) from None


def _description(value: Any) -> dict[str, str]:
    """What tells an object from others, without what would differ in the next process."""
    text = repr(sorted(map(repr, value))) if isinstance(value, set | frozenset) else repr(value)
    return {"object": f"{type(value).__name__}: {re.sub(r' at 0x[0-9a-fA-F]+', '', text)}"}
