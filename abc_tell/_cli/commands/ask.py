"""The ask command."""

from argparse import Namespace
from functools import partial

from abc_tell import Batch, Colony
from abc_tell._cli import run_file as store
from abc_tell._cli.messages.status import ending
from abc_tell._cli.options.common import (
    STOPS,
    Commands,
    add_command,
    add_output,
    add_stops,
    integer,
    is_json,
    set_stops,
)
from abc_tell._cli.options.files import command_for, write_table
from abc_tell._common.checks import MAX_BATCH
from abc_tell._common.console import counted, emit, listed, say
from abc_tell._tables import sheets
from abc_tell._tables.values.cells import as_json

_HELP = """\
Hand out candidates: the id, then the parameters.

With -o the sheet also has an empty column for each output, ready to fill in. A
sheet with results that were not told yet is never replaced. There are fewer
rows, or none, when the run is done or its budget is handed out.

examples:
  abc-tell ask run.json -n 8 -o plan.xlsx         # or plan.csv
  abc-tell ask run.json --format json
  abc-tell ask run.json --pending -o open.xlsx    # the open candidates again
  abc-tell ask run.json -n 8 --budget 300         # go on with a larger budget
"""


def add_parsers(commands: Commands) -> None:
    add = add_command(commands, "ask", _HELP, ask).add_argument
    add("-n", type=partial(integer, low=0, high=MAX_BATCH), help="how many (default: 1)")
    add_output(add)
    add("--pending", action="store_true", help="list the open candidates instead")
    add_stops(add)


def ask(options: Namespace) -> None:
    if options.pending:
        if any(getattr(options, name) is not None for name in ("n", *STOPS)):
            raise ValueError(
                "--pending only lists the open candidates, so it takes only --format and -o"
            )
        colony = store.load(options.run)
        _write(options, colony, batch := colony.pending)
    else:
        wanted = 1 if options.n is None else options.n
        with store.editing(options.run) as colony:
            set_stops(colony, options)
            batch = colony.ask(0 if colony.done else wanted)
            _write(options, colony, batch)  # if that fails, nothing is handed out
        if len(batch) < wanted:
            say(f"Handed out {len(batch)} of {counted(wanted, 'candidate')}. {ending(colony)}")
    if options.output == "-":
        rows = sheets.plan(colony, batch, blanks=False)
        emit(_as_json(batch) if is_json(options) else sheets.as_text(rows))
        return
    say(f"Wrote {counted(len(batch), 'candidate')} to {options.output}.")
    if batch and not is_json(options):
        tell = command_for("tell", options, options.output)
        say(f"Fill in {listed(colony.outputs)} (or 'failed'), then: {tell}")
    if earlier := sorted({*colony.pending.ids.tolist()} - {*batch.ids.tolist()}):
        again = command_for("ask", options, "--pending", "-o", options.output)
        say(f"Also still open: id {listed(earlier)}. For a sheet with all: {again}")


def _write(options: Namespace, colony: Colony, batch: Batch) -> None:
    if (path := options.output) == "-":
        return
    if is_json(options):
        content = _as_json(batch).encode()
    else:
        content = sheets.as_file(path, "plan", sheets.plan(colony, batch, blanks=True))
    write_table(options, colony, content)


def _as_json(batch: Batch) -> str:
    return as_json([{"id": candidate.id, "params": candidate.params} for candidate in batch])
