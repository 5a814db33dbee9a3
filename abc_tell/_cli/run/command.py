"""The run command: the loop on a shared file, with a command for its evaluator."""

import math
import shlex
import signal
import sys
from argparse import Namespace
from collections.abc import Container
from contextlib import ExitStack, closing
from functools import partial
from pathlib import Path

from tqdm import tqdm

from abc_tell import Batch, Colony
from abc_tell._cli import run_file
from abc_tell._cli.messages.status import best_so_far, ending, in_words
from abc_tell._cli.options.common import set_stops
from abc_tell._cli.run import notes
from abc_tell._colony.problem.match import MISFIT
from abc_tell._common.checks import unknown
from abc_tell._common.console import Exit, emit, listed, say
from abc_tell._running.command.claims import Claims, id_of
from abc_tell._running.command.evaluator import Setup
from abc_tell._running.command.local import Local
from abc_tell._running.command.placeholders import Simulation
from abc_tell._running.command.slurm import Slurm, jobs_left
from abc_tell._running.live_report import LiveReport
from abc_tell._running.loop.checkpoint import Checkpoint
from abc_tell._running.loop.evaluator import Arrivals
from abc_tell._running.loop.jobs import ruled_out
from abc_tell._running.loop.limits import Deadline, Failures, has_worked
from abc_tell._running.loop.loop import Loop
from abc_tell._running.loop.outcomes import Failure, Outcome
from abc_tell._running.loop.terminal import Interrupt, Progress
from abc_tell._running.output.pattern import check_pattern
from abc_tell._running.output.reading import Reading, in_short, shown
from abc_tell._tables.values.names import nearest

_FAILURES_AT_FIRST = 8
_FAILURES_LATER = 25


def run(options: Namespace) -> int:
    deadline = options.time_limit and Deadline(options.time_limit)
    reload = partial(run_file.load, options.run)
    checkpoint = Checkpoint(run_file.beside(options.run, ""), _warn, reload)
    colony, root = checkpoint.read(), run_file.beside(options.run, ".evals")
    if not options.command:
        raise ValueError(notes.no_command(colony, options))
    set_stops(colony, options)
    _check_outputs(colony, options)
    simulation = Simulation(options.command, options.template, options.encoding, colony.space)
    failures = Failures(_FAILURES_AT_FIRST, _FAILURES_LATER, options.max_failures, whole_run=True)
    report = options.report and LiveReport(options.report, options.run, _warn, commands=True)
    on_slurm = options.slurm is not None

    def prepare(colony: Colony) -> None:
        notes.give_back_failures(colony, options, root)
        set_stops(colony, options)
        notes.remember(colony, options, root)

    with ExitStack() as stack:
        interrupt = stack.enter_context(Interrupt(_signals()))
        claims = stack.enter_context(closing(Claims(root, options.n or math.inf, on_slurm)))
        log = stack.enter_context(closing(_Log(colony)))
        setup = Setup(
            simulation,
            root,
            options.workers,
            options.timeout,
            options.pattern,
            dict(options.curve),
            options.encoding,
            _warn,
            log.note,
        )
        command = Slurm(setup, options.slurm) if on_slurm else Local(setup)
        stack.callback(command.close)
        loop = Loop(
            colony, command, claims, failures, interrupt, checkpoint, log, report, deadline, prepare
        )
        loop.run()
    if jobs := jobs_left(loop.colony):
        say(
            f"Slurm has the jobs of id {listed(jobs)}, whose results run --slurm will take. "
            f"To end them: scancel {' '.join(jobs.values())}"
        )
    _say_ruled_out(loop.colony, options.run, jobs)
    if interrupt.signal:
        say("Stopped. The same command continues the run.")
        return Exit.SIGNAL + interrupt.signal
    return _conclude(loop, options.run, root, cut_short=not claims.left)


