"""The level at which a bee flies: the one that tells most about the real value for its cost."""

import numpy as np

from abc_tell._common.checks import Array
from abc_tell._engine.hive import Hive
from abc_tell._model.encoding import canonical
from abc_tell._model.kernel.tasks import Tasks
from abc_tell._model.warps import COSTS
from abc_tell._variants.auto.guided import starts, tasks
from abc_tell._variants.auto.guided.memory import Memory
from abc_tell._variants.auto.guided.surrogate import BROAD, Scope, Surrogate

# Cheap levels get so many full evaluations on credit, and earn more with each real result.
_CREDIT, _EARNED = 2.0, 1.5
_CONFIRMED = 2.0  # full evaluations at the end of the budget
_SCOPE = Scope(BROAD, 60, False, 0)


def cheap_allowed(hive: Hive, memory: Memory) -> bool:
    """Whether the next bee may fly at a cheap level."""
    costs = hive.space.costs[::-1]
    if len(costs) == 1 or hive.space.fidelity in hive.space.holdings:
        return False
    flown = np.append(memory.known.tasks, tasks.of_open(hive))
    real = np.count_nonzero(flown == 0)
    if hive.left - costs.min() < _CONFIRMED or (len(flown) >= starts(hive) and real < hive.quorum):
        return False
    return bool(costs[flown].sum() - real < _CREDIT + _EARNED * real * _trust(memory))


def level(hive: Hive, memory: Memory, point: Array) -> int:
    """The greatest share of the real value's variance that a result would explain, by its cost."""
    costs, known = hive.space.costs[::-1], memory.known
    if not cheap_allowed(hive, memory):
        return len(costs) - 1
    if np.count_nonzero(known.valid) < 2 or len(known) + hive.out < starts(hive):
        return int(hive.space.costs.argmin())
    point = canonical(hive.space, point[None])
    surrogate = Surrogate(hive, memory, np.arange(len(known)), point[0], _SCOPE)
    if not (rows := surrogate.measured(0)).size:
        return len(costs) - 1
    model = surrogate.regressor(
        "cost 0", surrogate.inputs[rows], surrogate.rows.costs[rows, 0], warps=COSTS
    )
    if len(surrogate.flying):
        model.believe(surrogate.flying)
    covariance = model.covariance(
        surrogate.encoding(point.repeat(len(costs), 0), np.arange(len(costs)))
    )
    explained = covariance[0] ** 2 / covariance[0, 0] / covariance.diagonal()
    return len(costs) - 1 - int((explained / costs).argmax())


def _trust(memory: Memory) -> float:
    """The share of the real value's variance that the next level explains."""
    fit = memory.fits.get(f"{BROAD} cost 0")
    links = [f.links[0] for f in (fit.kernel.others if fit else ()) if isinstance(f, Tasks)]
    return float(links[0] ** 2.0) if links else 1.0
