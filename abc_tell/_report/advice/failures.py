"""Failures that gather: in one region of the space, or in one stretch of time."""

import math
from collections import Counter
from dataclasses import dataclass
from typing import Any

import numpy as np

from abc_tell._colony.colony import Colony
from abc_tell._colony.display import choice_labels
from abc_tell._common.checks import Array, plain
from abc_tell._common.markup import shortened
from abc_tell._expressions import parse_rules
from abc_tell._report.advice.remedies import (
    Finding,
    Remedy,
    new_comparisons,
    new_ranges,
    roundest,
    with_end,
    without_choice,
)
from abc_tell._report.runs import Mask, kinds
from abc_tell._space.axis import Axis
from abc_tell._space.parameters import Choice

_FEWEST_FAILURES = 4
_MOST_SIDES = 4  # of a region: enough to enclose a patch in two parameters
_SURE = 4.0  # the log likelihood ratio that a pattern needs, beyond what chance finds in a search
_DENSE = 0.75  # the share of a region's results that failed
_MOST = 0.5  # the share of all failures that a region or a stretch holds
_QUOTES = {"'", '"'}
_RETRY = Remedy(
    "retry",
    ("--failed",),
    "colony.retry([row['id'] for row, outside in zip(colony.history, colony.history.outside) "
    "if row['status'] == 'failed' and row['role'] != 'added' and not outside])",
)


@dataclass(frozen=True)
class _Side:
    """One condition of a region: a parameter is ``>`` or ``<`` a number, or ``==`` a choice."""

    axis: Axis
    column: int
    relation: str
    number: float

    def holds(self, x: Array) -> Mask:
        compare = {">": np.greater, "<": np.less, "==": np.equal}[self.relation]
        return compare(x[:, self.column], self.number)

    def __str__(self) -> str:
        if isinstance(self.axis.parameter, Choice):
            return f"{self.axis.name} is {choice_labels(self.axis.parameter)[int(self.number)]}"
        return f"{self.axis.name} {self.relation} {plain(self.number)}"

    @property
    def opposite(self) -> str | None:
        """As part of a rule, or None for a choice that a rule cannot spell."""
        name, value = self.axis.name, self.axis.value(self.number)
        name = name if name.isidentifier() else f"`{name}`"
        if self.relation != "==":
            return f"{name} {'<=' if self.relation == '>' else '>='} {plain(self.number)}"
        if isinstance(value, str) and value.isprintable() and (quotes := _QUOTES - set(value)):
            return f"{name} != {max(quotes)}{value}{max(quotes)}"
        return None


def failures(colony: Colony) -> Finding:
    groups, history = kinds(colony), colony.history
    rows = np.flatnonzero(~history.outside)
    rows = rows[~np.isin(history.ids[rows], _pruned(colony))]
    failed = groups["failed"][rows]
    if failed.all() and len(rows) >= min(_FEWEST_FAILURES, colony.budget or math.inf):
        cause = _cause(colony, rows)
        return f"Every evaluation failed{cause}. Fix the cause, then run them again.", _RETRY
    if failed.sum() < _FEWEST_FAILURES:
        return None
    space, x = colony._space, history.x[rows]
    if space.label is not None:
        x[:, space.label] = np.nan  # no setting
    sides, inside = _region(space.axes, x, failed)
    count = int(failed[inside].sum())
    if (
        sides
        and count >= max(_DENSE * inside.sum(), _MOST * failed.sum(), _FEWEST_FAILURES)
        and not groups["best"][rows][inside].any()
    ):
        text = (
            f"Failures gather in one region, where {' and '.join(map(str, sides))}: {count:,} of "
            f"{inside.sum():,} results failed there{_cause(colony, rows[inside & failed])}, and "
            f"{failed.sum() - count:,} of {(~inside).sum():,} elsewhere."
        )
        if any(side.column == space.fidelity for side in sides):  # no rule can name it
            return f"{text} Fix what fails at that level, then run them again.", _RETRY
        if history.cheap[rows[inside & failed]].all():
            text += " All of those were cheap, so the last level may work there."
            return f"{text} Fix what fails, then run them again.", _RETRY
        if remedy := _avoiding(colony, sides):
            return f"{text} If it cannot work there, keep the search out.", remedy
    return _outage(colony, rows, failed)


def _pruned(colony: Colony) -> list[int]:
    """The ids of trials that a study gave up on purpose."""
    return [id for id, reason in colony.history.reasons.items() if reason.startswith("pruned")]


def _outage(colony: Colony, rows: np.ndarray, failed: Mask) -> Finding:
    starts, ends = np.flatnonzero(np.diff(failed, prepend=False, append=False)).reshape(-1, 2).T
    longest = (ends - starts).argmax()
    stretch = rows[starts[longest] : ends[longest]]
    n, size, total = len(rows), len(stretch), int(failed.sum())
    if size < _MOST * total or _evidence(size, size, total, n) < 2 * math.log(n) + _SURE:
        return None
    text = (
        f"{size:,} evaluations failed in a row{_cause(colony, stretch)}. If the cause lay outside "
        "the parameters, such as a server that was down, run the failures again: "
        "as they stand, they steer the search away from points that may be good."
    )
    return text, _RETRY


