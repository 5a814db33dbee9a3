"""Runs as users hold them: in a host, in a run file, or as a table in a file."""

import os
import sys
from collections.abc import Collection
from pathlib import Path
from typing import Any

from abc_tell._colony.colony import Colony

_JSON_OPENING = 64  # bytes, in which a run file has shown its first brace


def colony_in(name: str, run: Any, arrays: Collection[str] = ()) -> Colony | None:
    """The colony of a result, a fitted search or an Optuna study. None for anything else."""
    optuna = sys.modules.get("optuna")  # whoever holds a study has imported it
    if optuna is not None and isinstance(run, optuna.Study):
        from abc_tell.integrations.optuna import from_study  # type: ignore[import-not-found]

        return from_study(run, arrays=arrays)
    if isinstance(colony := getattr(run, "colony_", getattr(run, "colony", run)), Colony):
        return colony
    if any(kind.__name__ == "ABCSearchCV" for kind in type(run).__mro__):
        raise ValueError(f"{name} must be a fitted search, got one without colony_: call fit")
    return None


def opened(run: Any, learner: Colony | None = None) -> tuple[Any, str | None]:
    """What `Colony.learn_from` was given, as a colony or a table, and its name if it has one."""
    if not isinstance(run, str | os.PathLike):
        name = getattr(run, "study_name", None)
        named = isinstance(name, str) and not name.startswith("no-name-")
        curves = learner.match if learner else ()
        return colony_in("run", run, curves) or run, name if named else None
    with (path := Path(run)).open("rb") as file:
        is_json = file.read(_JSON_OPENING).lstrip().startswith(b"{")
    if is_json or path.suffix.lower() == ".json":
        return Colony.load(path), path.name
    from abc_tell._tables.data.catalogues import read_rows
    from abc_tell._tables.results.related import read_related

    return read_related(learner, str(path)) if learner else read_rows(str(path)), path.name
