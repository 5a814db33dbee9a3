"""Take up the checkpoint of `minimize`, if it holds the run that the call describes."""

import errno
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from abc_tell._colony.colony import Colony
from abc_tell._common.checks import show

_PROBLEM = ("objectives", "constraints", "rules")
_FOLLOW_THE_CALL = ("target", "patience", "seed")


def checkpoint_path(path: object) -> Path:
    """The real path, since the objective may change the directory."""
    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"checkpoint must be a string or a Path, got {show(path)}")
    file = Path(os.path.realpath(Path(path).expanduser()))
    if file.exists() and not file.is_file():
        raise ValueError(f"checkpoint must be a file, got the folder or device {file}")
    if not file.parent.is_dir():
        message = "checkpoint must be in a folder that exists"
        raise FileNotFoundError(errno.ENOENT, message, str(file))
    return file


def resume(path: Path, fresh: Colony, named: bool, settings: Mapping[str, Any]) -> Colony:
    """The saved colony with the stops of the fresh one, or the fresh one if none is saved."""
    if not path.exists():
        return fresh
    space: Any = fresh.space
    space = space if named else [(p.low, p.high) for p in space.values()]
    colony = Colony.load(path, space=space, variant=settings.get("variant"))
    for name in _PROBLEM:
        was, now = getattr(colony, name), getattr(fresh, name)
        if (colony.named or fresh.named or name == "rules") and _gist(was) != _gist(now):
            raise ValueError(
                f"cannot resume {path}: {name} must be the saved {show(was)}, got {show(now)}. "
                f"To go on with the results so far, revise the run first: colony = "
                f"Colony.load(path); colony.revise({name}=...); colony.save(path)"
            )
    saved, given = colony._state()["settings"], fresh._state()["settings"]
    judged = (*_FOLLOW_THE_CALL, *_PROBLEM, *["direction"] * (colony.named or fresh.named))
    for name in "direction", *settings:
        if name not in judged and saved.get(name) != given.get(name):
            raise ValueError(
                f"cannot resume {path}: {name} must be the saved {show(saved.get(name))}, "
                f"got {show(given.get(name))}. For a new run, choose another checkpoint"
            )
    assert fresh.budget is not None
    if (left := fresh.budget - colony.evaluations) < 0:
        raise ValueError(
            f"cannot resume {path}: budget must be at least the {colony.evaluations:,} "
            f"evaluations in it, got {fresh.budget:,}"
        )
    colony.cancel(colony.pending[left:])
    colony.budget, colony.target, colony.patience = fresh.budget, fresh.target, fresh.patience
    return colony


def _gist(setting: dict[str, str] | list[str]) -> object:
    """The order of objectives is that of a tuple. That of comparisons, and spaces, mean nothing."""
    if isinstance(setting, dict):
        return list(setting.items())
    return {"".join(text.split()) for text in setting}