def _check_outputs(colony: Colony, options: Namespace) -> None:
    curves = dict(options.curve)
    if len(curves) < len(options.curve):
        raise ValueError("--curve must name each output once")
    printed = [name for name in colony.outputs if name not in curves]
    for name in curves.keys() - colony.outputs:
        if not colony.named or name in colony.space or nearest(name, printed):
            raise ValueError(f"--curve {name}: {unknown('output', name, colony.outputs)}")
    aims = {*colony.objectives, *(colony.match or ())}
    check_pattern(options.pattern, printed, len(aims.intersection(printed)))


def _say_ruled_out(colony: Colony, path: str, running: Container[int]) -> None:
    barred = {id: why for id, why in ruled_out(colony, colony.budget).items() if id not in running}
    if barred:
        say(
            f"Not run, as they are {' or '.join(dict.fromkeys(barred.values()))}: id "
            f"{listed(barred)}. To free their budget: abc-tell cancel {shlex.quote(path)} "
            + " ".join(map(str, barred))
        )


def _warn(message: str) -> None:
    """Show a line above the bar."""
    with tqdm.external_write_mode(file=sys.stderr):
        say(message)


def _conclude(loop: Loop, path: str, root: Path, cut_short: bool) -> int:
    colony, failures = loop.colony, loop.failures
    if loop.unfinished:
        if loop.unfinished.error:
            raise loop.unfinished.error
        say(f"abc-tell: error: {loop.unfinished.message}")
        return Exit.FAILING
    worked = has_worked(colony, real=True)
    failing = failures.too_many(colony) or len(failures.streak) == failures.results
    if failures.streak and (not worked if colony.done else failing):
        say(
            f"abc-tell: error: {failures.in_words(colony)}\n"
            f"Its logs are in {root / str(failures.streak[-1].id)}\n"
            f"If the candidates are not to blame: abc-tell retry {shlex.quote(path)} --failed"
        )
        return Exit.FAILING
    if loop.deadline and loop.deadline.reached and not colony.done:
        say("The time limit is reached. The same command continues the run.")
    elif colony.done or not cut_short:
        say(ending(colony))
    emit(in_words(colony))
    history = colony.history
    unmeasured = (
        history.incomplete.any() and (history.incomplete | history.failed | history.cheap).all()
    )
    return Exit.FAILING if colony.done and (unmeasured or not worked) else Exit.OK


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

    def note(self, line: str) -> None:
        self._lines.append(line)

    def count(self, colony: Colony, job: Batch, outcome: Outcome, failed: int) -> None:
        id, result, history = id_of(job), outcome.values[0], colony.history
        if outcome.reasons:
            text = f"failed ({outcome.reasons[0]})"
        else:
            text = in_short(result, colony.outputs) if colony.named else shown(result)
            if colony.match and not math.isnan(misfit := history.output(MISFIT)[-1]):
                text += f", {MISFIT} {misfit:.6g}"
            if history.cheap[-1:].any():
                text += " (at a cheap level)"
            elif not history.feasible[-1:].all():
                text += " (incomplete)" if history.incomplete[-1] else " (infeasible)"
        count = f"{round(colony.spent, 2):.15g}" + (f"/{colony.budget}" if colony.budget else "")
        self._lines.append(f"[{count}] id {id}: {text}; {best_so_far(colony)}")

    def show(self, colony: Colony, unsaved: Arrivals) -> None:
        lines, self._lines = self._lines, []
        if unsaved:
            lines = [
                f"Not saved: id {id_of(job)}: {_shown(answer, colony)}"
                for job, answer in unsaved
                if isinstance(answer, Reading | Failure)
            ]
        for line in lines:
            _warn(line)
        self._failed = int(colony.history.failed.sum())  # others may add or withdraw some
        super().show(colony, unsaved)


def _shown(answer: Reading | Failure, colony: Colony) -> str:
    if isinstance(answer, Failure):
        return f"failed ({answer.reason})"
    return in_short(answer.outputs, colony.outputs).removeprefix("the value ")
