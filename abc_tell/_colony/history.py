"""Every result, in the order of arrival."""

import math
from array import array
from collections.abc import Sequence
from typing import Any, overload

import numpy as np
from numpy.typing import NDArray

from abc_tell._common.checks import Array, show
from abc_tell._space.space import Space

_COLUMNS = ("id", "value", "status", "feasible", "role", "reason")


class History(Sequence[dict[str, Any]]):
    """A read-only sequence of rows, which ``pandas.DataFrame`` takes as it is.

    A row is a dict of ``id``, ``value`` (None for a failure), ``status`` ("ok" or "failed"),
    ``feasible``, ``role``, ``reason``, the parameters (None where inactive), and ``constraint_0``
    and so on. A parameter that has the name of another column gets the prefix ``param_``.
    The properties give the same as arrays.
    """

    def __init__(self, space: Space) -> None:
        self._space = space
        self._ids, self._values, self._x = array("q"), array("d"), array("d")
        self._constraints = array("d")
        self._width = 0  # the number of constraints
        self._roles: list[str] = []
        self._reasons: dict[int, str] = {}
        self._headings = {name: _heading(name, space.parameters) for name in space.names}

    @property
    def ids(self) -> NDArray[np.int64]:
        """The id of each result."""
        return np.array(self._ids, dtype=np.int64)

    @property
    def x(self) -> Array:
        """A row of ``x`` for each result."""
        return np.array(self._x).reshape(len(self), len(self._space.names))

    @property
    def values(self) -> Array:
        """The value of each result, or NaN for a failure."""
        values = np.array(self._values)
        return np.where(np.isfinite(values), values, np.nan)

    @property
    def constraints(self) -> Array:
        """A row of constraint values for each result."""
        return np.array(self._constraints).reshape(len(self), self._width)

    @property
    def feasible(self) -> NDArray[np.bool_]:
        """Which results are valid and meet every constraint."""
        return np.isfinite(self._values) & (self.constraints <= 0).all(axis=1)

    def __len__(self) -> int:
        return len(self._ids)

    @overload
    def __getitem__(self, index: int) -> dict[str, Any]: ...
    @overload
    def __getitem__(self, index: slice) -> list[dict[str, Any]]: ...
    def __getitem__(self, index: int | slice) -> dict[str, Any] | list[dict[str, Any]]:
        if isinstance(index, slice):
            return [self[at] for at in range(len(self))[index]]
        if not isinstance(index, int | np.integer):
            raise TypeError(f"history takes a row number or a slice, got {show(index)}")
        if not -len(self) <= index < len(self):
            raise IndexError(f"history has {len(self):,} rows, got the row number {index}")
        at, dim = index % len(self), len(self._space.names)
        id, (value, constraints) = self._ids[at], self._result(at)
        params = self._space.params(np.array(self._x[at * dim : (at + 1) * dim]))
        valid = math.isfinite(value)
        reason = self._reasons.get(id, f"the value was {value}" if math.isinf(value) else None)
        return {
            "id": id,
            "value": value if valid else None,
            "status": "ok" if valid else "failed",
            "feasible": valid and all(g <= 0 for g in constraints),
            "role": self._roles[at],
            "reason": reason,
            **{heading: params.get(name) for name, heading in self._headings.items()},
            **{f"constraint_{k}": g if g == g else None for k, g in enumerate(constraints)},
        }

    def __eq__(self, other: object) -> bool:
        return isinstance(other, History | list) and list(self) == list(other)

    def __repr__(self) -> str:
        return f"<History of {len(self):,} results>"

    def _result(self, at: int) -> tuple[float, list[float]]:
        return self._values[at], list(self._constraints[at * self._width : (at + 1) * self._width])

    def _append(
        self, ids: list[int], role: str, x: Array, values: list[float], constraints: Array
    ) -> None:
        if constraints.size:
            if not self._width:  # all results so far were failures
                self._width = constraints.shape[1]
                self._constraints = array("d", [math.nan]) * (len(self) * self._width)
            self._constraints.frombytes(constraints.tobytes())
        self._ids.fromlist(ids)
        self._values.fromlist(values)
        self._x.frombytes(x.tobytes())
        self._roles += [role] * len(ids)


def _heading(name: str, names: dict[str, Any]) -> str:
    heading = name
    if name in _COLUMNS or (name.startswith("constraint_") and name[11:].isdigit()):
        while heading in names:
            heading = f"param_{heading}"
    return heading
