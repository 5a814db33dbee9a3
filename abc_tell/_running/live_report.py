"""The report of a run that is still going."""

import os
import time
from collections.abc import Callable
from pathlib import Path

from abc_tell._colony.colony import Colony
from abc_tell._common.files import write_atomically
from abc_tell._report import check_name

_SHARE = 0.03  # of the run's time


class LiveReport:
    """Rewrites the page as results arrive. Nothing that goes wrong with it stops the run.

    With ``commands``, the advice is for the shell, on the run file.
    """

    def __init__(
        self,
        path: str | os.PathLike[str],
        run_file: str | Path | None,
        warn: Callable[[str], object],
        commands: bool = False,
    ) -> None:
        from abc_tell._report.page import page

        check_name(path)
        self._path = Path(os.path.realpath(Path(path).expanduser()))  # f may change the directory
        if run_file and self._path == Path(os.path.realpath(run_file)):
            raise ValueError(f"the report must not replace the run file, got {os.fspath(path)!r}")
        self._page, self._run_file, self._warn = page, str(run_file) if commands else None, warn
        self._shown: int | None = None  # the evaluations on the page
        self._start, self._spent, self._due = time.monotonic(), 0.0, 0.0
        self._warned = False

    def update(self, colony: Colony, last: bool = False) -> None:
        """Write the page if there is news and time for it. The ``last`` does not reload."""
        start = time.monotonic()
        if not last and (colony.done or colony.evaluations == self._shown or start < self._due):
            return
        try:
            text = self._page(colony, self._run_file, None, live=not last)
            write_atomically(self._path, text.encode())
        except Exception as error:
            if last or not self._warned:
                self._warn(
                    f"The report cannot be written: {error}." + " The run goes on." * (not last)
                )
            self._warned = True
        self._shown = colony.evaluations
        taken = time.monotonic() - start
        self._spent += taken
        self._due = self._start + (self._spent + 2 * taken) / _SHARE  # with the next and the last
