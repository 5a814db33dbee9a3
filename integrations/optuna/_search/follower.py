"""Keeps a colony in step with a study's storage, which is the only record."""

import warnings
from typing import Any

from optuna.distributions import BaseDistribution
from optuna.study import Study
from optuna.trial import FrozenTrial

from abc_tell._common.checks import unknown

from .. import _private as private
from .._space.space import SearchSpace
from .._space.starts import first_values
from .._space.survey import Survey
from .colony import Proposal, TrialColony
from .marks import KEY, Mark, claim, digest
from .settings import Settings
from .values import Supplier

_LONGEST_REPLAY = 1000  # asks of the model; a longer past is added instead
_ATTEMPTS = 50  # at a point that no other process has claimed meanwhile
_TRIALS_TO_MEET = 5  # complete ones, after which a name that only a rule has looks misspelt

Step = tuple[Mark | None, FrozenTrial]
"""An ask with its mark, or a result."""


class Follower:
    """All that one sampler knows of one study. Any follower can rebuild it from the storage.

    Asks and results reach the colony in the order that the marks record. When the search space
    changes, a new colony starts from the finished trials, and no earlier ask needs repeating.
    """

    def __init__(self, settings: Settings, seed: int) -> None:
        self.settings, self._seed = settings, seed
        self._survey = Survey()
        self._supplier = Supplier(settings, self._survey, seed)
        self._unchecked = settings.ruled  # names that no trial has had yet
        self._count = 0  # the trials that have been read
        self._watched: dict[int, FrozenTrial] = {}  # those whose result has not been learnt
        self._marked: set[int] = set()  # those of them whose mark has been followed
        self._proposals: dict[int, Proposal | None] = {}  # for those sampled here
        self._turn = 0
        self._colony: TrialColony | None = None
        self._past = 0  # how many of the survey's trials the next colony starts from
        self._steps: list[Step] = []  # what the colony has yet to go through

    def search_space(self, study: Study, trial: FrozenTrial) -> dict[str, BaseDistribution]:
        """The parameters for which the trial's candidate has a value ready."""
        proposal = self._proposal(study, trial)
        if proposal is None:
            return {}
        # Rules are checked as the objective asks, since it may change a range or skip a call.
        ruled = self.settings.ruled
        return self._survey.distributions(name for name in proposal.params if name not in ruled)

    def values(
        self, study: Study, trial: FrozenTrial, wanted: dict[str, BaseDistribution]
    ) -> dict[str, Any]:
        """The trial's value for each parameter, within the distribution that is asked for."""
        proposal, value = self._proposal(study, trial), self._supplier.value
        return {name: value(trial, proposal, name, asked) for name, asked in wanted.items()}

    def _proposal(self, study: Study, trial: FrozenTrial) -> Proposal | None:
        number = trial.number
        if number in self._proposals:
            return self._proposals[number]
        if not self._survey.fix(private.fixed(study)):
            self._restart()
        self._count = private.refresh(study, self._watched, self._count, trial)
        self._follow_marks(number)
        told = self._finished(number)
        for finished in told:
            self._learn(finished)
        if self._unchecked and self._survey.completed >= _TRIALS_TO_MEET:
            self._check_names()
        mark = Mark(number, self._turn, self._seed, told)
        self._turn += 1
        self._marked.add(number)
        if (space := self._survey.space()) is not None:
            self._proposals[number] = self._claim(study, trial, mark, space)
            return self._proposals[number]
        # Nothing is known yet. Whoever gets to know more must be able to see this mark.
        private.set_attribute(study, trial, KEY, mark.stored())
        self._count = private.refresh(study, self._watched, self._count, trial)
        if self._finished(number):
            return self._proposal(study, trial)
        self._proposals[number] = None
        return None

    def _check_names(self) -> None:
        names, self._unchecked, known = self._unchecked, set(), self._survey.names()
        for name in sorted(names.difference(known)):
            problem = unknown("parameter", name, known)
            warnings.warn(f"A rule has no effect so far where it has the {problem}", stacklevel=2)

    def _finished(self, current: int) -> list[int]:
        return [n for n, t in self._watched.items() if n != current and t.state.is_finished()]

    def _follow_marks(self, current: int) -> None:
        """Queue the asks that other samplers have made, with the results that preceded each."""
        marks = [
            mark
            for number, trial in self._watched.items()
            if number != current and number not in self._marked
            if (mark := Mark.of(trial, self._count))
        ]
        for mark in sorted(marks, key=lambda mark: (mark.turn, mark.number)):
            self._turn = max(self._turn, mark.turn + 1)
            for number in mark.told:
                if number in self._watched and self._watched[number].state.is_finished():
                    self._learn(number)
            if mark.number in self._watched:
                self._marked.add(mark.number)
                if mark.point is not None and self._survey.space() is not None:
                    self._steps.append((mark, self._watched[mark.number]))

    def _learn(self, number: int) -> None:
        trial, own = self._watched.pop(number), number in self._marked
        self._marked.discard(number)
        self._proposals.pop(number, None)
        if self._survey.learn(trial, own):
            self._steps.append((None, trial))
        else:
            self._restart()

    def _restart(self) -> None:
        self._colony, self._steps, self._past = None, [], len(self._survey.trials)

    def _catch_up(self, space: SearchSpace, mark: Mark) -> TrialColony:
        steps, self._steps = self._steps, []
        if self._colony is None:
            first = next((earlier for earlier, _ in steps if earlier), mark)
            past = self._survey.trials[: self._past]
            self._colony = TrialColony(space, self.settings, past, first)
        if len(steps) > 2 * _LONGEST_REPLAY:
            self._colony.exact = False
        for earlier, trial in steps:
            if earlier is None:
                self._colony.tell(trial)
            else:
                self._colony.replay(earlier, trial)
        return self._colony

    def _claim(self, study: Study, trial: FrozenTrial, mark: Mark, space: SearchSpace) -> Proposal:
        """Ask, and mark the trial with the candidate.

        Each process writes before it reads again. So of two that chose the same point at once,
        at least one sees the other, and chooses anew.
        """
        colony, taken = self._catch_up(space, mark), self._taken(mark.number, space)
        mark.fixed = space.coordinates(private.dictated(trial, self._survey.fixed))
        for _ in range(_ATTEMPTS):
            mark.skips = 0
            proposal = colony.ask(mark, taken)
            private.set_attribute(study, trial, KEY, mark.stored())
            if colony.repeats or mark.point in taken:
                break
            self._count = private.refresh(study, self._watched, self._count, trial)
            if mark.point not in (taken := self._taken(mark.number, space)):
                break
        return proposal

    def _taken(self, current: int, space: SearchSpace) -> set[str]:
        """The digests of the points of other trials whose results the colony has not had."""
        return {
            claim(trial) or digest(self._destination(trial, space))
            for number, trial in self._watched.items()
            if number != current
        }

    def _destination(self, trial: FrozenTrial, space: SearchSpace) -> dict[str, Any]:
        """The parameters of a trial without a candidate, which may still be drawing them."""
        mark = Mark.of(trial, self._count)
        if mark is None or not all(axis.size for axis in space.axes.values()):
            return trial.params
        always = {name: axis for name, axis in space.axes.items() if name not in space.conditions}
        return first_values(always, trial, mark.seed, self._survey.fixed)
