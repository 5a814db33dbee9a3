"""The ``abc-tell`` command."""

import os
import sys
import warnings
from collections.abc import Sequence
from contextlib import suppress

from abc_tell import PassedOverWarning
from abc_tell._cli.arguments import parse
from abc_tell._common.console import Exit, say

_WRONG_PATH = (FileNotFoundError, IsADirectoryError, NotADirectoryError)


def main(arguments: Sequence[str] | None = None) -> int:
    """Carry out one command, and return its exit code."""
    try:
        options = parse(list(sys.argv[1:] if arguments is None else arguments))
        with warnings.catch_warnings():
            warnings.simplefilter("default", UserWarning)
            warnings.simplefilter("ignore", PassedOverWarning)  # the commands list those results
            warnings.showwarning = lambda message, *_, **__: say(f"abc-tell: warning: {message}")
            return int(options.action(options) or Exit.OK)
    except SystemExit as request:  # argparse has printed the help or the mistake
        return int(request.code or 0)
    except KeyboardInterrupt:
        say("abc-tell: interrupted")
        return Exit.INTERRUPTED
    except BrokenPipeError:
        _drop_output()
        return Exit.PIPE_CLOSED
    except OSError as error:
        _drop_output()
        cause = f"{error.filename}: {error.strerror}" if error.filename else error
        say(f"abc-tell: error: {cause}")
        return Exit.BAD_INPUT if isinstance(error, _WRONG_PATH) else Exit.SYSTEM
    except (ImportError, MemoryError) as error:
        say(f"abc-tell: error: {str(error) or 'out of memory'}")
        return Exit.SYSTEM
    except ValueError as error:
        say(f"abc-tell: error: {error}")
        return Exit.BAD_INPUT


def _drop_output() -> None:
    """Give up what stdout cannot take, or Python would try again, and complain, as it exits."""
    try:
        if sys.stdout:
            sys.stdout.flush()
    except OSError:
        with suppress(OSError):
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
