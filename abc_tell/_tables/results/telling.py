"""Enter a table of results by their ids. After an error the colony must not be saved."""

from collections import defaultdict
from functools import cached_property

from abc_tell._colony import Colony
from abc_tell._colony.problem.measured import same_outputs
from abc_tell._common.checks import show
from abc_tell._common.console import listed
from abc_tell._engine.hive import ADDED
from abc_tell._tables.layout.table import Remedy, Row, Table, TableError
from abc_tell._tables.results.recorded import Recorded
from abc_tell._tables.results.replicates import Replicates
from abc_tell._tables.results.tally import Tally, refuse_unless_row
from abc_tell._tables.rows.columns import Columns
from abc_tell._tables.rows.outputs import ResultReader
from abc_tell._tables.rows.parameters import Settings
from abc_tell._tables.rows.result import Result, keywords
from abc_tell._tables.rows.rounding import Comparison, Params
from abc_tell._tables.rows.units import check_units
from abc_tell._tables.values.names import nearest

Entry = tuple[Row, Result]


def tell(
    colony: Colony, table: Table, columns: Columns, tally: Tally, amend: bool, correct: bool
) -> None:
    """Match rows by id. ``amend`` takes other settings for true, and ``correct`` other results."""
    if amend:
        _refuse_misspelt(table, columns.headings, "parameter")
    if correct:
        _refuse_misspelt(table, {name: columns.outputs[name] for name in colony.outputs}, "output")
    teller = _Teller(colony, table, columns, tally, amend, correct)
    for id, entries in teller.by_id().items():
        teller.take(id, entries)
    table.refuse_problems()
    teller.commit()


