"""Earlier studies and runs, for the colonies of a study."""

import logging
import os
import warnings
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from abc_tell import Colony
from abc_tell._common.checks import UnmatchedError
from abc_tell._runs import opened

logger = logging.getLogger("optuna.abc_tell")  # obeys optuna.logging.set_verbosity


def read_related(related: Any, probe: Colony) -> list[Any]:
    """Refuse what no space could match. Whether a run does shows only once the space is known.

    Studies and run files become colonies now. A sheet is read anew for each colony's space.
    """
    if related is None:
        return []
    runs = []
    for at, given in enumerate(related if isinstance(related, list | tuple) else [related]):
        try:
            run = opened(list(given) if isinstance(given, Iterator) else given)[0]
            with suppress(UnmatchedError):
                probe.learn_from(run)
        except (TypeError, ValueError) as error:
            kind = TypeError if isinstance(error, TypeError) else ValueError
            raise kind(f"related[{at}]: {error}") from None
        sheet = isinstance(given, str | os.PathLike) and not isinstance(run, Colony)
        runs.append(Path(given).absolute() if sheet else run)
    return runs


def teach(colony: Colony, runs: list[Any], said: set[str]) -> None:
    """Say once what is taken from each run. One that does not fit this space may fit the next."""
    for at, run in enumerate(runs):
        name = f"related[{at}]"
        try:
            news = str(colony.learn_from(run, name=name))
        except ValueError as error:
            if name not in said:
                warnings.warn(f"{name} has no effect so far: {error}", stacklevel=2)
            said.add(name)
        else:
            if news not in said:
                logger.info(news)
            said.add(news)
