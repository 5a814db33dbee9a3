"""The columns of a run's tables, and the headings by which people's files name them."""

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from enum import IntEnum

from abc_tell._colony import Colony
from abc_tell._colony.problem.goal import Goal
from abc_tell._colony.problem.headings import (
    ERROR,
    OUTPUT_PREFIXES,
    by_position,
    heading,
    output_headings,
    parameter_headings,
)
from abc_tell._common.checks import show, unknown
from abc_tell._space.parameters import Choice
from abc_tell._space.space import Space
from abc_tell._tables.layout.header import Match
from abc_tell._tables.values.cells import Spelling, misread, unescape
from abc_tell._tables.values.names import UNIT, constraint, constraint_headings, key, nearest

FACTS = ("status", "feasible", "role", "reason")  # the columns that describe a result
_ERRORS = re.compile(r"(.*\S)\s*(?:±|\+/-)")  # the heading of an output's errors
_SPREAD = re.compile(r"[(\[] ?(r?sd|sem?|std|stde?v|±|\+/-) ?%? ?[)\]]$", re.I)  # and no unit


class Claim(IntEnum):
    """Which meaning of a heading comes first. Its looser spellings count on from there."""

    CHOSEN = 0  # by the user
    PREFIXED = 10  # param_status, or params_wall from Optuna
    PLAIN = 20
    CONTESTED = 30  # a parameter called ID, if the table has a column id besides
    OTHER = 40  # an output that no objective or constraint names
    CONSTRAINT = 50
    FACT = 60  # a column called status is the parameter of that name, if there is one
    POSITION = 70  # value, or values_0, for the first objective


