"""What the commands share in declaring their arguments."""

import math
import re
from argparse import ArgumentParser, ArgumentTypeError, Namespace, RawDescriptionHelpFormatter
from collections.abc import Callable, Container
from functools import partial
from pathlib import PurePath
from typing import Any, Protocol

from abc_tell import Colony
from abc_tell._common.checks import show, whole
from abc_tell._tables.values.numerals import number, whole_number

STOPS = ("budget", "target", "patience")
EACH: dict[str, Any] = {"action": "append", "default": []}  # an option that may be repeated
Action = Callable[[Namespace], int | None]


class Commands(Protocol):
    """What ``ArgumentParser.add_subparsers`` returns."""

    def add_parser(self, name: str, *, help: str) -> ArgumentParser: ...


def add_command(
    commands: Commands, name: str, text: str, action: Action, *, run: bool = True
) -> ArgumentParser:
    """Declare a command, by default on one run file. The first line of ``text`` is its summary."""
    parser = commands.add_parser(name, help=text.split("\n")[0], **layout(text))
    parser.set_defaults(action=action)
    if run:
        parser.add_argument("run", metavar="RUN", help="the run file, such as run.json")
    return parser


def layout(text: str) -> dict[str, Any]:
    description, heading, examples = text.partition("examples:")
    return {
        "description": description,
        "epilog": heading + examples,
        "formatter_class": RawDescriptionHelpFormatter,
        "allow_abbrev": False,
    }


def integer(text: str, low: int = 1, high: int | None = None) -> int:
    try:
        return whole("it", whole_number("it", text), low, high)
    except ValueError as error:
        raise ArgumentTypeError(str(error)) from None


def real(text: str, positive: bool = False) -> float:
    try:
        value = float(number("it", text))
    except ValueError as error:
        raise ArgumentTypeError(str(error)) from None
    if not math.isfinite(value) or (positive and value <= 0):
        raise ArgumentTypeError(f"it must be finite{' and above 0' * positive}, got {show(text)}")
    return value


def pair(option: str, text: str, names: Container[str]) -> tuple[str, str]:
    """The two sides of NAME=VALUE, either of which may hold an equals sign."""
    splits = [(text[: m.start()].strip(), text[m.end() :]) for m in re.finditer("=", text)]
    if not splits or not splits[-1][0]:
        raise ValueError(f"{option} must be NAME=VALUE, got {show(text)}")
    return next((split for split in splits if split[0] in names), splits[0])


Add = Callable[..., object]
from_zero = partial(integer, low=0)


def add_stops(add: Add, new: bool = False) -> None:
    change = "" if new else "change "
    add(
        "--budget",
        type=integer,
        metavar="N",
        required=new,
        help=f"{change}the total evaluations, or with levels their cost",
    )
    add("--target", type=real, metavar="X", help=f"{change}the value that is good enough")
    add("--patience", type=integer, metavar="N", help=f"{change}how many results may bring no gain")


def set_stops(colony: Colony, options: Namespace) -> None:
    for name in STOPS:
        if (value := getattr(options, name)) is not None:
            setattr(colony, name, value)


def add_output(add: Add) -> None:
    add(
        "-o",
        "--output",
        default="-",
        metavar="FILE",
        help="a .csv, .xlsx or .json (default: stdout)",
    )
    add("--format", choices=["csv", "json"], help="(default: by the file's ending, or else csv)")


def is_json(options: Namespace) -> bool:
    suffix = PurePath(options.output).suffix.lower()
    return bool(options.format == "json" or (options.format is None and suffix == ".json"))
