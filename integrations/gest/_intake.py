"""Put a host's results into a colony, each once and where it ran."""

import math
import warnings
from collections.abc import Iterator
from itertools import chain

from abc_tell import Colony, PassedOverWarning

from ._problem import Params, Problem, same
from ._results import ID, Result


class Intake:
    """Takes one call's results. ``passed`` has the ids of those that the host has passed before.

    Any other recorded result, as from a checkpoint, can be claimed by one that equals it.
    """

    def __init__(self, problem: Problem, colony: Colony, passed: frozenset[int]) -> None:
        self._problem, self._colony, self._history = problem, colony, colony.history
        self._places = {id: at for at, id in enumerate(colony.history.ids.tolist())}
        self._open = {candidate.id: candidate.params for candidate in colony.pending}
        self._unmatched = dict(self._open)
        self._unclaimed = {id: self._recorded(id) for id in self._places if id not in passed}

    def take(self, results: list[Result], foreign_ids: bool) -> frozenset[int]:
        """Record the new results, or none. Returns the ids of all, new or not.

        With ``foreign_ids``, an id that is not open may be that of another run.
        """
        claimed, new = set(), []
        for at, result in enumerate(results):
            if result.id not in self._open:
                if (id := self._claim(result)) is not None:
                    claimed.add(id)
                    continue
                if foreign_ids and self._is_whole(result):
                    result.id = None
            self._locate(result, f"results[{at}]")
            new.append(result)
        if new:
            self._record(new)
        return frozenset(claimed | (set(self._history.ids.tolist()) - self._places.keys()))

    def _claim(self, result: Result) -> int | None:
        """The id of a recorded result that this one repeats."""
        own = {int(result.id): self._recorded(result.id)} if result.id in self._places else {}
        given = result.outputs or {}
        for id in chain(self._at(result, own), self._at(result, self._unclaimed)):
            recorded = self._history.told(self._places[id])
            if all(same(given.get(name), recorded.get(name)) for name in self._colony.outputs):
                self._unclaimed.pop(id, None)
                return id
        return None

    def _locate(self, result: Result, context: str) -> None:
        """Match a result to its candidate, if it has one."""
        if result.id is None:
            result.id = next(self._at(result, self._unmatched), None)
        if (id := result.id) is None:
            return
        if id not in self._open and id not in self._places:
            raise ValueError(
                f"{context} must have an {ID} that this generator gave, got {id!r}, which is "
                "unknown or withdrawn. Leave it out of results from elsewhere; in libEnsemble's "
                "H0, set it to -1"
            )
        suggested = self._open[id] if id in self._open else self._recorded(id)
        result.id, result.moved = int(id), math.isinf(self._problem.gap(result.params, suggested))
        result.params = suggested | result.params
        self._unmatched.pop(id, None)

    def _record(self, results: list[Result]) -> None:
        colony, problem = self._colony, self._problem
        with warnings.catch_warnings(action="ignore", category=PassedOverWarning):
            rehearsal = Colony(problem.space, **problem.goal(colony.match))
            _add(rehearsal, results)  # checks them all before any is taken
        if told := [result for result in results if result.id is not None and not result.moved]:
            _tell(colony, told)
        if others := [r for r in results if r.id is None or (r.moved and not _move(colony, r))]:
            _add(colony, others)

    def _at(self, result: Result, points: dict[int, Params]) -> Iterator[int]:
        """Those of the ids whose point is the result's, the nearest first."""
        if self._is_whole(result):
            gaps = {id: self._problem.gap(result.params, point) for id, point in points.items()}
            yield from sorted((id for id in gaps if gaps[id] < math.inf), key=gaps.__getitem__)

    def _is_whole(self, result: Result) -> bool:
        return len(result.params) == len(self._problem.space)

    def _recorded(self, id: int) -> Params:
        return self._history.params(self._places[id])


def _move(colony: Colony, result: Result) -> bool:
    """Move a candidate to where it ran, and tell it. False if it must be added instead."""
    if result.id not in colony.pending.ids:
        return False
    try:
        colony.amend(result.id, result.params)
    except ValueError:  # beyond the bounds
        colony.cancel(result.id)
        return False
    _tell(colony, [result])
    return True


def _tell(colony: Colony, results: list[Result]) -> None:
    ids, outputs = [r.id for r in results], [r.outputs for r in results]
    colony.tell(ids, outputs, reason=[r.reason for r in results], literal=True)


def _add(colony: Colony, results: list[Result]) -> None:
    points, outputs = [r.params for r in results], [r.outputs for r in results]
    colony.add(points, outputs, reason=[r.reason for r in results], outside=True, literal=True)
