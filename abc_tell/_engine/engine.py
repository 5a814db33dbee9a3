"""The cycle that every variant runs: which bees leave next, and what their results change."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from abc_tell._common.checks import Array, Indices
from abc_tell._engine.hive import ANY_SOURCE, Flight, Hive
from abc_tell._engine.recipe import Move, Recipe, Verdict
from abc_tell._engine.relabel import Relabelling
from abc_tell._space.parameters import Choice

START, SCOUT, ENQUEUED, ADDED = "start", "scout", "enqueued", "added"
_ACCEPT, _REJECT = Verdict.ACCEPT, Verdict.REJECT  # looked up for every result


class Engine:
    """Runs a recipe on a hive. It never waits: bees leave the sources as they are now."""

    def __init__(self, variant: Recipe, recipe: Recipe, hive: Hive, rng: Generator) -> None:
        self.variant, self.recipe = variant, recipe  # as it was chosen, and as it runs
        self.hive, self.rng = hive, rng
        self._relabels = recipe.relabel and hive.space.has_choices
        self._turns = range(2 * len(recipe.phases) + 3)  # enough to have tried every phase
        self.next_id = 0
        self.wishes: list[Array] = []  # enqueued rows of x
        self.queue: list[tuple[int, int, Array]] = []  # starts or scouts: slot, occupant, point
        self.phase = -1
        self.plan: Indices = np.empty(0, dtype=np.intp)  # the slots left in this phase
        self.follow: list[list[int]] = [[] for _ in recipe.phases]  # occupants to visit again

    def launch(self, most: int, natural: bool) -> Flight | None:
        """Send out the next bees of one role, or none if the space has run out."""
        hive, seen = self.hive, self.hive.seen
        if seen is not None and seen.first_unseen() is None:
            return None
        flight = self._next(most, natural)
        if seen is not None:
            room = seen.admit(flight.points, flight.x, self.rng)
            flight.points, flight.x = flight.points[:room], flight.x[:room]
        self.next_id += len(flight.x)
        for id in range(flight.first, self.next_id):
            hive.open[id] = flight
        return flight

    def outsiders(self, role: str, x: Array, first: int | None = None) -> Flight:
        """A flight of rows that no bee has found. They may lie outside the space."""
        space, nowhere = self.hive.space, [ANY_SOURCE] * len(x)
        latent = space.uniform(len(x), self.rng)
        with np.errstate(all="ignore"):
            points = np.where(self.placeable(x)[:, None], space.points(x, latent), latent)
        return Flight(self.next_id if first is None else first, role, points, x, nowhere, nowhere)

    def placeable(self, x: Array) -> NDArray[np.bool_]:
        """Which rows have a point: none with a negative's logarithm, or no place in an order."""
        axes = self.hive.space.axes
        ranked = [isinstance(axis.parameter, Choice) and axis.parameter.ordered for axis in axes]
        logs = [axis.log for axis in axes]
        return np.logical_not((np.isinf(x) | ((x < 0) & ranked) | ((x <= 0) & logs)).any(axis=1))

    def cancel(self, id: int) -> None:
        flight = self.hive.open.pop(id)
        if self.hive.seen is not None:
            self.hive.seen.remove(flight.x[id - flight.first, None])

    def amend(self, id: int, x: Array) -> None:
        """Move an open bee to the row ``x``. Latent values stay as they were."""
        hive = self.hive
        bee = hive.open[id] = hive.open[id].alone(id)
        if hive.seen is not None:
            hive.seen.remove(bee.x)
            hive.seen.add(x[None])
        bee.x, bee.points = x[None].copy(), hive.space.points(x[None], bee.points)

    def drop_starts(self) -> None:
        """Skip what is left of the start once there are sources enough."""
        if len(self.hive) >= self.hive.quorum:
            self.queue = [bee for bee in self.queue if bee[0] != ANY_SOURCE]

    def receive(
        self, flight: Flight, rows: list[int], costs: Array, violations: Array, constraints: Array
    ) -> int | None:
        """`land` for results with a row of costs each, which may lie outside the space."""
        record = None
        if self.hive.objectives == 1:
            record = self.land(flight, rows, costs[:, 0].tolist(), violations.tolist(), None)
        elif flight.role != ADDED:
            self.hive.evaluations += len(rows)
        lessons = flight.points[rows], costs, violations, constraints
        if np.isinf(violations).any():
            placed = self.placeable(flight.x[rows])
            lessons = (
                flight.points[rows][placed],
                costs[placed],
                violations[placed],
                constraints[placed],
            )
        self.teach(*lessons)
        return record

    def teach(self, points: Array, costs: Array, violations: Array, constraints: Array) -> None:
        """Show results to the recipe."""
        if self.recipe.observe and len(points):
            cost = costs if self.hive.objectives > 1 else costs[:, 0]
            self.recipe.observe(self.hive, points, cost, violations, constraints)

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
        accept, scouting, record = recipe.accept, flight.role == SCOUT, None
        phase = recipe.phases[flight.phase] if flight.phase >= 0 else None
        occupants, counts = hive.occupant, flight.role != ADDED
        for at, row in enumerate(rows):
            hive.evaluations += counts
            rank = violation, cost = violations[at], costs[at]
            if rank < hive.best_rank and violation < math.inf:
                hive.best_rank, hive.best, record = rank, points[row], at
            slot: int | None = flight.slots[row]
            if slot == ANY_SOURCE or scouting:
                if violation < math.inf:
                    self._house(flight, row, cost, violation)
                    occupants = hive.occupant
                continue
            assert slot is not None
            occupant = flight.occupants[row]
            moved = slot >= len(occupants) or occupants.item(slot) != occupant
            if moved and (slot := hive.slot_of(occupant)) is None:
                continue  # its source is gone, and the successor owes it nothing
            source = hive.violation.item(slot), hive.cost.item(slot)
            better = rank < source
            verdict = accept(hive, better, rank == source, rng) if violation < math.inf else _REJECT
            if verdict is not _REJECT:
                if better and recipe.reward:
                    note = None if flight.notes is None else flight.notes[row]
                    recipe.reward(hive, slot, note, cost, violation)
                hive.x[slot], hive.cost[slot], hive.violation[slot] = points[row], cost, violation
            if verdict is _ACCEPT:
                hive.failures[slot] = 0
                hive.successes[slot] = hive.successes.item(slot) + 1
                if phase and phase.stay and row != flight.last:
                    self.follow[flight.phase].append(occupant)
            else:
                hive.failures[slot] = hive.failures.item(slot) + 1
                if phase and phase.retry and rng.random() < hive.options["retry"]:
                    self.follow[flight.phase].append(occupant)
        if recipe.observe and constraints is not None:
            recipe.observe(hive, points[rows], np.array(costs), np.array(violations), constraints)
        return record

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

    def _next(self, most: int, natural: bool) -> Flight:
        hive, phases = self.hive, self.recipe.phases
        while self.wishes:
            x, self.wishes = np.array(self.wishes[:most]), self.wishes[most:]
            if len(x := x if hive.seen is None else hive.seen.novel(x)):
                return self.outsiders(ENQUEUED, x)
        for _ in self._turns:
            if hive.cost.size < hive.quorum and not self.queue:
                self._begin(min(most, hive.quorum - len(hive)) if natural else most)
            if self.queue:
                return self._queued(most)
            size = min(most, hive.batch) if natural else most
            if self.phase >= 0:
                phase, follow = phases[self.phase], self.follow[self.phase]
                if follow and phase.retry and (slots := self._again(size)):
                    return self._fly(phase.role, phase.retry, np.array(slots), -1)
                if self.plan.size:
                    plan, self.plan = self.plan[:size], self.plan[size:]
                    if follow and (slots := self._again(len(plan))):
                        plan = np.concatenate((slots, plan[len(slots) :]))
                    flight = self._fly(phase.role, phase.move, plan, self.phase)
                    flight.last = -1 if self.plan.size else plan.size - 1
                    return flight
            self._turn()
        raise ValueError(f"the phases of recipe {self.recipe.name!r} must select a bee, got none")

    def _begin(self, n: int) -> None:
        """Queue the recipe's start; later on, random points for results that failed or are out."""
        hive = self.hive
        if hive.started:
            points = hive.space.uniform(n, self.rng)
        else:
            points = self.recipe.start(hive, hive.quorum - len(hive), self.rng)
            points = self._checked(self.recipe.start, points, max(len(points), 1))
            hive.started = True
        self.queue = [(ANY_SOURCE, ANY_SOURCE, point) for point in points]

    def _queued(self, most: int) -> Flight:
        bees, self.queue = self.queue[:most], self.queue[most:]
        slots, occupants, points = zip(*bees, strict=True)
        role = START if slots[0] == ANY_SOURCE else SCOUT
        return Flight(self.next_id, role, *self.hive.space.snap(np.array(points)), slots, occupants)

    def _again(self, most: int) -> list[int]:
        follow = self.follow[self.phase]
        slots = [self.hive.slot_of(occupant) for occupant in follow[:most]]
        del follow[:most]
        return [slot for slot in slots if slot is not None]

    def _fly(self, role: str, move: Move, slots: Indices, phase: int) -> Flight:
        hive = self.hive
        view = Relabelling(hive, self.rng) if self._relabels else None
        moved = move(view.hive if view else hive, slots, self.rng)
        points, notes = moved if isinstance(moved, tuple) else (moved, None)
        points = self._checked(move, points, slots.size)
        points, x = hive.space.snap(view.restored(points) if view else points)
        occupants = hive.occupant[slots].tolist()
        return Flight(self.next_id, role, points, x, slots.tolist(), occupants, notes, phase)

    def _turn(self) -> None:
        """Go on to the next phase, or end the cycle."""
        hive, recipe = self.hive, self.recipe
        if self.phase + 1 < len(recipe.phases):
            self.plan = np.asarray(recipe.phases[self.phase + 1].select(hive, self.rng), np.intp)
            self.phase += 1
            return
        self.phase = -1
        if recipe.review:
            recipe.review(hive, self.rng)
        if recipe.scout and len(hive):
            view = Relabelling(hive, self.rng) if self._relabels else None
            if found := recipe.scout(view.hive if view else hive, self.rng):
                slots, points = found[0], self._checked(recipe.scout, found[1], len(found[0]))
                hive.failures[slots] = 0
                points = view.restored(points) if view else points
                self.queue = [
                    (int(slot), int(hive.occupant[slot]), point)
                    for slot, point in zip(slots, points, strict=True)
                ]

    def _checked(self, part: Callable[..., Any], points: Array, n: int) -> Array:
        if getattr(points, "shape", None) != (n, self.hive.space.dim):
            raise ValueError(
                f"{getattr(part, '__name__', part)} must return an array of shape "
                f"{(n, self.hive.space.dim)}, got {type(points).__name__} of {np.shape(points)}"
            )
        return points
