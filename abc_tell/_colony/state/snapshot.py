"""A colony's state as JSON data, and back. Long frozen arrays stay as they are."""

from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from abc_tell._colony.problem.measured import Outputs
from abc_tell._colony.problem.settings import new_hive, read_recipe
from abc_tell._colony.results.ledger import Ledger
from abc_tell._colony.results.log import Log, Records
from abc_tell._colony.results.ranking import scales
from abc_tell._colony.state.file import FORMAT
from abc_tell._common.checks import show
from abc_tell._common.codec import OutdatedError, decode, encode, frozen, portable
from abc_tell._engine.hive import COLUMNS, Flight
from abc_tell._engine.recipe import Recipe
from abc_tell._expressions import Stored
from abc_tell._space import format as space_format
from abc_tell._variants import VARIANTS

# The attributes that change as a colony runs. Their names are part of the format.
_SIZES = ("size", "quorum", "limit", "batch")
_COUNTS = ("evaluations", "savings", "fallbacks", "revised_at")
_HIVE = (*COLUMNS, *_SIZES, *_COUNTS, "started", "best", "best_rank", "memory")
_ENGINE = ("next_id", "wishes", "queue", "phase", "plan")
_BEE = ("first", "role", "points", "x", "slots", "occupants", "notes", "phase", "last")
_LEDGER = ("width", "record", "record_at", "revised_after", "revisions")


def is_published(recipe: Recipe) -> bool:
    """Whether the recipe's name is enough to find it again."""
    return VARIANTS.get(recipe.name) == recipe


def take(ledger: Ledger, stops: Mapping[str, Any]) -> dict[str, Any]:
    engine, hive, goal = ledger.engine, ledger.engine.hive, ledger.goal
    settings = {
        "variant": engine.variant.name,
        "budget": hive.budget,
        "direction": "minimize" if goal.named else goal.objectives["value"],
        "objectives": [*map(list, goal.objectives.items())] if goal.named else None,
        "constraints": goal.constraints,
        "rules": goal.space.rules,
        "noisy": hive.noisy,
        "history": ledger.remembers,
    }
    bees = [flight.alone(id) for id, flight in hive.open.items()]
    random = engine.rng.bit_generator.state
    seen = sorted(hive.seen.counts.elements()) if hive.seen is not None else []
    return {
        "format": FORMAT,
        "space": space_format.describe(hive.space),
        "settings": {**settings, **stops, **hive.options},
        "match": _encode(goal.match.given),
        "related": _encode(ledger.related),
        "spans": None if hive.space is goal.space else _encode(hive.space.spans),
        "own_recipe": not is_published(engine.variant),
        "generator": {**random, "state": {key: str(n) for key, n in random["state"].items()}},
        "hive": _attributes(hive, _HIVE),
        "search": _encode(hive.state),
        "engine": _attributes(engine, _ENGINE) | {"follow": _encode(engine.judge.follow)},
        "ledger": _attributes(ledger, _LEDGER),
        "open": [_attributes(bee, _BEE) for bee in bees],
        "seen": _encode(np.array(seen, dtype=np.uint64)),
        "history": _written(ledger),
    }


def arguments(state: Mapping[str, Any], variant: object) -> dict[str, Any]:
    """The keywords that the saved colony was made with."""
    settings = state["settings"]
    name, objectives = settings["variant"], settings["objectives"] and dict(settings["objectives"])
    if variant is None and state["own_recipe"]:
        raise ValueError(
            f"it runs your own recipe {name!r}. Pass that again: Colony.load(path, variant=recipe)"
        )
    recipe = read_recipe(name if variant is None else variant)
    running = recipe.several if objectives and len(objectives) > 1 and recipe.several else recipe
    if recipe.name != name or len(running.phases) != len(state["engine"]["follow"]):
        raise ValueError(
            f"variant must be the saved {name!r}, with its phases, got {recipe.name!r}"
        )
    return {
        **settings,
        "variant": recipe,
        "objectives": objectives,
        "rules": Stored(settings["rules"]),
        "constraints": Stored(settings["constraints"]),
        "match": decode(state["match"]),
    }


