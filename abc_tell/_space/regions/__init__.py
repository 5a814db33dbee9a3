"""The rows that rules allow: the nearest ones, random ones, and all of them.

Here a row of ``x`` may still hold the latent values of its inactive parameters.
"""

import math
from collections.abc import Sequence

import numpy as np

from abc_tell._common.checks import Array, show
from abc_tell._space.regions.region import Region
from abc_tell._space.rules import Rules

_MOST_SIFTED = 10  # rules of which an error names only the guilty: each takes a search


class Regions:
    """A `Region` for each group of rules. The ``known`` ones need no new search.

    Attributes
    ----------
    columns : list of int
        The columns of ``x`` that the rules depend on.
    complete : bool
        Whether `advance` reaches every allowed combination of them.
    """

    @np.errstate(all="ignore")
    def __init__(self, rules: Rules, known: Sequence[Region] = (), held: str = "") -> None:
        self.rules = rules
        self._regions: list[Region] = []
        for places, system in zip(rules.groups, rules.systems, strict=True):
            same = (region for region in known if region.system.rules == system.rules)
            self._regions.append(next(same, None) or Region(system))
            if not len(self._regions[-1].found):
                raise ValueError(_unsatisfiable(rules, places, held))
        self.columns = sorted(c for region in self._regions for c in region.block.columns)
        self.complete = all(region.complete for region in self._regions)

    def apart_from(self, columns: set[int]) -> list[Region]:
        """Those that depend on none of some columns."""
        return [region for region in self._regions if columns.isdisjoint(region.block.columns)]

    def ranges(self) -> dict[int, tuple[float, float]]:
        """The search range of each of `columns`, less the ends that no allowed row reaches."""
        blocks = [region.block for region in self._regions]
        return {c: (b.start[at], b.end[at]) for b in blocks for at, c in enumerate(b.columns)}

    @np.errstate(all="ignore")
    def enforce(self, x: Array, pull: Array) -> None:
        """Move rows to the nearest allowed ones. Each was meant to be at ``pull`` from its place.

        ``pull`` is in the units of points: what clipping and rounding have taken away.
        """
        for region in self._regions:
            block = region.block
            rows = region.nearest(block.read(x), pull[:, block.columns] / block.width)
            x[:, block.columns] = block.written(rows)

    @np.errstate(all="ignore")
    def redraw(self, x: Array, rng: np.random.Generator) -> None:
        """Draw again, among the allowed ones, the parts of random rows that break a rule."""
        for region in self._regions:
            block, rows = region.block, region.block.read(x)
            if (breaking := ~region.system.allows(rows, safely=True)).any():
                rows[breaking] = region.random(rows[breaking], rng)
                x[:, block.columns] = block.written(rows)

    def rows(self, start: Array, most: int) -> Array | None:
        """``start`` with each allowed combination in it, if there are at most ``most``."""
        if not self.complete or math.prod(len(r.listed[0]) for r in self._regions) > most:
            return None
        x = start[None].copy()
        for region in self._regions:
            own, n = region.listed[0], len(x)
            x = x.repeat(len(own), axis=0)
            x[:, region.block.columns] = np.tile(own, (n, 1))
        return x

    def restart(self, row: Array) -> None:
        """Write the first listed combination into a row."""
        for region in self._regions:
            row[region.block.columns] = region.listed[0][0]

    def advance(self, row: Array) -> bool:
        """Write the next listed combination over the one in a row, if there is another."""
        for region in self._regions:
            following = region.after(row[region.block.columns])
            row[region.block.columns] = region.listed[0][0] if following is None else following
            if following is not None:
                return True
        return False


def _unsatisfiable(rules: Rules, places: list[int], held: str) -> str:
    """The message for rules that allow nothing, without those that have no part in it."""
    if len(places) <= _MOST_SIFTED:
        for at in places.copy():
            others = [other for other in places if other != at]
            if others and not len(Region(rules.system(others)).found):
                places = others
    named = " and ".join(show(rules.texts[at]) for at in places) + " together" * (len(places) > 1)
    rounded = bool(rules.system(places).block.digits.size)
    if held:
        remedy = ", in so few digits. Round the value, or let a term without digits take the rest"
        return f"no point with {held} was found that obeys {named}" + remedy * rounded
    digits = ", allow more digits" * rounded
    return (
        f"rules: no point of the space was found that obeys {named}. "
        f"Loosen a rule{digits}, or widen a range"
    )
