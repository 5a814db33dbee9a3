"""The options and messages that go with users' files."""

import shlex
import shutil
from argparse import ArgumentTypeError, Namespace
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from abc_tell import Colony
from abc_tell._cli import run_file as store
from abc_tell._cli.options.common import EACH, Add
from abc_tell._common.checks import unknown
from abc_tell._common.console import say
from abc_tell._common.files import name_aside
from abc_tell._tables.formats.document import Document
from abc_tell._tables.layout.table import Remedy, Table, TableError
from abc_tell._tables.results.untold import Untold, untold
from abc_tell._tables.rows.columns import Columns

_REMEDIES = {
    Remedy.ADD: "'abc-tell add' keeps a result with its parameters, a second measurement too.",
    Remedy.AMEND: "Correct the row, or pass --amend to record what really ran.",
    Remedy.CORRECT: "If the recorded result is wrong, pass --correct to replace it.",
    Remedy.CORRECT_SETTING: (
        "Its result is recorded already. Correct the row, or pass --correct --amend to record "
        "what really ran."
    ),
    Remedy.NOISY: "After 'abc-tell revise --noisy', rows with one id are replicates.",
    Remedy.OUTSIDE: (
        "If the settings are right, 'abc-tell add --outside' learns from them without ever "
        "recommending them, and 'abc-tell revise' widens the space."
    ),
    Remedy.RENAME: 'If a column has another heading, name it with --column "HEADING=NAME".',
    Remedy.SHEET: "Choose with --sheet NAME.",
}


def add_tables(add: Add) -> None:
    """How tables of results are read."""
    add("--column", metavar="HEADING=NAME", help="what a heading means; no NAME ignores it", **EACH)
    add("--sheet", metavar="NAME", help="a sheet of the workbook to read; repeatable", **EACH)
    add_encoding(add)


def explained(tables: list[Table], columns: Columns) -> list[Table]:
    """The tables, if every heading that --column explains is in one of them."""
    headings = [heading for table in tables for heading in (*table.columns.values(), *table.others)]
    if absent := columns.unused(headings):
        raise ValueError(f"--column: {unknown('heading', absent[0], dict.fromkeys(headings))}")
    return tables


def add_encoding(add: Add) -> None:
    add("--encoding", type=_encoding, metavar="NAME", help="of text that is not Unicode: cp932")


def _encoding(name: str) -> str:
    try:
        b"a".decode(name, "ignore")
    except (LookupError, ValueError):
        raise ArgumentTypeError(f"it must be one such as cp1250 or cp932, got {name!r}") from None
    return name


@contextmanager
def reading(documents: Iterable[Document]) -> Iterator[None]:
    """Show what the readers assumed, and add to their errors how a command mends them."""
    try:
        yield
    except TableError as error:
        raise ValueError(
            "\n".join([str(error), *map(_REMEDIES.__getitem__, error.remedies)])
        ) from None
    finally:
        for document in documents:
            for note in dict.fromkeys(document.notes):
                say(note)


def command_for(name: str, options: Namespace, *words: str) -> str:
    """Another command on the same run, ready to paste."""
    return shlex.join(["abc-tell", name, options.run, *words])


def write_table(options: Namespace, colony: Colony, content: bytes) -> None:
    """Write the output, but not over results that were not told yet. Anything else gets a copy."""
    path = options.output
    replaces = Path(path).is_file() and Path(path).stat().st_size and not store.is_run(path)
    rows, more = untold(colony, path) if replaces else Untold()
    if rows:
        raise ValueError(
            f"{path} holds results that the run lacks ({rows}), so it is not replaced. Choose "
            f"another name, or complete them and run: {command_for('tell', options, path)}"
        )
    if more:
        copy = name_aside(path)
        shutil.copy2(path, copy)
        say(f"{path} has cells that the run lacks, so it is kept as {copy}.")
    store.write_output(path, content)
