"""The books of a colony: which results are in, which is the best, and how long ago that was."""

import math
from itertools import groupby

import numpy as np

from abc_tell._colony.batch import Best
from abc_tell._colony.history import History
from abc_tell._colony.inputs import ranks
from abc_tell._common.checks import Array
from abc_tell._engine.engine import ADDED, Engine
from abc_tell._engine.hive import Flight


class Ledger:
    """Enters checked results, and passes them on to the engine."""

    def __init__(self, engine: Engine, sign: float, remembers: bool) -> None:
        self.engine, self.sign, self.remembers = engine, sign, remembers
        self.history = History(engine.hive.space)
        self.width: int | None = None  # the number of constraints, once it is known
        self.record: tuple[int, Array, float, Array] | None = None  # id, x, value, constraints
        self.record_at = 0  # the evaluations when it came

    def best(self) -> Best | None:
        return None if self.record is None else self.describe(*self.record)

    def trusted(self) -> Best | None:
        """The best feasible result once noise is allowed for, or else just the best."""
        from abc_tell._model.recommend import trusted  # loads SciPy

        history, space = self.history, self.engine.hive.space
        valid = np.flatnonzero(~np.isnan(history.values))
        x, feasible = history.x[valid], history.feasible[valid]
        found = trusted(space, x, self.sign * history.values[valid], feasible)
        if found is None:
            return self.best()
        (at, cost), row = found, valid[found[0]]
        return self.describe(history._ids[row], x[at], self.sign * cost, history.constraints[row])

    def describe(self, id: int, x: Array, value: float, constraints: Array) -> Best:
        params, feasible = self.engine.hive.space.params(x), bool((constraints <= 0).all())
        return Best(id, params, x.copy(), value, feasible, tuple(constraints.tolist()))

    def tell(self, ids: list[int], values: list[float], constraints: Array) -> list[int]:
        """Enter the results that are news, and return their ids. An error changes nothing."""
        hive = self.engine.hive
        if len(ids) == 1 and (flight := hive.open.pop(ids[0], None)):
            self._enter(flight, ids, values, constraints)
            return ids
        flights = list(map(hive.open.get, ids))
        if not all(flights) or len(set(ids)) < len(ids):
            news = self._news(ids, values, constraints)
            ids, values = [ids[at] for at in news], [values[at] for at in news]
            flights, constraints = [flights[at] for at in news], constraints[news]
        start = 0
        for flight, members in groupby(flights):
            assert flight is not None
            end = start + len(list(members))
            lot = ids[start:end]
            for id in lot:
                del hive.open[id]
            self._enter(flight, lot, values[start:end], constraints[start:end])
            start = end
        return ids

    def add(self, x: Array, values: list[float], constraints: Array) -> list[int]:
        """Enter results that were never asked for, and return the ids that they got."""
        engine = self.engine
        flight = engine.outsiders(ADDED, x)
        engine.next_id += len(x)
        ids = list(range(flight.first, engine.next_id))
        if engine.hive.seen is not None:
            engine.hive.seen.add(x)
        self._enter(flight, ids, values, constraints)
        engine.drop_starts()
        return ids

    def explain(self, reasons: dict[int, str | None]) -> None:
        if self.remembers:
            self.history._reasons.update({id: text for id, text in reasons.items() if text})

    def check_origin(self, ids: list[int], x: Array) -> None:
        """Refuse candidates of another colony, whose ids stand for other points here."""
        for id, row in zip(ids, x, strict=True):
            flight = self.engine.hive.open.get(id)
            if flight and not np.array_equal(flight.x[id - flight.first], row, equal_nan=True):
                raise ValueError(
                    f"what must come from this colony, got a batch whose candidate {id} is another "
                    "point here. Keep its results with add(); if you amended it, tell batch.ids"
                )

    def closed(self, id: int) -> ValueError:
        """The error for an id that is not open."""
        if not 0 <= id < self.engine.next_id:
            return ValueError(f"what must name an open candidate, got the unknown id {id}")
        if id in self.history._ids:
            return ValueError(f"what must name an open candidate, got {id}, which has its result")
        state = "cancelled" if self.remembers else "told or cancelled"
        return ValueError(
            f"what must name an open candidate, got {id}, which was {state}. "
            "To keep a result for it all the same, use add()"
        )

    def _enter(self, flight: Flight, ids: list[int], values: list[float], table: Array) -> None:
        hive, first = self.engine.hive, flight.first
        alone = len(flight.x) == 1
        rows = [0] if alone else [id - first for id in ids]
        if self.width is None and (table.size or any(map(math.isfinite, values))):
            self.width = table.shape[1]
        if self.remembers:
            x = flight.x if alone else flight.x.take(rows, axis=0)
            self.history._append(ids, flight.role, x, values, table)
        before, counts = hive.evaluations, flight.role != ADDED
        costs, violations = ranks(values, table, self.sign)
        at = self.engine.land(flight, rows, costs, violations, table)
        if at is not None:
            self.record = ids[at], flight.x[rows[at]], values[at], table[at].copy()
            self.record_at = before + counts * (at + 1)

    def _news(self, ids: list[int], values: list[float], constraints: Array) -> list[int]:
        """The positions of results that are new. The others must repeat what is known."""
        history = self.history
        news: dict[int, int] = {}
        told = dict(zip(history._ids, range(len(history)), strict=True))
        for at, id in enumerate(ids):
            if id in news:
                value, row = values[news[id]], constraints[news[id]].tolist()
            elif id in self.engine.hive.open:
                news[id] = at
                continue
            elif id in told:
                value, row = history._result(told[id])
            else:
                raise self.closed(id)
            if math.isfinite(value) or math.isfinite(values[at]):
                old, new = [value, *row], [values[at], *constraints[at].tolist()]
                if not np.array_equal(old, new, equal_nan=True):
                    raise ValueError(
                        f"candidate {id} already has the result {_shown(old)}, got {_shown(new)}. "
                        "To record a second measurement, use add()"
                    )
        return list(news.values())


def _shown(result: list[float]) -> str:
    return f"{result[0]!r}" + (f" with constraints {result[1:]}" if result[1:] else "")
