"""The default colony: guided by a model while evaluations are few, a plain swarm in long runs."""

from functools import partial

import numpy as np
from numpy.random import Generator

from abc_tell import parts
from abc_tell._common.checks import MAX_BATCH, Array, Indices
from abc_tell._engine.hive import ANY_SOURCE, Hive
from abc_tell._engine.recipe import Option, Phase, Recipe
from abc_tell._variants.auto import swarm as _swarm
from abc_tell._variants.auto.guided import policy as _errands
from abc_tell._variants.auto.guided import restarts as _course
from abc_tell._variants.auto.swarm import EMPLOYED, ONLOOKER

_MODEL_RESULTS = 5000  # beyond these, the model steps back unless forced
_MODEL_RANGES = ((60, _MODEL_RESULTS), (100, 2000))  # dimensions, and budget
_FORCED_DIMENSIONS = 500
_MODEL_OPEN = 256  # with more candidates out, a model has nothing left to say
_PLAIN_LOT = 8  # bees that then leave together; what one ask leaves of a lot goes to the next
_QUORUM = 2  # valid results from which the model takes over, once the starts are out
_NOISY_LIMIT = 20  # a source whose value was luck fails this often, and is then left


def _setup(hive: Hive) -> None:
    dim, model = hive.space.dim, hive.options["model"]
    if model and dim > _FORCED_DIMENSIONS:
        raise ValueError(f"model=True takes at most {_FORCED_DIMENSIONS} parameters, got {dim:,}")
    if model is None:
        model = any(dim <= d and (hive.budget or _MODEL_RESULTS) <= n for d, n in _MODEL_RANGES)
    if not model:
        _go_plain(hive)
        return
    affordable = (hive.budget or _MODEL_RESULTS) // 4
    hive.size = hive.quorum = hive.options["sources"] or max(min(dim + 3, affordable), 5)
    hive.limit = hive.options["limit"] or 8 * max(dim, 3)
    hive.batch, hive.memory["guided"] = 1, True
    _course.begin(hive)


def _go_plain(hive: Hive) -> None:
    hive.memory = {"guided": False}
    _swarm.begin(hive)
    _swarm.resize(hive)
    usual = _NOISY_LIMIT if hive.noisy else hive.size * max(hive.space.dim, 1)
    hive.limit, hive.batch = hive.options["limit"] or usual, MAX_BATCH


def _start(hive: Hive, n: int, rng: Generator) -> Array:
    if hive.memory["guided"]:
        hive.quorum = _QUORUM if hive.space.dim else hive.quorum
        return _course.spread(hive, hive.size - len(hive), rng)
    return parts.uniform_start(hive, n, rng)


def _select(kind: int, hive: Hive, rng: Generator) -> Indices:
    """A guided bee draws on all sources, so its find competes with the worst."""
    if not hive.memory["guided"]:
        return _swarm.select(hive, kind, rng)
    if len(hive.open) >= _MODEL_OPEN:
        return np.full(_PLAIN_LOT, ANY_SOURCE)
    return np.full(int((kind == EMPLOYED) == (_errands.turn(hive) == 0)), ANY_SOURCE)


def _move(kind: int, hive: Hive, slots: Indices, rng: Generator) -> Array | tuple[Array, Array]:
    if not hive.memory["guided"]:
        return _swarm.move(hive, slots, kind, rng)
    if hive.memory["leader"] is None:  # the scouts are still out
        return hive.space.uniform(len(slots), rng)
    if len(slots) == 1 and len(hive.open) < _MODEL_OPEN:
        from abc_tell._variants.auto.guided.bee import fly  # SciPy loads with the first guided bee

        try:
            with np.errstate(all="ignore"):
                return fly(hive, rng)[None]
        except (ArithmeticError, ValueError, RuntimeError):  # as NumPy and SciPy fail
            hive.memory.update(fits={}, frame=None, centre=None)
    slots = rng.integers(len(hive), size=len(slots), dtype=np.intp)
    points, anywhere = parts.learner(hive, slots, rng), hive.space.uniform(len(slots), rng)
    choices = np.where(rng.random(points.shape) < 0.5, hive.x[slots], anywhere)
    return np.where(hive.space.categories > 0, choices, points)


def _observe(hive: Hive, points: Array, cost: Array, violation: Array, constraints: Array) -> None:
    if hive.memory["guided"]:
        with np.errstate(all="ignore"):
            _course.note(hive, points, cost, violation, constraints)


def _review(hive: Hive, rng: Generator) -> None:
    if not hive.memory["guided"]:
        _swarm.resize(hive)
    elif hive.options["model"] is None and hive.evaluations >= _MODEL_RESULTS:
        _go_plain(hive)


def _scout(hive: Hive, rng: Generator) -> tuple[Indices, Array] | None:
    return (_course.scout if hive.memory["guided"] else _swarm.scout)(hive, rng)


AUTO = Recipe(
    "auto",
    [
        Phase(role, partial(_select, kind), partial(_move, kind))
        for role, kind in (("employed", EMPLOYED), ("onlooker", ONLOOKER))
    ],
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
