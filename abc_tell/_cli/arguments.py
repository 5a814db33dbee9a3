"""Parse a command line. Each command declares its own arguments."""

import re
from argparse import ArgumentParser, Namespace
from importlib import import_module

from abc_tell import __version__
from abc_tell._cli.options.common import layout

# The module that declares each command. Only the one in use is imported, for a quick start.
_MODULES = {
    "init": "commands.init",
    "ask": "commands.ask",
    "repeat": "commands.ask",
    "tell": "commands.tell",
    "add": "commands.tell",
    "learn": "commands.learn",
    "run": "run.arguments",
    "status": "commands.views",
    "export": "commands.views",
    "plot": "commands.report",
    "report": "commands.report",
    "cancel": "commands.withdraw",
    "retry": "commands.withdraw",
    "discard": "commands.withdraw",
    "revise": "commands.revise",
}
_HELP = """\
Optimize a simulator or an experiment with a bee colony.

The whole state of a run is one JSON file, which many processes may use at once.

examples:
  abc-tell init run.json --space space.toml --budget 200
  abc-tell run run.json --workers 4 --timeout 600 -- ./simulate --wall {wall}

  abc-tell ask run.json -n 8 -o plan.xlsx     # or .csv; fill in the results, then:
  abc-tell tell run.json plan.xlsx
  abc-tell status run.json

'abc-tell COMMAND --help' explains a command.

exit codes:
  0    success
  1    the system failed, as with a full disk or a missing package
  2    a mistake in the arguments or in a file; nothing was changed
  3    the evaluations of 'run' keep failing
  130  stopped by Ctrl-C, or 143 by SIGTERM
"""


def parse(arguments: list[str]) -> Namespace:
    top, commands = _parsers(arguments[0] if arguments else "")
    if not arguments or arguments[0] not in commands:
        top.parse_args(arguments[:1])
        top.error("expected a command. Try 'abc-tell --help'")
    name, *rest = arguments
    command: list[str] = []
    if name == "run" and "--" in rest:
        rest, command = rest[: rest.index("--")], rest[rest.index("--") + 1 :]
    parser = commands[name]
    options, extra = parser.parse_known_intermixed_args(_attach_values(rest))
    if name == "run" and extra and not command:
        parser.error("expected -- and then a command, as in: run run.json -- ./simulate {wall}")
    if extra:
        parser.error(f"unrecognized arguments: {' '.join(extra)}")
    options.command = command
    return options


def _attach_values(arguments: list[str]) -> list[str]:
    """Turn ``--value -1e-3`` into ``--value=-1e-3``, or argparse sees an option in the number."""
    joined: list[str] = []
    for argument in arguments:
        negative = re.match(r"-([\d.,]|inf|nan)", argument, re.IGNORECASE)
        if joined and joined[-1] in ("--constraint", "--rule"):
            negative = negative or re.match("-(?!-).*[<>=]", argument)
        if (
            (negative or joined[-1:] == ["--slurm"])
            and joined
            and re.fullmatch(r"--[a-z\-]+", joined[-1])
        ):
            joined[-1] += f"={argument}"
        else:
            joined.append(argument)
    return joined


def _parsers(name: str) -> tuple[ArgumentParser, dict[str, ArgumentParser]]:
    top = ArgumentParser("abc-tell", **layout(_HELP))
    top.add_argument("--version", action="version", version=f"abc-tell {__version__}")
    commands = top.add_subparsers(title="commands", metavar="COMMAND")
    for module in [_MODULES[name]] if name in _MODULES else dict.fromkeys(_MODULES.values()):
        import_module(f"abc_tell._cli.{module}").add_parsers(commands)
    return top, commands.choices