class Columns:
    """Knows each column by the heading that it has in the run's history.

    Attributes
    ----------
    layout, goal
        The space without its rules, and what the run reads in a result.
    headings, outputs : dict
        The column of each parameter, and of each output.
    titles : dict
        What stands above the column of each parameter and each fact in a file.
    constraints : list of str
        The columns of the constraints that are told as numbers.
    essential : list of str
        The parameters that every point needs a value for. A label can stand for all others.
    chosen : dict
        The column for each heading that ``meanings`` explains, as "HEADING=NAME".
    """

    def __init__(self, colony: Colony, meanings: Sequence[str] = ()) -> None:
        history, space = colony.history, colony.space
        self.space, self.layout = space, Space(colony.pool or space)
        objectives = colony.objectives if colony.named else None
        self.goal = Goal(self.layout, objectives, colony.constraints, match=colony.match)
        self.spellings = {n: Spelling(p) for n, p in space.items() if isinstance(p, Choice)}
        self.headings = history.headings
        self.outputs = output_headings(history.output_names, self.headings.values(), colony.outputs)
        self.titles = _titles(self.headings, self.outputs.values())
        width = history.constraints.shape[1]
        self.constraints = constraint_headings(history.constraint_names, width)
        varied = [a.name for a in self.layout.axes if a.low < a.high and not a.parameter.when]
        self.essential = varied if self.layout.label is None else []
        self.chosen = dict(map(self._meaning, meanings))
        self._exact: dict[str, list[Match]] = defaultdict(list)
        self._loose: dict[str, list[Match]] = defaultdict(list)
        for spellings in self._names(colony), self._aliases(colony):  # no alias takes a name
            exact, loose = set(self._exact), set(self._loose)
            for spelling, claim, column in spellings:
                if spelling not in exact:
                    self._exact[spelling].append((claim, column))
                for form in {key(spelling), key(misread(spelling))} - loose:
                    self._loose[form].append((claim, column))

    def identify(self, cell: str) -> list[Match]:
        """The columns that a heading may stand for."""
        cell = unescape(cell.strip())
        if (column := self.chosen.get(key(cell))) is not None:
            return [(Claim.CHOSEN, column)]
        bare = cell.removeprefix("#")
        name = UNIT.sub("", bare).strip()
        if cell not in self._exact and _SPREAD.search(bare) and self._outputs_in(name):
            return []
        if cell not in self._exact and (errors := _ERRORS.fullmatch(name)):
            return [(claim, column + ERROR) for claim, column in self._outputs_in(errors[1])]
        attempts = [
            self._exact.get(cell),
            self._loose.get(key(cell)),
            self._loose.get(key(bare)),
            self._exact.get(name),
            self._loose.get(key(name)),
            self._loose.get(key(re.sub(r"\W+", " ", bare))),  # Temp (°C) for temp_c
        ]
        found: dict[str, int] = {}
        for looseness, matches in enumerate(attempts):
            for claim, column in matches or ():
                if claim != Claim.OTHER or looseness < 2:  # in another unit, it is another output
                    found[column] = min(claim + looseness, found.get(column, claim + looseness))
        if column := constraint(bare) or constraint(name):
            found.setdefault(column, Claim.CONSTRAINT)
        shared = Counter(found.values())  # a heading that fits two columns alike names neither
        return [(claim, column) for column, claim in found.items() if shared[claim] == 1]

    def name_output(self, name: str) -> str:
        """The column for a further output, unless its name looks like a misspelling."""
        if nearest(name, known := [*self.outputs, *self.headings]):
            raise ValueError(unknown("name", name, known))
        self.outputs = output_headings(
            [*self.outputs, name], self.headings.values(), self.goal.outputs
        )
        return self.outputs[name]

    def unused(self, headings: Iterable[str]) -> list[str]:
        """The explained headings that are not among these."""
        return sorted(self.chosen.keys() - map(key, headings))

    def _outputs_in(self, cell: str) -> list[Match]:
        others = {"id", *FACTS, *self.headings.values()}
        return [match for match in self.identify(cell) if match[1] not in others]

    def _names(self, colony: Colony) -> Iterator[tuple[str, int, str]]:
        """Each of the run's own headings and names, with its claim and its column."""
        contested = {"id", *map(key, colony.outputs)}
        yield "id", Claim.PLAIN, "id"
        yield from ((fact, Claim.FACT + 1, fact) for fact in FACTS)
        for name, column in self.headings.items():
            if column != name:
                yield column, Claim.PREFIXED, column
            yield name, Claim.CONTESTED if key(name) in contested else Claim.PLAIN, column
        for name, column in self.outputs.items():
            if name not in colony.outputs:
                yield column, Claim.OTHER, column
                continue
            if column != name:
                yield column, Claim.PREFIXED, column
            yield name, Claim.CONTESTED if name == "id" else Claim.PLAIN, column

    def _aliases(self, colony: Colony) -> Iterator[tuple[str, int, str]]:
        """The same for the headings of Optuna's tables, and for the titles of our own."""
        for name, column in self.headings.items():
            yield heading(name, self.space, True), Claim.PREFIXED, column
            yield f"params_{name}", Claim.PREFIXED, column
        yield from ((self.titles[f], Claim.FACT, f) for f in FACTS if self.titles[f] != f)
        for name in colony.outputs:
            for prefix in OUTPUT_PREFIXES if name != "value" else ():
                yield prefix + name, Claim.PREFIXED, self.outputs[name]
        unnamed = by_position(len(colony.objectives))
        for spelling, name in zip(unnamed, colony.objectives, strict=True):
            yield spelling, Claim.POSITION, self.outputs[name]

    def _meaning(self, text: str) -> tuple[str, str]:
        """The heading and the column in "HEADING=NAME". Either may hold an equals sign."""
        known = {fact: fact for fact in ("id", "status", "reason")} | self.outputs | self.headings
        known |= {column: column for column in known.values()} | {"id": "id"}
        for sign in ERROR, " +/-":
            known |= {name + sign: column + ERROR for name, column in self.outputs.items()}
        splits = [(text[: m.start()], text[m.end() :].strip()) for m in re.finditer("=", text)]
        if not splits or not splits[-1][0].strip():
            raise ValueError(f"a column must be explained as HEADING=NAME, got {show(text)}")
        title, name = next((split for split in splits if split[1] in known), splits[-1])
        if not name:
            return key(title), f"(not {title})"
        if name not in known and not constraint(name):
            return key(title), self.name_output(name)
        return key(title), known.get(name) or constraint(name) or name


def _titles(headings: dict[str, str], outputs: Collection[str]) -> dict[str, str]:
    """A reader goes by loose spellings, and a plan has no facts, so other names clash there.

    A parameter yields to id, value and the constraints in any spelling, and a fact yields to it.
    """
    own = parameter_headings(headings, lambda n: key(n) in ("id", "value") or bool(constraint(n)))
    taken = {*map(key, own.values())}
    facts = {f: heading(f, {*taken, *outputs}, f in taken, "result_") for f in FACTS}
    return facts | {headings[name]: title for name, title in own.items()}
