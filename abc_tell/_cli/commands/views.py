"""The commands that only read a run file: status and export."""

import textwrap
from argparse import Namespace
from dataclasses import asdict
from typing import Any

from abc_tell import Colony, Measured
from abc_tell._cli import run_file as store
from abc_tell._cli.messages.status import in_words
from abc_tell._cli.messages.summary import summary
from abc_tell._cli.options.common import Commands, add_command, add_output, is_json
from abc_tell._cli.options.files import write_table
from abc_tell._common.console import counted, emit, printable, say
from abc_tell._tables import sheets
from abc_tell._tables.rows.columns import FACTS
from abc_tell._tables.values.cells import as_json

_WIDTH = 79
_STATUS_HELP = """\
Show the problem, the counts, the best result, and any advice.

examples:
  abc-tell status run.json
  abc-tell status run.json --format json
"""
_EXPORT_HELP = """\
Write every result as a table. 'add' and 'tell' read back CSV and workbooks.

examples:
  abc-tell export run.json > results.csv
  abc-tell export run.json -o results.xlsx
  abc-tell export run.json --front --format json
"""


def add_parsers(commands: Commands) -> None:
    add = add_command(commands, "status", _STATUS_HELP, status).add_argument
    add("--format", choices=["text", "json"], default="text")
    add = add_command(commands, "export", _EXPORT_HELP, export).add_argument
    add_output(add)
    add("--front", action="store_true", help="only the feasible results that no other beats")


def status(options: Namespace) -> None:
    from abc_tell._report.advice import advice  # late, as export has no use for it

    colony = store.load(options.run)
    items = advice(colony, options.run)
    if options.format == "json":
        emit(as_json(summary(colony) | {"advice": [asdict(item) for item in items]}))
    else:
        remarks = (f"\n{textwrap.fill(item.text, _WIDTH)}\n  {item.command}\n" for item in items)
        emit(in_words(colony) + printable("".join(remarks)))


def export(options: Namespace) -> None:
    colony, path = store.load(options.run), options.output
    if colony.evaluations and not colony.history:
        raise ValueError(f"{options.run} has no results to export: it was made with history=False")
    rows = {id: at for at, id in enumerate(colony.history.ids.tolist())}
    places = [rows[point.id] for point in colony.front] if options.front else [*rows.values()]
    if path == "-":
        json = is_json(options)
        emit(_as_json(colony, places) if json else sheets.as_text(sheets.results(colony, places)))
        return
    if is_json(options):
        content = _as_json(colony, places).encode()
    else:
        title = "front" if options.front else "results"
        content = sheets.as_file(path, title, sheets.results(colony, places))
    write_table(options, colony, content)
    say(f"Wrote {counted(len(places), 'result')} to {path}.")


def _as_json(colony: Colony, places: list[int]) -> str:
    history, records = colony.history, list[dict[str, Any]]()
    values, constraints = history.values.tolist(), history.constraints.tolist()
    for at in places:
        row = history[at]
        record = {"id": row["id"], "value": values[at] if len(colony.objectives) == 1 else None}
        record |= {fact: row[fact] for fact in FACTS}
        record |= {"params": history.params(at), "constraints": constraints[at]}
        if colony.named or len(history.outputs(at)) > 1:
            record["outputs"] = history.outputs(at)
        if errors := {k: v.error for k, v in history.told(at).items() if isinstance(v, Measured)}:
            record["errors"] = errors
        records.append(record | ({"unmeasured": gaps} if (gaps := history.lacks(at)) else {}))
    return as_json(records)
