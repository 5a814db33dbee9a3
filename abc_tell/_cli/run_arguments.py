"""The arguments of the run command, apart from it so that ask and tell start quickly."""

import re
from argparse import ArgumentTypeError, Namespace
from functools import partial

from abc_tell._cli.options import Commands, add_command, add_stops, integer, real

_MAX_WORKERS = 1000
_HELP = """\
Start a command for each candidate until the run is done.

The command follows "--" and runs without a shell, in the folder RUN.evals/ID,
which also gets params.json, stdout.log and stderr.log. {name} stands for a
parameter, {id} for the candidate and {dir} for the folder. Running it again
continues, and several may work on one file at once.

The value is on the last line of stdout like "value = 1.25", or else on the last
line that is only a number. Lines like "constraint_mass = -0.5" are constraints,
feasible if at most 0. A timeout, no number or a non-zero exit code is a failure.

examples:
  abc-tell run run.json --workers 4 --timeout 600 -- ./simulate --wall {wall}
  abc-tell run run.json --template filter.cir -- ngspice -b filter.cir
  abc-tell run run.json --pattern 'drag is (\\S+)' -- python solve.py {angle}
"""


def add_parsers(commands: Commands) -> None:
    parser = add_command(commands, "run", _HELP, _start)
    parser.usage = "%(prog)s RUN [options] -- COMMAND [ARGUMENT ...]"
    add = parser.add_argument
    workers, seconds = partial(integer, high=_MAX_WORKERS), partial(real, positive=True)
    add("--workers", type=workers, default=1, metavar="N", help="evaluations at once (default: 1)")
    add("--timeout", type=seconds, metavar="SECONDS", help="the time limit of each evaluation")
    add("--template", action="append", default=[], metavar="FILE", help="an input file to fill in")
    add("--pattern", type=_pattern, metavar="REGEX", help="its first group finds the value")
    add("-n", type=integer, help="stop after this many evaluations, as in a job array")
    add("--max-failures", type=integer, metavar="N", help="in a row (default: 8 at first, then 25)")
    add_stops(add)


def _pattern(text: str) -> re.Pattern[str]:
    try:
        return re.compile(text, re.MULTILINE)
    except (re.error, OverflowError) as error:
        raise ArgumentTypeError(f"it must be a regular expression, got {text!r}: {error}") from None


def _start(options: Namespace) -> int:
    from abc_tell._cli.run import run

    return run(options)
