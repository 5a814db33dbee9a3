"""Data goes to stdout, messages go to stderr, and the exit code says how it ended."""

import errno
import io
import re
import sys
from collections.abc import Iterable
from contextlib import suppress
from enum import IntEnum

_MOST_LISTED = 20


class Exit(IntEnum):
    OK = 0
    SYSTEM = 1
    BAD_INPUT = 2
    FAILING = 3
    SIGNAL = 128  # plus the signal's number, as shells report it
    INTERRUPTED = 130
    PIPE_CLOSED = 141


def say(message: str) -> None:
    """Show a message. Work goes on if nobody is there to read it."""
    with suppress(OSError, ValueError):
        if sys.stderr:
            print(printable(message), file=sys.stderr, flush=True)


def emit(data: str) -> None:
    """Write data in UTF-8, whatever the locale is."""
    if sys.stdout is None:
        raise OSError(errno.EBADF, "it is closed", "standard output")
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace")
    try:
        sys.stdout.write(data)
        sys.stdout.flush()
    except OSError as error:
        raise OSError(error.errno, error.strerror, "standard output") from None


def printable(text: str) -> str:
    """The text without characters that would steer a terminal."""
    return re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]", lambda match: repr(match[0])[1:-1], text)


def counted(n: int, noun: str) -> str:
    return f"{n:,} {noun}{'' if n == 1 else 's'}"


def listed(items: Iterable[object]) -> str:
    texts = [str(item) for item in items]
    more = len(texts) - _MOST_LISTED
    return ", ".join(texts[:_MOST_LISTED]) + (f" and {more:,} more" if more > 0 else "")
