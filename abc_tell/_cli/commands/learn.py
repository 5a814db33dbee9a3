"""The learn command."""

from argparse import Namespace
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from abc_tell import Colony
from abc_tell._cli import run_file as store
from abc_tell._cli.options.common import Commands, add_command
from abc_tell._cli.options.files import add_tables, explained, reading
from abc_tell._common.console import say
from abc_tell._tables.formats.document import Document, read_document
from abc_tell._tables.results.related import related_rows, related_table
from abc_tell._tables.rows.columns import Columns

_HELP = """\
Learn from the results of a related problem.

A file is another run, or a table as for 'add'. Parameters and outputs are matched
by name, and their units and ranges may differ. The results are saved with this
run, use no budget and are never the best. 'status' shows how well they agree.

examples:
  abc-tell learn run.json last_year.json
  abc-tell learn run.json other_part.xlsx --column "Load (kN)=strength"
"""


def add_parsers(commands: Commands) -> None:
    add = add_command(commands, "learn", _HELP, learn).add_argument
    add("files", nargs="+", metavar="FILE", help="a run file, a table, or - for stdin")
    add_tables(add)


def learn(options: Namespace) -> None:
    if any(Path(path).resolve() == Path(options.run).resolve() for path in options.files):
        raise ValueError(f"expected another run to learn from, got {options.run} itself")
    runs = open_related(options.files, options.encoding)
    with store.editing(options.run) as colony:
        learnt = learn_from(colony, runs, options.column, options.sheet)
    for line in learnt:
        say(line)


def open_related(paths: Sequence[str], encoding: str | None) -> dict[str, Colony | Document]:
    return {
        path: store.load(path) if store.is_run(path) else read_document(path, encoding=encoding)
        for path in paths
    }


def learn_from(
    colony: Colony,
    runs: dict[str, Colony | Document],
    meanings: Sequence[str] = (),
    sheets: Sequence[str] = (),
) -> list[str]:
    """Returns what was matched and left out, for each run or sheet."""
    if not runs:
        return []
    columns = Columns(colony, meanings)
    documents = [run for run in runs.values() if isinstance(run, Document)]
    named: dict[str, Any] = {path: run for path, run in runs.items() if isinstance(run, Colony)}
    with reading(documents):
        tables = [
            related_table(d, columns, sheet) for d in documents for sheet in [*sheets] or [""]
        ]
        named |= {t.name: related_rows(colony, t, columns) for t in explained(tables, columns)}
    return [str(colony.learn_from(run, name=Path(name).name)) for name, run in named.items()]
