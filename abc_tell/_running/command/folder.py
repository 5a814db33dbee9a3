"""One evaluation in its folder: the input, the logs, and what a later run needs to go on."""

import json
import os
import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from abc_tell._colony.batch import Candidate
from abc_tell._colony.problem.measured import Measured
from abc_tell._common.files import name_aside
from abc_tell._running.command.placeholders import OWN_PREFIX, PARAMS, STDERR, STDOUT, Simulation
from abc_tell._running.loop.outcomes import Failure, Unfinished
from abc_tell._running.output.logs import last_words, tail
from abc_tell._running.output.reading import Reading, Wanted, complaint, read_output
from abc_tell._tables.data.curves import read_measured_curve, split_source
from abc_tell._tables.values.cells import as_json

SLURM_ID = f"{OWN_PREFIX}slurm.id"
FINISHED = f"{OWN_PREFIX}result.json"


@dataclass
class Evaluation:
    """A candidate in the hands of ``abc-tell run``.

    Attributes
    ----------
    attempt : int
        How often the candidate's result has been withdrawn. A folder from before that is void.
    wanted : Wanted
        What to find in the log, as the run was defined when the candidate was taken.
    curves : dict
        FILE:COLUMN for each output that is read from a file.
    """

    candidate: Candidate
    folder: Path
    attempt: int
    wanted: Wanted
    curves: Mapping[str, str]
    encoding: str | None

    @property
    def files(self) -> list[str]:
        """Those that the result is read from."""
        return [STDOUT, STDERR, *(split_source(source)[0] for source in self.curves.values())]

    def prepare(self, simulation: Simulation) -> list[str]:
        """Make a new folder with the input files, and return the command."""
        move_aside(self.folder)
        self.folder.mkdir(parents=True)
        (self.folder / PARAMS).write_text(as_json(self.candidate.params), encoding="utf-8")
        return simulation.prepare(self.candidate, self.folder)

    def conclude(self, fault: str | None) -> Reading | Failure | Unfinished:
        """What has come of the command. ``fault`` is what went wrong as it ran."""
        try:
            if fault:
                return self._failure(fault)
            reading = self.read(self.wanted)
            if reading.missing(self.wanted):
                return self._failure(complaint(self.log(), reading, self.wanted))
        except OSError as error:
            return Unfinished.of(error)
        except ValueError as error:
            return Failure(str(error))
        with suppress(OSError):  # until the run file has the result, this keeps it from a kill
            self.mark(FINISHED)
        return reading

    def recover(self) -> Reading | None:
        """The result that an earlier run got, but could not save."""
        if self.is_marked(FINISHED) and isinstance(reading := self.conclude(None), Reading):
            return reading
        return None

    def log(self) -> str:
        return tail(self.folder / STDOUT, self.encoding)

    def log_of(self, id: int) -> str:
        """That of another evaluation of the run."""
        return tail(self.folder.parent / str(id) / STDOUT, self.encoding)

    def read(self, wanted: Wanted) -> Reading:
        reading = read_output(self.log(), wanted)
        for name, source in self.curves.items():
            try:
                values, errors, unit, origin = read_measured_curve(
                    str(self.folder / source), name, self.encoding
                )
            except (FileNotFoundError, IsADirectoryError):
                lack = f"the command wrote no {split_source(source)[0]}, for {name}"
                raise ValueError(self._failure(lack).reason) from None
            reading.outputs[name] = values if errors is None else Measured(values, errors)
            reading.lines[name] = origin.removeprefix(f"{self.folder}{os.sep}")
            reading.units |= {name: unit} if unit else {}
        return reading

    def mark(self, name: str) -> None:
        """Write a file that says which candidate this folder is of."""
        identity = {"attempt": self.attempt, "params": self.candidate.params}
        (self.folder / name).write_text(json.dumps(identity), encoding="utf-8")

    def is_marked(self, name: str) -> bool:
        with suppress(OSError, ValueError, LookupError, TypeError, AttributeError):
            mark: dict[str, Any] = json.loads((self.folder / name).read_bytes())
            if "x" in mark:  # as 0.1.0 wrote it
                return not self.attempt and mark["x"] == repr(self.candidate.x.tolist())
            params = self.candidate.params  # a revision may have added or removed some
            same = all(params.get(name, value) == value for name, value in mark["params"].items())
            return same and mark["attempt"] == self.attempt
        return False

    def _failure(self, fault: str) -> Failure:
        logs = self.folder / STDERR, self.folder / STDOUT
        return Failure(fault + last_words(*logs, encoding=self.encoding))


def slurm_id(folder: Path) -> str | None:
    """The job that was submitted for a folder."""
    with suppress(OSError, ValueError):
        found = re.search(r"^(\d+)(?:;.*)?\n", (folder / SLURM_ID).read_text("utf-8"), re.MULTILINE)
        return found[1] if found else None
    return None


def move_aside(folder: Path) -> None:
    """Rename an earlier attempt, so that its files are neither lost nor taken for new."""
    if folder.exists():
        folder.rename(name_aside(folder))
