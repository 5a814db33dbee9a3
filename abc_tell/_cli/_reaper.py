"""A script that ends the simulators if ``abc-tell run`` is killed before it can.

It reads a process group's id as that starts, and the negated id as it ends. The system closes the
pipe when the writer dies.
"""

import os
import signal
import sys
from contextlib import suppress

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
