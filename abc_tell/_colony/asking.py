"""Hand out candidates, some of whose values may be fixed by the user or shared by the batch."""

from collections.abc import Iterable, Iterator, Mapping

import numpy as np

from abc_tell._common.checks import Array, show, unknown
from abc_tell._engine.engine import Engine
from abc_tell._space.pool import digests
from abc_tell._space.space import Space

_CHOSEN, _DRAWN = 3, 30  # tries for shared values that leave room: by the search, then at random
_MOST_LISTED = 2000  # rows, beyond which a part of the space counts as roomy
_SAMPLED = 64  # rows, to tell how roomy a part is that cannot be listed


def launched(engine: Engine, n: int, natural: bool) -> Array:
    """The rows of up to ``n`` new candidates."""
    lots: list[Array] = []
    while n > 0 and (flight := engine.launch(n, natural)):
        n = 0 if natural else n - len(flight.x)
        if not n and not lots:
            return flight.x
        lots.append(flight.x)
    return np.concatenate([np.empty((0, len(engine.hive.space.names))), *lots])


def held(engine: Engine, n: int, natural: bool, fixed: object, shared: object) -> Array:
    """`launched`, for the arguments of `Colony.ask`. An error changes nothing."""
    space = engine.hive.space
    numbers = _read_fixed(space, fixed)
    columns = _read_shared(space, shared, numbers)
    if not numbers and not columns:
        return launched(engine, n, natural)
    view = space.holding(numbers) if numbers else space
    if columns and n > 0 and engine.hive.left >= 1:
        with engine.holding(view):
            view = _sharing(engine, columns, min(n, engine.hive.batch) if natural else n)
    with engine.holding(view):
        return launched(engine, n, natural)


def _read_fixed(space: Space, fixed: object) -> dict[int, float]:
    """The number for each column of ``x``. A value that is given may lie between two steps."""
    if fixed is None:
        return {}
    if not isinstance(fixed, Mapping):
        raise TypeError(f"fixed must be a dict such as {{'humidity': 40}}, got {show(fixed)}")
    columns = {_column(space, "fixed", name): value for name, value in fixed.items()}
    return {at: space.axes[at].number(value, "fixed", ran=True) for at, value in columns.items()}


def _read_shared(space: Space, shared: object, fixed: Mapping[int, float]) -> list[int]:
    names = [] if shared is None else [shared] if isinstance(shared, str) else shared
    if isinstance(names, Mapping) or not isinstance(names, Iterable):
        raise TypeError(
            f"shared must be a list of parameters' names, got {show(shared)}. "
            "To give their values, use fixed"
        )
    columns = sorted({_column(space, "shared", name) for name in names})
    for column in columns:
        name = space.names[column]
        if column in fixed:
            raise ValueError(f"{name!r} must be fixed or shared, got it as both")
        if column == space.label:
            raise ValueError(f"shared must name settings, got {name!r}, which no two rows share")
    return columns


def _column(space: Space, argument: str, name: object) -> int:
    if not isinstance(name, str) or name not in space.parameters:
        raise ValueError(f"{argument}: {unknown('parameter', name, space.names)}")
    return space.names.index(name)


def _sharing(engine: Engine, columns: list[int], n: int) -> Space:
    """The space with these columns held: at the first values that leave room for ``n`` new rows.

    If none do, it is at those that leave the most.
    """
    space, before = engine.hive.space, engine.rng.bit_generator.state
    rooms: dict[Space, int] = {}
    tried, refusal = [], None
    for row in _examples(engine, columns, n):
        if (numbers := _in_common(space, row, columns)) in tried:
            continue
        tried.append(numbers)
        try:
            view = space.holding(numbers)
        except ValueError as error:  # the search for allowed rows is not complete
            refusal = error
            continue
        rooms[view] = _room(engine, view, n)
        if rooms[view] >= n:
            break
    if not rooms:
        engine.rng.bit_generator.state = before
        raise ValueError(f"shared: {refusal}")
    return max(rooms, key=rooms.__getitem__)


def _in_common(space: Space, row: Array, columns: list[int]) -> dict[int, float]:
    """A row's values in some columns. A parameter that it lacks is shared by lacking it too."""
    numbers: dict[int, float] = {}
    for column in columns:
        if np.isnan(row[column]):
            numbers |= _in_common(space, row, [parent for parent, _ in space.conditions[column]])
        else:
            numbers[column] = row.item(column)
    return numbers


def _examples(engine: Engine, columns: list[int], n: int) -> Iterator[Array]:
    """Rows whose values may be shared: the search's own, random ones, and the roomiest."""
    space, seen = engine.hive.space, engine.hive.seen
    for _ in range(_CHOSEN):
        yield engine.shared(columns, n)
    yield from space.snap(space.uniform(_DRAWN, engine.rng))[1]
    if seen is None or (unseen := seen.first_unseen()) is None:
        return
    if (listed := space.listed(_MOST_LISTED)) is not None:
        x = seen.novel(listed[1])
        _, firsts, counts = np.unique(digests(x[:, columns]), return_index=True, return_counts=True)
        unseen = x[firsts[counts.argmax()]]
    yield unseen


def _room(engine: Engine, view: Space, n: int) -> int:
    """How many rows of a view have not been handed out, counted up to ``n``."""
    seen = engine.hive.seen
    if seen is None:
        return n
    if (listed := view.listed(_MOST_LISTED)) is not None:
        return min(n, len(seen.novel(listed[1][: n + len(seen.counts)])))
    if not view.rules:
        return n
    # A rule may leave a continuous parameter a single value, as a share of 100% does the others.
    drawn = view.snap(view.uniform(_SAMPLED, np.random.default_rng(0)))[1]
    found = len(seen.novel(drawn))
    return n if found > _SAMPLED // 2 else min(n, found)
