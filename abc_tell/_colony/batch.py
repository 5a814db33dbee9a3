"""What a colony hands out."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from numbers import Integral
from typing import Any, TypeGuard, overload

import numpy as np

from abc_tell._colony import display
from abc_tell._colony.problem.goal import VALUE
from abc_tell._colony.problem.transfer import Kept, params_of
from abc_tell._common.checks import Array, Indices, show
from abc_tell._space.space import Space


@dataclass(frozen=True, eq=False)
class Candidate:
    """One point to evaluate. It is hashable, and equals another with the same ``id`` and ``x``.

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
        The objective. NaN if there are several, which are in ``outputs``.
    feasible : bool
        Whether every constraint is met.
    constraints : tuple of float
        The constraint values that were told as numbers.
    outputs : dict
        Each output by name, without its error.
    """

    value: float
    feasible: bool
    constraints: tuple[float, ...]
    outputs: dict[str, Any] = field(default_factory=dict)

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update({"outputs": {VALUE: state["value"]}} | state)  # for older pickles


class Batch(Sequence[Candidate]):
    """A sequence of candidates. Changing its arrays does not change the colony.

    A slice, a list of positions or a mask gives another batch.

    Attributes
    ----------
    x : ndarray of shape (len(batch), number of parameters)
        A row for each candidate, as `Candidate.x`.
    """

    __slots__ = ("_ids", "_kept", "_space", "_x", "x")

    def __init__(
        self, ids: list[int], x: Array, space: Space, kept: dict[int, Kept] | None = None
    ) -> None:
        self._ids, self._x, self._space, self._kept = ids, x, space, kept
        self.x = x.copy()

    def __setstate__(self, state: tuple[None, dict[str, Any]]) -> None:
        for name, value in {"_kept": None, **state[1]}.items():  # an older pickle lacks that
            setattr(self, name, value)

    @property
    def ids(self) -> Indices:
        """The id of each candidate."""
        return np.array(self._ids, dtype=np.intp)

    @property
    def params(self) -> list[dict[str, Any]]:
        """The parameters of each candidate, which ``pandas.DataFrame`` takes as they are."""
        return [candidate.params for candidate in self]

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
            return Candidate(
                id, params_of(self._space, x, self._kept.get(id) if self._kept else None), x.copy()
            )
        return Batch(self.ids[index].tolist(), self._x[index], self._space, self._kept)

    def _repr_html_(self) -> str:
        parameters = self._space.parameters

        def row(at: int) -> list[object]:
            return [self._ids[at], *display.settings(parameters, self[at].params)]

        return display.box(display.excerpt(["id", *parameters], row, len(self), "candidate"))

    def __repr__(self) -> str:
        return f"Batch(ids={np.array2string(self.ids, separator=', ', threshold=10)})"


def read_ids(what: Any) -> list[int]:
    """The ids of a batch, a candidate, an id, or a list of those."""
    if type(what) is Batch:
        return what._ids
    if isinstance(what, Candidate):
        return [what.id]
    if isinstance(what, Integral) and not isinstance(what, bool):
        return [int(what)]
    if isinstance(what, np.ndarray) and what.ndim == 0:
        return read_ids(what.item())
    if isinstance(what, Iterable) and not isinstance(what, str | bytes | Mapping):
        return [id for item in what for id in read_ids(item)]
    raise TypeError(
        f"what must be a batch, a candidate, an id or a list of those, got {show(what)}. "
        "For results of points that were never asked for, use add()"
    )


def is_foreign(what: Any, space: Space) -> TypeGuard[Batch]:
    """Whether it is a batch that was made for another space, as by another colony."""
    return type(what) is Batch and what._space is not space
