"""Where scouts fly after a revision has made the space larger."""

import numpy as np

from abc_tell._colony.changes.revisions import equal
from abc_tell._colony.problem.transfer import transfer
from abc_tell._colony.results.ledger import Ledger
from abc_tell._common.checks import Array
from abc_tell._space.space import Space

_TRIES = 20  # draws for each scout, of which those in the new room count
_SCOUT_SHARE = 0.15  # of the budget that is left, at most
_MODEL_SCOUTS = 3  # which are enough to show a model whether the new room is worth a search


def new_room(ledger: Ledger, old: Space) -> Array:
    """Rows for scouts: the best sources, moved to where the old space did not reach.

    A bee moves by the differences between sources, so without these none would ever get there.
    """
    engine, hive, new = ledger.engine, ledger.engine.hive, ledger.engine.hive.space
    wanted = len(hive) // 2
    if hive.budget is not None:
        wanted = min(wanted, max(round(_SCOUT_SHARE * hive.left), 1))
    if engine.recipe.modelled:
        wanted = min(wanted, _MODEL_SCOUTS)
    if not wanted:
        return np.empty((0, len(new.names)))
    free = [new.axes[column] for column in new.free]
    changed = np.array([not equal(old.parameters.get(a.name), a.parameter) for a in free], bool)
    changed |= old.rules != new.rules or new.pooled
    bases = hive.x[np.resize(hive.ranking()[:wanted], _TRIES * wanted)]
    x = new.snap(np.where(changed, new.uniform(len(bases), engine.rng), bases))[1]
    anything = {axis.name: axis.value(axis.low) for axis in old.axes}
    fresh = ~old.allows(transfer(x, [{}] * len(x), new, old, anything)[0])
    for axis in free:
        if axis.name not in old.parameters:
            fresh |= ~np.isnan(x[:, new.names.index(axis.name)])
    return x[fresh][:wanted]
