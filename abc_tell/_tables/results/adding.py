"""Enter results by their parameters: those that were never asked for, and replicates."""

from collections import defaultdict
from typing import Any

from abc_tell._colony import Colony
from abc_tell._colony.problem.measured import value_of
from abc_tell._engine.hive import ADDED
from abc_tell._tables.layout.table import Row, Table
from abc_tell._tables.results.optuna import adapt_trials
from abc_tell._tables.results.recorded import Recorded
from abc_tell._tables.results.tally import Tally, refuse_unless_row
from abc_tell._tables.rows.columns import Columns
from abc_tell._tables.rows.outputs import ResultReader
from abc_tell._tables.rows.parameters import Settings
from abc_tell._tables.rows.result import Result, keywords
from abc_tell._tables.rows.rounding import Params
from abc_tell._tables.rows.units import check_units
from abc_tell._tables.values.cells import text

_MOST_NOTED = 5
_DIGITS = 12  # by which an added row is known again, as a spreadsheet keeps only 15
_NOTE = "replicate_of"  # in the colony's notes: for each one's id, the id that it was told under

Identity = tuple[str, str]  # a point and its numbers


def add(
    colony: Colony, table: Table, columns: Columns, tally: Tally, outside: bool, again: bool
) -> None:
    """``outside`` takes settings beyond a range, and ``again`` results that the run has."""
    adapt_trials(table, with_constraints=bool(columns.constraints) or not colony.constraints)
    reader = ResultReader(colony, columns, table)
    check_units(colony, table, columns, reader)
    settings, doubts = Settings(table, columns, reader.quantities), []
    additions = Additions(colony, table, Recorded(colony, columns, reader.constraints), tally)
    for row in table.rows:
        with table.checking(row):
            result = reader.read(row)
            lacking = result.lacks(reader.needed)
            if result.failed and row.cells.get("status"):  # a trial may fail before it is set up
                lacking = settings.lacking(row)
            if lacking:
                refuse_unless_row(row, lacking)
                tally.empty_lines[row.line] = [] if result.blank else lacking
                continue
            params, beyond = settings.read(row, {})
            insists = again or (colony.noisy and not row.line)  # nobody types a result by mistake
            if additions.take(row, params, result, insists) and beyond:
                if not outside:
                    raise beyond
                doubts += [f"{table.where(row.line)}: {beyond}"] * bool(row.line)  # a typo?
    table.refuse_problems()
    table.notes += doubts[:_MOST_NOTED]
    additions.commit()


class Additions:
    """A table can be added again as it grows: what the run has, or has had, is passed over.

    A row may be a replicate ``of`` an id. It then repeats only the replicates of that id, and
    results that were added without one. Any other is another measurement, however equal.
    """

    def __init__(self, colony: Colony, table: Table, recorded: Recorded, tally: Tally) -> None:
        self._colony, self._table, self._recorded, self._tally = colony, table, recorded, tally
        self._owners: dict[str, int] = colony.notes.get(_NOTE, {})
        self._ids: dict[str, int] = {}  # by their points
        self._present: dict[Identity, list[int]] = defaultdict(list)
        self._withdrawn: dict[Identity, list[int]] = defaultdict(list)
        for id, params, result in recorded.present():
            self._ids[point := _point(params)] = id
            self._present[point, _numbers(result)].append(id)
        for id, params, result in recorded.withdrawn():  # unless a replicate, it was its own
            self._withdrawn[_point(params), _numbers(result)].append(self._owners.get(str(id), id))
        self._new: list[tuple[Params, Result, int | None]] = []

    def has(self, params: Params, result: Result, of: int) -> bool:
        """Whether a replicate is recorded, and no row has been taken for it yet."""
        return bool(self._repeated(params, result, of))

    def had(self, params: Params, result: Result, of: int) -> bool:
        """The same, or it was taken back."""
        return self.has(params, result, of) or self._was_withdrawn(params, result, of)

    def take(
        self, row: Row, params: Params, result: Result, insists: bool = False, of: int | None = None
    ) -> bool:
        """Returns whether the result is new."""
        point, note, where = _point(params), self._table.notes.append, self._table.where(row.line)
        if not insists and (ids := self._repeated(params, result, of)):
            self._present[point, _numbers(result)].remove(ids[0])
            self._tally.known += 1
            if (known := self._recorded.get(ids[0])) and known.news(result):
                self._tally.annotated.append(ids[0])
            return False
        if not insists and row.line and self._was_withdrawn(params, result, of):
            note(f"{where}: passed over, as it was taken back.")
            return False
        if not insists and row.line and point in self._ids and not self._colony.noisy:
            note(
                f"{where}: id {self._ids[point]} has another result for this setting. "
                "Both count; if one is wrong, discard it."
            )
        self._new.append((params, result, of))
        return True

    def commit(self) -> None:
        if not self._new:
            return
        points, results, owners = map(list, zip(*self._new, strict=True))
        self._colony.add(points, outside=True, **keywords(self._colony, results))
        self._tally.entered += results
        ids = self._colony.history.ids[-len(owners) :].tolist()
        if new := {str(id): of for id, of in zip(ids, owners, strict=False) if of is not None}:
            self._colony.notes[_NOTE] = self._owners | new

    def _was_withdrawn(self, params: Params, result: Result, of: int | None) -> bool:
        owners = self._withdrawn.get((_point(params), _numbers(result)), [])
        return bool(owners) if of is None else of in owners

    def _repeated(self, params: Params, result: Result, of: int | None) -> list[int]:
        """The ids of the results that a row may repeat."""
        ids = self._present.get((_point(params), _numbers(result)), [])
        if of is None:
            return list(ids)
        owners = {id: self._owners.get(str(id)) for id in ids}
        loose = [id for id in ids if owners[id] is None and self._recorded.role(id) == ADDED]
        return [id for id in ids if owners[id] == of] + loose


def _point(params: Params) -> str:
    return repr([(name, type(value).__name__, _spelt(value)) for name, value in params.items()])


def _numbers(result: Result) -> str:
    return "" if result.failed else repr([_spelt(value_of(v)) for v in result.declared.values()])


def _spelt(value: Any) -> str:
    number = isinstance(value, float) or (type(value) is int and abs(value) < 10**_DIGITS)
    return f"{value:.{_DIGITS}g}" if number else repr(text(value))
