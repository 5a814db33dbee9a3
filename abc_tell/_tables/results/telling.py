"""Enter a table of results by their ids. After an error the colony must not be saved."""

from abc_tell._colony import Colony
from abc_tell._common.checks import show
from abc_tell._common.console import listed
from abc_tell._engine.hive import ADDED
from abc_tell._tables.layout.table import Remedy, Row, Table, TableError
from abc_tell._tables.results.records import Record, Recorded, keywords
from abc_tell._tables.results.tally import Tally, refuse_unless_row
from abc_tell._tables.rows.columns import Columns
from abc_tell._tables.rows.outputs import Outcome, Outcomes
from abc_tell._tables.rows.parameters import Settings
from abc_tell._tables.rows.rounding import Comparison, Params
from abc_tell._tables.values.names import nearest


def tell(
    colony: Colony, table: Table, columns: Columns, tally: Tally, amend: bool, correct: bool
) -> None:
    """Match rows by id. ``amend`` takes other settings for true, and ``correct`` other results."""
    if amend:
        _refuse_misspelt(table, columns.headings, "parameter")
    if correct:
        _refuse_misspelt(table, {name: columns.outputs[name] for name in colony.outputs}, "output")
    teller = _Teller(colony, table, columns, tally, amend, correct)
    for row in table.rows:
        with table.checking(row):
            teller.take(row)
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
        self._colony, self._tally, self._amend, self._correct = colony, tally, amend, correct
        self._outcomes = Outcomes(colony, columns, table, partial=correct)
        self._settings = Settings(table, columns, self._outcomes.quantities)
        self._comparison = Comparison(table, columns, self._outcomes.quantities)
        self._open = {candidate.id: candidate.params for candidate in colony.pending}
        self._recorded = Recorded(colony)
        self._taken: dict[int, Record] = {}
        self._moved: dict[int, Params] = {}

    def take(self, row: Row) -> None:
        outcome, tally = self._outcomes.read(row), self._tally
        if outcome.blank and not row.text("id")[:1].isdigit():  # a remark
            tally.empty_lines[row.line] = []
            return
        id = self._outcomes.quantities.whole("id", row.text("id"))
        known = self._taken.get(id) or self._recorded.get(id)
        if outcome.blank and row.line and not (known and self._outcomes.sideways):
            tally.waiting.setdefault(id, [])
        elif known:
            self._repeat(row, id, known, outcome)
        elif id in self._open:
            self._new(row, id, outcome)
        elif row.line and self._recorded.was_withdrawn(id, outcome):
            tally.discarded.append(id)
        else:
            raise TableError(
                f"id must be that of an open candidate, got {id}, which is unknown or was "
                "cancelled or discarded",
                [Remedy.ADD],
            )

    def commit(self) -> None:
        colony, taken = self._colony, dict(sorted(self._taken.items()))  # in any order of the rows
        self._tally.entered += [record for id, record in taken.items() if id in self._open]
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
            points, records = list(added.values()), [taken.pop(id) for id in added]
            colony.add(points, outside=True, **keywords(colony, records))
        if taken:
            colony.correct(list(taken), **keywords(colony, list(taken.values())))

    def _new(self, row: Row, id: int, outcome: Outcome) -> None:
        record = Record().updated(outcome)
        if lacking := record.lacks(self._colony.outputs):
            refuse_unless_row(row, lacking)
            self._tally.waiting[id] = lacking
            return
        self._check_setting(row, id, self._amend, [Remedy.AMEND])
        self._taken[id] = record
        if row.line and self._recorded.was_withdrawn(id, outcome):
            self._tally.retold.append(id)

    def _repeat(self, row: Row, id: int, known: Record, outcome: Outcome) -> None:
        free = self._correct and id not in self._taken
        if not outcome.blank and (conflicts := known.conflicts(outcome)) and not free:
            twice = id in self._taken
            raise TableError(
                f"candidate {id} already has the result {conflicts}" + ", from a row above" * twice,
                [Remedy.ADD] if twice else [Remedy.CORRECT, Remedy.ADD],
            )
        self._check_setting(row, id, free and self._amend, [Remedy.CORRECT_SETTING])
        record = known.updated(outcome)
        if free and (record.differs(known) or id in self._moved):
            if lacking := record.lacks(self._colony.outputs):
                raise ValueError(f"{listed(lacking)} must have a value, as candidate {id} had none")
            self._taken[id] = record
            return
        self._tally.known += 1
        if record.differs(known) and not known.failed:
            self._tally.annotated.append(id)

    def _check_setting(self, row: Row, id: int, movable: bool, remedies: list[Remedy]) -> None:
        asked = self._moved.get(id) or self._open.get(id)
        asked = self._recorded.params(id) if asked is None else asked
        if not movable:
            if differences := self._comparison.differences(row, asked):
                message = f"candidate {id} has another setting than was asked: {differences}"
                raise TableError(message, remedies)
        elif len(same := self._comparison.agreeing(row, asked, literal=True)) < len(asked):
            self._moved[id], beyond = self._settings.read(row, same, rules=False)
            if beyond:
                raise TableError(str(beyond), [Remedy.ADD, Remedy.OUTSIDE])


def _refuse_misspelt(table: Table, headings: dict[str, str], kind: str) -> None:
    """The changes in a column that is not recognised would be lost."""
    absent = [name for name, heading in headings.items() if heading not in table.columns]
    for heading in table.others:
        if name := nearest(heading, absent):
            raise TableError(
                f"{table.name}: the column {show(heading)} is no {kind}. Did you mean {name!r}?",
                [Remedy.RENAME],
            )
