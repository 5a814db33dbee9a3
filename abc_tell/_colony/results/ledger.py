"""The books of a colony: which results are in, which is the best, and how long ago that was."""

import math
from collections import Counter
from collections.abc import Sequence
from itertools import groupby
from typing import Any

import numpy as np
from numpy.typing import NDArray

from abc_tell._colony.batch import Batch, Best
from abc_tell._colony.problem import settings
from abc_tell._colony.problem.goal import Goal, Scores
from abc_tell._colony.problem.measured import Outputs, same
from abc_tell._colony.problem.related import Matched, RelatedRun, matched
from abc_tell._colony.problem.transfer import Kept, below_last_level, params_of
from abc_tell._colony.reading.results import Reader, Results
from abc_tell._colony.results import ranking, repeats
from abc_tell._colony.results.log import Log, with_values
from abc_tell._common.checks import Array, Indices
from abc_tell._engine.hive import ADDED, Flight, Hive
from abc_tell._engine.lessons import Lessons
from abc_tell._engine.recipe import Recipe

_NO_CONSTRAINTS = np.empty(0)


class Ledger:
    """Enters checked results into the log, and passes them on to the engine."""

    def __init__(
        self,
        goal: Goal,
        variant: Recipe,
        hive: Hive,
        rng: np.random.Generator,
        remembers: bool = True,
        related: Sequence[RelatedRun] = (),
    ) -> None:
        self.goal, self.remembers, self.related = goal, remembers, list(related)
        self.sign = float(goal.signs[0])
        self.log = Log(goal)
        self.revisions: list[dict[str, Any]] = []
        self.width: int | None = None  # the number of constraints, once it is known
        self.scales = goal.limits  # of the text constraints' margins
        self.record: tuple[int, Array, float, Array] | None = None  # id, x, value, constraints
        self.record_at = 0  # the evaluations when it came, or when the problem last changed
        self.revised_after = 0  # the evaluations when the problem last changed
        # Whether a bare number says all about a result.
        self._plain = not goal.named and goal.space.fidelity is None
        self._hive = hive
        self.relate()  # which the recipe's setup looks at
        self.engine = settings.build(variant, hive, rng)

    @property
    def constraint_names(self) -> list[str]:
        """Of the constraints that are told as numbers: their own, or else their positions."""
        return self.log.constraint_names or [str(k) for k in range(self.width or 0)]

    def matched(self, run: RelatedRun) -> Matched:
        return matched(run, self.goal, self._hive.space, self.constraint_names)

    def relate(self) -> None:
        """Show the related runs to the search, with as many constraints as its own results have."""
        found = [self.matched(run) for run in self.related]
        self._hive.related = [
            ranking.related(run, self.goal.signs, self.goal.limits)
            for run in found
            if len(run.points)
        ]

    def reader(self, literal: bool = False) -> Reader:
        return Reader(self.goal, self.width, self.log.constraint_names, self.params, None, literal)

    def best(self) -> Best | None:
        """The best result of a run with one objective."""
        if self.record is None:
            return None
        id, x, value, constraints = self.record
        params, feasible = self.goal.space.params(x), bool(self._hive.best_rank[0] == 0)
        outputs = self.log.shown(id, [value])
        return Best(id, params, x.copy(), value, feasible, tuple(constraints.tolist()), outputs)

    def row(self, id: int) -> Array | None:
        """The ``x`` of an open or a recorded id."""
        if flight := self._hive.open.get(id):
            return flight.x[id - flight.first]
        return self.log.x_at(self.log.ids.index(id)) if id in self.log.ids else None

    def rows(self, ids: list[int]) -> Array:
        return np.array([*map(self.row, ids)]).reshape(len(ids), len(self.goal.space.names))

    def params(self, id: int) -> dict[str, Any] | None:
        """The parameters of an open or a recorded id."""
        x = self.row(id)
        return None if x is None else params_of(self.goal.space, x, self.log.kept.get(id))

    def tell(self, ids: list[int], results: Results) -> None:
        """Enter the results that are news. An error changes nothing."""
        hive = self._hive
        flights = list(map(hive.open.get, ids))
        replicates: list[int] = []
        if not all(flights) or len(set(ids)) < len(ids):
            news, replicates = self._news(ids, results)
            again, repeated = [ids[at] for at in replicates], results.take(replicates)
            ids, flights = [ids[at] for at in news], [flights[at] for at in news]
            results = results.take(news)
        start = 0
        for flight, members in groupby(flights):
            assert flight is not None
            end = start + len(list(members))
            lot = ids[start:end]
            for id in lot:
                del hive.open[id]
            self._enter(
                flight, lot, results if end - start == len(ids) else results.take(range(start, end))
            )
            start = end
        if replicates:
            self.add(self.rows(again), [self.log.kept.get(id, {}) for id in again], repeated)

    def tell_flight(self, ids: list[int], values: list[float]) -> bool:
        """The short way for the usual case: finite numbers for the whole of the latest flight.

        Returns False, and does nothing, in any other case.
        """
        engine, hive = self.engine, self._hive
        if self.width != 0 or not self._plain or not math.isfinite(sum(values)):
            return False
        if (flight := hive.arrive(ids[0], len(ids))) is None:
            return False
        if self.remembers:
            self.log.append(ids, flight.role, flight.x, values, _NO_CONSTRAINTS)
        before = hive.evaluations
        at = engine.judge.land_whole(flight, values if self.sign > 0 else [-v for v in values])
        if at is not None:
            self.record = ids[at], flight.x[at], values[at], _NO_CONSTRAINTS
            self.record_at = before + at + 1
        return True

    def add(self, x: Array, kept: list[Kept], results: Results) -> list[int]:
        """Enter results that were never asked for. Returns their ids."""
        flight, ids = self._number(ADDED, x)
        self.place(ids, x, kept)
        self._enter(flight, ids, results)
        self.engine.drop_starts()
        return ids

    def open(self, role: str, x: Array) -> list[int]:
        """Open candidates at these rows. Returns their ids."""
        flight, ids = self._number(role, x)
        self._hive.depart(flight)
        return ids

    def place(self, ids: list[int], x: Array, kept: list[Kept]) -> None:
        """Note where these ids run, if a user has chosen that."""
        for id, held, values in zip(ids, self.goal.space.counts(x), kept, strict=True):
            kept_now = self.log.former(id) | values
            self.forget(id)
            if kept_now:
                self.log.kept[id] = kept_now
            if not held:
                self.log.outside.add(id)

    def forget(self, id: int) -> None:
        """Drop what `place` has noted."""
        self.log.kept.pop(id, None)
        self.log.outside.discard(id)

    def violations(self) -> Array:
        """That of each result, which is infinite for one that can never lead."""
        return self._ranked(self.log.ids.tolist(), self.log.x, self.log.scores())[1]

    def lessons(self, latent: bool = True) -> tuple[Indices, Lessons]:
        """The rows of the log that a search can learn from, and what it learns.

        Without ``latent``, inactive parameters get no random values, so the generator stays put.
        """
        log, engine, space = self.log, self.engine, self._hive.space
        ids, x, scores = log.ids.tolist(), log.x, log.scores()
        taught = space.placeable(x)
        if not engine.recipe.modelled:
            taught &= np.isfinite(scores.errors[:, : len(log.objectives)]).all(axis=1)
        points = np.tile(space.low, (len(x), 1))
        if latent:
            points[taught] = engine.outsiders(ADDED, x[taught]).points
        else:
            points[taught] = space.points(x[taught], points[taught])
        residuals = self._residuals([log.outputs.get(id, {}) for id in ids], scores)
        rows = np.flatnonzero(taught)
        levels = None if space.fidelity is None else space.levels(x)
        return rows, Lessons(points, *self._ranked(ids, x, scores), residuals, levels).take(rows)

    def cost(self, x: Array) -> float:
        """What it takes to evaluate these rows, in evaluations at the last level."""
        return float(self.goal.space.costs[self.goal.space.levels(x)].sum())

    def committed(self) -> float:
        """The budget that results have used, and that open candidates will."""
        return round(self._hive.spent + self.cost(self.rows(list(self._hive.open))), 9)

    def check_budget(self, cost: float, purpose: str) -> None:
        """Refuse a further cost that the budget has no room for."""
        budget, needed = self._hive.budget, math.ceil(round(self.committed() + cost, 9))
        if budget is not None and needed > budget:
            raise ValueError(f"budget must be at least {needed:,} {purpose}, got {budget:,}")

    def check_origin(self, batch: Batch) -> None:
        """Refuse candidates of another colony, whose ids stand for other points here."""
        for candidate in batch:
            if (flight := self._hive.open.get(id := candidate.id)) is None:
                continue
            if not np.array_equal(flight.x[id - flight.first], candidate.x, equal_nan=True):
                theirs, ours = candidate.params, self.params(id) or {}  # it may predate a revision
                ours = self.log.former(id) | ours
                shared = theirs.keys() & ours.keys()
                if not shared or not all(same(theirs[name], ours[name]) for name in shared):
                    raise ValueError(
                        f"what must come from this colony, got a batch whose candidate {id} is "
                        "another point here. Keep its results with add(); if you amended it, "
                        "tell batch.ids"
                    )

    def closed(self, id: int, expected: str = "an open candidate") -> ValueError:
        """The error for an id that is not in the expected state."""
        problem = f"what must name {expected}, got"
        if not 0 <= id < self.engine.next_id:
            return ValueError(f"{problem} the unknown id {id}")
        if id in self._hive.open:
            return ValueError(f"{problem} {id}, which is open. Use tell() or cancel() for it")
        if id in self.log.ids:
            return ValueError(f"{problem} {id}, which has its result")
        state = "cancelled" if self.remembers else "told or cancelled"
        if any(r["kind"] == "discard" and r["id"] == id for r in self.revisions):
            state = "discarded"
        return ValueError(
            f"{problem} {id}, which was {state}. To keep a result for it all the same, use add()"
        )

    def _number(self, role: str, x: Array) -> tuple[Flight, list[int]]:
        """A flight of rows that no bee has found, and their new ids."""
        engine = self.engine
        flight = engine.outsiders(role, x)
        engine.next_id += len(x)
        if engine.hive.seen is not None:
            engine.hive.seen.add(x)
        return flight, list(range(flight.first, engine.next_id))

    def _enter(self, flight: Flight, ids: list[int], results: Results) -> None:
        engine, log, goal = self.engine, self.log, self.goal
        values, table, first = results.values, results.constraints, flight.first
        alone = len(flight.x) == 1
        rows = [0] if alone else [id - first for id in ids]
        x = flight.x if alone else flight.x.take(rows, axis=0)
        if results.constraint_names:
            log.constraint_names = results.constraint_names
        if self.width is None and (table.size or not all(results.failed)):
            self.width = table.shape[1]
            if self.width:
                self.relate()
        if results.reasons and self.remembers:
            given = zip(ids, results.reasons, strict=True)
            log.reasons.update({id: text for id, text in given if text})
        before, counts = engine.hive.evaluations, flight.role != ADDED
        if counts and log.outside:  # one at a level that was dropped gives back what it held
            engine.hive.savings += self.cost(x) - float(goal.space.paid(x).sum())
        bare = results.outputs is None and results.constraint_errors is None
        if bare and self._plain and not log.outside and not log.kept:
            if self.remembers:
                log.append(ids, flight.role, x, values, table)
            at = engine.judge.land(flight, rows, *ranking.ranks(values, table, self.sign), table)
        else:
            outputs, errors = results.outputs or [{}] * len(ids), results.constraint_errors
            errors = np.zeros(table.shape) if errors is None else errors
            scores = goal.scores(with_values(goal, outputs, values), x, table, errors)
            if self.remembers:
                log.append_scored(ids, flight.role, x, outputs, scores)
            ranked = self._ranked(ids, x, scores)
            at = engine.receive(flight, rows, *ranked, self._residuals(outputs, scores))
        if at is not None:
            self.record = ids[at], flight.x[rows[at]], values[at], table[at].copy()
            self.record_at = before + counts * (at + 1)

    def _ranked(
        self, ids: list[int], x: Array, scores: Scores
    ) -> tuple[Array, Array, Array, Array | None]:
        """`ranking.ranked` for results that are in the log."""
        if not self.scales.all() and (scores.margins[:, self.scales == 0] > 0).any():
            self.scales = ranking.scales(self.goal.limits, self.log.margins)
        outside: NDArray[np.bool_] = np.array([id in self.log.outside for id in ids], dtype=bool)
        barred = outside | below_last_level(self.goal.space, x)
        return ranking.ranked(scores, self.goal.signs, self.scales, barred)

    def _residuals(self, outputs: list[Outputs], scores: Scores) -> list[Array | None] | None:
        if not (self.goal.match and self.engine.recipe.modelled):
            return None
        pairs = zip(outputs, scores.failed, strict=True)
        return [None if failed else self.goal.match.residuals(told) for told, failed in pairs]

    def _news(self, ids: list[int], results: Results) -> tuple[list[int], list[int]]:
        """The positions of the results that are new, and of replicates. Others repeat the known.

        A replicate is a further result for an id that a noisy run is told more than once.
        """
        log, goal, hive = self.log, self.goal, self._hive
        places = dict(zip(log.ids, range(len(log)), strict=True))
        news: dict[int, int] = {}
        others: dict[int, list[tuple[int, repeats.Told]]] = {}
        for at, id in enumerate(ids):
            if id in hive.open and id not in news:
                news[id] = at
            elif id in news or id in places:
                others.setdefault(id, []).append((at, repeats.described(goal, results, at)))
            else:
                raise self.closed(id)
        replicates, counts = [], Counter(ids)
        for id, told in others.items():
            if id in news:
                first = repeats.described(goal, results, news[id])
            else:
                first = repeats.recorded(log, places[id])
            differing = [(at, new) for at, new in told if not new.repeats(first)]
            if differing and not (hive.noisy and len(differing) < counts[id]):
                raise repeats.conflict(id, first, differing[0][1])
            known = self._results_at(id) if differing else []
            for at, new in differing:
                if not any(map(new.repeats, known)):
                    known.append(new)
                    replicates.append(at)
        return list(news.values()), sorted(replicates)

    def _results_at(self, id: int) -> list[repeats.Told]:
        """The results that were added at the point of an id."""
        log, x, row = self.log, self.log.x, self.rows([id])
        there = np.flatnonzero(((x == row) | (np.isnan(x) & np.isnan(row))).all(axis=1)).tolist()
        return [repeats.recorded(log, at) for at in there if log.roles[at] == ADDED]
