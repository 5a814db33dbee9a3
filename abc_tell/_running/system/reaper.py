"""End workers and simulators if this process is killed before it can.

The file is also the script that does it, so it imports only the standard library. The script reads
a process group's id as that starts, and the negated id as it ends. The system closes the pipe when
the writer dies.
"""

import os
import signal
import subprocess
import sys
from contextlib import suppress


class Reaper:
    """A process that outlives this one. Without POSIX process groups it does nothing."""

    def __init__(self) -> None:
        self._process = None
        if os.name == "posix":
            self._process = subprocess.Popen(
                [sys.executable, "-I", "-S", __file__],
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                bufsize=0,
                start_new_session=True,
            )

    def announce(self, group: int) -> None:
        """Name a group that has started, or negated, one that has ended."""
        with suppress(OSError, ValueError):
            if self._process and self._process.stdin:
                self._process.stdin.write(b"%d\n" % group)

    def close(self, *, kill: bool = False) -> None:
        """Let it end the groups that are left, or ``kill`` it if there are none."""
        if self._process:
            if kill:
                self._process.kill()
            self._process.communicate()


if __name__ == "__main__":
    groups: set[int] = set()
    for number in map(int, sys.stdin):
        if number > 0:
            groups.add(number)
        else:
            groups.discard(-number)
    for group in groups:
        with suppress(OSError):
            os.killpg(group, signal.SIGKILL)
