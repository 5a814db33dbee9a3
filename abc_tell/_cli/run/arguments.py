"""The arguments of the run command, apart from it so that ask and tell start quickly."""

import re
import shlex
from argparse import ArgumentTypeError, Namespace
from functools import partial
from pathlib import PurePath

from abc_tell._cli.options.common import Commands, add_command, add_stops, integer, real
from abc_tell._cli.options.files import add_encoding

_MAX_WORKERS = 1000
_SECONDS = {"d": 86400, "h": 3600, "m": 60, "s": 1}
_PART = r"([\d.,]+) *(d(?:ays?)?|h(?:ours?|rs?)?|m(?:in(?:ute)?s?)?|s(?:ec(?:ond)?s?)?)(?![a-z]) *"
_HELP = """\
Start a command for each candidate until the run is done.

The command follows "--" and runs without a shell, in the folder RUN.evals/ID,
which also gets params.json, stdout.log and stderr.log. {name} stands for a
parameter, {id} for the candidate and {dir} for the folder. Running it again
continues, and several may work on one file at once.

An output is the number on the last line of stdout that names it, as in
"mass = 3.1", "[INFO] Stress: 180 MPa" or {"mass": 3.1}. A run that declares no
output has one, "value", which may also be a number alone on a line.
A timeout, a missing output or a non-zero exit code is a failure.

Without a command, the last one is shown, ready to paste.

examples:
  abc-tell run run.json --workers 4 --timeout 10m -- ./simulate --wall {wall}
  abc-tell run run.json --template filter.cir -- ngspice -b filter.cir
  abc-tell run run.json --pattern 'drag is (\\S+)' -- python solve.py {angle}
  abc-tell run run.json --curve cooling=out.csv:T -- ./solve {k}
  abc-tell run run.json --workers 50 --slurm "--time=1:00:00" -- ./solve {k}
"""


def add_parsers(commands: Commands) -> None:
    parser = add_command(commands, "run", _HELP, _start)
    parser.usage = "%(prog)s RUN [options] -- COMMAND [ARGUMENT ...]"
    add = parser.add_argument
    workers = partial(integer, high=_MAX_WORKERS)
    add("--workers", type=workers, default=1, metavar="N", help="evaluations at once (default: 1)")
    add("--timeout", type=_seconds, metavar="TIME", help="for each evaluation: 90, 2m, 1h30m")
    add("--template", action="append", default=[], metavar="FILE", help="an input file to fill in")
    add("--pattern", type=_pattern, metavar="REGEX", help="where the value is, or (?P<name>...)")
    add(
        "--curve",
        type=_curve,
        action="append",
        default=[],
        metavar="NAME=FILE[:COLUMN]",
        help="an output that the command writes to a file",
    )
    add_encoding(add)
    add(
        "--slurm",
        type=_options,
        nargs="?",
        const=[],
        metavar="OPTIONS",
        help="submit a job for each candidate, with these options of sbatch",
    )
    add("--time-limit", type=_seconds, metavar="TIME", help="start nothing that would end later")
    add("--report", metavar="FILE", help="an .html file to keep up to date")
    add("-n", type=integer, help="stop after this many evaluations, as in a job array")
    add("--max-failures", type=integer, metavar="N", help="in a row (default: 8 at first, then 25)")
    add_stops(add)


def _seconds(text: str) -> float:
    """A time limit: seconds, or with units as in 1h30m, or as Slurm writes it, 1-01:30:00."""
    written = re.sub(r"(\d+):(\d\d):(\d\d)$", r"\1h\2m\3s", text.strip().lower())
    written = re.sub(r"^(\d+)-(?=\d+h)", r"\1d", written)
    if re.fullmatch(f"(?:{_PART})+", written):
        parts = re.findall(_PART, written)
        written = repr(sum(real(number) * _SECONDS[unit[0]] for number, unit in parts))
    try:
        return real(written, positive=True)
    except ArgumentTypeError:
        raise ArgumentTypeError(
            f"it must be a time above 0, such as 90, 2m, 1h30m or 01:30:00, got {text!r}"
        ) from None


def _pattern(text: str) -> re.Pattern[str]:
    try:
        return re.compile(text, re.MULTILINE)
    except (re.error, OverflowError) as error:
        raise ArgumentTypeError(f"it must be a regular expression, got {text!r}: {error}") from None


def _curve(text: str) -> tuple[str, str]:
    name, _, source = text.partition("=")
    source = source.strip().removeprefix("@").removeprefix("{dir}/")
    if not (name.strip() and source) or PurePath(source).is_absolute() or source.startswith(".."):
        raise ArgumentTypeError(
            f"it must name an output and a file in the evaluation's folder, such as "
            f"cooling=out.csv or cooling=out.csv:T, got {text!r}"
        )
    return name.strip(), source


def _options(text: str) -> list[str]:
    try:
        words = shlex.split(text)
    except ValueError as error:
        raise ArgumentTypeError(f"{error} in {text!r}") from None
    if words and not words[0].startswith("-"):
        raise ArgumentTypeError(f'it must be options such as "--time=1:00:00", got {text!r}')
    return words


def _start(options: Namespace) -> int:
    from abc_tell._cli.run.command import run

    return run(options)
