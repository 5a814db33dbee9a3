"""What became of the rows of a table."""

from dataclasses import dataclass, field

from abc_tell._common.console import listed
from abc_tell._tables.layout.table import Row
from abc_tell._tables.rows.result import Result


@dataclass
class Tally:
    """What became of the rows. The lists of numbers hold ids, but for ``empty_lines``."""

    entered: list[Result] = field(default_factory=list)
    known: int = 0
    amended: list[int] = field(default_factory=list)
    corrected: list[int] = field(default_factory=list)
    replicated: list[int] = field(default_factory=list)
    annotated: list[int] = field(default_factory=list)  # known, but with other remarks
    discarded: list[int] = field(default_factory=list)
    retold: list[int] = field(default_factory=list)  # with the result that was withdrawn
    waiting: dict[int, list[str]] = field(default_factory=dict)  # with what a begun row lacks
    empty_lines: dict[int, list[str]] = field(default_factory=dict)


def refuse_unless_row(row: Row, lacking: list[str]) -> None:
    """A sheet may be filled in bit by bit, but a result that is typed on its own must be whole."""
    if not row.line:
        raise ValueError(f"the result must have {listed(lacking)} too, or 'not measured' for it")
