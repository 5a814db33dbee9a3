"""What a run file remembers of the last run command.

``notes["command"]`` holds its words after "abc-tell". They are only ever shown, since a file
holds no code. ``notes["run"]`` holds the folder that it was typed in, as seen from the run file,
and the settings that decide whether an evaluation can succeed.
"""

import os
import shlex
from argparse import Namespace
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from abc_tell import Colony
from abc_tell._colony.problem.measured import value_of
from abc_tell._common.checks import plain
from abc_tell._common.console import counted, say


def remember(colony: Colony, options: Namespace, root: Path) -> None:
    folder = str(Path.cwd())
    with suppress(ValueError):  # on Windows, it may be on another drive
        folder = os.path.relpath(folder, root.parent)
    colony.notes["command"] = _words(options)
    colony.notes["run"] = {"folder": folder, "settings": _settings(colony, options)}


def give_back_failures(colony: Colony, options: Namespace, root: Path) -> None:
    """If nothing has worked and the command is another, its candidates were not to blame.

    That holds for the last level by itself too, which a timeout may be too short for.
    """
    if colony.notes.get("run", {}).get("settings") == _settings(colony, options):
        return
    history, failed = colony.history, colony.history.failed
    if len(history) < colony.evaluations:
        return
    asked = np.array([row["role"] != "added" for row in history], dtype=bool)
    where = "" if failed[asked].all() else " at the last level"
    asked &= ~history.cheap if where else True
    ids = [id for id in history.ids[asked].tolist() if (root / str(id)).exists()]
    if ids and failed[asked].all():
        colony.retry(ids)
        say(
            f"Nothing has worked so far{where}, and something has changed, so "
            f"{counted(len(ids), 'failed evaluation')} will be tried again."
        )


def no_command(colony: Colony, options: Namespace) -> str:
    """The error for a line without a command, with the last one ready to paste."""
    message = "expected -- and then a command"
    words = colony.notes.get("command")
    if not (isinstance(words, list) and all(isinstance(word, str) for word in words) and words):
        return f"{message}, as in: run run.json -- ./simulate {{wall}}"
    file, there = Path(os.path.realpath(options.run)), colony.notes.get("run", {}).get("folder")
    folder = Path(os.path.normpath(file.parent / there)) if there else Path.cwd()
    moved = folder != Path.cwd() and folder.is_dir()
    # The file may have been copied or renamed, and a new stop is the usual reason to go on.
    stops = [
        f"--{n}={v}"
        for n in ("budget", "target", "patience")
        if (v := vars(options)[n]) is not None
    ]
    line = shlex.join(["abc-tell", "run", str(file) if moved else options.run, *stops, *words[2:]])
    change = f"cd {shlex.quote(str(folder))} && " if moved else ""
    return f"{message}. The last one is not run unasked. It was:\n{change}{line}"


def _words(options: Namespace) -> list[str]:
    """Without -n and the stops, which were for that one time."""
    flags = [
        ("--workers", options.workers if options.workers > 1 else None),
        ("--timeout", options.timeout and plain(options.timeout)),
        *(("--template", path) for path in options.template),
        ("--pattern", options.pattern and options.pattern.pattern),
        *(("--curve", "=".join(curve)) for curve in options.curve),
        ("--encoding", options.encoding),
        ("--slurm", None if options.slurm is None else shlex.join(options.slurm)),
        ("--time-limit", options.time_limit and plain(options.time_limit)),
        ("--report", options.report),
        ("--max-failures", options.max_failures),
    ]
    words = ["run", options.run]
    for flag, value in flags:
        if value is not None:
            words += [f"{flag}={value}"] if str(value).startswith("-") else [flag, str(value)]
    return [*words, "--", *options.command]


def _settings(colony: Colony, options: Namespace) -> dict[str, Any]:
    settings = {
        "command": options.command,
        "pattern": options.pattern and options.pattern.pattern,
        "outputs": colony.outputs,
        "templates": options.template,
        "timeout": options.timeout,
    }
    more = {"curves": dict(options.curve), "encoding": options.encoding, "slurm": options.slurm}
    more["sizes"] = [np.size(value_of(target)) for target in colony.match.values()]
    return settings | {name: value for name, value in more.items() if value}
