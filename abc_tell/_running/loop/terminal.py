"""The person at the terminal or in the notebook: a progress bar for them, and their Ctrl-C."""

import os
import signal
import sys
import threading
from collections.abc import Sequence
from typing import Any, Self

from abc_tell._colony.batch import Batch
from abc_tell._colony.colony import Colony
from abc_tell._running.loop.evaluator import Arrivals
from abc_tell._running.loop.outcomes import Outcome

_BAR = "{l_bar}{bar}| cost {n:.2f}/{total_fmt} [{elapsed}<{remaining}{postfix}]"  # with levels
_PRESSES = 3  # that break into anything, should it hang


class Interrupt:
    """Turns signals into an orderly stop, so that none can leave a result half entered.

    Parameters
    ----------
    signals : sequence of int, optional
        The signals to take over. A program does that. The default suits a library: Ctrl-C only,
        a handler of the user's own stays in place, and a third press raises KeyboardInterrupt.

    Attributes
    ----------
    count : int
    signal : int
        The first that came, or 0.
    welcome : bool
        Set it while KeyboardInterrupt may be raised at once.
    """

    def __init__(self, signals: Sequence[int] = ()) -> None:
        self.count, self.signal, self.welcome = 0, 0, False
        self._signals, self._previous = signals, dict[int, Any]()
        self._pid = os.getpid()  # an executor that forks hands the handler on

    def __enter__(self) -> Self:
        if threading.current_thread() is threading.main_thread():
            usual = signal.getsignal(signal.SIGINT) is signal.default_int_handler
            for number in self._signals or [signal.SIGINT] * usual:
                self._previous[number] = signal.signal(number, self)
        return self

    def __exit__(self, *_: object) -> None:
        self.welcome = True  # in case the objective has kept this handler, to put it back later
        for number, handler in self._previous.items():
            if signal.getsignal(number) is self:
                signal.signal(number, handler)

    def __call__(self, number: int, _: object) -> None:
        self.count, self.signal = self.count + 1, self.signal or number
        insists = self.count >= _PRESSES and not self._signals
        if self.welcome or insists or os.getpid() != self._pid:
            raise KeyboardInterrupt


class Progress:
    """A bar on stderr: the budget spent, the best value or the size of the front, the failures.

    It is text in a notebook too, which needs no widgets and stays when the notebook is saved.
    """

    def __init__(self, colony: Colony, **options: Any) -> None:
        from tqdm import tqdm

        self._colony, self._failed = colony, int(colony.history.failed.sum())
        self._bar = tqdm(
            total=colony.budget,
            initial=_spent(colony),
            postfix=self._status(),
            unit="eval",
            miniters=0,
            bar_format=_BAR if colony.spending else None,
            smoothing=0,  # parallel results come in bursts
            **options,
        )

    def count(self, colony: Colony, job: Batch, outcome: Outcome, failed: int) -> None:
        """Take note of results that have just been told."""
        self._failed += failed

    def show(self, colony: Colony, unsaved: Arrivals) -> None:
        """A turn is over."""
        self._colony, self._bar.total = colony, colony.budget
        if self._bar.update(_spent(colony) - self._bar.n):
            self._bar.set_postfix_str(self._status())

    def close(self) -> None:
        self._bar.set_postfix_str(self._status(), refresh=False)
        self._bar.close()

    def _status(self) -> str:
        parts = []
        if len(self._colony.objectives) > 1:
            parts.append(f"front of {len(self._colony.front)}")
        elif best := self._colony.best:
            parts.append(f"best {best.value:.6g}" + ("" if best.feasible else " (infeasible)"))
        if self._failed:
            parts.append(f"{self._failed} failed")
        return ", ".join(parts)


def _spent(colony: Colony) -> float:
    """It is a whole number unless there are levels."""
    return colony.evaluations if colony.spent == colony.evaluations else colony.spent


def is_watched() -> bool:
    """Whether stderr is a terminal, or this is a notebook's kernel."""
    ipython = sys.modules.get("IPython")
    if ipython and hasattr(ipython.get_ipython(), "kernel"):
        return True
    try:
        return sys.stderr.isatty()
    except (AttributeError, ValueError):  # there is none, or it is closed
        return False
