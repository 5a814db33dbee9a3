"""A run for a reader: advice in plain words, and the report as one HTML file."""

import os
from pathlib import Path
from typing import Any

from abc_tell._colony.colony import Colony
from abc_tell._common.checks import show
from abc_tell._common.files import write_atomically


def report(run: Any, path: str | os.PathLike[str], *, title: str | None = None) -> None:
    """Write what a run has found and learnt as one HTML file, which needs no network.

    Parameters
    ----------
    run : Colony, Result, fitted ABCSearchCV, Optuna study, or the path of a run file
        It is not changed. The advice comes with shell commands for a run file, and otherwise
        with Python.
    path : path-like
        The file to write, such as "report.html".
    title : str, optional
        The heading. The default is the name of the run file, or what the run optimizes.
    """
    from abc_tell._report.page import page
    from abc_tell._report.runs import colony_of

    check_name(path)
    if not isinstance(title, str | None):
        raise TypeError(f"title must be a string, got {show(title)}")
    file = os.fspath(run) if isinstance(run, str | os.PathLike) else None
    colony = colony_of("run", run if file is None else Colony.load(file))
    ours = file is not None or colony is getattr(run, "colony", run)
    write_atomically(path, page(colony, file, title, commands=ours).encode())


def check_name(path: object) -> None:
    """Refuse a name that promises another format, or that may be the run file's."""
    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"path must be a string or a Path, got {show(path)}")
    if Path(path).suffix.lower() not in (".html", ".htm"):
        raise ValueError(f"the report's name must end in .html, got {os.fspath(path)!r}")
