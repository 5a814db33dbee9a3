"""The food sources, and all else that a part may look at."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from abc_tell._common.checks import Array, Indices
from abc_tell._engine.lessons import Lessons
from abc_tell._engine.seen import Seen
from abc_tell._space.space import Space

ANY_SOURCE = -1
"""The slot of a bee that leaves no source of its own. Its result competes with the worst one."""

START, SCOUT, ENQUEUED, ADDED = "start", "scout", "enqueued", "added"
"""The roles of results that belong to no phase."""

_BUDGET_DIGITS = 9  # nine times a ninth is one

COLUMNS = ("x", "cost", "violation", "failures", "successes", "occupant")


@dataclass(slots=True, eq=False)
class Flight:
    """Bees that left together. Bee ``row`` has the id ``first + row``."""

    first: int
    role: str
    points: Array
    x: Array
    slots: Sequence[int]
    occupants: Sequence[int]
    notes: Array | None = None
    phase: int = -1  # whose rule says what follows a result; -1 for none
    last: int = -1  # the row of the bee that ends the phase, which no other follows
    tenancy: int = -1  # that of the hive when they left, if it is known

    def alone(self, id: int) -> "Flight":
        """One of the bees as a flight of its own."""
        row = id - self.first
        one = slice(row, row + 1)
        notes = None if self.notes is None else self.notes[one]
        origin = self.slots[one], self.occupants[one]
        last = 0 if row == self.last else -1
        return Flight(
            id, self.role, self.points[one], self.x[one], *origin, notes, self.phase, last
        )


class Hive:
    """The state of a search, as plain data. Parts get it as their first argument.

    Attributes
    ----------
    x : ndarray of shape (len(hive), space.dim)
        The food sources, as points.
    cost, violation : ndarray of shape (len(hive),)
        Their values, negated when maximizing, and their summed constraint violations.
    failures, successes : ndarray of shape (len(hive),)
        Each source's failures since it last improved, and its improvements.
    best : ndarray of shape (space.dim,)
        The best point ever seen, which need not be a source any more.
    space
        Has ``dim``, the box ``low`` and ``high``, ``uniform(n, rng)`` and ``active(points)``.
    options : mapping
        The variant's options.
    limit : int
        The failures after which a source is abandoned.
    budget : int or None
    evaluations : int
    objectives : int
        How many there are.
    memory : dict
        Where parts keep numbers, arrays and lists of them. It is saved with the colony.
    """

    def __init__(
        self,
        space: Space,
        options: Mapping[str, Any],
        budget: int | None,
        noisy: bool,
        objectives: int = 1,
    ) -> None:
        self.objectives = objectives
        self.space, self.options, self.budget, self.noisy = space, options, budget, noisy
        self.size = 0  # how many sources there is room for
        self.quorum = 0  # how many it takes to end the start
        self.limit = 0
        self.batch = 0  # the largest natural batch
        self.started = False
        self.evaluations = 0
        self.savings = 0.0  # what the results at cheap levels have cost less than full ones
        self.fallbacks = 0  # the bees that flew without a model because it failed
        self.revised_at = 0  # how many results were in when the space last changed
        self.x: Array = np.empty((0, space.dim))
        self.cost: Array = np.empty(0)
        self.violation: Array = np.empty(0)
        self.failures: Indices = np.empty(0, dtype=np.intp)
        self.successes: Indices = np.empty(0, dtype=np.intp)
        self.occupant: Indices = np.empty(0, dtype=np.intp)  # the id of the slot's founder
        self.tenancy = 0  # counts the changes of occupants
        self.best: Array = space.low.copy()
        self.best_rank = (math.inf, math.inf)  # violation, cost
        self.memory: dict[str, Any] = {}
        self.state: Any = None  # the declared record of a variant that keeps one
        # The colony derives these three from its records, so they are not saved.
        self.misfit: int | None = None  # the objective that is the sum of squared residuals
        self.residuals: list[Array | None] = []  # of each result that the recipe has observed
        self.related: list[Lessons] = []
        # While a bee chooses for a batch: which coordinates that has in common, and its size.
        self.sharing: tuple[NDArray[np.bool_], int] | None = None
        self._open: dict[int, Flight] = {}
        self._latest: Flight | None = None  # open, and not yet entered there
        self.seen: Seen | None = None

    def __len__(self) -> int:
        return len(self.cost)

    @property
    def open(self) -> dict[int, Flight]:
        """The flight of each candidate whose result is still out."""
        if (flight := self._latest) is not None:
            self._latest = None
            for id in range(flight.first, flight.first + len(flight.x)):
                self._open[id] = flight
        return self._open

    @property
    def out(self) -> int:
        """How many candidates are open."""
        return len(self._open) + (0 if self._latest is None else len(self._latest.x))

    @property
    def spent(self) -> float:
        """What the results have cost, in evaluations at the last level."""
        return self.evaluations - self.savings

    @spent.setter
    def spent(self, cost: float) -> None:
        self.savings = self.evaluations - cost

    @property
    def promised(self) -> float:
        """What the open candidates will cost."""
        costs = self.space.costs
        return self.out if len(costs) == 1 else float(costs[self.open_levels()].sum())

    @property
    def left(self) -> float:
        """The budget that is neither spent nor promised to open candidates."""
        if self.budget is None:
            return math.inf
        return round(self.budget - self.spent - self.promised, _BUDGET_DIGITS)

    def depart(self, flight: Flight) -> None:
        """Open a flight. Most come back whole before the next, so its ids are entered late."""
        if self._latest is not None:
            self._open = self.open
        self._latest = flight

    def arrive(self, first: int, n: int) -> Flight | None:
        """Close the latest flight, if it is that of these ``n`` ids."""
        flight = self._latest
        if flight is None or flight.first != first or len(flight.x) != n:
            return None
        self._latest = None
        return flight

    def ranking(self) -> Indices:
        """The slots from best to worst: feasible first, then by violation, then by cost."""
        return np.lexsort((self.cost, self.violation))

    def open_points(self) -> Array:
        """The points whose results are still out."""
        rows = [flight.points[id - flight.first] for id, flight in self.open.items()]
        return np.array(rows).reshape(len(rows), self.space.dim)

    def open_levels(self) -> Indices:
        """The position of the level of each of those."""
        rows = [flight.x[id - flight.first] for id, flight in self.open.items()]
        return self.space.levels(np.array(rows).reshape(len(rows), len(self.space.names)))

    def slot_of(self, occupant: int) -> int | None:
        """Where an occupant lives now, or None if it has been replaced."""
        slots = np.flatnonzero(self.occupant == occupant)
        return int(slots[0]) if slots.size else None

    def occupy(self, slot: int, id: int, point: Array, cost: float, violation: float) -> None:
        """Found a new source in a slot, or in a new one if ``slot`` is ``len(hive)``."""
        self.tenancy += 1
        for name, value in zip(COLUMNS, (point, cost, violation, 0, 0, id), strict=True):
            column = getattr(self, name)
            if slot < len(column):
                column[slot] = value
            else:
                setattr(self, name, np.concatenate((column, np.array([value]))))

    def settle(self, id: int, point: Array, cost: float, violation: float, twins: bool) -> None:
        """Give a newcomer an empty slot, or that of the worst source if it is better."""
        slot = len(self)
        if slot >= self.size:
            slot = int(self.ranking()[-1])
            if (violation, cost) >= (self.violation[slot], self.cost[slot]):
                return
        if twins or not ((self.x == point) | ~self.space.active(point[None])).all(axis=1).any():
            self.occupy(slot, id, point, cost, violation)

    def keep(self, slots: Indices) -> None:
        """Drop all sources but these."""
        self.tenancy += 1
        for name in COLUMNS:
            setattr(self, name, getattr(self, name)[slots])
