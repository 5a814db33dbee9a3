"""What `minimize` starts from: a checkpoint that holds the run of the call, and related runs."""

import errno
import math
import os
from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from abc_tell._colony.changes.learning import given_name
from abc_tell._colony.colony import Colony
from abc_tell._colony.problem.measured import same
from abc_tell._common.checks import show
from abc_tell._expressions import same_texts
from abc_tell._running.loop.jobs import ruled_out
from abc_tell._running.result import warn

_PROBLEM = ("match", "objectives", "constraints", "rules")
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
    space: Any = fresh.pool or fresh.space
    space = space if named else [(p.low, p.high) for p in space.values()]
    colony = Colony.load(path, space=space, variant=settings.get("variant"))
    for name in _PROBLEM:
        was, now = getattr(colony, name), getattr(fresh, name)
        if (colony.named or fresh.named or name == "rules") and not _agree(name, was, now):
            raise ValueError(
                f"cannot resume {path}: {name} must be the saved {show(was)}, got {show(now)}"
                f"{_unseen(was, now)}. To go on with the results so far, revise the run first: "
                f"colony = Colony.load(path); colony.revise({name}=...); colony.save(path)"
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
    if fresh.budget < colony.spent:
        raise ValueError(
            f"cannot resume {path}: budget must be at least the {math.ceil(colony.spent):,} "
            f"evaluations in it, got {fresh.budget:,}"
        )
    colony.cancel(list(ruled_out(colony, fresh.budget)))
    colony.budget, colony.target, colony.patience = fresh.budget, fresh.target, fresh.patience
    return colony


def learn(colony: Colony, related: object, checkpoint: Path | None = None) -> Colony:
    """Let it learn from each run, and warn of what is left out."""
    if not isinstance(related, list | tuple | None):
        raise TypeError(f"related must be a list of runs, got {show(related)}")
    known = {run.name for run in colony.related}
    for run in to_learn(colony, related, checkpoint):
        if (learnt := colony.learn_from(run)).notes and learnt.name not in known:
            warn(str(learnt))
    return colony


def to_learn(colony: Colony, related: Sequence[Any] | None, own: str | Path | None) -> list[Any]:
    """The runs, less the files that it has learnt from and that are gone.

    Its ``own`` file is passed over too, as a pattern such as ``*.json`` comes to include that.
    """
    spare = Counter(given_name(run.name) for run in colony.related)  # files may share a name
    runs = []
    for run in related or ():
        if isinstance(run, str | os.PathLike):
            if own and os.path.realpath(own) == os.path.realpath(run):
                continue
            spare[name := Path(run).name] -= 1
            if spare[name] >= 0 and not Path(run).exists():
                continue
        runs.append(run)
    return runs


def _agree(name: str, was: Any, now: Any) -> bool:
    """The order of outputs is that of a tuple."""
    if name == "objectives":
        return list(was.items()) == list(now.items())
    if name == "match":
        return list(was) == list(now) and all(same(was[output], now[output]) for output in was)
    return same_texts(was, now)


def _unseen(was: Any, now: Any) -> str:
    """A difference between two dicts that a reader could miss, as a clause."""
    if not isinstance(was, dict) or was.keys() != now.keys():
        return ""
    if list(was) != list(now):
        return f", in another order than {', '.join(was)}"
    others = [name for name in was if not same(was[name], now[name])]
    return f", which differs in {show(others[0])}"
