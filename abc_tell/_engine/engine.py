"""The cycle that every variant runs: which bees leave next."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from abc_tell._common.checks import Array, Indices
from abc_tell._engine.hive import ADDED, ANY_SOURCE, ENQUEUED, SCOUT, START, Flight, Hive
from abc_tell._engine.judging import Judge
from abc_tell._engine.lessons import Lessons
from abc_tell._engine.recipe import Move, Recipe
from abc_tell._engine.relabel import Relabelling
from abc_tell._space.space import Space

_SHARED_DRAWS = 8  # among which a starting batch takes its shared values


class Engine:
    """Runs a recipe on a hive. It never waits: bees leave the sources as they are now."""

    _whole: Space | None = None  # the space, while bees keep to a part of it

    def __init__(self, variant: Recipe, recipe: Recipe, hive: Hive, rng: Generator) -> None:
        self.variant, self.recipe = variant, recipe  # as it was chosen, and as it runs
        self.hive, self.rng, self.judge = hive, rng, Judge(recipe, hive, rng)
        self._relabels = recipe.relabel and hive.space.has_choices
        self._turns = range(2 * len(recipe.phases) + 3)  # enough to have tried every phase
        self.next_id = 0
        self.wishes: list[Array] = []  # enqueued rows of x
        self.queue: list[tuple[int, int, Array]] = []  # starts or scouts: slot, occupant, point
        self.phase = -1
        self.plan: Indices = np.empty(0, dtype=np.intp)  # the slots left in this phase

    def launch(self, most: int, natural: bool) -> Flight | None:
        """Send out the next bees of one role, or none if the space or the budget has run out."""
        hive, seen = self.hive, self.hive.seen
        if seen is not None and seen.first_unseen() is None:
            return None
        if hive.space.fidelity is None:
            flight = self._next(most, natural)
        elif hive.left >= 1:
            flight = self._next_at_level(most, natural)
        else:  # a cheap result could not be confirmed any more
            return None
        if seen is not None:
            room = seen.admit(flight.points, flight.x, self.rng)
            flight.points, flight.x = flight.points[:room], flight.x[:room]
            flight.slots = flight.slots[:room]
        self.next_id += len(flight.x)
        hive.depart(flight)
        return flight

    def outsiders(self, role: str, x: Array, first: int | None = None) -> Flight:
        """A flight of rows that no bee has found. They may lie outside the space."""
        space, nowhere = self.hive.space, [ANY_SOURCE] * len(x)
        latent = space.uniform(len(x), self.rng)
        with np.errstate(all="ignore"):
            points = np.where(space.placeable(x)[:, None], space.points(x, latent), latent)
        return Flight(self.next_id if first is None else first, role, points, x, nowhere, nowhere)

    def reseed(self, rng: Generator) -> None:
        self.rng = self.judge.rng = rng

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
        self,
        flight: Flight,
        rows: list[int],
        costs: Array,
        violations: Array,
        constraints: Array,
        errors: Array | None = None,
        residuals: Sequence[Array | None] | None = None,
    ) -> int | None:
        """`land` for results with a row of costs each, which may lie outside the space."""
        record = None
        if self.hive.objectives == 1:
            record = self.judge.land(flight, rows, costs[:, 0].tolist(), violations.tolist(), None)
        elif flight.role != ADDED:
            self.hive.evaluations += len(rows)
        lessons = Lessons(flight.points[rows], costs, violations, constraints, errors, residuals)
        if (space := self.hive.space).fidelity is not None:
            lessons = lessons._replace(levels=(levels := space.levels(flight.x[rows])))
            self.hive.savings += float((1 - space.costs[levels]).sum()) * (flight.role != ADDED)
        if np.isinf(violations).any():
            lessons = lessons.take(np.flatnonzero(space.placeable(flight.x[rows])))
        self.teach(*lessons)
        return record

    def teach(self, *columns: Any) -> None:
        """Show results to the recipe. The arguments are the fields of `Lessons`."""
        hive, lessons = self.hive, Lessons(*columns)
        if self.recipe.observe is None or not len(lessons.points):
            return
        if hive.misfit is not None:
            hive.residuals += lessons.residuals or [None] * len(lessons.points)
        cost = lessons.costs if hive.objectives > 1 else lessons.costs[:, 0]
        more = {"errors": lessons.errors, "levels": lessons.levels} if self.recipe.modelled else {}
        more = {name: column for name, column in more.items() if column is not None}
        self.recipe.observe(hive, lessons.points, cost, *lessons[2:4], **more)

    def recall(self, lessons: Lessons) -> None:
        """After loading, give back what is not saved of the results that were observed."""
        self.hive.residuals = list(lessons.residuals or ())

    @contextmanager
    def holding(self, view: Space) -> Iterator[None]:
        """Bees that leave meanwhile keep to a part of the space. Enqueued points wait."""
        hive = self.hive
        space, seen, wishes = hive.space, hive.seen, self.wishes
        hive.space, hive.seen, self.wishes = view, seen and seen.within(view), []
        self._whole = space
        try:
            yield
        finally:
            hive.space, hive.seen, self.wishes = space, seen, wishes
            self._whole = None

    def shared(self, columns: Sequence[int], n: int) -> Array:
        """A row of ``x``, whose values in these columns the next ``n`` bees could share."""
        hive = self.hive
        if hive.related and not hive.started and len(hive) < hive.quorum:  # it may need no starts
            self._begin(n)
        space, starting = hive.space, self.queue or len(hive) < hive.quorum
        hive.sharing = np.isin(space.free, columns), n
        try:
            if starting:
                points = self._untried(hive.sharing[0])
            else:
                slot = np.array([self.rng.integers(len(hive)) if len(hive) else ANY_SOURCE])
                points = self._fly("", self.recipe.phases[0].move, slot, -1).points
            x = space.snap(points)[1]
            x = self._at_level(x, points[0], n) if space.fidelity in columns else x
            return np.asarray(x[0])
        finally:
            hive.sharing = None

    def _untried(self, shared: NDArray[np.bool_]) -> Array:
        """Of a few random points, the one whose shared values are farthest from those so far."""
        hive, space = self.hive, self.hive.space
        points = space.snap(space.uniform(_SHARED_DRAWS, self.rng))[0]
        steps = points[:, None] - np.concatenate((hive.x, hive.open_points()))
        gaps = np.where(space.categories > 0, steps != 0, np.abs(steps) / space.width) @ shared
        return points[[gaps.min(axis=1, initial=np.inf).argmax()]]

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
                phase, follow = phases[self.phase], self.judge.follow[self.phase]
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

    def _next_at_level(self, most: int, natural: bool) -> Flight:
        hive, space = self.hive, self.hive.space
        flight = self._next(1 if self.recipe.level else int(min(most, hive.left)), natural)
        if flight.role != ENQUEUED and space.fidelity not in space.holdings:
            flight.x = self._at_level(flight.x, flight.points[0], 1)
        return flight

    def _at_level(self, x: Array, point: Array, n: int) -> Array:
        """The recipe chooses the level, if ``n`` bees there leave the budget for a real one."""
        hive, space = self.hive, self.hive.space
        if self.recipe.level is None:
            return x
        level = self.recipe.level(hive, point)
        return (
            space.at_level(x, np.array([level])) if hive.left - n * space.costs[level] >= 1 else x
        )

    def _begin(self, n: int) -> None:
        """Queue the recipe's start; later on, random points for results that failed or are out."""
        hive = self.hive
        if hive.started:
            points = hive.space.uniform(n, self.rng)
        else:
            part, hive.space = hive.space, self._for_start()
            try:
                points = self.recipe.start(hive, hive.quorum - len(hive), self.rng)
                points = self._checked(self.recipe.start, points, max(len(points), hive.quorum > 0))
                points = hive.space.redrawn(points, self.rng)
            finally:
                hive.space = part
            hive.started = True
        self.queue = [(ANY_SOURCE, ANY_SOURCE, point) for point in points]

    def _for_start(self) -> Space:
        """The start outlasts a batch, so of what that holds it takes only the level."""
        space, whole = self.hive.space, self._whole
        if whole is None:
            return space
        level = {c: number for c, number in space.holdings.items() if c == space.fidelity}
        return whole.holding(level) if level else whole

    def _queued(self, most: int) -> Flight:
        bees, self.queue = self.queue[:most], self.queue[most:]
        slots, occupants, points = zip(*bees, strict=True)
        role = START if slots[0] == ANY_SOURCE else SCOUT
        space, aims = self.hive.space, np.array(points)
        if self._whole is not None and role == START:
            aims = space.redrawn(aims, self.rng)
        return Flight(self.next_id, role, *space.snap(aims), slots, occupants)

    def _again(self, most: int) -> list[int]:
        follow = self.judge.follow[self.phase]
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
        left = slots.tolist()
        occupants = hive.occupant[slots].tolist() if hive.occupant.size else left
        return Flight(
            self.next_id, role, points, x, left, occupants, notes, phase, -1, hive.tenancy
        )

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
                if whole := self._whole:  # scouts may outlast the batch that holds these values
                    points = np.where(hive.space.held, whole.uniform(len(slots), self.rng), points)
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
