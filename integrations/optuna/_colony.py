"""A colony that speaks in trials, for one search space."""

import logging
import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

from optuna.trial import FrozenTrial, TrialState

from abc_tell import VARIANTS, Colony
from abc_tell.parts import Recipe

from ._marks import Mark, digest
from ._private import constraints
from ._space import SearchSpace

_SOURCES = 10  # the papers' 30 to 75 would spend most studies on their starts
# With few parameters, one call of a colony costs as much as the rest of a trial. A published
# variant is then asked for a small lot: enough candidates to hold this many values, within a limit.
_LOT_VALUES, _LARGEST_LOT = 20, 10
_logger = logging.getLogger("optuna.abc_tell")  # obeys optuna.logging.set_verbosity

Direction = Literal["minimize", "maximize"]


@dataclass(frozen=True)
class Settings:
    """What the user chose for every colony of a study."""

    variant: str | Recipe
    options: dict[str, Any]
    direction: Direction

    @property
    def recipe(self) -> Recipe:
        return VARIANTS[self.variant] if isinstance(self.variant, str) else self.variant

    @property
    def guided(self) -> bool:
        """Whether a model picks each candidate, which makes an ask dear and a result urgent."""
        return self.recipe.name == "auto"

    @property
    def published(self) -> bool:
        return self.recipe.name in VARIANTS and not self.guided

    def colony(self, space: SearchSpace, seed: int, repeats: bool) -> Colony:
        recipe, options = self.recipe, dict(self.options)
        if self.published and options.get("sources") is None and options.get("budget") is None:
            options["sources"] = min(recipe.sources, _SOURCES)
        if repeats:
            options |= {"noisy": True, "budget": None}
        return Colony(
            space.parameters(),
            variant=replace(recipe, distinct=True),
            direction=self.direction,
            seed=seed,
            history=False,
            **options,
        )


@dataclass(slots=True)
class Proposal:
    """A candidate of the colony. ``params`` holds a fraction for each relative axis."""

    id: int
    row: list[float]
    params: dict[str, Any]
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

    def ask(self, mark: Mark, taken: Collection[str] = ()) -> Proposal:
        """A candidate whose digest is not ``taken``. Fills in the rest of the mark."""
        if (earlier := self._open.pop(mark.number, None)) is not None:
            self._colony.cancel(earlier.id)
        # Only a trial that simply follows the one before goes on with the same random stream.
        if not (self.exact and mark.seed == self._seed and mark.told == [mark.number - 1]):
            self._seed = mark.seed
            self._colony.reseed(_stream(mark))
        held: list[int] = []
        while True:
            proposal = self._next(mark)
            point = digest(proposal.params)
            wanted = point not in taken or len(held) >= len(taken)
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
            self._colony.enqueue([row])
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
        best = min(self._trials, key=self._rank, default=None)
        if best is None or self.repeats or _value(best) is None or self._space.row(best):
            return
        if row := self._space.row(best, clip=True):  # the best lies outside: try the nearest
            self._colony.enqueue([row])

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
            values = list(map(_value, trials))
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
            values, table = list(map(_value, inside)), self._constraints(inside)
            colony.add([row for row in rows if row], values, constraints=table)
        if colony.budget is not None:  # the user's budget counts every trial of the study
            handed_out = colony.evaluations + len(colony.pending)
            colony.budget = max(colony.budget - len(trials), handed_out, 1)

    def _constraints(self, trials: Sequence[FrozenTrial]) -> list[list[float]] | None:
        """A row for each trial. As in Optuna, a constraint that was not set is satisfied."""
        if not (names := self._space.constraints):
            return None
        return [[given.get(name, 0.0) for name in names] for given in map(constraints, trials)]

    def _rank(self, trial: FrozenTrial) -> tuple[float, float]:
        if (value := _value(trial)) is None:
            return math.inf, math.inf
        violation = sum(max(excess, 0.0) for excess in constraints(trial).values())
        return violation, value if self._settings.direction == "minimize" else -value


def _value(trial: FrozenTrial) -> float | None:
    """None for a failure. A pruned trial is one: its value is not comparable with the others."""
    return trial.value if trial.state == TrialState.COMPLETE else None


def _stream(mark: Mark) -> int:
    return (mark.seed << 40) + mark.number
