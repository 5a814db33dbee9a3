"""The evaluator of ``abc-tell run``."""

import math
import re
from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from pathlib import Path
from typing import Any

from abc_tell._colony.batch import Batch
from abc_tell._colony.colony import Colony
from abc_tell._colony.problem.goal import VALUE
from abc_tell._common.console import listed
from abc_tell._running.command import consistency as doubts
from abc_tell._running.command.claims import attempts, id_of
from abc_tell._running.command.folder import Evaluation
from abc_tell._running.command.local import Processes
from abc_tell._running.command.placeholders import Simulation
from abc_tell._running.loop.evaluator import Arrivals, Evaluator
from abc_tell._running.loop.outcomes import Failure, Outcome, Unfinished
from abc_tell._running.output.reading import Reading, Wanted, in_short


class Command(Evaluator):
    """A thread for each worker waits for its command. The main thread keeps the books.

    ``note`` is told which lines the first result was read from.
    """

    def __init__(
        self,
        simulation: Simulation,
        root: Path,
        pattern: re.Pattern[str] | None,
        workers: int,
        timeout: float | None,
        note: Callable[[str], object],
    ) -> None:
        self.size, self._simulation, self._root, self._pattern = workers, simulation, root, pattern
        self._processes, self._threads = Processes(timeout), ThreadPoolExecutor(workers)
        self._running: dict[Future[Any], Batch] = {}
        self._evaluations: dict[int, Evaluation] = {}
        self._note, self._introduced = note, False
        self._outdated: Exception | None = None  # the run now needs more than the command gives
        self._misread: str | None = None  # why the output is evidently being read wrongly

    @property
    def busy(self) -> int:
        return len(self._running)

    def submit(self, colony: Colony, job: Batch) -> Unfinished | None:
        try:
            self._simulation = self._simulation.revised(colony.space)
        except (OSError, ValueError) as error:
            self._outdated = error
        if self._outdated:
            return Unfinished.of(self._outdated)
        id = id_of(job)
        wanted = Wanted(colony.outputs, colony.named, self._pattern)
        evaluation = Evaluation(job[0], self._root / str(id), attempts(colony)[id], wanted)
        self._evaluations[id] = evaluation
        future = self._threads.submit(evaluation.perform, self._simulation, self._processes)
        self._running[future] = job
        return None

    def collect(self, timeout: float) -> Arrivals:
        done = wait(self._running, timeout, return_when=FIRST_COMPLETED).done
        arrived = [(self._running.pop(future), future.result()) for future in done]
        return sorted(arrived, key=lambda pair: id_of(pair[0]))

    def abandon(self) -> Arrivals:
        self._processes.stop.set()
        wait(self._running)
        return self.collect(0)

    def close(self) -> None:
        self._processes.stop.set()
        self._threads.shutdown()
        self._processes.close()

    def read(self, colony: Colony, job: Batch, answer: Reading) -> Outcome | Failure | Unfinished:
        id, reading = id_of(job), answer
        evaluation = self._evaluations.pop(id)
        if reading.missing(evaluation.wanted):
            return evaluation.failure(reading.complaint(evaluation.wanted))
        wanted = Wanted(colony.outputs, colony.named, self._pattern)
        if wanted != evaluation.wanted:
            reading = self._after_revision(evaluation, reading, wanted)
        for name in colony.objectives:
            if not math.isfinite(reading.outputs[name]):
                reason = (
                    f"{'the value' if name == VALUE else name} was {_word(reading.outputs[name])}"
                )
                return Outcome([reading.outputs if colony.named else None], None, [reason])
        if not self._introduced and reading.lines:
            self._introduced = True
            lines = (" ".join(line.split()) for line in reading.lines)
            self._note(f"Read id {id} from: {' | '.join(lines)}")
        if VALUE in reading.outputs:
            self._misread = self._misread or doubts.stuck_on_bare_number(colony, id, reading)
        if self._misread and reading.later is not None:
            evaluation.forget()
            return Unfinished(self._misread)
        doubts.trim_others(colony, reading, wanted)
        doubts.check_units(colony, reading, wanted)
        constraints = doubts.match_constraints(colony, reading, self._root)
        values = [reading.outputs if colony.named else reading.outputs[VALUE]]
        return Outcome(values, [constraints] if constraints else None)

    def explain(self, colony: Colony, answer: Reading, error: Exception) -> Failure:
        return Failure(f"{error}, with {in_short(answer.outputs, colony.outputs)}")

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
        reading.outputs |= dict.fromkeys(reading.missing(wanted), math.nan)
        if missing and not self._outdated:
            self._outdated = ValueError(
                f"the run was revised to need {listed(missing)}, which the command does not "
                "print. Its results so far are kept. Make it print that, and run it again"
            )
        return reading


def _word(number: float) -> str:
    return "NaN" if math.isnan(number) else str(number)
