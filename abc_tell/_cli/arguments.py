"""The commands and their options."""

import re
from argparse import ArgumentParser, Namespace
from collections.abc import Callable
from functools import partial

from abc_tell import VARIANTS, __version__
from abc_tell._cli import commands as _commands
from abc_tell._cli import help as _help
from abc_tell._cli import report, run_arguments
from abc_tell._cli import views as _views
from abc_tell._cli.options import Add, add_command, add_stops, from_zero, integer, layout
from abc_tell._common.checks import MAX_BATCH


def parse(arguments: list[str]) -> Namespace:
    top, commands = _parsers()
    if not arguments or arguments[0] not in commands:
        top.parse_args(arguments[:1])
        top.error("expected a command. Try 'abc-tell --help'")
    name, *rest = arguments
    command: list[str] = []
    if name == "run" and "--" in rest:
        rest, command = rest[: rest.index("--")], rest[rest.index("--") + 1 :]
    parser = commands[name]
    options, extra = parser.parse_known_intermixed_args(_attach_negatives(rest))
    if name == "run" and not command:
        parser.error("expected -- and then a command, as in: run run.json -- ./simulate {wall}")
    if extra:
        parser.error(f"unrecognized arguments: {' '.join(extra)}")
    options.command = command
    return options


def _attach_negatives(arguments: list[str]) -> list[str]:
    """Turn ``--value -1e-3`` into ``--value=-1e-3``, or argparse sees an option in the number."""
    joined: list[str] = []
    for argument in arguments:
        negative = re.match(r"-([\d.,]|inf|nan)", argument, re.IGNORECASE)
        if negative and joined and re.fullmatch(r"--[a-z\-]+", joined[-1]):
            joined[-1] += f"={argument}"
        else:
            joined.append(argument)
    return joined


def _parsers() -> tuple[ArgumentParser, dict[str, ArgumentParser]]:
    top = ArgumentParser("abc-tell", **layout(_help.MAIN))
    top.add_argument("--version", action="version", version=f"abc-tell {__version__}")
    choices = top.add_subparsers(title="commands", metavar="COMMAND")
    for name, (action, declare) in _COMMANDS.items():
        declare(add_command(choices, name, _help.COMMANDS[name], action).add_argument)
    report.add_parsers(choices)
    run_arguments.add_parsers(choices)
    return top, choices.choices


def _init(add: Add) -> None:
    add("--space", required=True, metavar="FILE", help="the parameters, as TOML or CSV")
    add_stops(add, new=True)
    add("--variant", default="auto", metavar="NAME", help=f"one of: {', '.join(VARIANTS)}")
    add("--seed", type=from_zero, metavar="N", help="make the run repeatable")
    add("--maximize", action="store_true", help="look for the largest value")
    add("--noisy", action="store_true", help="the same point may give another value")


def _ask(add: Add) -> None:
    add("-n", type=partial(integer, low=0, high=MAX_BATCH), help="how many (default: 1)")
    add("--format", choices=["csv", "json"], default="csv")
    add("--pending", action="store_true", help="list the open candidates instead")
    add_stops(add)


def _add(add: Add) -> None:
    repeated = {"action": "append", "default": []}
    add("files", nargs="*", default=[], metavar="FILE", help="a table of results, or - for stdin")
    add("--value", metavar="X", help="one result, or 'failed'")
    add("--constraint", metavar="X", help="a constraint value; repeat for each", **repeated)
    add("--param", metavar="NAME=VALUE", help="a setting that ran; repeat for each", **repeated)
    add("--reason", metavar="TEXT", help="why the evaluation failed")


def _tell(add: Add) -> None:
    add("--id", type=lambda text: str(from_zero(text)), help="the candidate that --value is for")
    _add(add)
    add("--amend", action="store_true", help="the file's parameters are what really ran")


def _cancel(add: Add) -> None:
    add("ids", nargs="*", default=[], type=from_zero, metavar="ID", help="an open candidate")
    add("--id", nargs="+", action="extend", default=[], type=from_zero, help="the same")
    add("--all", action="store_true", help="every open candidate")


def _status(add: Add) -> None:
    add("--format", choices=["text", "json"], default="text")


def _export(add: Add) -> None:
    add("--format", choices=["csv", "json"], help="(default: csv, or json for a .json file)")
    add("-o", "--output", default="-", metavar="FILE", help="(default: stdout)")


_COMMANDS: dict[str, tuple[Callable[[Namespace], int | None], Callable[[Add], None]]] = {
    "init": (_commands.init, _init),
    "ask": (_commands.ask, _ask),
    "tell": (_commands.tell, _tell),
    "add": (_commands.add, _add),
    "cancel": (_commands.cancel, _cancel),
    "status": (_views.status, _status),
    "export": (_views.export, _export),
}
