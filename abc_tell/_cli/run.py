"""The run command: keep workers busy, and save each result as it arrives."""

import math
import signal
import sys
import threading
from argparse import Namespace
from collections.abc import Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import closing, contextmanager
from pathlib import Path

import numpy as np
from tqdm import tqdm

from abc_tell import Colony
from abc_tell._cli import store as _store
from abc_tell._cli.options import set_stops
from abc_tell._cli.status import best_so_far, ending, in_words
from abc_tell._common.console import Exit, counted, emit, say
from abc_tell._running.evaluators.command.evaluation import Evaluation
from abc_tell._running.evaluators.command.placeholders import Simulation
from abc_tell._running.evaluators.command.processes import Processes
from abc_tell._tables.results import Outcome, check_constraints, keywords

# Failures in a row that stop a run. A command that has worked may just be in a bad region.
_FAILURES_AT_FIRST = 8
_FAILURES_LATER = 25


def run(options: Namespace) -> int:
    colony = _store.load(options.run)
    set_stops(colony, options)
    simulation = Simulation(options.command, options.template, colony.space)
    with closing(Processes(options.timeout)) as processes:
        session = _Session(options, colony, simulation, processes)
        with _catching_signals(session):
            session.work()
    return session.conclude()


class _Session:
    """The main thread keeps the books, and a thread for each worker waits for its command."""

    def __init__(
        self, options: Namespace, colony: Colony, simulation: Simulation, processes: Processes
    ) -> None:
        self.options, self.colony = options, colony
        self.simulation, self.processes = simulation, processes
        self.root = _store.beside(options.run, ".evals")
        self.running: dict[Future[Outcome | None], Evaluation] = {}
        self.left = options.n or math.inf  # evaluations that may yet start
        self.results = self.streak = self.signal = 0
        self.last_failure: tuple[Path, str | None] | None = None
        self.error: Exception | None = None

    def work(self) -> None:
        colony, first = self.colony, True
        bar = tqdm(total=colony.budget, initial=colony.evaluations, disable=None, leave=False)
        with bar, ThreadPoolExecutor(self.options.workers) as pool:
            try:
                while first or self.running:
                    arrived = [] if first else self._collect()
                    if first or arrived:
                        for evaluation in self._exchange(arrived, first):
                            tools = self.simulation, self.processes, self.options.pattern
                            self.running[pool.submit(evaluation.perform, *tools)] = evaluation
                        bar.set_postfix_str(best_so_far(self.colony), refresh=False)
                    bar.update(self.colony.evaluations - bar.n)
                    first = False
            except BaseException:
                self.processes.stop.set()  # or the pool would wait for every command
                raise

    def conclude(self) -> int:
        colony = self.colony
        if self.signal:
            say("Stopped. The same command continues the run.")
            return Exit.SIGNAL + self.signal
        if self.error:
            raise self.error
        failing = self._failing() or 0 < self.streak == self.results
        if failing and self.last_failure and not (colony.done and colony.best):
            folder, reason = self.last_failure
            say(
                f"abc-tell: error: {counted(self.streak, 'evaluation')} in a row failed, the last "
                f"with: {reason}\nIts logs are in {folder}"
            )
            return Exit.FAILING
        if self.left or colony.done:
            say(ending(colony))
        emit(in_words(colony))
        return Exit.FAILING if colony.done and not colony.best else Exit.OK

    def _collect(self) -> list[tuple[Evaluation, Outcome]]:
        arrived = []
        for future in wait(self.running, timeout=0.5, return_when=FIRST_COMPLETED).done:
            evaluation, outcome = self.running.pop(future), None
            try:
                outcome = future.result()
            except (OSError, ValueError) as error:
                self.error = self.error or error
            if outcome:
                arrived.append((evaluation, outcome))
            else:
                evaluation.release()
        return sorted(arrived, key=lambda pair: pair[0].candidate.id)

    def _exchange(self, arrived: list[tuple[Evaluation, Outcome]], first: bool) -> list[Evaluation]:
        """Under the lock, give results to the run file and take new work from it.

        After an error nothing new starts, but what is running may finish and keep its result.
        """
        path, taken = self.options.run, list[Evaluation]()
        try:
            with _store.locked(path, give_up=self.processes.stop.is_set):
                self.colony = _store.load(path)
                if first:
                    set_stops(self.colony, self.options)
                lines = [self._record(*pair) for pair in arrived]
                self._take(taken)
                self.colony.save(path)
                for evaluation, _ in arrived:
                    evaluation.release(recorded=True)
        except (OSError, ValueError) as error:
            self.error = self.error or error
            lines = [f"Not saved: id {e.candidate.id}: {_shown(outcome)}" for e, outcome in arrived]
            for evaluation in [*taken, *dict(arrived)]:
                evaluation.release()
            taken = []
        with tqdm.external_write_mode(file=sys.stderr):
            for line in lines:
                say(line)
        return taken

    def _record(self, evaluation: Evaluation, outcome: Outcome) -> str:
        colony, candidate = self.colony, evaluation.candidate
        if outcome.numbers:
            try:
                check_constraints(colony, len(outcome.numbers) - 1)
            except ValueError as error:
                outcome = Outcome((), f"{error}, with the value {outcome.floats()[0]}")
        if candidate in colony.pending:
            colony.tell([candidate.id], **keywords([outcome]))
        elif outcome.numbers:  # someone has told or cancelled it meanwhile
            colony.add(np.array([candidate.x]), **keywords([outcome]))
        self.results += 1
        self.streak = 0 if outcome.numbers else self.streak + 1
        if not outcome.numbers:
            self.last_failure = evaluation.folder, outcome.reason
        count = f"{colony.evaluations}" + (f"/{colony.budget}" if colony.budget else "")
        return f"[{count}] id {candidate.id}: {_shown(outcome)}; {best_so_far(colony)}"

    def _take(self, taken: list[Evaluation]) -> None:
        """Claim interrupted candidates, then new ones, and last those that ``ask`` handed out."""
        colony = self.colony
        if colony.done or self.error or self._failing() or self.processes.stop.is_set():
            return
        wanted = int(min(self.options.workers - len(self.running), self.left))
        mine = {evaluation.candidate.id for evaluation in self.running.values()}
        others = [Evaluation(c, self.root) for c in colony.pending if c.id not in mine]
        for evaluation in others:
            if len(taken) < wanted and evaluation.was_started() and evaluation.claim():
                taken.append(evaluation)
        for candidate in colony.ask(wanted - len(taken)):
            if (evaluation := Evaluation(candidate, self.root)).claim(new=True):
                taken.append(evaluation)
        for evaluation in others:
            if len(taken) < wanted and not evaluation.was_started() and evaluation.claim():
                taken.append(evaluation)
        self.left -= len(taken)

    def _failing(self) -> bool:
        default = _FAILURES_LATER if self.colony.best else _FAILURES_AT_FIRST
        return self.streak >= (self.options.max_failures or default)


def _shown(outcome: Outcome) -> str:
    if not outcome.numbers:
        return f"failed ({outcome.reason})"
    value, *constraints = outcome.floats()
    return f"{value}" + ("" if all(g <= 0 for g in constraints) else " (infeasible)")


@contextmanager
def _catching_signals(session: _Session) -> Iterator[None]:
    """Turn Ctrl-C and its kin into an orderly stop."""

    def stop(number: int, _: object) -> None:
        if not session.signal:
            session.signal = number
            session.processes.stop.set()

    numbers = [signal.SIGINT, signal.SIGTERM]
    if sys.platform != "win32" and signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # not nohup
        numbers.append(signal.SIGHUP)
    in_main = threading.current_thread() is threading.main_thread()
    previous = {number: signal.signal(number, stop) for number in numbers if in_main}
    try:
        yield
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler)