def _cause(colony: Colony, rows: np.ndarray) -> str:
    sample = rows[:: math.ceil(len(rows) / 100)].tolist()
    reason, count = Counter(colony.history[at]["reason"] for at in sample).most_common(1)[0]
    return f" ({shortened(reason, 100)})" if reason and count > len(sample) / 2 else ""


def _region(axes: list[Axis], x: Array, failed: Mask) -> tuple[list[_Side], Mask]:
    """A box in which failures are more frequent than chance explains, found side by side."""
    n, total = len(x), int(failed.sum())
    price = math.log(2 * len(axes) * total)  # of a side, as the best of so many is taken
    sides: list[_Side] = []
    inside, best, chosen = np.ones(n, bool), _SURE, (sides, np.zeros(n, bool))
    for count in range(1, _MOST_SIDES + 1):
        cuts = (_cut(a, at, x[inside, at], failed[inside], total, n) for at, a in enumerate(axes))
        evidence, side = max(cuts, key=lambda cut: cut[0])
        if side is None:
            break
        inside = inside & side.holds(x)
        sides = [s for s in sides if (s.axis, s.relation) != (side.axis, side.relation)] + [side]
        if evidence - count * price > best:
            best, chosen = evidence - count * price, (sides, inside)
    return chosen


def _cut(
    axis: Axis, column: int, values: Array, failed: Mask, total: int, n: int
) -> tuple[float, _Side | None]:
    """The condition on one parameter that best tells failures from the rest."""
    active = ~np.isnan(values)
    levels, where, sizes = np.unique(values[active], return_inverse=True, return_counts=True)
    counts = np.bincount(where, failed[active], len(levels))
    if len(levels) < 2:
        return 0.0, None
    if isinstance(axis.parameter, Choice):
        scores = _evidence(counts, sizes, total, n)
        return scores.max(), _Side(axis, column, "==", levels[scores.argmax()])
    below, failed_below = sizes.cumsum()[:-1], counts.cumsum()[:-1]
    low = _evidence(failed_below, below, total, n)
    high = _evidence(counts.sum() - failed_below, sizes.sum() - below, total, n)
    at = int(np.maximum(low, high).argmax())
    relation = "<" if low[at] > high[at] else ">"
    bad, good = levels[at : at + 2].tolist()[:: 1 if relation == "<" else -1]
    if axis.step:  # the next value of the grid
        steps = round((bad - axis.low) / axis.step) + (1 if relation == "<" else -1)
        return max(low[at], high[at]), _Side(axis, column, relation, axis.grid(steps))
    number = roundest(bad + (good - bad) / 20, bad + (good - bad) / 2)
    return max(low[at], high[at]), _Side(axis, column, relation, good if number == bad else number)


def _evidence(count: Any, size: Any, total: int, n: int) -> Array:
    """The log likelihood ratio that failures are more frequent in a part than in the whole."""

    def fit(k: Any, m: Any) -> Any:
        return sum(part * np.log(np.maximum(part, 1) / np.maximum(m, 1)) for part in (k, m - k))

    ratio = fit(count, size) + fit(total - count, n - size) - fit(total, n)
    return np.where(count * n > size * total, ratio, 0.0)


def _avoiding(colony: Colony, sides: list[_Side]) -> Remedy | None:
    """Drop a choice, narrow a range, or else add a rule, which is all that a pool allows.

    The way that costs the fewest good results is taken, and above all not the best.
    """
    groups, x, box = kinds(colony), colony.history.x, colony.pool is None

    def loss(way: list[_Side]) -> tuple[int, int]:
        lost = np.all([side.holds(x) for side in way], axis=0)
        return (lost & groups["best"]).sum(), (lost & groups["result"]).sum()

    ruled = {name for rule in parse_rules(colony.rules) for name in rule.names}
    while above := {parent for name in ruled for parent in colony.space[name].when or ()} - ruled:
        ruled |= above
    drops = [  # a rule may name the very choice, or what goes with it, which then has to stay
        side
        for side in sides
        if box and side.relation == "==" and not (side.opposite and side.axis.name in ruled)
    ]
    ways = [[side] for side in drops]
    ways += filter(None, [[side for side in sides if side.opposite]])
    if not ways:
        return None
    side, *others = sides = min(ways, key=loss)
    parents = {name for parameter in colony.space.values() for name in parameter.when or ()}
    if not others and side in drops:
        return without_choice(colony, side.axis.name, int(side.number))
    if box and not others and side.relation != "==" and side.axis.name not in parents:
        narrower = with_end(side.axis, 1 if side.relation == ">" else -1, side.number)
        return new_ranges(colony, {side.axis.name: narrower})
    return new_comparisons("rule", [*colony.rules, " or ".join(str(s.opposite) for s in sides)])
