"""What results change: the sources, their counters, and the best point."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.random import Generator

from abc_tell._common.checks import Array
from abc_tell._engine.hive import ADDED, ANY_SOURCE, SCOUT, START, Flight, Hive
from abc_tell._engine.recipe import BY_RANK, Recipe, Verdict

_ACCEPT, _REJECT = Verdict.ACCEPT, Verdict.REJECT  # looked up for every result
_INFINITY = math.inf


class Judge:
    """Holds results against their sources, by the rules of a recipe."""

    def __init__(self, recipe: Recipe, hive: Hive, rng: Generator) -> None:
        self.recipe, self.hive, self.rng = recipe, hive, rng
        self.follow: list[list[int]] = [[] for _ in recipe.phases]  # occupants to visit again
        self._viewed: tuple[Any, ...] = (None,) * 5
        self._views: list[Any] = []
        # Whether a tie wins, for each phase in which nothing but that decides what a result does.
        ties = next((ties for rule, ties in BY_RANK.items() if rule is recipe.accept), None)
        ties = None if recipe.reward or recipe.observe else ties
        self._ties = [None if phase.stay or phase.retry else ties for phase in recipe.phases]

    def land_whole(self, flight: Flight, costs: list[float]) -> int | None:
        """`land` for all bees of a flight that have finite costs and no constraints.

        It does the same several times quicker, where the recipe leaves nothing to call.
        """
        hive, n = self.hive, len(costs)
        ties = self._ties[flight.phase] if flight.phase >= 0 else None
        if ties is None or flight.tenancy != hive.tenancy or flight.slots[0] < 0:
            table = np.empty((n, 0)) if self.recipe.observe else None
            return self.land(flight, range(n), costs, [0.0] * n, table)
        source_cost, _, failures, successes, _ = self._cells()
        sources, points, lowest = hive.x, flight.points, _INFINITY
        for row, slot in enumerate(flight.slots):
            if (cost := costs[row]) < lowest:
                lowest = cost
            if cost > source_cost[slot] or (not ties and cost == source_cost[slot]):
                failures[slot] += 1
            else:
                sources[slot], source_cost[slot], failures[slot] = points[row], cost, 0
                successes[slot] += 1
        hive.evaluations += n
        if lowest >= hive.best_rank[1]:
            return None
        hive.best_rank, hive.best = (0.0, lowest), flight.points[row := costs.index(lowest)]
        return row

    def land(
        self,
        flight: Flight,
        rows: Sequence[int],
        costs: list[float],
        violations: list[float],
        constraints: Array | None,
    ) -> int | None:
        """Judge results in order. Returns the position of the last that was the best ever.

        The recipe observes them, unless ``constraints`` is None.
        """
        hive, recipe, rng, points = self.hive, self.recipe, self.rng, flight.points
        accept, reward, record = recipe.accept, recipe.reward, None
        phase = recipe.phases[flight.phase] if flight.phase >= 0 else None
        stay, retry = phase and phase.stay, phase and phase.retry
        slots, origins, scouting = flight.slots, flight.occupants, flight.role == SCOUT
        source_cost, source_violation, failures, successes, occupants = self._cells()
        counts, (least, lowest) = int(flight.role != ADDED), hive.best_rank
        for at, row in enumerate(rows):
            hive.evaluations += counts
            cost, violation, slot = costs[at], violations[at], slots[row]
            valid = violation < _INFINITY
            if valid and (cost < lowest if violation == least else violation < least):
                hive.best_rank = least, lowest = violation, cost
                hive.best, record = points[row], at
            if slot == ANY_SOURCE or scouting:
                if valid:
                    self._house(flight, row, cost, violation)
                    source_cost, source_violation, failures, successes, occupants = self._cells()
                continue
            if slot >= len(occupants) or occupants[slot] != origins[row]:
                if (moved := hive.slot_of(origins[row])) is None:
                    continue  # its source is gone, and the successor owes it nothing
                slot = moved
            if violation == source_violation[slot]:
                better, tied = cost < (rival := source_cost[slot]), cost == rival
            else:
                better, tied = violation < source_violation[slot], False
            verdict = accept(hive, better, tied, rng) if valid else _REJECT
            if verdict is not _REJECT:
                if better and reward:
                    note = None if flight.notes is None else flight.notes[row]
                    reward(hive, slot, note, cost, violation)
                hive.x[slot], source_cost[slot], source_violation[slot] = (
                    points[row],
                    cost,
                    violation,
                )
            if verdict is _ACCEPT:
                failures[slot] = 0
                successes[slot] += 1
                if stay and row != flight.last:
                    self.follow[flight.phase].append(origins[row])
            else:
                failures[slot] += 1
                if retry and rng.random() < hive.options["retry"]:
                    self.follow[flight.phase].append(origins[row])
        if recipe.observe and constraints is not None:
            seen = points.take(rows, axis=0)
            recipe.observe(hive, seen, np.array(costs), np.array(violations), constraints)
        return record

    def _cells(self) -> list[Any]:
        """Views of the sources' columns, whose items are several times quicker than an array's."""
        hive, (cost, violation, failures, successes, occupant) = self.hive, self._viewed
        if not (
            cost is hive.cost
            and violation is hive.violation
            and failures is hive.failures
            and successes is hive.successes
            and occupant is hive.occupant
        ):
            self._viewed = hive.cost, hive.violation, hive.failures, hive.successes, hive.occupant
            self._views = [column.data for column in self._viewed]
        return self._views

    def _house(self, flight: Flight, row: int, cost: float, violation: float) -> None:
        """Find a slot for a result that is no improvement of a source, but a new one."""
        hive, id, point = self.hive, flight.first + row, flight.points[row]
        if flight.role != SCOUT or flight.slots[row] == ANY_SOURCE:
            hive.settle(id, point, cost, violation, twins=flight.role == START and hive.noisy)
        elif (slot := hive.slot_of(flight.occupants[row])) is not None:
            hive.occupy(slot, id, point, cost, violation)
        elif 0 <= (slot := flight.slots[row]) < len(hive) and (
            (violation, cost) < (hive.violation[slot], hive.cost[slot])
        ):
            hive.occupy(slot, id, point, cost, violation)  # better than its fellow scout's find
