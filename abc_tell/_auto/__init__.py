"""The default colony: guided by a model while evaluations are few, a plain swarm in long runs."""

import numpy as np
from numpy.random import Generator

from abc_tell import parts
from abc_tell._auto import _course, _swarm
from abc_tell._auto._knobs import P
from abc_tell._checks import MAX_BATCH, Array, Indices
from abc_tell._hive import ANY_SOURCE, Hive
from abc_tell._recipe import Option, Phase, Recipe

_MODEL_RESULTS, _MODEL_DIMENSIONS = 5000, 60  # beyond these, the model steps back unless forced
_FORCED_DIMENSIONS = 500
_MODEL_OPEN = 256  # with more candidates out, a model has nothing left to say
_NOISY_LIMIT = 20  # a source whose value was luck fails this often, and is then left


def _setup(hive: Hive) -> None:
    dim, model = hive.space.dim, hive.options["model"]
    if model and dim > _FORCED_DIMENSIONS:
        raise ValueError(f"model=True needs at most {_FORCED_DIMENSIONS} parameters, got {dim:,}")
    if model is None:
        model = dim <= _MODEL_DIMENSIONS and (hive.budget or 0) <= _MODEL_RESULTS
    if not model:
        _go_plain(hive)
        return
    hive.memory["guided"] = True
    first = min(int(P["n0"] * dim) + 3, (hive.budget or _MODEL_RESULTS) // 4)
    hive.size = hive.quorum = hive.options["sources"] or max(first, 5)
    hive.limit = hive.options["limit"] or P["window"] * max(dim, 3)
    hive.batch = 1
    _course.begin(hive)


def _go_plain(hive: Hive) -> None:
    hive.memory.clear()
    hive.memory["guided"] = False
    _swarm.begin(hive)
    _swarm.shrink(hive)
    usual = _NOISY_LIMIT if hive.noisy else hive.size * max(hive.space.dim, 1)
    hive.limit, hive.batch = hive.options["limit"] or usual, MAX_BATCH


def _turn(hive: Hive) -> int:
    """Guided bees take turns by the count of points, wherever those came from."""
    return (len(hive.memory["cost"]) + len(hive.open)) % 3


def _employed(hive: Hive, rng: Generator) -> Indices:
    if not hive.memory["guided"]:
        return _swarm.employed(hive, rng)
    return _guided_bees(hive, int(_turn(hive) == 0))


def _onlookers(hive: Hive, rng: Generator) -> Indices:
    if not hive.memory["guided"]:
        return _swarm.onlookers(hive, rng)
    return _guided_bees(hive, int(_turn(hive) != 0))


def _guided_bees(hive: Hive, n: int) -> Indices:
    """A guided bee draws on all sources, so its find competes with the worst."""
    return np.full(n if len(hive.open) < _MODEL_OPEN else _MODEL_OPEN, ANY_SOURCE)


def _move(hive: Hive, slots: Indices, kind: int, rng: Generator) -> Array | tuple[Array, Array]:
    if not hive.memory["guided"]:
        return _swarm.move(hive, slots, kind, rng)
    if len(slots) == 1 and len(hive.open) < _MODEL_OPEN and hive.memory["leader"] is not None:
        from abc_tell._auto._guided import fly  # SciPy loads with the first guided bee

        try:
            with np.errstate(all="ignore"):
                return fly(hive, _turn(hive), hive.open_points(), rng)[None]
        except (ArithmeticError, np.linalg.LinAlgError):
            hive.memory["fits"] = {}
    slots = rng.integers(len(hive), size=len(slots))
    points = parts.teacher(hive, slots, rng)
    anew = np.where(rng.random(points.shape) < 0.5, hive.x[slots], hive.space.uniform(len(slots), rng))
    return np.where(hive.space.categories > 0, anew, points)


def _employed_move(hive: Hive, slots: Indices, rng: Generator) -> Array | tuple[Array, Array]:
    return _move(hive, slots, _swarm.EMPLOYED, rng)


def _onlooker_move(hive: Hive, slots: Indices, rng: Generator) -> Array | tuple[Array, Array]:
    return _move(hive, slots, _swarm.ONLOOKER, rng)


def _start(hive: Hive, n: int, rng: Generator) -> Array:
    return (_course.spread if hive.memory["guided"] else parts.uniform_start)(hive, n, rng)


def _observe(hive: Hive, points: Array, cost: Array, violation: Array, constraints: Array) -> None:
    if hive.memory["guided"]:
        _course.note(hive, points, cost, violation, constraints)


def _review(hive: Hive, rng: Generator) -> None:
    if not hive.memory["guided"]:
        _swarm.shrink(hive)
    elif hive.options["model"] is None and hive.evaluations >= _MODEL_RESULTS:
        _go_plain(hive)


def _scout(hive: Hive, rng: Generator) -> tuple[Indices, Array] | None:
    return (_course.scout if hive.memory["guided"] else _swarm.scout)(hive, rng)


AUTO = Recipe(
    "auto",
    [Phase("employed", _employed, _employed_move), Phase("onlooker", _onlookers, _onlooker_move)],
    start=_start,
    accept=parts.greedy,
    scout=_scout,
    options={"model": Option(None)},
    setup=_setup,
    observe=_observe,
    reward=_swarm.reward,
    review=_review,
    distinct=True,
    relabel=False,
)
