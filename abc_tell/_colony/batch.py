"""What a colony hands out."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, overload

import numpy as np

from abc_tell._common.checks import Array, Indices
from abc_tell._space.space import Space


@dataclass(frozen=True, eq=False)
class Candidate:
    """One point to evaluate.

    Attributes
    ----------
    id : int
        What `Colony.tell` knows it by.
    params : dict
        The active parameters, as plain Python values. Bounds pairs are named x0, x1 and so on.
    x : ndarray
        A float for each parameter: its value, the position of a choice, or NaN if it is inactive.
    """

    id: int
    params: dict[str, Any]
    x: Array

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Candidate)
            and self.id == other.id
            and np.array_equal(self.x, other.x, equal_nan=True)
        )

    def __hash__(self) -> int:
        return hash(self.id)


@dataclass(frozen=True, eq=False)
class Best(Candidate):
    """A candidate with its result.

    Attributes
    ----------
    value : float
    feasible : bool
        Whether every constraint is at most zero.
    constraints : tuple of float
    """

    value: float
    feasible: bool
    constraints: tuple[float, ...]


class Batch(Sequence[Candidate]):
    """A sequence of candidates. Changing its arrays does not change the colony.

    Attributes
    ----------
    x : ndarray of shape (len(batch), number of parameters)
    ids : ndarray of shape (len(batch),)
    """

    __slots__ = ("_ids", "_space", "_x", "x")

    def __init__(self, ids: list[int], x: Array, space: Space) -> None:
        self._ids, self._x, self._space = ids, x, space
        self.x = x.copy()

    @property
    def ids(self) -> Indices:
        return np.array(self._ids, dtype=np.intp)

    def __len__(self) -> int:
        return len(self._ids)

    def __iter__(self) -> Iterator[Candidate]:
        return (self[row] for row in range(len(self)))

    @overload
    def __getitem__(self, index: int) -> Candidate: ...
    @overload
    def __getitem__(self, index: slice | Sequence[int] | Indices) -> "Batch": ...
    def __getitem__(self, index: Any) -> "Candidate | Batch":
        if isinstance(index, int | np.integer):
            id, x = self._ids[index], self._x[index]
            return Candidate(id, self._space.params(x), x.copy())
        return Batch(self.ids[index].tolist(), self._x[index], self._space)

    def __repr__(self) -> str:
        return f"Batch(ids={np.array2string(self.ids, separator=', ', threshold=10)})"
