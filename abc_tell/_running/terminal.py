"""The person at the terminal: a progress bar for them, and their Ctrl-C."""

import math
import os
import signal
import sys
import threading
from typing import Self

from abc_tell._colony.colony import Colony

_PRESSES = 3  # that break into anything, should it hang


class CtrlC:
    """Holds back KeyboardInterrupt, so that it cannot leave a result half entered.

    A handler of the user's own stays in place.

    Attributes
    ----------
    pressed : int
    welcome : bool
        Set it while KeyboardInterrupt may be raised at once.
    """

    def __init__(self) -> None:
        self.pressed, self.welcome = 0, False
        self._pid = os.getpid()  # an executor that forks hands the handler on

    def __enter__(self) -> Self:
        in_main = threading.current_thread() is threading.main_thread()
        if in_main and signal.getsignal(signal.SIGINT) is signal.default_int_handler:
            signal.signal(signal.SIGINT, self)
        return self

    def __exit__(self, *_: object) -> None:
        self.welcome = True  # in case f has kept this handler, to put it back later
        if signal.getsignal(signal.SIGINT) is self:
            signal.signal(signal.SIGINT, signal.default_int_handler)

    def __call__(self, *_: object) -> None:
        self.pressed += 1
        if self.welcome or self.pressed >= _PRESSES or os.getpid() != self._pid:
            raise KeyboardInterrupt


class Bar:
    """The count of evaluations, the best value and the failures, on stderr."""

    def __init__(self, colony: Colony) -> None:
        from tqdm import tqdm

        self._colony, self._failed = colony, sum(map(math.isnan, colony.history.values))
        self._bar = tqdm(
            total=colony.budget,
            initial=colony.evaluations,
            postfix=self._status(),
            unit="eval",
            miniters=1,
            smoothing=0,  # parallel results come in bursts
        )

    def advance(self, results: int, failed: int) -> None:
        self._failed += failed
        if self._bar.update(results):
            self._bar.set_postfix_str(self._status())

    def close(self) -> None:
        self._bar.set_postfix_str(self._status(), refresh=False)
        self._bar.close()

    def _status(self) -> str:
        parts = []
        if best := self._colony.best:
            parts.append(f"best {best.value:.6g}" + ("" if best.feasible else " (infeasible)"))
        if self._failed:
            parts.append(f"{self._failed} failed")
        return ", ".join(parts)


def is_watched() -> bool:
    """Whether stderr is a terminal."""
    try:
        return sys.stderr.isatty()
    except (AttributeError, ValueError):  # there is none, or it is closed
        return False
