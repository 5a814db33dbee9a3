"""One evaluation: its claim on a candidate, its folder and its outcome."""

import json
import re
from contextlib import suppress
from decimal import Decimal
from itertools import count
from pathlib import Path

from filelock import FileLock, Timeout

from abc_tell._colony.batch import Candidate
from abc_tell._running.evaluators.command.output import last_words, read_outcome, tail
from abc_tell._running.evaluators.command.placeholders import (
    PARAMS,
    RESULT,
    STDERR,
    STDOUT,
    Simulation,
)
from abc_tell._running.evaluators.command.processes import CannotStartError, Processes
from abc_tell._tables.cells import as_json
from abc_tell._tables.results import Outcome


class Evaluation:
    """A candidate in the hands of ``abc-tell run``.

    The claim is a lock on a file. While it is held, other runs leave the candidate alone. A file
    that nobody holds marks an evaluation that was interrupted. Claims are taken, and their files
    removed, only under the lock of the run.
    """

    def __init__(self, candidate: Candidate, root: Path) -> None:
        self.candidate, self.folder = candidate, root / str(candidate.id)
        self._claim_file = root / f"{candidate.id}.lock"
        self._claim: FileLock | None = None
        self._resumed = False

    def was_started(self) -> bool:
        return self._claim_file.exists()

    def claim(self, new: bool = False) -> bool:
        """Take the candidate, unless a living run has it."""
        self._resumed = not new and self.was_started()
        self._claim = FileLock(self._claim_file)
        try:
            self._claim.acquire(timeout=0)
        except Timeout:
            return False
        if not self._resumed:
            self._make_room()  # what is there belongs to an earlier run of the same name
        return True

    def release(self, recorded: bool = False) -> None:
        if self._claim:
            self._claim.release()
        if recorded:
            with suppress(OSError):
                self._claim_file.unlink()

    def perform(
        self, simulation: Simulation, processes: Processes, pattern: re.Pattern[str] | None
    ) -> Outcome | None:
        """The outcome, or None if the run was stopped first."""
        if self._resumed and (outcome := self._recover()):
            return outcome
        if processes.stop.is_set():
            return None
        self._make_room()
        self.folder.mkdir(parents=True)
        (self.folder / PARAMS).write_text(as_json(self.candidate.params), encoding="utf-8")
        out, err = self.folder / STDOUT, self.folder / STDERR
        try:
            fault = processes.run(simulation.prepare(self.candidate, self.folder), self.folder)
            outcome = None if fault else read_outcome(tail(out), pattern)
        except ValueError as error:
            if isinstance(error, CannotStartError) and not simulation.program_varies:
                raise
            fault, outcome = str(error), None
        if outcome is None:
            if processes.stop.is_set():
                return None
            return Outcome((), f"{fault}{last_words(err, out)}")
        # Until the run file has the result, this copy keeps it safe from a kill.
        kept = {"x": repr(self.candidate.x.tolist()), "numbers": [*map(str, outcome.numbers)]}
        with suppress(OSError):
            (self.folder / RESULT).write_text(json.dumps(kept), encoding="utf-8")
        return outcome

    def _recover(self) -> Outcome | None:
        with suppress(OSError, ValueError, LookupError, TypeError, ArithmeticError):
            kept = json.loads((self.folder / RESULT).read_bytes())
            if kept["x"] == repr(self.candidate.x.tolist()) and kept["numbers"]:
                return Outcome(tuple(map(Decimal, kept["numbers"])))
        return None

    def _make_room(self) -> None:
        """Move an earlier attempt aside, so that its files are neither lost nor taken for new."""
        if self.folder.exists():
            names = (self.folder.with_name(f"{self.folder.name}.old{n}") for n in count(1))
            self.folder.rename(next(name for name in names if not name.exists()))
