"""The commands that return budget: cancel, retry and discard."""

from argparse import Namespace
from itertools import compress

from abc_tell import Colony
from abc_tell._cli import run_file as store
from abc_tell._cli.messages.status import best_so_far
from abc_tell._cli.options.common import Add, Commands, add_command, from_zero
from abc_tell._cli.options.files import command_for
from abc_tell._common.console import counted, listed, say
from abc_tell._engine.hive import ADDED

_CANCEL_HELP = """\
Give up open candidates, which returns their budget.

examples:
  abc-tell cancel run.json 3 4
  abc-tell cancel run.json --all
"""
_RETRY_HELP = """\
Withdraw results, and open their candidates again.

'run' takes them up by itself, and 'ask --pending' lists them.

examples:
  abc-tell retry run.json 3 4
  abc-tell retry run.json --failed            # the licence server is back
"""
_DISCARD_HELP = """\
Withdraw results for good, which returns their budget.

'status --format json' keeps the old values, under "revisions".

examples:
  abc-tell discard run.json 3 4
  abc-tell discard run.json --failed
"""


def add_parsers(commands: Commands) -> None:
    add = add_command(commands, "cancel", _CANCEL_HELP, cancel).add_argument
    _add_ids(add, "an open candidate")
    add("--all", action="store_true", help="every open candidate")
    for name, text, action in ("retry", _RETRY_HELP, retry), ("discard", _DISCARD_HELP, discard):
        add = add_command(commands, name, text, action).add_argument
        _add_ids(add, "a recorded result")
        add("--failed", action="store_true", help="every failed evaluation, but no added one")


def _add_ids(add: Add, meaning: str) -> None:
    add("ids", nargs="*", default=[], type=from_zero, metavar="ID", help=meaning)
    add("--id", nargs="+", action="extend", default=[], type=from_zero, help="the same")


def cancel(options: Namespace) -> None:
    ids = _ids(options, "all")
    with store.editing(options.run) as colony:
        pending = colony.pending.ids.tolist()
        if closed := sorted({*ids} - {*pending}):
            told = not {*closed}.isdisjoint(colony.history.ids.tolist())
            raise ValueError(
                f"id must be that of an open candidate ({listed(pending) or 'there is none'}), "
                f"got {listed(closed)}" + ". 'abc-tell discard' withdraws a result" * told
            )
        colony.cancel(ids or pending)
    say(f"Cancelled {counted(len(ids or pending), 'candidate')}.")


def retry(options: Namespace) -> None:
    ids = _ids(options, "failed")
    with store.editing(options.run) as colony:
        if ids := _results(colony, ids, inside=True):
            colony.retry(ids)
    say(f"Opened {counted(len(ids), 'candidate')} again" + f": id {listed(ids)}" * bool(ids) + ".")
    if ids:
        say(f"To see the open candidates: {command_for('ask', options, '--pending')}")


def discard(options: Namespace) -> None:
    ids = _ids(options, "failed")
    with store.editing(options.run) as colony:
        if ids := _results(colony, ids, inside=False):
            colony.discard(ids)
    say(f"Discarded {counted(len(ids), 'result')}; {best_so_far(colony)}.")


def _ids(options: Namespace, instead: str) -> list[int]:
    ids = list(dict.fromkeys(options.ids + options.id))
    if bool(ids) == getattr(options, instead):
        raise ValueError(f"expected either ids or --{instead}, got {'both' if ids else 'neither'}")
    return ids


def _results(colony: Colony, ids: list[int], inside: bool) -> list[int]:
    """The ids, or else those of the run's own failures; with ``inside``, in today's space."""
    history = colony.history
    if strange := sorted({*ids} - {*history.ids.tolist()}):
        waiting = not {*strange}.isdisjoint(colony.pending.ids.tolist())
        raise ValueError(
            f"id must be that of a recorded result, got {listed(strange)}"
            + ". An open candidate has none yet; 'abc-tell cancel' gives it up" * waiting
        )
    failures = compress(history, history.failed & ~(history.outside & inside))
    return ids or [row["id"] for row in failures if row["role"] != ADDED]
