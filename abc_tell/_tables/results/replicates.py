"""Further rows under one id. Each is added under a new id, and is known again by the old one."""

from collections import defaultdict
from typing import NamedTuple

from abc_tell._colony import Colony
from abc_tell._colony.problem.measured import UNMEASURED
from abc_tell._engine.hive import ADDED
from abc_tell._tables.layout.table import Row, Table
from abc_tell._tables.results.adding import Additions, same_setting
from abc_tell._tables.results.recorded import Recorded
from abc_tell._tables.results.tally import Tally
from abc_tell._tables.rows.result import Result, alike
from abc_tell._tables.rows.rounding import Params

_NOTE = "replicate_of"  # in the colony's notes: for each one's id, the id that it was told under


class _Known(NamedTuple):
    id: int | None  # None if it was taken back
    params: Params
    result: Result


class Replicates:
    """What a row under an id may repeat. Under another id, an equal row is another measurement."""

    def __init__(self, colony: Colony, table: Table, recorded: Recorded, tally: Tally) -> None:
        self._colony, self._new = colony, list[int]()
        self._owners = {int(id): owner for id, owner in colony.notes.get(_NOTE, {}).items()}
        ownerless = (id for id in colony.history.ids.tolist() if id not in self._owners)
        added = (id for id in ownerless if recorded.role(id) == ADDED)  # any id may repeat these
        self._additions = Additions(colony, table, recorded, tally, only=added)
        self._known: dict[int, list[_Known]] = defaultdict(list)
        self._settings: dict[int, list[Params]] = defaultdict(list)  # that each id once had
        for id, params, result in recorded.present(self._owners):
            self._known[self._owners[id]].append(_Known(id, params, result))
        for id, params, result in recorded.withdrawn():
            self._known[self._owners.get(id, id)].append(_Known(None, params, result))
            self._settings[id].append(params)

    def has(self, id: int, params: Params, result: Result) -> bool:
        """Whether a replicate is recorded, and no row has been taken for it yet."""
        at = self._find(id, params, result)
        present = at is not None and self._known[id][at].id is not None
        return present or self._additions.has(params, result)

    def had(self, id: int, params: Params, result: Result) -> bool:
        """The same, or it was taken back."""
        return self._find(id, params, result) is not None or self._additions.has(params, result)

    def take(self, row: Row, id: int, params: Params, result: Result) -> bool:
        """Returns whether the result is new."""
        if (at := self._find(id, params, result)) is None:
            new = self._additions.take(row, params, result)
            self._new += [id] * new
            return new
        if (known := self._known[id].pop(at).id) is None:
            self._additions.pass_over_withdrawn(row)
        else:
            self._additions.pass_over(known, result)
        return False

    def commit(self) -> None:
        self._additions.commit()
        ids = self._colony.history.ids[::-1].tolist()
        owners = self._owners | dict(zip(ids, self._new[::-1], strict=False))
        self._colony.notes[_NOTE] = {str(id): owners[id] for id in sorted(owners)}

    def _find(self, id: int, params: Params, result: Result) -> int | None:
        """The place of one with these numbers, at this setting or one that the id once had."""
        settings = [params, *self._settings.get(id, ())]
        for at, known in enumerate(self._known.get(id, ())):
            if _repeats(result, known.result) and any(
                same_setting(known.params, s) for s in settings
            ):
                return at
        return None


def _repeats(new: Result, known: Result) -> bool:
    """Whether both failed, or the new one has the numbers that the known one has measured."""
    if new.failed or known.failed:
        return new.failed and known.failed
    was, now = known.bare.declared, new.bare.declared
    measured = [name for name, told in known.declared.items() if told is not UNMEASURED]
    return all(alike(was[name], now.get(name)) for name in measured or was)
