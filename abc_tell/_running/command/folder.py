"""One evaluation in its folder: the input, the logs, and a copy of the result."""

import json
from contextlib import suppress
from dataclasses import asdict, dataclass
from itertools import count
from pathlib import Path
from typing import Any

from abc_tell._colony.batch import Candidate
from abc_tell._running.command.local import CannotStartError, Processes
from abc_tell._running.command.placeholders import (
    PARAMS,
    RESULT,
    STDERR,
    STDOUT,
    Simulation,
)
from abc_tell._running.loop.outcomes import INTERRUPTED, Failure, Unfinished
from abc_tell._running.output.logs import last_words, tail
from abc_tell._running.output.reading import Reading, Wanted, read_output
from abc_tell._tables.values.cells import as_json


@dataclass
class Evaluation:
    """A candidate in the hands of ``abc-tell run``.

    Attributes
    ----------
    attempt : int
        How often the candidate's result has been withdrawn. A copy from before that is void.
    wanted : Wanted
        As the run was defined when the candidate was taken.
    """

    candidate: Candidate
    folder: Path
    attempt: int
    wanted: Wanted

    def perform(
        self, simulation: Simulation, processes: Processes
    ) -> Reading | Failure | Unfinished:
        if reading := self._recover():
            return reading
        if processes.stop.is_set():
            return INTERRUPTED
        try:
            move_aside(self.folder)
            self.folder.mkdir(parents=True)
            (self.folder / PARAMS).write_text(as_json(self.candidate.params), encoding="utf-8")
            fault = processes.run(simulation.prepare(self.candidate, self.folder), self.folder)
            if fault:
                return self.failure(fault)
            reading = self.read(self.wanted)
        except OSError as error:
            return Unfinished.of(error)
        except CannotStartError as error:
            return Failure(str(error)) if simulation.program_varies else Unfinished.of(error)
        except ValueError as error:
            return Failure(str(error))
        # Until the run file has the result, this copy keeps it safe from a kill.
        copy = {"attempt": self.attempt, "params": self.candidate.params, **asdict(reading)}
        with suppress(OSError):
            (self.folder / RESULT).write_text(json.dumps(copy), encoding="utf-8")
        return reading

    def read(self, wanted: Wanted) -> Reading:
        return read_output(tail(self.folder / STDOUT), wanted)

    def failure(self, fault: str) -> Failure:
        return Failure(f"{fault}{last_words(self.folder / STDERR, self.folder / STDOUT)}")

    def forget(self) -> None:
        """Keep a later run from recovering the result."""
        with suppress(OSError):
            (self.folder / RESULT).unlink()

    def _recover(self) -> Reading | None:
        """The result that an earlier run got, but could not save."""
        with suppress(OSError, ValueError, LookupError, TypeError, AttributeError):
            copy: dict[str, Any] = json.loads((self.folder / RESULT).read_bytes())
            if "numbers" in copy:  # as 0.1.0 wrote it, without names
                same = not self.attempt and copy["x"] == repr(self.candidate.x.tolist())
                reading = self.read(self.wanted)
                same &= reading.outputs[self.wanted.outputs[0]] == float(copy["numbers"][0])
            else:
                params = self.candidate.params  # a revision may have added or removed some
                same = copy.pop("attempt") == self.attempt
                same &= all(params.get(k, v) == v for k, v in copy.pop("params").items())
                reading = Reading(**copy)
            if same and reading.missing(self.wanted):
                reading = self.read(self.wanted)
            if same and not reading.missing(self.wanted):
                return reading
        return None


def move_aside(folder: Path) -> None:
    """Rename an earlier attempt, so that its files are neither lost nor taken for new."""
    if folder.exists():
        names = (folder.with_name(f"{folder.name}.old{n}") for n in count(1))
        folder.rename(next(name for name in names if not name.exists()))
