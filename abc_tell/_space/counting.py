"""Which rows that really ran are results of a space.

Grids, rules and a pool say what may be proposed, and not what may have happened. A row *counts* if
it is in range, and meets the rules or a row of the pool as well as weighing and rounding let it.
"""

import numpy as np

from abc_tell._common.checks import Array, plain, show
from abc_tell._space.axis import Axis
from abc_tell._space.digits import leeway, single
from abc_tell._space.offers import Catalogue
from abc_tell._space.parameters import Choice, Float
from abc_tell._space.rules import Rules
from abc_tell._space.rules.block import Mask


class Counting:
    """The judge of a space's rows. ``label`` is the column that names those of the catalogue."""

    def __init__(
        self, axes: list[Axis], rules: Rules, catalogue: Catalogue | None, label: int | None
    ) -> None:
        self._axes, self._rules, self._catalogue, self._label = axes, rules, catalogue, label

    def counts(self, x: Array) -> Mask:
        counts: Mask = ~np.any(self._beyond(x), axis=1)
        if self._catalogue is None:
            counts[counts] = ~self._rules.misses(x[counts], "all").any(axis=1)
        else:
            counts[counts] = ~self._strays(self._catalogue, x[counts]).any(axis=1)
        return counts

    def breach(self, row: Array) -> str | None:
        x, catalogue = row[None], self._catalogue
        if self.counts(x)[0]:
            return None
        if catalogue is None and (beyond := np.flatnonzero(self._beyond(x))).size:
            return _outside(self._axes[beyond[0]], row[beyond[0]])
        misses = self._rules.misses(x, "all" if catalogue is None else "equations")[0]
        for text, miss in zip(self._rules.texts, misses, strict=True):
            if miss:
                return f"it breaks the rule {show(text)}" + f" by {miss:.3g}" * int(miss < np.inf)
        assert catalogue is not None
        if self._label is None or (at := catalogue.meant(x)[0]) < 0:
            return "it is no row of the pool"
        column = int((self._strays(catalogue, x) | self._beyond(x)).argmax())
        named, listed = (self._axes[c].stated(catalogue.x[at, c]) for c in (self._label, column))
        return f"it differs from the pool, whose row with {named} has {listed}"

    def as_listed(self, x: Array) -> Array:
        if (catalogue := self._catalogue) is None:
            return x
        return np.where(self.counts(x)[:, None], catalogue.x[catalogue.meant(x)], x)

    def _beyond(self, x: Array) -> Mask:
        """Shape (rows, columns): the values that lie outside their parameter's range."""
        covered = [axis.covers(numbers) for axis, numbers in zip(self._axes, x.T, strict=True)]
        return ~(np.array(covered).T | np.isnan(x))

    def _strays(self, catalogue: Catalogue, x: Array) -> Mask:
        """Shape (rows, columns): where rows differ from those of the pool that they stand for."""
        at, widths = catalogue.meant(x), np.array([a.high - a.low for a in self._axes])
        slack = single(x, widths)
        if self._label is not None:  # then no other row can be meant
            slack = leeway(x, widths, np.False_)[1]
        slack *= [isinstance(axis.parameter, Float) for axis in self._axes]
        return np.asarray(~(np.abs(x - catalogue.x[at]) <= slack) | (at[:, None] < 0))


def _outside(axis: Axis, number: float) -> str:
    low, high = axis.bounds
    if isinstance(axis.parameter, Choice):
        return f"its {axis.name!r} is none of {show(list(axis.parameter.choices))}"
    if not np.isfinite(number) or low <= number <= high:
        return f"its {axis.name!r} is no {'whole ' * int(np.isfinite(number))}number"
    return f"its {axis.name!r} is {plain(number)}, outside {plain(low)} to {plain(high)}"
