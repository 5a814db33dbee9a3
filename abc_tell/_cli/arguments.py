"""The commands and their options."""

import math
import re
from argparse import ArgumentParser, ArgumentTypeError, Namespace, RawDescriptionHelpFormatter
from collections.abc import Callable
from functools import partial
from typing import Any

from abc_tell import VARIANTS, __version__
from abc_tell._cli import commands as _commands
from abc_tell._cli import help as _help
from abc_tell._cli import views as _views
from abc_tell._common.checks import MAX_BATCH, show, whole
from abc_tell._tables.numerals import number, whole_number

_MAX_WORKERS = 1000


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
    top = ArgumentParser("abc-tell", **_layout(_help.MAIN))
    top.add_argument("--version", action="version", version=f"abc-tell {__version__}")
    choices = top.add_subparsers(title="commands", metavar="COMMAND")
    parsers = {}
    for name, (action, declare) in _COMMANDS.items():
        text = _help.COMMANDS[name]
        parser = parsers[name] = choices.add_parser(name, help=text.split("\n")[0], **_layout(text))
        parser.set_defaults(action=action)
        if name != "plot":
            parser.add_argument("run", metavar="RUN", help="the run file, such as run.json")
        declare(parser.add_argument)
    parsers["run"].usage = "%(prog)s RUN [options] -- COMMAND [ARGUMENT ...]"
    return top, parsers


def _layout(text: str) -> dict[str, Any]:
    description, heading, examples = text.partition("examples:")
    return {
        "description": description,
        "epilog": heading + examples,
        "formatter_class": RawDescriptionHelpFormatter,
        "allow_abbrev": False,
    }


def _whole(text: str, low: int = 1, high: int | None = None) -> int:
    try:
        return whole("it", whole_number("it", text), low, high)
    except ValueError as error:
        raise ArgumentTypeError(str(error)) from None


def _real(text: str, positive: bool = False) -> float:
    try:
        value = float(number("it", text))
    except ValueError as error:
        raise ArgumentTypeError(str(error)) from None
    if not math.isfinite(value) or (positive and value <= 0):
        raise ArgumentTypeError(f"it must be finite{' and above 0' * positive}, got {show(text)}")
    return value


def _pattern(text: str) -> re.Pattern[str]:
    try:
        return re.compile(text, re.MULTILINE)
    except (re.error, OverflowError) as error:
        raise ArgumentTypeError(f"it must be a regular expression, got {text!r}: {error}") from None


Add = Callable[..., object]
_from_zero = partial(_whole, low=0)


def _stops(add: Add, new: bool = False) -> None:
    change = "" if new else "change "
    add("--budget", type=_whole, metavar="N", required=new, help=f"{change}the total evaluations")
    add("--target", type=_real, metavar="X", help=f"{change}the value that is good enough")
    add("--patience", type=_whole, metavar="N", help=f"{change}how many results may bring no gain")


def _init(add: Add) -> None:
    add("--space", required=True, metavar="FILE", help="the parameters, as TOML or CSV")
    _stops(add, new=True)
    add("--variant", default="auto", metavar="NAME", help=f"one of: {', '.join(VARIANTS)}")
    add("--seed", type=_from_zero, metavar="N", help="make the run repeatable")
    add("--maximize", action="store_true", help="look for the largest value")
    add("--noisy", action="store_true", help="the same point may give another value")


def _ask(add: Add) -> None:
    add("-n", type=partial(_whole, low=0, high=MAX_BATCH), help="how many (default: 1)")
    add("--format", choices=["csv", "json"], default="csv")
    add("--pending", action="store_true", help="list the open candidates instead")
    _stops(add)


def _add(add: Add) -> None:
    repeated = {"action": "append", "default": []}
    add("files", nargs="*", default=[], metavar="FILE", help="a table of results, or - for stdin")
    add("--value", metavar="X", help="one result, or 'failed'")
    add("--constraint", metavar="X", help="a constraint value; repeat for each", **repeated)
    add("--param", metavar="NAME=VALUE", help="a setting that ran; repeat for each", **repeated)
    add("--reason", metavar="TEXT", help="why the evaluation failed")


def _tell(add: Add) -> None:
    add("--id", type=lambda text: str(_from_zero(text)), help="the candidate that --value is for")
    _add(add)
    add("--amend", action="store_true", help="the file's parameters are what really ran")


def _cancel(add: Add) -> None:
    add("ids", nargs="*", default=[], type=_from_zero, metavar="ID", help="an open candidate")
    add("--id", nargs="+", action="extend", default=[], type=_from_zero, help="the same")
    add("--all", action="store_true", help="every open candidate")


def _status(add: Add) -> None:
    add("--format", choices=["text", "json"], default="text")


def _export(add: Add) -> None:
    add("--format", choices=["csv", "json"], help="(default: csv, or json for a .json file)")
    add("-o", "--output", default="-", metavar="FILE", help="(default: stdout)")


def _plot(add: Add) -> None:
    add("runs", nargs="+", metavar="RUN", help="a run file, or several to compare")
    add("-o", "--output", metavar="FILE", help="a .png, .svg or .pdf (default: RUN as .png)")
    add("--parameters", nargs="*", metavar="NAME", help="the value against these, or all")


def _run(add: Add) -> None:
    workers, seconds = partial(_whole, high=_MAX_WORKERS), partial(_real, positive=True)
    add("--workers", type=workers, default=1, metavar="N", help="evaluations at once (default: 1)")
    add("--timeout", type=seconds, metavar="SECONDS", help="the time limit of each evaluation")
    add("--template", action="append", default=[], metavar="FILE", help="an input file to fill in")
    add("--pattern", type=_pattern, metavar="REGEX", help="its first group finds the value")
    add("-n", type=_whole, help="stop after this many evaluations, as in a job array")
    add("--max-failures", type=_whole, metavar="N", help="in a row (default: 8 at first, then 25)")
    _stops(add)


def _start(options: Namespace) -> int:
    from abc_tell._cli.run import run  # late, so that ask and tell do not import its tools

    return run(options)


_COMMANDS: dict[str, tuple[Callable[[Namespace], int | None], Callable[[Add], None]]] = {
    "init": (_commands.init, _init),
    "ask": (_commands.ask, _ask),
    "tell": (_commands.tell, _tell),
    "add": (_commands.add, _add),
    "cancel": (_commands.cancel, _cancel),
    "status": (_views.status, _status),
    "export": (_views.export, _export),
    "plot": (_views.plot, _plot),
    "run": (_start, _run),
}
