"""The mark on a trial: what it takes to repeat the colony's ``ask`` in another process."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from hashlib import blake2b
from typing import Any

from optuna.trial import FrozenTrial

KEY = "abc_tell"
VERSION = 1
_MOST_RUNS = 100  # keeps a mark small; a replay learns the results that are left out later


@dataclass(slots=True)
class Mark:
    """One ``ask``.

    Attributes
    ----------
    number : int
        The trial's own number. Retries and ``add_trial`` copy marks to trials with other numbers.
    turn : int
        Its place among the asks, since open trials may begin to suggest in any order.
    seed : int
    told : list of int
        The trials whose results the colony got just before. Stored as [first, last] runs.
    skips : int
        The candidates that were passed over because other trials were running them.
    point : str or None
        The `digest` of the candidate, or None if no parameter was known yet.
    fixed : dict
        The coordinate of each parameter whose value was dictated. Stored only if there is one.
    """

    number: int
    turn: int
    seed: int
    told: list[int]
    skips: int = 0
    point: str | None = None
    fixed: dict[str, float] = field(default_factory=dict)

    def stored(self) -> dict[str, Any]:
        runs: list[list[int]] = []
        for number in self.told:
            if runs and runs[-1][1] == number - 1:
                runs[-1][1] = number
            else:
                runs.append([number, number])
        return {
            "version": VERSION,
            "number": self.number,
            "turn": self.turn,
            "seed": self.seed,
            "told": runs[:_MOST_RUNS],
            "skips": self.skips,
            "point": self.point,
        } | ({"fixed": self.fixed} if self.fixed else {})

    @classmethod
    def of(cls, trial: FrozenTrial, count: int) -> "Mark | None":
        """The mark of one of ``count`` trials, or None if it has none that can be read."""
        if (stored := _own(trial)) is None:
            return None
        try:
            turn, seed, skips = stored["turn"], stored["seed"], stored["skips"]
            told = [n for first, last in stored["told"] for n in range(count)[first : last + 1]]
            fixed = {name: float(x) for name, x in dict(stored.get("fixed", ())).items()}
        except (KeyError, TypeError, ValueError):
            return None
        if not all(type(number) is int and number >= 0 for number in (turn, seed, skips)):
            return None
        return cls(trial.number, turn, seed, told, min(skips, count), _point(stored), fixed)


def digest(params: Mapping[str, Any]) -> str:
    """A short name for a point, the same in every process."""
    return blake2b(repr(sorted(params.items())).encode(), digest_size=8).hexdigest()


def claim(trial: FrozenTrial) -> str | None:
    """The digest of a trial's candidate, if it has one."""
    return _point(_own(trial) or {})


def _own(trial: FrozenTrial) -> dict[str, Any] | None:
    stored = trial.system_attrs.get(KEY)
    if not isinstance(stored, dict):
        return None
    return (
        stored if (stored.get("version"), stored.get("number")) == (VERSION, trial.number) else None
    )


def _point(stored: dict[str, Any]) -> str | None:
    point = stored.get("point")
    return point if isinstance(point, str) else None
