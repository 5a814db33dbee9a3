"""What outputs should equal, and how far a result is from that: its residuals and its misfit."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from abc_tell._colony.problem.measured import (
    MOST_NUMBERS,
    UNMEASURED,
    Measured,
    Outputs,
    error_of,
    numbers,
    value_of,
)
from abc_tell._common.checks import Array, show

MISFIT = "misfit"
"""The objective that ``match`` makes."""
TARGET_UNITS = "target_units"
"""The key in a colony's notes, which new targets make void."""

_MOST_IN_A_RUN = 100_000_000  # matched numbers of all results together: 800 MB


@dataclass(frozen=True, eq=False)
class Target:
    """What one output should equal.

    Attributes
    ----------
    given : float, ndarray or Measured
    known : ndarray of bool
        Where the target has no gap, in the shape that the output must have.
    values, errors : ndarray
        Those of the known numbers. Without stated errors, they are the values' root mean square.
    """

    given: Any
    known: NDArray[np.bool_]
    values: Array
    errors: Array

    @property
    def stated(self) -> bool:
        """Whether its errors were given."""
        return isinstance(self.given, Measured)

    @property
    def shape(self) -> tuple[int, ...]:
        return self.known.shape

    def picked(self, given: Any) -> Array:
        """The numbers of an output, or of its errors, at which the target has no gap."""
        if np.ndim(given):
            given = np.reshape(given, self.shape)
        return np.broadcast_to(given, self.shape)[self.known]

    def wrong_shape(self, told: Any) -> str | None:
        """What is wrong with the shape of an output, if anything. One NaN stands for a failure."""
        value = value_of(told)
        shape = np.shape(value)
        if _gist(shape) == _gist(self.shape) or value is None:
            return None
        if not shape and not math.isfinite(value):
            return None
        return f"must hold {_size(self.shape)}, as its target does, got {_size(shape)}"


class Match(dict[str, Target]):
    """The checked targets by the names of their outputs."""

    @property
    def given(self) -> dict[str, Any]:
        return {name: target.given for name, target in self.items()}

    @property
    def size(self) -> int:
        return sum(target.known.size for target in self.values())

    def residuals(self, outputs: Outputs) -> Array | None:
        """(output - target) / error for one output after another, unless one is missing."""
        told = [value_of(outputs.get(name)) for name in self]
        if any(value is None for value in told):
            return None
        with np.errstate(all="ignore"):
            pairs = zip(self.values(), told, strict=True)
            return np.concatenate([(t.picked(value) - t.values) / t.errors for t, value in pairs])

    def misfit(self, outputs: Outputs) -> Any:
        """The sum of squared residuals, as if it had been told as an output."""
        residuals = self.residuals(outputs)
        if residuals is None:
            told = ((target, value_of(outputs.get(name))) for name, target in self.items())
            valid = (value is None or np.isfinite(t.picked(value)).all() for t, value in told)
            return UNMEASURED if all(valid) else math.nan
        with np.errstate(all="ignore"):
            misfit = float(np.square(residuals).sum())
            if not any(isinstance(outputs[name], Measured) for name in self):
                return misfit
            parts = [t.picked(error_of(outputs[name])) / t.errors for name, t in self.items()]
            variances = np.square(np.concatenate(parts))
            error = math.sqrt((4 * residuals**2 * variances + 2 * variances**2).sum())
        return Measured(misfit, error) if math.isfinite(error) else misfit

    def check_room(self, budget: int | None) -> None:
        """Refuse at the start a run whose curves would outgrow the memory."""
        if budget and budget * self.size > _MOST_IN_A_RUN:
            raise ValueError(
                f"the budget times the numbers in match must be at most {_MOST_IN_A_RUN:,}, got "
                f"{budget:,} times {self.size:,}. Thin out the measurements"
            )


def read_match(match: object) -> Match:
    if not isinstance(match, Mapping | None):
        raise TypeError(f"match must be a dict such as {{'peak': 340}}, got {show(match)}")
    targets = Match()
    for name, given in (match or {}).items():
        if not isinstance(name, str) or not name.strip():
            raise TypeError(f"the names in match must be non-empty strings, got {show(name)}")
        if name == MISFIT:
            raise ValueError(f"match must name outputs, got {name!r}, the objective that it makes")
        targets[str(name)] = _read_target(f"match[{name!r}]", given)
    if targets.size > MOST_NUMBERS:
        raise ValueError(
            f"match must hold at most {MOST_NUMBERS:,} numbers, got {targets.size:,}. Thin it out"
        )
    return targets


def _read_target(context: str, given: Any) -> Target:
    if isinstance(given, list | tuple) and any(
        isinstance(one, Measured) for one in given[:MOST_NUMBERS]
    ):
        given = Measured([*map(value_of, given)], [*map(error_of, given)])
    if not isinstance(given, Measured):
        given = numbers(context, given)
    value = np.asarray(value_of(given))
    known = np.asarray(~np.isnan(value))
    if np.isinf(value).any() or not known.any():
        raise ValueError(
            f"{context} must hold finite numbers, with NaN only for gaps, got {show(given)}"
        )
    values = value[known]
    if isinstance(given, Measured):
        errors = np.broadcast_to(given.error, value.shape)[known]
        if not errors.all():
            raise ValueError(f"the errors of {context} must be above 0, got {show(given.error)}")
    else:
        largest = np.abs(values).max()  # squares of shares neither overflow nor vanish
        scale = largest * math.sqrt(np.square(values / largest).mean()) if largest else 1.0
        errors = np.full(len(values), scale)
    return Target(given, known, values, errors)


def _gist(shape: tuple[int, ...]) -> list[int]:
    return [length for length in shape if length != 1]


def _size(shape: tuple[int, ...]) -> str:
    lengths = _gist(shape)
    return f"{' x '.join(f'{n:,}' for n in lengths)} numbers" if lengths else "one number"
