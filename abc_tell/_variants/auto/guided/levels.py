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
_CREDIT, _EARNED = 1.5, 1.5
_CONFIRMED = 2.0  # full evaluations at the end of the budget
_SCOPE = Scope(BROAD, 60, False, 0)


def cheap_allowed(hive: Hive, memory: Memory) -> bool:
    """Whether the next bee may fly at a cheap level."""
    costs = hive.space.costs[::-1]
    if len(tasks.levels(hive, memory)) == 1 or hive.space.fidelity in hive.space.holdings:
        return False
    flown = np.append(memory.known.tasks, tasks.of_open(hive))
    real = np.count_nonzero(flown == 0)
    if hive.left - costs.min() < _CONFIRMED:
        return False
    return bool(costs[flown].sum() - real < _CREDIT + _EARNED * real * _trust(memory))


def level(hive: Hive, memory: Memory, point: Array) -> int:
    """The greatest share of the real value's variance that a result would explain, by its cost."""
    costs, known = hive.space.costs[::-1], memory.known
    point, flown = canonical(hive.space, point[None]), canonical(hive.space, hive.open_points())
    again = (np.concatenate((known.points, flown)) == point).all(axis=1).any()
    if not cheap_allowed(hive, memory) or (again and len(known) + hive.out < 2 * starts(hive)):
        return len(costs) - 1
    if np.count_nonzero(known.valid) < 2 or len(known) + hive.out < starts(hive):
        return int(hive.space.costs.argmin())
    surrogate = Surrogate(hive, memory, np.arange(len(known)), point[0], _SCOPE)
    rows = surrogate.measured(0)
    model = surrogate.regressor(
        "cost 0", surrogate.inputs[rows], surrogate.rows.costs[rows, 0], warps=COSTS
    )
    if len(surrogate.flying):
        model.believe(surrogate.flying)
    heard = np.array(tasks.levels(hive, memory))
    covariance = model.covariance(surrogate.encoding(point.repeat(len(heard), 0), heard))
    explained = covariance[0] ** 2 / covariance[0, 0] / covariance.diagonal()
    return len(costs) - 1 - int(heard[(explained / costs[heard]).argmax()])


def _trust(memory: Memory) -> float:
    """The share of the real value's variance that the other tasks explain."""
    fit = memory.fits.get(f"{BROAD} cost 0")
    found = [f for f in (fit.kernel.others if fit else ()) if isinstance(f, Tasks)]
    return float(np.square(found[0].links[found[0].informs[1:] == 0]).sum()) if found else 1.0
