"""The books of a colony: which results are in, which is the best, and how long ago that was."""

import math
from itertools import groupby
from typing import Any

import numpy as np

from abc_tell._colony.batch import Batch, Best
from abc_tell._colony.problem.goal import VALUE, Goal
from abc_tell._colony.problem.transfer import Kept, inside, params_of
from abc_tell._colony.reading.results import Reader, Results
from abc_tell._colony.results import ranking, repeats
from abc_tell._colony.results.history import History
from abc_tell._common.checks import Array
from abc_tell._engine.engine import Engine
from abc_tell._engine.hive import ADDED, Flight

_NO_CONSTRAINTS = np.empty(0)


class Ledger:
    """Enters checked results, and passes them on to the engine."""

    def __init__(self, engine: Engine, goal: Goal, remembers: bool) -> None:
        self.engine, self.goal, self.remembers = engine, goal, remembers
        self.sign = float(goal.signs[0])
        self.history = History(goal.space, goal)
        self.revisions: list[dict[str, Any]] = []
        self.width: int | None = None  # the number of constraints, once it is known
        self.scales = goal.limits  # of the text constraints' margins
        self.record: tuple[int, Array, float, Array] | None = None  # id, x, value, constraints
        self.record_at = 0  # the evaluations when it came, or when the problem last changed
        self.revised_after = 0  # the evaluations when the problem last changed

    def reader(self) -> Reader:
        return Reader(self.goal, self.width, self.history.constraint_names, self.params)

    def best(self) -> Best | None:
        """The best result of a run with one objective."""
        if self.record is None:
            return None
        id, x, value, constraints = self.record
        params, feasible = self.goal.space.params(x), bool(self.engine.hive.best_rank[0] == 0)
        told = self.history._former(id) | self.history._outputs.get(id, {})
        outputs = told if self.goal.named else {VALUE: value} | told
        return Best(id, params, x.copy(), value, feasible, tuple(constraints.tolist()), outputs)

    def params(self, id: int) -> dict[str, Any] | None:
        """The parameters of an open or a recorded id."""
        history = self.history
        if flight := self.engine.hive.open.get(id):
            return params_of(self.goal.space, flight.x[id - flight.first], history._kept.get(id))
        return history.params(history._ids.index(id)) if id in history._ids else None

    def tell(self, ids: list[int], results: Results) -> None:
        """Enter the results that are news. An error changes nothing."""
        hive = self.engine.hive
        flights = list(map(hive.open.get, ids))
        if not all(flights) or len(set(ids)) < len(ids):
            news = self._news(ids, results)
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

    def tell_flight(self, ids: list[int], values: list[float]) -> bool:
        """The short way for the usual case: finite numbers for the whole of the latest flight.

        Returns False, and does nothing, in any other case.
        """
        engine, history, hive = self.engine, self.history, self.engine.hive
        if self.width != 0 or self.goal.named or not math.isfinite(sum(values)):
            return False
        if (flight := hive.arrive(ids[0], len(ids))) is None:
            return False
        if self.remembers:
            history._append(ids, flight.role, flight.x, values, _NO_CONSTRAINTS)
        before = hive.evaluations
        at = engine.judge.land_whole(flight, values if self.sign > 0 else [-v for v in values])
        if at is not None:
            self.record = ids[at], flight.x[at], values[at], _NO_CONSTRAINTS
            self.record_at = before + at + 1
        return True

    def add(self, x: Array, kept: list[Kept], results: Results) -> None:
        """Enter results that were never asked for."""
        engine = self.engine
        flight = engine.outsiders(ADDED, x)
        engine.next_id += len(x)
        ids = list(range(flight.first, engine.next_id))
        self.place(ids, x, kept)
        if engine.hive.seen is not None:
            engine.hive.seen.add(x)
        self._enter(flight, ids, results)
        engine.drop_starts()

    def place(self, ids: list[int], x: Array, kept: list[Kept]) -> None:
        """Note where these ids run, if a user has chosen that."""
        history = self.history
        for id, held, values in zip(ids, inside(self.goal.space, x), kept, strict=True):
            history._kept.pop(id, None)
            history._outside.discard(id)
            if values:
                history._kept[id] = values
            if not held:
                history._outside.add(id)

    def ranked(
        self, ids: list[int], values: Array, table: Array, margins: Array
    ) -> tuple[Array, Array]:
        """The costs, a row each, and the violations of results that are in the history."""
        if not self.scales.all() and (margins[:, self.scales == 0] > 0).any():
            self.scales = ranking.scales(self.goal.limits, self.history.margins)
        outside = np.array([id in self.history._outside for id in ids], dtype=bool)
        return ranking.rank_table(values * self.goal.signs, table, margins, self.scales, outside)

    def check_origin(self, batch: Batch) -> None:
        """Refuse candidates of another colony, whose ids stand for other points here."""
        for at, id in enumerate(batch._ids):
            if (flight := self.engine.hive.open.get(id)) is None:
                continue
            if not np.array_equal(flight.x[id - flight.first], batch._x[at], equal_nan=True):
                theirs, ours = batch[at].params, self.params(id) or {}  # it may predate a revision
                ours = self.history._former(id) | ours
                shared = theirs.keys() & ours.keys()
                if not shared or not all(repeats.same(theirs[name], ours[name]) for name in shared):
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
        if id in self.engine.hive.open:
            return ValueError(f"{problem} {id}, which is open. Use tell() or cancel() for it")
        if id in self.history._ids:
            return ValueError(f"{problem} {id}, which has its result")
        state = "cancelled" if self.remembers else "told or cancelled"
        if any(r["kind"] == "discard" and r["id"] == id for r in self.revisions):
            state = "discarded"
        return ValueError(
            f"{problem} {id}, which was {state}. To keep a result for it all the same, use add()"
        )

    def _enter(self, flight: Flight, ids: list[int], results: Results) -> None:
        engine, history, goal = self.engine, self.history, self.goal
        values, table, first = results.values, results.constraints, flight.first
        alone = len(flight.x) == 1
        rows = [0] if alone else [id - first for id in ids]
        x = flight.x if alone else flight.x.take(rows, axis=0)
        if self.width is None and (table.size or any(map(math.isfinite, values))):
            self.width = table.shape[1]
        if results.constraint_names:
            history.constraint_names = results.constraint_names
        if results.reasons and self.remembers:
            given = zip(ids, results.reasons, strict=True)
            history._reasons.update({id: text for id, text in given if text})
        before, counts = engine.hive.evaluations, flight.role != ADDED
        if results.outputs is None and not history._outside and not history._kept:
            if self.remembers:
                history._append(ids, flight.role, x, values, table)
            at = engine.judge.land(flight, rows, *ranking.ranks(values, table, self.sign), table)
        else:
            outputs = results.outputs or [{}] * len(ids)
            numbers = goal.values(outputs) if goal.named else np.array(values)[:, None]
            margins = goal.margins(outputs, x)
            if self.remembers:
                history._append(ids, flight.role, x, numbers.ravel().tolist(), table)
                history._annotate(ids, outputs, margins)
            costs, violations = self.ranked(ids, numbers, table, margins)
            at = engine.receive(flight, rows, costs, violations, np.hstack((table, margins)))
        if at is not None:
            self.record = ids[at], flight.x[rows[at]], values[at], table[at].copy()
            self.record_at = before + counts * (at + 1)

    def _news(self, ids: list[int], results: Results) -> list[int]:
        """The positions of results that are new. The others must repeat what is known."""
        history = self.history
        news: dict[int, int] = {}
        told = dict(zip(history._ids, range(len(history)), strict=True))
        for at, id in enumerate(ids):
            if id in news:
                old = repeats.described(self.goal, results, news[id])
            elif id in self.engine.hive.open:
                news[id] = at
                continue
            elif id in told:
                old = repeats.recorded(history, told[id])
            else:
                raise self.closed(id)
            repeats.check(self.goal, id, old, repeats.described(self.goal, results, at))
        return list(news.values())
