"""Enter results by their parameters: those that were never asked for."""

from collections import defaultdict
from collections.abc import Iterable
from typing import Any

from abc_tell._colony import Colony
from abc_tell._colony.problem.measured import value_of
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

    With ``only``, that is just the results which have these ids.
    """

    def __init__(
        self,
        colony: Colony,
        table: Table,
        recorded: Recorded,
        tally: Tally,
        only: Iterable[int] | None = None,
    ) -> None:
        self._colony, self._table, self._recorded, self._tally = colony, table, recorded, tally
        self._ids: dict[str, int] = {}  # by their points
        self._present: dict[tuple[str, str], list[int]] = defaultdict(list)
        for id, params, result in recorded.present(only):
            self._ids[point := _point(params)] = id
            self._present[point, _numbers(result)].append(id)
        withdrawn = list(recorded.withdrawn() if only is None else ())
        always = (name for name, parameter in colony.space.items() if not parameter.when)
        self._keys = [name for name in always if all(name in then for _, then, _ in withdrawn)]
        self._withdrawn: dict[str, list[tuple[Params, Result]]] = defaultdict(list)
        for _, then, old in withdrawn:
            self._withdrawn[self._key(then)].append((then, old))
        self._new: list[tuple[Params, Result]] = []

    def has(self, params: Params, result: Result) -> bool:
        return bool(self._present.get((_point(params), _numbers(result))))

    def take(self, row: Row, params: Params, result: Result, insists: bool = False) -> bool:
        """Returns whether the result is new."""
        point, note = _point(params), self._table.notes.append
        identity, where = (point, _numbers(result)), self._table.where(row.line)
        if not insists and (ids := self._present.get(identity)):
            self.pass_over(ids.pop(0), result)
            return False
        if not insists and row.line and self._was_withdrawn(params, result):
            self.pass_over_withdrawn(row)
            return False
        if not insists and row.line and point in self._ids and not self._colony.noisy:
            note(
                f"{where}: id {self._ids[point]} has another result for this setting. "
                "Both count; if one is wrong, discard it."
            )
        self._new.append((params, result))
        return True

    def pass_over(self, id: int, result: Result) -> None:
        self._tally.known += 1
        if (known := self._recorded.get(id)) and known.news(result):
            self._tally.annotated.append(id)

    def pass_over_withdrawn(self, row: Row) -> None:
        self._table.notes.append(
            f"{self._table.where(row.line)}: passed over, as it was taken back."
        )

    def commit(self) -> None:
        if self._new:
            points, results = map(list, zip(*self._new, strict=True))
            self._colony.add(points, outside=True, **keywords(self._colony, results))
            self._tally.entered += results

    def _was_withdrawn(self, params: Params, result: Result) -> bool:
        return any(
            same_setting(then, params)
            and _numbers(old) == _numbers(self._recorded.as_then(old, result))
            for then, old in self._withdrawn.get(self._key(params), ())
        )

    def _key(self, params: Params) -> str:
        return repr([_spelt(params.get(name)) for name in self._keys])


def same_setting(a: Params, b: Params) -> bool:
    """In the parameters that both have, as a revision may have brought in others."""
    return all(_spelt(a[name]) == _spelt(b[name]) for name in a.keys() & b.keys())


def _point(params: Params) -> str:
    return repr([(name, type(value).__name__, _spelt(value)) for name, value in params.items()])


def _numbers(result: Result) -> str:
    return "" if result.failed else repr([_spelt(value_of(v)) for v in result.declared.values()])


def _spelt(value: Any) -> str:
    number = isinstance(value, float) or (type(value) is int and abs(value) < 10**_DIGITS)
    return f"{value:.{_DIGITS}g}" if number else repr(text(value))
