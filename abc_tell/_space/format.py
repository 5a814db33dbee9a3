"""A space as JSON, and back."""

import json
import re
from typing import Any

from abc_tell._common.checks import show
from abc_tell._common.codec import OpaqueError, decode, encode
from abc_tell._space.parameters import Choice, Float, Int, Parameter
from abc_tell._space.space import Space, SpaceLike

_NUMERIC: dict[str, Any] = {"float": Float, "int": Int}


def describe(space: Space) -> dict[str, Any]:
    parameters = []
    for axis in space.axes:
        parameter = axis.parameter
        entry: dict[str, Any] = {"name": axis.name}
        if isinstance(parameter, Choice):
            entry |= {"type": "choice", "choices": encode([*parameter.choices], _description)}
            if parameter.ordered:
                entry["ordered"] = True
        else:
            entry["type"] = "int" if isinstance(parameter, Int) else "float"
            entry |= {key: getattr(parameter, key) for key in ("low", "high", "log", "step")}
        if parameter.when:  # the allowed values as coordinates of x
            parents = {name: space.axes[space.names.index(name)] for name in parameter.when}
            entry["when"] = {
                name: sorted({parents[name].number(value, "when") for value in values})
                for name, values in parameter.when.items()
            }
        parameters.append(entry)
    return {"named": space.named, "parameters": parameters}


def rebuild(saved: dict[str, Any], given: SpaceLike | None) -> SpaceLike:
    """The saved space. One that is given must be the same, and provides the choices' objects."""
    entries = {entry["name"]: entry for entry in saved["parameters"]}
    if given is not None:
        space = Space(given)
        _compare(entries, {entry["name"]: entry for entry in describe(space)["parameters"]})
    if not saved["named"]:
        return [(entry["low"], entry["high"]) for entry in entries.values()]
    if given is not None:
        return {name: space.parameters[name] for name in entries}
    choices = {name: _choices(entry) for name, entry in entries.items() if "choices" in entry}
    parameters: dict[str, Parameter] = {}
    for name, entry in entries.items():
        when = {
            parent: [choices[parent][int(n)] if parent in choices else n for n in numbers]
            for parent, numbers in entry.get("when", {}).items()
        }
        if name in choices:
            parameters[name] = Choice(choices[name], ordered=entry.get("ordered", False), when=when)
        else:
            parameters[name] = _NUMERIC[entry["type"]](
                entry["low"], entry["high"], log=entry["log"], step=entry["step"], when=when
            )
    return parameters


def _compare(saved: dict[str, Any], given: dict[str, Any]) -> None:
    if difference := _difference(saved, given):
        raise ValueError(
            f"space must be the saved one, but {difference}. To change the space of a run, load "
            "it with the saved one and call colony.revise(space), or use `abc-tell revise`"
        )


def _difference(saved: dict[str, Any], given: dict[str, Any]) -> str | None:
    for name in saved | given:
        if name not in saved or name not in given:
            return f"{name!r} is {'missing' if name in saved else 'new'}"
        for key in ("type", "low", "high", "log", "step", "choices", "ordered", "when"):
            absent = False if key == "ordered" else None
            old, new = saved[name].get(key, absent), given[name].get(key, absent)
            if json.dumps(old, sort_keys=True) != json.dumps(new, sort_keys=True):  # 1 is not True
                return f"{key} of {name!r} was {show(old)}, got {show(new)}"
    return None


def _choices(entry: dict[str, Any]) -> list[Any]:
    try:
        return decode(entry["choices"])
    except OpaqueError as error:
        raise ValueError(
            f"parameter {entry['name']!r} has the choice {error}, which JSON cannot hold. "
            "Pass the space again: Colony.load(path, space=space)"
        ) from None


def _description(value: Any) -> dict[str, str]:
    """What tells an object from others, without what would differ in the next process."""
    text = repr(sorted(map(repr, value))) if isinstance(value, set | frozenset) else repr(value)
    return {"object": f"{type(value).__name__}: {re.sub(r' at 0x[0-9a-fA-F]+', '', text)}"}