def restore(new: Ledger, state: Mapping[str, Any]) -> Ledger:
    """The saved books, given those of a new colony that was made with `arguments`."""
    goal, engine, hive = new.goal, new.engine, new.engine.hive
    space = goal.space if state["spans"] is None else goal.space.spanning(decode(state["spans"]))
    hive = new_hive(goal, hive.options, hive.budget, hive.noisy, space)
    ledger = Ledger(goal, engine.variant, hive, engine.rng, new.remembers, decode(state["related"]))
    engine = ledger.engine
    random = state["generator"]
    numbers = {key: int(text) for key, text in random["state"].items()}
    engine.rng.bit_generator.state = {**random, "state": numbers}
    owners = ((hive, "hive", _HIVE), (engine, "engine", _ENGINE), (ledger, "ledger", _LEDGER))
    for owner, section, names in owners:
        for name in names:
            setattr(owner, name, decode(state[section][name]))
    engine.judge.follow = decode(state["engine"]["follow"])
    for saved in state["open"]:
        bee = Flight(**{name: decode(value) for name, value in saved.items()})
        hive.open[bee.first] = bee
    if hive.seen is not None:
        hive.seen.counts = Counter(decode(state["seen"]).tolist())
    ledger.log = Log.of(_read(state["history"]), ledger.goal)
    ledger.scales = scales(ledger.goal.limits, ledger.log.margins)
    if ledger.width:
        ledger.relate()
    _restore_search(ledger, state)
    return ledger


def _restore_search(ledger: Ledger, state: Mapping[str, Any]) -> None:
    """The variant's record. If it is declared otherwise now, a fresh one learns the results."""
    engine, hive = ledger.engine, ledger.engine.hive
    try:
        saved = decode(state["search"])
    except OutdatedError:
        saved = None
    if saved is not None or hive.state is None:
        hive.state = saved
        if ledger.goal.match and engine.recipe.modelled:
            engine.recall(ledger.lessons(latent=False)[1])
        return
    if is_published(engine.variant):
        hive.memory = {}
    if hive.objectives > 1:  # the record says which results are the sources
        hive.keep(nobody := np.empty(0, dtype=np.intp))
        engine.phase, engine.plan = -1, nobody
    if ledger.remembers:
        engine.teach(*ledger.lessons()[1])
    elif "lessons" in state:
        points, cost, violation, constraints = decode(state["lessons"])
        engine.teach(points, cost.reshape(len(cost), hive.objectives), violation, constraints)


def _written(ledger: Ledger) -> dict[str, Any]:
    records = ledger.log.records()
    return {
        "ids": records.ids,
        "roles": records.roles,
        "x": _encode(records.x),
        "values": _encode(records.values),
        "constraints": _encode(records.constraints),
        "constraint_names": records.constraint_names,
        "constraint_errors": {str(id): _encode(e) for id, e in records.constraint_errors.items()},
        "reasons": {str(id): text for id, text in records.reasons.items()},
        "output_names": list(ledger.log.output_names),
        "outputs": {
            str(id): {name: _encode(value) for name, value in outputs.items()}
            for id, outputs in records.outputs.items()
        },
        "kept": {str(id): _encode(portable(values)) for id, values in records.kept.items()},
        "outside": sorted(records.outside),
    }


def _read(saved: Mapping[str, Any]) -> Records:
    order = {name: at for at, name in enumerate(saved["output_names"])}  # JSON keys are sorted
    outputs: dict[int, Outputs] = {
        int(id): {name: _output(told[name]) for name in sorted(told, key=order.__getitem__)}
        for id, told in saved["outputs"].items()
    }
    return Records(
        list(saved["ids"]),
        list(saved["roles"]),
        decode(saved["x"]),
        decode(saved["values"]),
        decode(saved["constraints"]),
        {int(id): decode(errors) for id, errors in saved["constraint_errors"].items()},
        {int(id): text for id, text in saved["reasons"].items()},
        outputs,
        {int(id): decode(values) for id, values in saved["kept"].items()},
        set(saved["outside"]),
        list(saved["constraint_names"]),
    )


def _output(saved: Any) -> Any:
    told = decode(saved)
    return frozen(told) if isinstance(told, np.ndarray) else told


def _attributes(owner: object, names: Iterable[str]) -> dict[str, Any]:
    return {name: _encode(getattr(owner, name)) for name in names}


def _encode(value: Any) -> Any:
    return encode(value, _scalar, pack=True)


def _scalar(value: Any) -> Any:
    if isinstance(value, np.number | np.bool_):
        return _encode(value.item())
    raise TypeError(f"hive.memory must hold numbers, arrays and lists of them, got {show(value)}")
