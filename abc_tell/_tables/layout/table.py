"""The rows of a table under their columns, and what is wrong with them."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from enum import Enum, auto

from abc_tell._common.checks import show
from abc_tell._common.console import listed
from abc_tell._tables.values.cells import kind_of

_MOST_PROBLEMS = 10


class Remedy(Enum):
    """What a front end may offer for an error."""

    ADD = auto()  # enter the result by its parameters, as one from elsewhere
    AMEND = auto()  # record the setting that really ran
    CORRECT = auto()  # replace the recorded result
    CORRECT_SETTING = auto()  # replace the setting of a recorded result
    NOISY = auto()  # let a point have several results
    OUTSIDE = auto()  # take a result from beyond the space
    RENAME = auto()  # say what a heading stands for
    SHEET = auto()  # say which sheet is meant


class TableError(ValueError):
    def __init__(self, message: str, remedies: Iterable[Remedy] = ()) -> None:
        super().__init__(message)
        self.remedies = list(dict.fromkeys(remedies))


class NoHeaderError(TableError):
    """No line of the file has the columns that are needed."""

    def __init__(
        self, message: str, missing: Sequence[str] = (), remedies: Iterable[Remedy] = ()
    ) -> None:
        super().__init__(message, remedies)
        self.missing = missing


@dataclass(frozen=True)
class Row:
    line: int
    cells: dict[str, str]

    def text(self, column: str) -> str:
        cell = self.cells.get(column, "")
        if kind_of(cell) == "formula":
            raise ValueError(
                f"{column} is the formula {show(str(cell))}, whose value is not in the file. "
                "In a spreadsheet program, set the calculation to automatic, do a full "
                "recalculation (Ctrl+Alt+F9 in Excel, Ctrl+Shift+F9 in LibreOffice), and save"
            )
        return cell.strip()


@dataclass
class Table:
    """The rows of a text or of one sheet.

    Attributes
    ----------
    columns : dict
        The heading in the file of each column that was recognised.
    others : list
        The other headings. A row has their cells too.
    separator : str
        Empty for a workbook's sheet.
    notes : list
        What a reader assumed, for the user to see.
    hidden : set
        The numbers of the rows that a spreadsheet does not show.
    skipped : list
        The numbers of the lines that are remarks, or the header.
    """

    name: str
    columns: dict[str, str]
    rows: list[Row]
    others: list[str] = field(default_factory=list)
    separator: str = ","
    notes: list[str] = field(default_factory=list)
    hidden: set[int] = field(default_factory=set)
    skipped: list[int] = field(default_factory=list)
    _problems: list[str] = field(default_factory=list)
    _remedies: list[Remedy] = field(default_factory=list)

    def cells(self, column: str) -> list[str]:
        return [row.cells.get(column, "").strip() for row in self.rows]

    def where(self, line: int) -> str:
        return f"{self.name}, {self.places([line])}"

    def places(self, lines: Iterable[int]) -> str:
        return f"{'line' if self.separator else 'row'} {listed(lines)}"

    @contextmanager
    def checking(self, row: Row) -> Iterator[None]:
        """Note a row's error and go on, so that one message can name several."""
        try:
            yield
        except (ValueError, TypeError) as error:
            self._problems.append(f"{self.where(row.line)}: {error}" if row.line else f"{error}")
            self._remedies += error.remedies if isinstance(error, TableError) else []
            if len(self._problems) == _MOST_PROBLEMS:
                self._problems.append("There may be more.")
                self.refuse_problems()

    def refuse_problems(self) -> None:
        if self._problems:
            raise TableError("\n".join(self._problems), self._remedies) from None
