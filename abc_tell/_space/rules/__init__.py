"""Rules between parameters: which rows obey them, and the nearest rows that do."""

from collections.abc import Sequence

import numpy as np

from abc_tell._common.checks import Array, show, unknown
from abc_tell._expressions import Comparison
from abc_tell._space.axis import Axis
from abc_tell._space.rules.block import Block, Conditions, Mask
from abc_tell._space.rules.system import System


class Rules:
    """The rules of a space, split into groups that share no parameter."""

    def __init__(
        self, rules: list[Comparison], axes: list[Axis], order: list[int], conditions: Conditions
    ) -> None:
        self.texts = [rule.text for rule in rules]
        self._places, self._systems = [], []
        for places, columns in _groups(rules, axes, conditions):
            own = [rules[at] for at in places]
            named = {name for rule in own for name in rule.names}
            block = Block(axes, [c for c in order if c in columns], named, conditions)
            self._places.append(places)
            self._systems.append(System(own, block))

    @np.errstate(all="ignore")
    def broken(self, x: Array) -> Mask:
        broken = np.empty((len(x), len(self.texts)), dtype=bool)
        for places, system in zip(self._places, self._systems, strict=True):
            broken[:, places] = system.broken(system.block.read(x))
        return broken


def _groups(
    rules: Sequence[Comparison], axes: list[Axis], conditions: Conditions
) -> list[tuple[list[int], set[int]]]:
    """The positions of each group's rules, and the columns that they depend on."""
    known = {axis.name: column for column, axis in enumerate(axes)}
    groups: list[tuple[list[int], set[int]]] = []
    for at, rule in enumerate(rules):
        for name in rule.names:
            if name not in known:
                raise ValueError(
                    f"rules: {show(rule.text)} has the {unknown('parameter', name, known)} "
                    "A limit on an output belongs in constraints"
                )
        places, columns, waiting = [at], set(), [known[name] for name in rule.names]
        while waiting:
            if (column := waiting.pop()) not in columns:
                columns.add(column)
                waiting += [parent for parent, _ in conditions.get(column, ())]
        for group in [group for group in groups if group[1] & columns]:
            groups.remove(group)
            places, columns = places + group[0], columns | group[1]
        groups.append((sorted(places), columns))
    return groups
