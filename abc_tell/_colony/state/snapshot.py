"""A colony's state as JSON data, and back."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import fields
from itertools import groupby
from typing import Any

import numpy as np

from abc_tell._colony.ledger import Ledger
from abc_tell._colony.settings import read_recipe
from abc_tell._common.checks import show
from abc_tell._common.codec import decode, encode
from abc_tell._engine.hive import COLUMNS, Flight
from abc_tell._engine.recipe import Recipe
from abc_tell._space import format as _space_format
from abc_tell._variants import VARIANTS

# The attributes that change as a colony runs. Their names are part of the format.
_SIZES = ("size", "quorum", "limit", "batch")
_HIVE = (*COLUMNS, *_SIZES, "started", "evaluations", "best", "best_rank", "memory", "state")
_ENGINE = ("next_id", "wishes", "queue", "phase", "plan", "follow")
_LEDGER = ("width", "record", "record_at")


def is_published(recipe: Recipe) -> bool:
    """Whether the recipe's name is enough to find it again."""
    return VARIANTS.get(recipe.name) == recipe


def take(ledger: Ledger, stops: Mapping[str, Any]) -> dict[str, Any]:
    engine, hive, history = ledger.engine, ledger.engine.hive, ledger.history
    settings = {
        "variant": engine.recipe.name,
        "budget": hive.budget,
        "direction": "minimize" if ledger.sign > 0 else "maximize",
        "noisy": hive.noisy,
        "history": ledger.remembers,
    }
    bees = [flight.alone(id) for id, flight in hive.open.items()]
    random = engine.rng.bit_generator.state
    return {
        "space": _space_format.describe(hive.space),
        "settings": {**settings, **stops, **hive.options},
        "own_recipe": not is_published(engine.recipe),
        "generator": {**random, "state": {key: str(n) for key, n in random["state"].items()}},
        "hive": _attributes(hive, _HIVE),
        "engine": _attributes(engine, _ENGINE),
        "ledger": _attributes(ledger, _LEDGER),
        "open": [_attributes(bee, [field.name for field in fields(bee)]) for bee in bees],
        "seen": []
        if hive.seen is None
        else [f"{k:x}" for k in sorted(hive.seen.counts.elements())],
        "history": {
            "ids": history._ids.tolist(),
            "roles": list(history._roles),
            "x": _encode(history.x),
            "values": _encode(np.array(history._values)),
            "constraints": _encode(history.constraints),
            "reasons": {str(id): text for id, text in history._reasons.items()},
        },
    }


def arguments(state: Mapping[str, Any], variant: object) -> dict[str, Any]:
    """The keywords that the saved colony was made with."""
    name = state["settings"]["variant"]
    if variant is None and state["own_recipe"]:
        raise ValueError(
            f"it runs your own recipe {name!r}. Pass that again: Colony.load(path, variant=recipe)"
        )
    recipe = read_recipe(name if variant is None else variant)
    if recipe.name != name or len(recipe.phases) != len(state["engine"]["follow"]):
        raise ValueError(
            f"variant must be the saved {name!r}, with its phases, got {recipe.name!r}"
        )
    return {**state["settings"], "variant": recipe}


def restore(ledger: Ledger, state: Mapping[str, Any]) -> None:
    """Put the state into a new colony that was made with `arguments`."""
    engine, hive, history = ledger.engine, ledger.engine.hive, ledger.history
    random = state["generator"]
    numbers = {key: int(text) for key, text in random["state"].items()}
    engine.rng.bit_generator.state = {**random, "state": numbers}
    owners = ((hive, "hive", _HIVE), (engine, "engine", _ENGINE), (ledger, "ledger", _LEDGER))
    for owner, section, names in owners:
        for name in names:
            if name in state[section]:
                setattr(owner, name, decode(state[section][name]))
    for saved in state["open"]:
        bee = Flight(**{name: decode(value) for name, value in saved.items()})
        hive.open[bee.first] = bee
    if hive.seen is not None:
        hive.seen.counts = Counter(int(digest, 16) for digest in state["seen"])
    saved, start = state["history"], 0
    x, values, constraints = (decode(saved[name]) for name in ("x", "values", "constraints"))
    for role, members in groupby(saved["roles"]):
        lot = slice(start, start := start + len(list(members)))
        history._append(saved["ids"][lot], role, x[lot], values[lot].tolist(), constraints[lot])
    history._reasons = {int(id): text for id, text in saved["reasons"].items()}


def _attributes(owner: object, names: Any) -> dict[str, Any]:
    return {name: _encode(getattr(owner, name)) for name in names}


def _encode(value: Any) -> Any:
    return encode(value, _scalar)


def _scalar(value: Any) -> Any:
    if isinstance(value, np.number | np.bool_):
        return _encode(value.item())
    raise TypeError(f"hive.memory must hold numbers, arrays and lists of them, got {show(value)}")
