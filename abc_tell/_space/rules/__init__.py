"""Rules between parameters: which rows obey them, and by how much others miss."""

import numpy as np

from abc_tell._common.checks import Array, show, unknown
from abc_tell._expressions import Rule
from abc_tell._space.axis import Axis
from abc_tell._space.parameters import Fidelity
from abc_tell._space.rules.block import Block, Conditions
from abc_tell._space.rules.system import System, Weighed


class Rules:
    """The rules of a space, split into groups that share no parameter.

    Attributes
    ----------
    groups : list of list of int
        The positions of the rules in each group.
    systems : list of System
        One for each group.
    ingredients : list of list of int
        The columns of ``x`` in each ``nonzero``.
    """

    def __init__(
        self, rules: list[Rule], axes: list[Axis], order: list[int], conditions: Conditions
    ) -> None:
        self.parsed, self.texts = rules, [rule.text for rule in rules]
        self._axes, self._order, self._conditions = axes, order, conditions
        self._columns = {axis.name: column for column, axis in enumerate(axes)}
        self._needs = [self._needed(rule) for rule in rules]
        self.groups = _groups(self._needs)
        self.systems = [self.system(places) for places in self.groups]
        lists = dict.fromkeys(names for rule in rules for names in rule.ingredients)
        self.ingredients = [[self._columns[name] for name in names] for names in lists]

    @np.errstate(all="ignore")
    def system(self, places: list[int]) -> System:
        """That of some of the rules."""
        own = [self.parsed[at] for at in places]
        needed = set().union(*(self._needs[at] for at in places))
        named = {name for rule in own for name in rule.names}
        columns = [column for column in self._order if column in needed]
        return System(own, Block(self._axes, columns, named, self._conditions))

    @np.errstate(all="ignore")
    def misses(self, x: Array, weighed: Weighed = None) -> Array:
        """`System.misses` of all the rules."""
        misses = np.empty((len(x), len(self.texts)))
        for places, system in zip(self.groups, self.systems, strict=True):
            misses[:, places] = system.misses(system.block.read(x), weighed)
        return misses

    @np.errstate(all="ignore")
    def tangents(self, row: Array) -> tuple[Array, Array]:
        """`System.tangents` of all the rules, with a column for each of ``x``."""
        normals, limits = [np.empty((0, len(row)))], [np.empty(0)]
        for system in self.systems:
            own, limit = system.tangents(system.block.read(row[None]))
            normals.append(np.zeros((len(own), len(row))))
            normals[-1][:, system.block.columns] = own
            limits.append(limit)
        return np.concatenate(normals), np.concatenate(limits)

    def warnings(self) -> list[str]:
        """A message for each sum that can be void, or whose digits leave no small values."""
        messages = {}
        for system in self.systems:
            for link in np.flatnonzero(system.conditional & ~system.logic.optional).tolist():
                text, signs = system.rules[system.logic.owner[link]].text, system.coefficients[link]
                for side in signs > 0, signs < 0:
                    terms = [system.block.axes[at] for at in np.flatnonzero(side)]
                    if len({repr(axis.parameter.when) for axis in terms}) > 1:
                        messages[text] = _void_sum(text, terms)
            for link, axis, least in system.unreachable():
                text = system.rules[system.logic.owner[link]].text
                messages[text] = (
                    f"Under the rule {show(text)}, {axis.name!r} is proposed only in steps of "
                    f"{least:g} or more, too coarse for {axis.low:g} to {axis.high:g}: the terms "
                    "of a sum end at one decimal place. Give the largest term more digits, or none"
                )
        return list(messages.values())

    def _needed(self, rule: Rule) -> set[int]:
        """The columns that a rule names, and those that decide whether they are active."""
        for name in rule.names:
            if name not in self._columns:
                raise ValueError(
                    f"rules: {show(rule.text)} has the {unknown('parameter', name, self._columns)} "
                    "A limit on an output belongs in constraints, and a choice's text in quotes"
                )
            if isinstance(self._axes[self._columns[name]].parameter, Fidelity):
                raise ValueError(
                    f"rules: {show(rule.text)} cannot name the Fidelity {name!r}: a candidate must "
                    "be allowed at every level. Write the rule for the last one"
                )
        columns: set[int] = set()
        waiting = [self._columns[name] for name in rule.names]
        while waiting:
            if (column := waiting.pop()) not in columns:
                columns.add(column)
                waiting += [parent for parent, _ in self._conditions.get(column, ())]
        return columns


def _void_sum(text: str, terms: list[Axis]) -> str:
    """The warning, with rules that do what the condition was meant to.

    It does not speak of ``when``, as the users of a host write a branch instead.
    """
    axis, when = next((axis, axis.parameter.when) for axis in terms if axis.parameter.when)
    name, *names = (n if n.isidentifier() else f"`{n}`" for n in (axis.name, *when))
    switch = " and ".join(f"{n} in {v!r}" for n, v in zip(names, when.values(), strict=True))
    listed = ", ".join(a.name if a.name.isidentifier() else f"`{a.name}`" for a in terms[:12])
    more = ", ..." * (len(terms) > 12)
    return (
        f"The rule {show(text)} is void while a parameter in it, such as {axis.name!r}, is "
        "absent: the others then have any sum. To count it as zero, let it exist without a "
        f'condition, start its range at 0, and add the rule "{switch} or {name} == 0". To limit '
        f'the number of terms, add "nonzero({listed}{more}) <= {len(terms) - 1}"'
    )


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
