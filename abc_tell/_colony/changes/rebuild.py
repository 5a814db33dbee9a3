"""The results are the truth, and the rest is derived: a colony made anew from its records."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from abc_tell._colony.problem import settings
from abc_tell._colony.problem.goal import Goal
from abc_tell._colony.problem.related import RelatedRun
from abc_tell._colony.results.ledger import Ledger
from abc_tell._colony.results.log import Log, Records
from abc_tell._common.checks import Array
from abc_tell._engine import replay
from abc_tell._engine.hive import ADDED, ANY_SOURCE


@dataclass
class Draft:
    """A copy of all that is not derived. A change edits it, and `commit` derives the rest.

    Attributes
    ----------
    open : dict
        The role and the row of each open candidate.
    wishes, scouts : ndarray
        The rows that are enqueued, and those that scouts are about to fly to.
    """

    goal: Goal
    noisy: bool
    records: Records
    open: dict[int, tuple[str, Array]]
    wishes: Array
    scouts: Array
    revised_at: int
    revised_after: int
    related: list[RelatedRun]

    @classmethod
    def of(cls, ledger: Ledger, action: str) -> Self:
        if not ledger.remembers:
            raise ValueError(f"{action} needs the results, got a colony with history=False")
        engine, hive, space = ledger.engine, ledger.engine.hive, ledger.engine.hive.space
        scouts = [point for slot, _, point in engine.queue if slot != ANY_SOURCE]
        return cls(
            ledger.goal,
            hive.noisy,
            ledger.log.records(),
            {id: (f.role, f.x[id - f.first]) for id, f in hive.open.items()},
            np.array(engine.wishes).reshape(len(engine.wishes), len(space.names)),
            space.snap(np.array(scouts).reshape(len(scouts), space.dim))[1],
            hive.revised_at,
            ledger.revised_after,
            list(ledger.related),
        )

    @property
    def evaluations(self) -> int:
        return len(self.records.roles) - self.records.roles.count(ADDED)

    @property
    def rows(self) -> Array:
        """Those of the results, and then of the open candidates."""
        return np.vstack([self.records.x, *(x for _, x in self.open.values())])

    def commit(self, old: Ledger) -> Ledger:
        """A new ledger and engine, which depend on nothing of the old but its settings and ids."""
        goal, records, was = self.goal, self.records, old.engine
        # A model can learn from results at other values of a parameter that is now fixed.
        space = goal.space.spanning(self.rows) if was.recipe.modelled else goal.space
        hive = settings.new_hive(goal, was.hive.options, was.hive.budget, self.noisy, space)
        hive.evaluations, hive.fallbacks = self.evaluations, was.hive.fallbacks
        hive.revised_at = min(self.revised_at, len(records.ids))
        asked = np.array([role != ADDED for role in records.roles], dtype=bool)
        hive.spent = float(space.paid(records.x[asked]).sum())
        ledger = Ledger(goal, was.variant, hive, was.rng, related=self.related)
        engine = ledger.engine
        engine.next_id, engine.wishes = was.next_id, list(self.wishes)
        ledger.revisions = list(old.revisions)
        ledger.log = Log.of(records, goal)
        undoable = goal is not old.goal and not np.isnan(records.constraints).all()  # a revision
        if undoable or not ledger.log.scores().failed.all():
            ledger.width = records.constraints.shape[1]
        elif records.constraints.size or records.constraint_names:  # the next result decides anew
            records.constraints, records.constraint_names = records.constraints[:, :0], []
            records.constraint_errors = {}
            return self.commit(old)
        if ledger.width:
            ledger.relate()
        ledger.record_at = ledger.revised_after = min(self.revised_after, hive.evaluations)
        for id, (role, x) in sorted(self.open.items()):
            hive.open[id] = engine.outsiders(role, x[None], id)
        if hive.seen is not None:
            hive.seen.add(self.rows)
        rows, lessons = ledger.lessons()
        if (best := replay.settle(engine, [records.ids[at] for at in rows], lessons)) is not None:
            at, counted = rows.item(best), records.roles[: rows[best] + 1]
            value = ledger.log.values_at(at)[0]
            ledger.record = records.ids[at], records.x[at], value, records.constraints[at]
            ledger.record_at = max(ledger.record_at, len(counted) - counted.count(ADDED))
        engine.teach(*lessons)
        replay.send_scouts(engine, self.scouts)
        return ledger


def spanning(ledger: Ledger, x: Array) -> Ledger:
    """The ledger with a search that has a place for new results in which a constant differs."""
    space = ledger.engine.hive.space
    if space.spanning(x).dim == space.dim:
        return ledger
    return Draft.of(ledger, "add").commit(ledger)


def recounted(ledger: Ledger) -> Ledger:
    """The ledger in which all counts that does by today's rule. Older formats were stricter."""
    ids = sorted(ledger.log.outside)
    if not (ledger.remembers and (counts := ledger.goal.space.counts(ledger.rows(ids))).any()):
        return ledger
    draft = Draft.of(ledger, "load")
    draft.records.outside = {id for id, counted in zip(ids, counts, strict=True) if not counted}
    return draft.commit(ledger)