class _Teller:
    def __init__(
        self,
        colony: Colony,
        table: Table,
        columns: Columns,
        tally: Tally,
        amend: bool,
        correct: bool,
    ) -> None:
        self._colony, self._table, self._tally = colony, table, tally
        self._amend, self._correct = amend, correct
        self._reader = reader = ResultReader(colony, columns, table, partial=correct)
        check_units(colony, table, columns, reader)
        self._settings = Settings(table, columns, reader.quantities)
        self._comparison = Comparison(table, columns, reader.quantities)
        self._open = {candidate.id: candidate.params for candidate in colony.pending}
        self._recorded = Recorded(colony, columns, reader.constraints)
        self._taken: dict[int, Result] = {}
        self._moved: dict[int, Params] = {}

    @cached_property
    def _replicates(self) -> Replicates:
        return Replicates(self._colony, self._table, self._recorded, self._tally)

    def by_id(self) -> dict[int, list[Entry]]:
        """The rows that say something."""
        table, reader, entries = self._table, self._reader, defaultdict(list)
        # A correction may have no column for the result itself.
        sideways = self._correct and table.columns.keys().isdisjoint(reader.needed.values())
        for row in table.rows:
            with table.checking(row):
                result = reader.read(row)
                if result.blank and not row.text("id")[:1].isdigit():  # a remark
                    self._tally.empty_lines[row.line] = []
                    continue
                id = reader.quantities.whole("id", row.text("id"))
                if self._correct and self._recorded.get(id):
                    reader.refuse_lone_errors(row, result)
                if result.blank and row.line and not (sideways and self._recorded.get(id)):
                    self._tally.waiting.setdefault(id, [])
                else:
                    entries[id].append((row, result))
        return entries

    def take(self, id: int, entries: list[Entry]) -> None:
        """The rows of one id. In a noisy run, they are replicates, unless all are the same."""
        recorded, noisy, asked = self._recorded.get(id), self._colony.noisy, self._asked(id)
        if many := noisy and len(entries) > 1:
            # However the rows are sorted, the id's own comes first, and its known replicates last.
            def place(entry: Entry) -> tuple[int, bool]:
                result = entry[1]
                own = recorded and not recorded.conflicts(result)
                kind = 0 if own else 1 + self._replicates.had(id, asked, result)
                return kind, bool(result.lacks(self._reader.needed))  # a whole row before a part

            entries.sort(key=place)
        several = noisy and any(entries[0][1].conflicts(e[1]) for e in entries)
        for at, (row, result) in enumerate(entries):
            with self._table.checking(row):
                known = self._taken.get(id) or recorded
                if known and at and several:
                    self._replicate(row, id, result)
                elif known:
                    self._repeat(row, id, known, result, first=not at)
                elif id in self._open:
                    outlasted = many and self._replicates.has(id, asked, result)  # a retry
                    (self._replicate if outlasted else self._new)(row, id, result)
                elif row.line and self._recorded.was_withdrawn(id, result):
                    self._tally.discarded.append(id)
                elif noisy and self._replicates.had(id, asked, result):
                    self._replicate(row, id, result)
                elif row.line and (lacking := result.lacks(self._reader.needed)):  # given up
                    self._tally.empty_lines[row.line] = lacking
                else:
                    raise TableError(
                        f"id must be that of an open candidate, got {id}, which is unknown or was "
                        "cancelled or discarded",
                        [Remedy.ADD],
                    )

    def commit(self) -> None:
        colony, taken = self._colony, dict(sorted(self._taken.items()))  # in any order of the rows
        self._tally.entered += [result for id, result in taken.items() if id in self._open]
        self._tally.corrected += [id for id in taken if id not in self._open]
        self._tally.amended += self._moved
        roles = {id: role for id in self._moved if (role := self._recorded.role(id))}
        added = {id: self._moved.pop(id) for id in roles if roles[id] == ADDED}
        if told := [id for id in roles if id not in added]:
            colony.retry(told)
        if self._moved:
            colony.amend(list(self._moved), list(self._moved.values()))
        if ids := [id for id in taken if id in self._open or id in told]:
            colony.tell(ids, **keywords(colony, [taken.pop(id) for id in ids]))
        if added:  # which must stay off the budget
            colony.discard(list(added))
            points, results = list(added.values()), [taken.pop(id) for id in added]
            colony.add(points, outside=True, **keywords(colony, results))
        if taken:
            colony.correct(list(taken), **keywords(colony, list(taken.values())))
        if self._tally.replicated:
            self._replicates.commit()

    def _new(self, row: Row, id: int, result: Result) -> None:
        if lacking := result.lacks(self._reader.needed):
            refuse_unless_row(row, lacking)
            self._tally.waiting[id] = lacking
            return
        if moved := self._other_setting(row, id, self._amend, Remedy.AMEND):
            self._moved[id] = moved
        self._taken[id] = result
        if row.line and self._recorded.was_withdrawn(id, result):
            self._tally.retold.append(id)

    def _repeat(self, row: Row, id: int, known: Result, result: Result, first: bool) -> None:
        free = self._correct and first
        if (conflicts := known.conflicts(known.as_known(result))) and not free:
            raise TableError(
                f"candidate {id} already has the result {conflicts}"
                + ", from another row" * (not first),
                [Remedy.CORRECT, Remedy.ADD] if first else [Remedy.NOISY, Remedy.ADD],
            )
        if moved := self._other_setting(row, id, free and self._amend, Remedy.CORRECT_SETTING):
            self._moved[id] = moved
        if result.reason and result.reason == self._recorded.reason(id):
            result.reason = None  # it says nothing new
        updated = known.updated(result)
        if typed := free and not row.line:  # no spreadsheet has rounded its numbers
            updated.declared |= result.declared
        shortened = typed and not same_outputs(updated.declared, known.declared)
        if free and (moved or shortened or updated.differs(known)):
            if lacking := updated.lacks(self._reader.needed):
                raise ValueError(f"{listed(lacking)} must have a value, as candidate {id} had none")
            self._taken[id] = updated
            return
        self._tally.known += 1
        if updated.differs(known) and updated.failed == known.failed:
            self._tally.annotated.append(id)

    def _replicate(self, row: Row, id: int, result: Result) -> None:
        if lacking := result.lacks(self._reader.needed):
            self._tally.empty_lines[row.line] = lacking
            return
        params = self._other_setting(row, id, self._amend, Remedy.AMEND) or self._asked(id)
        if self._replicates.take(row, id, params, result):
            if self._correct and id not in self._open:
                raise ValueError(
                    f"a further result for id {id} cannot correct a replicate, which has an id of "
                    "its own, as 'abc-tell export' shows. To add one, leave out --correct"
                )
            self._tally.replicated.append(id)

    def _asked(self, id: int) -> Params:
        return self._moved.get(id) or self._open.get(id) or self._recorded.last_params(id) or {}

    def _other_setting(self, row: Row, id: int, allowed: bool, remedy: Remedy) -> Params | None:
        """The parameters of a row that ran at another point than its id."""
        asked = self._asked(id)
        if not allowed:
            if differences := self._comparison.differences(row, asked):
                message = f"candidate {id} has another setting than was asked: {differences}"
                raise TableError(message, [remedy])
        elif len(same := self._comparison.agreeing(row, asked, literal=True)) < len(asked):
            params, beyond = self._settings.read(row, same)
            if beyond:
                raise TableError(str(beyond), [Remedy.ADD, Remedy.OUTSIDE])
            return params
        return None


def _refuse_misspelt(table: Table, headings: dict[str, str], kind: str) -> None:
    """The changes in a column that is not recognised would be lost."""
    absent = [name for name, heading in headings.items() if heading not in table.columns]
    for heading in table.others:
        if name := nearest(heading, absent):
            raise TableError(
                f"{table.name}: the column {show(heading)} is no {kind}. Did you mean {name!r}?",
                [Remedy.RENAME],
            )
