"""A colony that speaks in trials, for one search space."""

import heapq
import math
from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

from optuna.trial import FrozenTrial, TrialState

from abc_tell import Batch

from .._private import constraints
from .._space.space import SearchSpace
from .marks import Mark, digest
from .related import logger
from .results import Results
from .settings import Direction, Settings

Params = dict[str, Any]

# With few parameters, one call of a colony costs as much as the rest of a trial. A published
# variant is then asked for a small lot: enough candidates to hold this many values, within a limit.
_LOT_VALUES, _LARGEST_LOT = 20, 10
_SHORTEST_START = 5
_REVISITED = 3  # enough for a model to start from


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
        self._relative = any(axis.relative for axis in space.axes.values())
        self._results = Results(space, settings)
        self._keep(trials)
        self._start(mark)
        for row in [] if repeats else _revisits(space, trials, settings.directions):
            self._enqueue(row)

    def ask(self, mark: Mark, taken: Collection[str] = ()) -> Proposal:
        """A candidate whose digest is not ``taken``. Fills in the rest of the mark."""
        if (earlier := self._open.pop(mark.number, None)) is not None:
            self._colony.cancel(earlier.id)
        if self._results.outdated and self._settings.guided:
            self._start(mark)  # the model must see every pruned trial in the new light
        elif self._results.outdated:
            self._results.review()
        # Only a trial that simply follows the one before goes on with the same random stream.
        if not (self.exact and mark.seed == self._seed and mark.told == [mark.number - 1]):
            self._seed = mark.seed
            self._colony.reseed(_stream(mark))
        skipped: list[int] = []
        while True:
            proposal = self._dictated(mark) or self._next(mark)
            point = digest(proposal.params)
            wanted = point not in taken or len(skipped) >= len(taken)
            if self.repeats or (wanted and len(skipped) >= mark.skips):
                break
            skipped.append(proposal.id)
        if skipped and not self.repeats:  # or the colony is a new one
            self._colony.cancel(skipped)
        mark.skips, mark.point = len(skipped), point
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
            if running and (row := self._space.row(trial, proposal.row)):
                self._move(proposal, row)
        elif running and (row := self._space.row(trial)):
            self._reopen(mark.number, row, mark)

    def tell(self, trial: FrozenTrial) -> None:
        """Learn from a finished trial, at the parameters that it really had."""
        self._trials.append(trial)
        if (proposal := self._open.pop(trial.number, None)) is None:
            self._withdraw(trial)
            self._add(self._keep([trial]), 1)
            return
        row: list[float] | None = proposal.row
        if not trial.params or trial.params != proposal.params or self._relative:
            row = self._space.row(trial, proposal.row)
        if row is None:
            self._colony.cancel(proposal.id)
            return
        if row is not proposal.row:
            self._withdraw(trial)
            self._colony.amend(proposal.id, [row])
        self._untold[proposal.id] = self._results.append(trial, row)

    def _start(self, mark: Mark) -> None:
        """Make a colony from all results, with the running trials as its open candidates."""
        self._results.review()
        # A pruner leaves room for few whole trials, and random starts should not take them.
        known = len(self._results.rows)
        hurry = (
            self._settings.guided and self._results.pruning and known < 2 * len(self._space.axes)
        )
        start = max(known, _SHORTEST_START) if hurry else None
        self._colony = self._settings.colony(self._space, _stream(mark), self.repeats, start)
        self._seed = mark.seed
        self._spare: list[Proposal] = []  # asked for, and waiting for a trial
        self._untold: dict[int, int] = {}  # for each candidate, a result that waits for an ask
        self._add(range(len(self._results.rows)), len(self._trials))
        running, self._open = self._open, {}
        for number, proposal in running.items():
            self._reopen(number, proposal.row, mark)

    def _reopen(self, number: int, row: list[float], mark: Mark) -> None:
        """Let a running trial's point be open. An enqueued one costs the model no search."""
        self._enqueue(row)
        proposal = self._open[number] = self._next(mark)
        self._move(proposal, row)

    def _move(self, proposal: Proposal, row: list[float]) -> None:
        self._colony.amend(proposal.id, [row])
        proposal.row, proposal.params = row, {}

    def _enqueue(self, row: list[float]) -> None:
        with suppress(ValueError):  # it breaks a rule
            self._colony.enqueue([row])

    def _dictated(self, mark: Mark) -> Proposal | None:
        """A candidate with the mark's fixed values, if there are any and the colony has one.

        Optuna dictates a value only where the objective asks for it, so that of a branch's
        parameter does not choose the branch.
        """
        space = self._space
        if not (fixed := {name: x for name, x in mark.fixed.items() if name in space.axes}):
            return None
        always = {name: x for name, x in fixed.items() if not space.conditions.get(name)}
        proposal = self._holding(always) if always else self._next(mark)
        if proposal is None or fixed.keys() & proposal.params.keys() == always.keys():
            return proposal
        self._colony.cancel(proposal.id)
        return self._holding({name: x for name, x in fixed.items() if name in proposal.params})

    def _holding(self, fixed: dict[str, float]) -> Proposal | None:
        self._flush()
        colony = self._colony
        if colony.budget == colony.evaluations + len(colony.pending):
            colony.budget = None
        try:
            batch = colony.ask(1, fixed=self._space.own_values(fixed))
        except ValueError:  # the values break a rule
            return None
        return next(self._proposals(batch), None)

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
                logger.info("ABCSampler has tried every point that it knows of, and will repeat.")
                self.repeats = True
                self._start(mark)
        first, *self._spare = self._proposals(batch)
        return first

    def _proposals(self, batch: Batch) -> Iterator[Proposal]:
        for id, row in zip(batch.ids.tolist(), batch.x.tolist(), strict=True):
            yield Proposal(id, row, self._space.params(row), self._space)

    def _flush(self) -> None:
        if untold := self._untold:
            self._untold, positions = {}, list(untold.values())
            values, table = self._results.values(positions), self._results.constraints(positions)
            self._colony.tell(list(untold), values, constraints=table, literal=True)

    def _withdraw(self, trial: FrozenTrial) -> None:
        """Give up a spare candidate if a trial has run its point."""
        for proposal in [spare for spare in self._spare if spare.params == trial.params]:
            self._spare.remove(proposal)
            self._colony.cancel(proposal.id)

    def _keep(self, trials: Sequence[FrozenTrial]) -> list[int]:
        """The positions among the results of those trials that lie in the space."""
        located = ((trial, self._space.row(trial)) for trial in trials)
        return [self._results.append(trial, row) for trial, row in located if row]

    def _add(self, positions: Sequence[int], spent: int) -> None:
        """Add results. The user's budget counts the ``spent`` trials, used or not."""
        self._flush()
        colony, results = self._colony, self._results
        if positions:
            rows, table = [results.rows[at] for at in positions], results.constraints(positions)
            colony.add(
                rows, results.values(positions), constraints=table, outside=True, literal=True
            )
        if colony.budget is not None:
            handed_out = colony.evaluations + len(colony.pending)
            colony.budget = max(colony.budget - spent, handed_out, 1)


def _stream(mark: Mark) -> int:
    return (mark.seed << 40) + mark.number


def _revisits(
    space: SearchSpace, trials: Sequence[FrozenTrial], directions: Sequence[Direction]
) -> Iterator[list[float]]:
    """If the best trials lie outside the space, the nearest points inside."""

    def rank(trial: FrozenTrial) -> tuple[float, ...]:
        violation = sum(max(excess, 0.0) for excess in constraints(trial).values())
        pairs = zip(trial.values, directions, strict=True)
        return violation, *(value if way == "minimize" else -value for value, way in pairs)

    complete = (trial for trial in trials if trial.state == TrialState.COMPLETE)
    for trial in heapq.nsmallest(_REVISITED, complete, key=rank):
        if space.row(trial):
            return
        if row := space.row(trial, clip=True):
            yield row
