"""A colony that speaks in trials, for one search space."""

import heapq
import logging
import math
from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

from optuna.trial import FrozenTrial, TrialState

from ._marks import Mark, digest
from ._private import constraints
from ._settings import Settings
from ._space import SearchSpace

# With few parameters, one call of a colony costs as much as the rest of a trial. A published
# variant is then asked for a small lot: enough candidates to hold this many values, within a limit.
_LOT_VALUES, _LARGEST_LOT = 20, 10
_REVISITED = 3  # enough for a model to start from
_logger = logging.getLogger("optuna.abc_tell")  # obeys optuna.logging.set_verbosity

Params = dict[str, Any]


@dataclass(slots=True)
class Proposal:
    """A candidate of the colony. ``params`` holds a fraction for each relative axis."""

    id: int
    row: list[float]
    params: Params
    space: SearchSpace


class TrialColony:
    """Starts from finished trials, then hands out one candidate for each mark.

    Attributes
    ----------
    exact : bool
        Whether every replayed ask has given the candidate that its mark names.
    repeats : bool
        Whether points may repeat, as they must once a finite space has run out.
    """

    def __init__(
        self,
        space: SearchSpace,
        settings: Settings,
        trials: Sequence[FrozenTrial],
        mark: Mark,
        repeats: bool = False,
    ) -> None:
        self.exact, self.repeats = True, repeats
        self._space, self._settings, self._trials = space, settings, list(trials)
        self._open: dict[int, Proposal] = {}
        self._seed = mark.seed
        always = max(len(space.axes) - len(space.conditions), 1)
        self._lot = min(math.ceil(_LOT_VALUES / always), _LARGEST_LOT) if settings.published else 1
        self._start(mark)

    def ask(
        self, mark: Mark, taken: Collection[str] = (), enqueued: Params | None = None
    ) -> Proposal:
        """A candidate whose digest is not ``taken``. Fills in the rest of the mark.

        Nor is it one that the trial's ``enqueued`` values would turn into an earlier trial.
        """
        if (earlier := self._open.pop(mark.number, None)) is not None:
            self._colony.cancel(earlier.id)
        # Only a trial that simply follows the one before goes on with the same random stream.
        if not (self.exact and mark.seed == self._seed and mark.told == [mark.number - 1]):
            self._seed = mark.seed
            self._colony.reseed(_stream(mark))
        held: list[int] = []
        enqueued = enqueued or {}
        twins = self._twins(enqueued) if enqueued else []
        while True:
            proposal = self._next(mark)
            point = digest(proposal.params)
            new = point not in taken and not (
                twins and _without(proposal.params, enqueued) in twins
            )
            wanted = new or len(held) >= len(taken) + len(twins)
            if self.repeats or (wanted and len(held) >= mark.skips):
                break
            held.append(proposal.id)
        if held and not self.repeats:
            self._colony.cancel(held)
        mark.skips, mark.point = len(held), point
        self._open[mark.number] = proposal
        return proposal

    def replay(self, mark: Mark, trial: FrozenTrial) -> None:
        """Repeat an ask that was made elsewhere, so that the bee's result finds its source."""
        running = not trial.state.is_finished()
        if self.exact or not self._settings.guided:
            proposal = self.ask(again := replace(mark))
            if again.point == mark.point:
                return
            self.exact = False
            row = self._space.row(trial, proposal.row) if running else None
        elif row := self._space.row(trial) if running else None:
            # The model needs only the point, and an enqueued one costs it no search.
            self._enqueue(row)
            proposal = self._open[mark.number] = self._next(mark)
        if row:
            self._colony.amend(proposal.id, [row])
            proposal.params = {}

    def tell(self, trial: FrozenTrial) -> None:
        """Learn from a finished trial, at the parameters that it really had."""
        self._trials.append(trial)
        if (proposal := self._open.pop(trial.number, None)) is None:
            self._withdraw(trial)
            self._add([trial])
            return
        if not trial.params or trial.params != proposal.params or self._relative:
            if (row := self._space.row(trial, proposal.row)) is None:
                self._colony.cancel(proposal.id)
                return
            self._withdraw(trial)
            self._colony.amend(proposal.id, [row])
        self._untold[proposal.id] = trial

    def _start(self, mark: Mark) -> None:
        self._colony = self._settings.colony(self._space, _stream(mark), self.repeats)
        self._seed = mark.seed
        self._spare: list[Proposal] = []  # asked for, and waiting for a trial
        self._untold: dict[int, FrozenTrial] = {}  # results that wait for the next ask
        self._relative = any(axis.relative for axis in self._space.axes.values())
        self._add(self._trials)
        if not self.repeats:
            self._revisit()

    def _revisit(self) -> None:
        """If the best trials lie outside the space, try the nearest points inside."""
        complete = (trial for trial in self._trials if trial.state == TrialState.COMPLETE)
        for trial in heapq.nsmallest(_REVISITED, complete, key=self._rank):
            if self._space.row(trial):
                return
            if row := self._space.row(trial, clip=True):
                self._enqueue(row)

    def _enqueue(self, row: list[float]) -> None:
        with suppress(ValueError):  # it breaks a rule
            self._colony.enqueue([row])

    def _twins(self, enqueued: Params) -> list[Params]:
        """The other parameters of the trials that ran with these values, if any are left open."""
        alike = (t.params for t in self._trials if enqueued.items() <= t.params.items())
        return [rest for params in alike if (rest := _without(params, enqueued))]

    def _next(self, mark: Mark) -> Proposal:
        """The colony's next candidate. Optuna decides when a study ends, so there must be one."""
        if self._spare:
            return self._spare.pop(0)
        self._flush()
        while not len(batch := self._colony.ask(self._lot if self.exact else 1)):
            if self._colony.budget is not None:
                self._colony.budget = None
            elif self._open:  # replayed ones may stand on points that no trial is running
                self._colony.cancel([proposal.id for proposal in self._open.values()])
                self._open.clear()
            else:
                _logger.info("ABCSampler has tried every point that it knows of, and will repeat.")
                self.repeats = True
                self._start(mark)
        first, *self._spare = (
            Proposal(id, row, self._space.params(row), self._space)
            for id, row in zip(batch.ids.tolist(), batch.x.tolist(), strict=True)
        )
        return first

    def _flush(self) -> None:
        if untold := self._untold:
            self._untold, trials = {}, list(untold.values())
            values = list(map(self._result, trials))
            self._colony.tell(list(untold), values, constraints=self._constraints(trials))

    def _withdraw(self, trial: FrozenTrial) -> None:
        """Give up a spare candidate if a trial has run its point."""
        for proposal in [spare for spare in self._spare if spare.params == trial.params]:
            self._spare.remove(proposal)
            self._colony.cancel(proposal.id)

    def _add(self, trials: Sequence[FrozenTrial]) -> None:
        self._flush()
        colony = self._colony
        rows = [self._space.row(trial) for trial in trials]
        if inside := [trial for trial, row in zip(trials, rows, strict=True) if row]:
            values, table = list(map(self._result, inside)), self._constraints(inside)
            colony.add([row for row in rows if row], values, constraints=table, outside=True)
        if colony.budget is not None:  # the user's budget counts every trial of the study
            handed_out = colony.evaluations + len(colony.pending)
            colony.budget = max(colony.budget - len(trials), handed_out, 1)

    def _constraints(self, trials: Sequence[FrozenTrial]) -> list[list[float]] | None:
        """A row for each trial. As in Optuna, a constraint that was not set is satisfied."""
        if not (names := self._space.constraints):
            return None
        return [[given.get(name, 0.0) for name in names] for given in map(constraints, trials)]

    def _result(self, trial: FrozenTrial) -> float | dict[str, float] | None:
        """None for a failure."""
        if trial.state != TrialState.COMPLETE:
            return None
        if len(trial.values) == 1:
            return trial.values[0]
        return dict(zip(self._colony.objectives, trial.values, strict=True))

    def _rank(self, trial: FrozenTrial) -> tuple[float, ...]:
        violation = sum(max(excess, 0.0) for excess in constraints(trial).values())
        pairs = zip(trial.values, self._settings.directions, strict=True)
        return violation, *(value if way == "minimize" else -value for value, way in pairs)


def _without(params: Params, names: Collection[str]) -> Params:
    return {name: value for name, value in params.items() if name not in names}


def _stream(mark: Mark) -> int:
    return (mark.seed << 40) + mark.number
