"""A run's candidates and results as tables, and those as CSV or as a workbook."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import PurePath
from typing import Any

from abc_tell._colony import Colony
from abc_tell._colony.batch import Batch
from abc_tell._colony.problem.headings import ERROR
from abc_tell._colony.problem.measured import UNMEASURED, Measured, value_of
from abc_tell._space.parameters import Choice, position
from abc_tell._tables.rows.columns import FACTS, Columns
from abc_tell._tables.values.cells import as_csv, text

Cells = list[list[Any]]  # the header and the rows, with None for an empty cell

_UNWRITTEN = (".xls", ".xlsb", ".xlsm", ".ods", ".numbers")


def plan(colony: Colony, batch: Batch, blanks: bool) -> Cells:
    """The candidates, and with ``blanks`` an empty column for each part of their results."""
    columns = Columns(colony)
    empty = [*map(columns.outputs.get, colony.outputs), *columns.constraints] if blanks else []
    cells = _Parameters(columns)
    rows = ([c.id, *cells.of(c.params), *[None] * len(empty)] for c in batch)
    return [["id", *map(columns.titles.get, columns.headings.values()), *empty], *rows]


def results(colony: Colony, places: Iterable[int]) -> Cells:
    """These rows of the history, in a form that can be told or added again.

    The columns of errors come last, so that the others keep their places.
    """
    history, columns = colony.history, Columns(colony)
    cells, rows = _Parameters(columns), []
    for at in places:
        row, told = history[at], history.outputs(at) | history.told(at)
        outputs = {column: told.get(name) for name, column in columns.outputs.items()}
        if row["status"] == "ok":  # an empty cell would say that a number is yet to come
            gaps = {columns.outputs[name] for name in colony.outputs if told.get(name) is None}
            outputs |= dict.fromkeys(gaps, UNMEASURED)
            outputs |= zip(columns.constraints, history.told_constraints(at), strict=True)
        else:
            outputs = {column: v for column, v in outputs.items() if row[column] is not None}
        stated = {c + ERROR: v.error for c, v in outputs.items() if isinstance(v, Measured)}
        rows.append(
            {fact: row[fact] for fact in ("id", *FACTS)}
            | dict(zip(columns.headings.values(), cells.of(history.params(at)), strict=True))
            | {c: "not measured" if v is UNMEASURED else value_of(v) for c, v in outputs.items()}
            | {column: error for column, error in stated.items() if column not in colony.outputs}
        )
    named, count = [*columns.outputs.values(), *columns.constraints], len(colony.objectives)
    order = ["id", *named[:count], *columns.titles, *named[count:]]
    errors = set().union(*rows).difference(order)
    order += [column + ERROR for column in named if column + ERROR in errors]
    return [[columns.titles.get(c, c) for c in order], *([*map(r.get, order)] for r in rows)]


def as_text(cells: Cells) -> str:
    return as_csv(["" if cell is None else text(cell) for cell in row] for row in cells)


def as_file(path: str, title: str, cells: Cells) -> bytes:
    """A workbook with a sheet of that title if the path ends in .xlsx, and otherwise CSV."""
    suffix = PurePath(path).suffix.lower()
    if suffix in _UNWRITTEN:
        raise ValueError(f"{path}: {suffix} files are not written. Name an .xlsx or a .csv file")
    if suffix == ".xlsx":
        from abc_tell._tables.formats.new_workbook import as_workbook  # needs the excel extra

        return as_workbook(title, cells)
    data = as_text(cells)  # Excel needs the mark to recognise UTF-8
    return data.encode("utf-8" if data.isascii() else "utf-8-sig", "backslashreplace")


class _Parameters:
    """Makes the parameter cells. A choice is a number only if that keeps it apart from others."""

    def __init__(self, columns: Columns) -> None:
        self._space = columns.space
        self._cells: dict[str, Sequence[Any]] = {}
        for name, spelling in columns.spellings.items():
            numbers = {choice for choice in spelling.choices if type(choice) in (int, float)}
            numeric = len(numbers) == len(spelling.choices) and max(map(abs, numbers)) < 1e15
            self._cells[name] = spelling.choices if numeric else spelling.cells

    def of(self, params: Mapping[str, Any]) -> list[Any]:
        return [self._cell(name, params[name]) if name in params else None for name in self._space]

    def _cell(self, name: str, value: Any) -> Any:
        parameter = self._space[name]
        if isinstance(parameter, Choice) and (at := position(parameter, value)) is not None:
            return self._cells[name][at]
        return value if type(value) in (int, float) else text(value)
