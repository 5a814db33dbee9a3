"""The run command: the loop on a shared file, with a command for its evaluator."""

import math
import shlex
import signal
import sys
from argparse import Namespace
from contextlib import closing
from functools import partial
from pathlib import Path

from tqdm import tqdm

from abc_tell import Batch, Colony
from abc_tell._cli import run_file as _store
from abc_tell._cli.messages.status import best_so_far, ending, in_words
from abc_tell._cli.options.common import set_stops
from abc_tell._cli.run import notes as _notes
from abc_tell._common.console import Exit, counted, emit, say
from abc_tell._running.command.claims import Claims, id_of
from abc_tell._running.command.evaluator import Command
from abc_tell._running.command.placeholders import Simulation
from abc_tell._running.loop.checkpoint import Checkpoint
from abc_tell._running.loop.evaluator import Arrivals
from abc_tell._running.loop.limits import Failures, failed_rows, has_worked
from abc_tell._running.loop.loop import Loop
from abc_tell._running.loop.outcomes import Failure, Outcome
from abc_tell._running.loop.terminal import Interrupt, Progress
from abc_tell._running.output.pattern import check_pattern
from abc_tell._running.output.reading import Reading, in_short

_FAILURES_AT_FIRST = 8
_FAILURES_LATER = 25


def run(options: Namespace) -> int:
    colony, root = _store.load(options.run), _store.beside(options.run, ".evals")
    if not options.command:
        raise ValueError(_notes.no_command(colony, options))
    set_stops(colony, options)
    check_pattern(options.pattern, colony.outputs, len(colony.objectives))
    simulation = Simulation(options.command, options.template, colony.space)
    checkpoint = Checkpoint(_store.beside(options.run, ""), say, partial(_store.load, options.run))
    failures = Failures(_FAILURES_AT_FIRST, _FAILURES_LATER, options.max_failures, whole_run=True)

    def prepare(colony: Colony) -> None:
        _notes.give_back_failures(colony, options, root)
        set_stops(colony, options)
        _notes.remember(colony, options, root)

    tools = simulation, root, options.pattern, options.workers, options.timeout
    with (
        Interrupt(_signals()) as interrupt,
        closing(Claims(root, options.n or math.inf)) as claims,
        closing(_Log(colony)) as log,
        closing(Command(*tools, log.note)) as command,
    ):
        loop = Loop(colony, command, claims, failures, interrupt, checkpoint, log, prepare)
        loop.run()
    if interrupt.signal:
        say("Stopped. The same command continues the run.")
        return Exit.SIGNAL + interrupt.signal
    return _conclude(loop, options.run, root / str(log.last_failed), cut_short=not claims.left)


def _conclude(loop: Loop, path: str, folder: Path, cut_short: bool) -> int:
    colony, failures = loop.colony, loop.failures
    if loop.unfinished:
        if loop.unfinished.error:
            raise loop.unfinished.error
        say(f"abc-tell: error: {loop.unfinished.message}")
        return Exit.FAILING
    failing = failures.too_many(colony) or 0 < failures.streak == failures.results
    if failing and failures.last and not (colony.done and has_worked(colony)):
        say(
            f"abc-tell: error: {counted(failures.streak, 'evaluation')} in a row failed, the last "
            f"with: {failures.last.reason}\nIts logs are in {folder}\n"
            f"If the candidates are not to blame: abc-tell retry {shlex.quote(path)} --failed"
        )
        return Exit.FAILING
    if colony.done or not cut_short:
        say(ending(colony))
    emit(in_words(colony))
    return Exit.FAILING if colony.done and not has_worked(colony) else Exit.OK


def _signals() -> list[int]:
    """Ctrl-C and its kin."""
    numbers: list[int] = [signal.SIGINT, signal.SIGTERM]
    if sys.platform != "win32" and signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # not nohup
        numbers.append(signal.SIGHUP)
    return numbers


class _Log(Progress):
    """A line for each result, once it is saved, above a bar that only a terminal gets."""

    def __init__(self, colony: Colony) -> None:
        super().__init__(colony, disable=None, leave=False)
        self._lines: list[str] = []
        self.last_failed: int | None = None

    def note(self, line: str) -> None:
        self._lines.append(line)

    def count(self, colony: Colony, job: Batch, outcome: Outcome, failed: int) -> None:
        id, result, history = id_of(job), outcome.values[0], colony.history
        if outcome.reasons:
            self.last_failed, shown = id, f"failed ({outcome.reasons[0]})"
        else:
            shown = in_short(result, colony.outputs) if colony.named else str(result)
            shown += "" if history.feasible[-1:].all() else " (infeasible)"
        count = f"{colony.evaluations}" + (f"/{colony.budget}" if colony.budget else "")
        self._lines.append(f"[{count}] id {id}: {shown}; {best_so_far(colony)}")

    def show(self, colony: Colony, unsaved: Arrivals) -> None:
        lines, self._lines = self._lines, []
        if unsaved:
            lines = [
                f"Not saved: id {id_of(job)}: {_shown(answer, colony)}"
                for job, answer in unsaved
                if isinstance(answer, Reading | Failure)
            ]
        with tqdm.external_write_mode(file=sys.stderr):
            for line in lines:
                say(line)
        self._failed = int(failed_rows(colony).sum())  # others may add or withdraw some
        super().show(colony, unsaved)


def _shown(answer: Reading | Failure, colony: Colony) -> str:
    if isinstance(answer, Failure):
        return f"failed ({answer.reason})"
    return in_short(answer.outputs, colony.outputs).removeprefix("the value ")
