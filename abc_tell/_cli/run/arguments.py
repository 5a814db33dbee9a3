"""The arguments of the run command, apart from it so that ask and tell start quickly."""

import re
from argparse import ArgumentTypeError, Namespace
from functools import partial

from abc_tell._cli.options.common import Commands, add_command, add_stops, integer, real

_MAX_WORKERS = 1000
_SECONDS = {"d": 86400, "h": 3600, "m": 60, "s": 1}
_PART = r"([\d.,]+) *(d(?:ays?)?|h(?:ours?|rs?)?|m(?:in(?:ute)?s?)?|s(?:ec(?:ond)?s?)?)(?![a-z]) *"
_HELP = """\
Start a command for each candidate until the run is done.

The command follows "--" and runs without a shell, in the folder RUN.evals/ID,
which also gets params.json, stdout.log and stderr.log. {name} stands for a
parameter, {id} for the candidate and {dir} for the folder. Running it again
continues, and several may work on one file at once.

Each declared output is read from the last line of stdout like "mass = 3.1" or
"Stress: 180 MPa", or from a JSON object at its end. Without declared outputs,
the value is on the last line like "value = 1.25", or else on the last line that
is only a number. Lines like "constraint_mass = -0.5" are feasible if at most 0.
A timeout, a missing output or a non-zero exit code is a failure.

Without a command, the last one is shown, ready to paste.

examples:
  abc-tell run run.json --workers 4 --timeout 10m -- ./simulate --wall {wall}
  abc-tell run run.json --template filter.cir -- ngspice -b filter.cir
  abc-tell run run.json --pattern 'drag is (\\S+)' -- python solve.py {angle}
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
    add("-n", type=integer, help="stop after this many evaluations, as in a job array")
    add("--max-failures", type=integer, metavar="N", help="in a row (default: 8 at first, then 25)")
    add_stops(add)


def _seconds(text: str) -> float:
    """A time limit: seconds, or with units as in 1h30m, or as Slurm writes it, 01:30:00."""
    written = re.sub(r"^(\d+):(\d\d):(\d\d)$", r"\1h\2m\3s", text.strip().lower())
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


def _start(options: Namespace) -> int:
    from abc_tell._cli.run.command import run

    return run(options)
