"""What the evaluators of a Python function share, and the simplest of them."""

from collections.abc import Callable
from typing import Any, NamedTuple

from abc_tell._colony.batch import Batch
from abc_tell._colony.colony import Colony
from abc_tell._running.function.answers import read_answer, wrong_form
from abc_tell._running.loop.evaluator import Arrivals, Evaluator
from abc_tell._running.loop.outcomes import INTERRUPTED, Failure, Outcome
from abc_tell._running.loop.terminal import Interrupt


class Objective(NamedTuple):
    """The user's function, and whether it takes dicts and whole batches."""

    f: Callable[[Any], Any]
    named: bool
    vectorized: bool

    def argument(self, job: Batch) -> Any:
        if self.vectorized:
            return [candidate.params for candidate in job] if self.named else job.x
        return job[0].params if self.named else job.x[0]


class FunctionEvaluator(Evaluator):
    """An `Evaluator` whose answers are what the user's function returns."""

    def __init__(self, objective: Objective) -> None:
        self.objective = objective

    def read(self, colony: Colony, job: Batch, answer: Any) -> Outcome:
        return read_answer(colony, job, answer, self.objective.vectorized)

    def explain(self, colony: Colony, answer: Any, error: Exception) -> Failure:
        mistake = wrong_form(colony, answer, error, self.objective.vectorized)
        return Failure(str(mistake), mistake=mistake)


class InProcess(FunctionEvaluator):
    """Calls the function here, when its answer is asked for. Ctrl-C may break into it."""

    busy = 0

    def __init__(self, objective: Objective, interrupt: Interrupt) -> None:
        super().__init__(objective)
        self._interrupt = interrupt

    def submit(self, colony: Colony, job: Batch) -> None:
        self._job, self.busy = job, 1

    def collect(self, timeout: float) -> Arrivals:
        interrupt, argument, self.busy = self._interrupt, self.objective.argument(self._job), 0
        try:
            interrupt.welcome = True
            answer = INTERRUPTED if interrupt.count else self.objective.f(argument)
        except Exception as error:
            answer = Failure.of(error)
        finally:
            interrupt.welcome = False
        return [(self._job, answer)]


def attempt(f: Callable[[Any], Any], argument: Any) -> Any:
    """The answer of ``f`` on a worker, which nothing that ``f`` raises may take down."""
    try:
        return f(argument)
    except KeyboardInterrupt:
        return INTERRUPTED
    except BaseException as error:
        return Failure.of(error)
