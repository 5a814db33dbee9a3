"""Rules between parameters: which rows obey them, and the nearest rows that do."""

from collections.abc import Callable

import numpy as np

from abc_tell._common.checks import Array, show, unknown
from abc_tell._expressions import Comparison
from abc_tell._space.axis import Axis
from abc_tell._space.regions.region import Region
from abc_tell._space.rules.block import Block, Conditions, Mask
from abc_tell._space.rules.system import System

_MOST_SIFTED = 10  # rules of which an error names only the guilty: each takes a search


class Rules:
    """The rules of a space, split into groups that share no parameter.

    Here a row of ``x`` may still hold the latent values of its inactive parameters.

    Attributes
    ----------
    columns : set of int
        The columns of ``x`` that the rules depend on.
    complete : bool
        Whether `advance` reaches every allowed combination of them.
    """

    @np.errstate(all="ignore")
    def __init__(
        self, rules: list[Comparison], axes: list[Axis], order: list[int], conditions: Conditions
    ) -> None:
        def region(places: list[int]) -> Region:
            own = [rules[at] for at in places]
            columns = set().union(*(needs[at] for at in places))
            named = {name for rule in own for name in rule.names}
            return Region(
                System(own, Block(axes, [c for c in order if c in columns], named, conditions))
            )

        self.texts = [rule.text for rule in rules]
        known = {axis.name: column for column, axis in enumerate(axes)}
        needs = [_needs(rule, known, conditions) for rule in rules]
        self._groups = _groups(needs)
        self._regions = [region(places) for places in self._groups]
        for places, allowed in zip(self._groups, self._regions, strict=True):
            if not len(allowed.found):
                raise ValueError(_unsatisfiable(places, region, self.texts))
        self.columns = set().union(*needs)
        self.complete = all(allowed.complete for allowed in self._regions)

    @np.errstate(all="ignore")
    def broken(self, x: Array) -> Mask:
        """Shape (rows, rules): where a row breaks a rule by more than rounding."""
        broken = np.empty((len(x), len(self.texts)), dtype=bool)
        for places, region in zip(self._groups, self._regions, strict=True):
            broken[:, places] = region.system.broken(region.block.read(x))
        return broken

    @np.errstate(all="ignore")
    def enforce(self, x: Array, pull: Array) -> None:
        """Move rows to the nearest allowed ones. Each was meant to be at ``pull`` from its place.

        ``pull`` is in units of the box: what clipping and rounding have taken away.
        """
        for region in self._regions:
            block = region.block
            rows = region.nearest(block.read(x), pull[:, block.columns])
            x[:, block.columns] = block.written(rows)

    @np.errstate(all="ignore")
    def redraw(self, x: Array, rng: np.random.Generator) -> None:
        """Draw again, among the allowed ones, the parts of random rows that break a rule."""
        for region in self._regions:
            block, rows = region.block, region.block.read(x)
            if (breaking := ~region.system.allows(rows, safely=True)).any():
                rows[breaking] = region.random(rows[breaking], rng)
                x[:, block.columns] = block.written(rows)

    @np.errstate(all="ignore")
    def tangents(self, row: Array) -> tuple[Array, Array]:
        """`System.tangents` of all the rules, with a column for each of ``x``."""
        normals, limits = [], []
        for region in self._regions:
            own, limit = region.system.tangents(region.block.read(row[None]))
            normals.append(np.zeros((len(own), len(row))))
            normals[-1][:, region.block.columns] = own
            limits.append(limit)
        return np.concatenate(normals), np.concatenate(limits)

    def narrowed(self, ranges: Array) -> Array:
        """The search range of each column of ``x``, less the ends that no allowed row reaches."""
        ranges = ranges.copy()
        for region in self._regions:
            ranges[region.block.columns] = np.column_stack((region.block.start, region.block.end))
        return ranges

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


def _needs(rule: Comparison, known: dict[str, int], conditions: Conditions) -> set[int]:
    """The columns that a rule names, and those that decide whether they are active."""
    for name in rule.names:
        if name not in known:
            raise ValueError(
                f"rules: {show(rule.text)} has the {unknown('parameter', name, known)} "
                "A limit on an output belongs in constraints"
            )
    columns: set[int] = set()
    waiting = [known[name] for name in rule.names]
    while waiting:
        if (column := waiting.pop()) not in columns:
            columns.add(column)
            waiting += [parent for parent, _ in conditions.get(column, ())]
    return columns


def _groups(needs: list[set[int]]) -> list[list[int]]:
    """The positions of the rules, joined where they need the same column."""
    groups: list[tuple[list[int], set[int]]] = []
    for at, columns in enumerate(needs):
        places = [at]
        for group in [group for group in groups if group[1] & columns]:
            groups.remove(group)
            places, columns = places + group[0], columns | group[1]
        groups.append((sorted(places), columns))
    return [places for places, _ in groups]


def _unsatisfiable(
    places: list[int], region: Callable[[list[int]], Region], texts: list[str]
) -> str:
    """The message for rules that allow nothing, without those that have no part in it."""
    if len(places) <= _MOST_SIFTED:
        for at in places.copy():
            others = [other for other in places if other != at]
            if others and not len(region(others).found):
                places = others
    named = " and ".join(show(texts[at]) for at in places)
    return (
        f"rules: no point of the space was found that obeys {named}"
        f"{' together' if len(places) > 1 else ''}. Loosen a rule, or widen a range"
    )
