"""What the evaluators of ``abc-tell run`` share: a folder for each job, and how it is read."""

import math
from abc import abstractmethod
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import NamedTuple

import numpy as np

from abc_tell._colony.batch import Batch
from abc_tell._colony.colony import Colony
from abc_tell._colony.problem.goal import VALUE
from abc_tell._colony.problem.measured import UNMEASURED, value_of
from abc_tell._colony.reading.outputs import checked
from abc_tell._common.console import listed
from abc_tell._running.command import consistency
from abc_tell._running.command.claims import attempts, id_of
from abc_tell._running.command.folder import Evaluation
from abc_tell._running.command.placeholders import Simulation
from abc_tell._running.loop.evaluator import Evaluator
from abc_tell._running.loop.outcomes import Failure, Outcome, Unfinished, not_finite
from abc_tell._running.output.pattern import Pattern
from abc_tell._running.output.reading import Reading, Wanted, in_short, title


class Setup(NamedTuple):
    """What the user has asked for.

    Attributes
    ----------
    root : Path
        The folder of the evaluations' folders.
    curves : dict
        FILE:COLUMN for each output that is read from a file.
    warn, note : callable
        Show a line at once, or with the results of the turn once they are saved.
    """

    simulation: Simulation
    root: Path
    workers: int
    timeout: float | None
    pattern: Pattern
    curves: Mapping[str, str]
    encoding: str | None
    warn: Callable[[str], object]
    note: Callable[[str], object]


class Command(Evaluator):
    """An `Evaluator` whose answers are what was read in a candidate's folder."""

    def __init__(self, setup: Setup) -> None:
        self.setup, self.size, self.simulation = setup, setup.workers, setup.simulation
        self._evaluations: dict[int, Evaluation] = {}
        self._introduced = False
        self._outdated: Exception | None = None  # the run now needs more than the command gives
        self._misread: str | None = None  # why the output is evidently being read wrongly

    @abstractmethod
    def _start(self, job: Batch, evaluation: Evaluation) -> Unfinished | None:
        """Run the command, or say why that cannot be done."""

    def submit(self, colony: Colony, job: Batch) -> Unfinished | None:
        try:
            self.simulation = self.simulation.revised(colony.space)
        except (OSError, ValueError) as error:
            self._outdated = error
        if self._outdated:
            return Unfinished.of(self._outdated)
        id, setup = id_of(job), self.setup
        self._evaluations[id] = Evaluation(
            job[0],
            setup.root / str(id),
            attempts(colony)[id],
            self._wanted(colony),
            setup.curves,
            setup.encoding,
        )
        return self._start(job, self._evaluations[id])

    def read(self, colony: Colony, job: Batch, answer: Reading) -> Outcome | Failure | Unfinished:
        id, reading, wanted = id_of(job), answer, self._wanted(colony)
        evaluation = self._evaluations.pop(id)
        if wanted != evaluation.wanted:
            reading = self._after_revision(evaluation, reading, wanted)
        needed = [*wanted.outputs, *self.setup.curves]
        consistency.trim_others(colony, reading, needed)
        goal = colony._ledger.goal
        outputs = checked(goal, reading.outputs, "the result")
        if goal.fails(outputs) and (culprit := not_finite(colony, outputs)):
            reason = f"{title(culprit[0])} was {'NaN' if math.isnan(culprit[1]) else culprit[1]}"
            return Outcome([outputs if colony.named else None], None, [reason])
        self._look_at_lines(colony, evaluation, reading)
        if self._misread:
            return Unfinished(self._misread)
        for line in consistency.withdraw_stand_ins(colony, evaluation, reading):
            self.setup.note(line)
        consistency.check_labels(colony, evaluation, reading, needed)
        constraints = consistency.match_constraints(colony, reading, self.setup.root)
        values = [reading.outputs if colony.named else reading.outputs[VALUE]]
        return Outcome(values, [constraints] if constraints else None)

    def explain(self, colony: Colony, answer: Reading, error: Exception) -> Failure:
        return Failure(f"{error}, with {in_short(answer.outputs, colony.outputs)}")

    def _wanted(self, colony: Colony) -> Wanted:
        printed = [name for name in colony.outputs if name not in self.setup.curves]
        arrays = {name for name, to in (colony.match or {}).items() if np.ndim(value_of(to))}
        return Wanted(printed, colony.named, self.setup.pattern, arrays)

    def _look_at_lines(self, colony: Colony, evaluation: Evaluation, reading: Reading) -> None:
        """Show those of the first result, and withdraw results that are from the wrong ones."""
        if not self._introduced:
            self._introduced = True
            lines = (" ".join(line.split()) for line in dict.fromkeys(reading.lines.values()))
            self.setup.note(f"Read id {evaluation.candidate.id} from: {' | '.join(lines)}")
        suspicion = consistency.constant_output(colony, evaluation, reading)
        if suspicion and suspicion.ids:
            colony.retry(suspicion.ids)
            self._misread = suspicion.message
        elif suspicion:
            self.setup.note(suspicion.message)

    def _after_revision(self, evaluation: Evaluation, old: Reading, wanted: Wanted) -> Reading:
        """Read the log for today's outputs. The result is kept even if some are not there."""
        try:
            reading = evaluation.read(wanted)
        except (OSError, ValueError):
            reading = old
        kept = {name: old.outputs[name] for name in evaluation.wanted.outputs}
        reading.outputs = kept | reading.outputs
        missing = reading.missing(wanted)
        if missing and VALUE in kept and VALUE not in wanted.outputs:  # it has got a name
            reading.outputs[missing[0]] = reading.outputs.pop(VALUE)
        reading.outputs |= dict.fromkeys(reading.missing(wanted), UNMEASURED)
        if missing and not self._outdated:
            self._outdated = ValueError(
                f"the run was revised to need {listed(missing)}, which the command does not "
                "print. Its results so far are kept. Make it print that, and run it again"
            )
        return reading
