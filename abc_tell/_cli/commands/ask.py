"""The commands that hand out candidates: ask and repeat."""

from argparse import Namespace
from functools import partial

from abc_tell import Batch, Colony
from abc_tell._cli import run_file as store
from abc_tell._cli.messages.status import ending
from abc_tell._cli.options.common import (
    EACH,
    STOPS,
    Commands,
    add_command,
    add_output,
    add_stops,
    from_zero,
    integer,
    is_json,
    set_stops,
)
from abc_tell._cli.options.files import command_for, write_table
from abc_tell._cli.options.problem import settings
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
  abc-tell ask run.json -n 8 --fixed humidity=40 --shared temperature
  abc-tell ask run.json --format json
  abc-tell ask run.json --pending -o open.xlsx    # the open candidates again
  abc-tell ask run.json -n 8 --budget 300         # go on with a larger budget
"""
_REPEAT_HELP = """\
Hand out new candidates at the points of earlier ones, in a noisy run.

examples:
  abc-tell repeat run.json 12 17 -n 2 -o again.xlsx
"""


def add_parsers(commands: Commands) -> None:
    add = add_command(commands, "ask", _HELP, ask).add_argument
    add("-n", type=partial(integer, low=0, high=MAX_BATCH), help="how many (default: 1)")
    add("--fixed", metavar="NAME=VALUE", help="a value that they must have; repeatable", **EACH)
    add("--shared", metavar="NAME", help="a parameter with one value for all; repeatable", **EACH)
    add_output(add)
    add("--pending", action="store_true", help="list the open candidates instead")
    add_stops(add)
    add = add_command(commands, "repeat", _REPEAT_HELP, repeat).add_argument
    add("ids", nargs="+", type=from_zero, metavar="ID", help="a result or an open candidate")
    add("-n", type=integer, default=1, help="how many for each (default: 1)")
    add_output(add)
    add_stops(add)


def ask(options: Namespace) -> None:
    if options.pending:
        if any(getattr(options, n) not in (None, []) for n in ("n", "fixed", "shared", *STOPS)):
            raise ValueError(
                "--pending only lists the open candidates, so it takes only --format and -o"
            )
        colony = store.load(options.run)
        _write(options, colony, batch := colony.pending)
    else:
        wanted = 1 if options.n is None else options.n
        with store.editing(options.run) as colony:
            set_stops(colony, options)
            fixed = settings("--fixed", options.fixed, colony.space, strict=True)
            n = 0 if colony.done else wanted
            batch = colony.ask(n, fixed=fixed or None, shared=options.shared or None)
            _write(options, colony, batch)  # if that fails, nothing is handed out
        if len(batch) < wanted:
            held = (fixed or options.shared) and not colony.done
            why = "No more have those values, or fit the budget." if held else ending(colony)
            say(f"Handed out {len(batch)} of {counted(wanted, 'candidate')}. {why}")
    _hand_out(options, colony, batch)


def repeat(options: Namespace) -> None:
    with store.editing(options.run) as colony:
        if not colony.noisy:
            fix = command_for("revise", options, "--noisy")
            raise ValueError(f"repeat needs a run in which a point may give another value: {fix}")
        known = {
            *colony.history.ids[~colony.history.outside].tolist(),
            *colony.pending.ids.tolist(),
        }
        if strange := sorted({*options.ids} - known):
            raise ValueError(f"id must be that of a point within the space, got {listed(strange)}")
        set_stops(colony, options)
        _write(options, colony, batch := colony.repeat(options.ids, options.n))
    _hand_out(options, colony, batch)


def _hand_out(options: Namespace, colony: Colony, batch: Batch) -> None:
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
