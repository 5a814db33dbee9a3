"""Distinct estimator settings from the starting points and a colony."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from abc_tell import VARIANTS, Candidate, Colony
from abc_tell._common.checks import show

from ._scoring.metrics import Goal
from ._space.axes import fingerprint
from ._space.space import Point, SearchSpace, Settings

_RESERVED = (
    "space",
    "variant",
    "budget",
    "direction",
    "seed",
    "noisy",
    "target",
    "patience",
    "objectives",
    "constraints",
    "rules",
)
_MOST_REPEATS = 8


class Proposals:
    """Hands out batches of settings, none twice, and takes back their outcomes.

    Attributes
    ----------
    colony : Colony
    outcomes : list
        A row for each of the settings scored so far.
    most : int
        A bound on their number.
    stale : int
        The settings since the last that bettered the best or the front; 0 while all have failed.
    """

    def __init__(
        self,
        space: SearchSpace,
        goal: Goal,
        starts: Any,
        n_iter: int,
        variant: Any,
        options: Any,
        seed: int,
    ) -> None:
        self._space, self._goal = space, goal
        self._starts = _read_starts(space, starts, n_iter)
        self._unasked = list(self._starts)
        self._budget = max(1, n_iter - len(self._starts))
        self.colony = Colony(
            space.parameters,
            variant=_without_repeats(variant),
            budget=self._budget,
            rules=space.rules,
            seed=seed,
            **goal.arguments,
            **_read_options(options),
        )
        self._scores: dict[object, Any] = {}  # as the colony takes them
        self._batch: dict[object, Settings] = {}
        self._waiting: list[tuple[Candidate, object]] = []
        self._gains = np.empty((0, len(goal.signs)))  # the outcomes that were an improvement
        self.outcomes: list[list[float]] = []
        self._sampler = space.sampler(seed + 1)
        self.stale = self._repeats = 0
        self.most = int(min(n_iter, space.size + len(self._starts)))

    def ask(self, n: int) -> list[Settings]:
        """``n`` new settings, or fewer if the space runs out."""
        self._batch = {key: self._starts[key][0] for key in self._unasked[:n]}
        del self._unasked[:n]
        while len(self._batch) < n and (candidates := self.colony.ask(n - len(self._batch))):
            for candidate, point in zip(candidates, candidates.x.tolist(), strict=True):
                self._take(candidate, point)
            if self._repeats >= _MOST_REPEATS:  # it circles among points that mean the same
                self.colony.enqueue(self._sampler.ask(1).x)
        return list(self._batch.values())

    def tell(self, outcomes: list[list[float]]) -> None:
        """Take the outcomes of the last batch, with NaN for a failure."""
        self.outcomes += outcomes
        for key, outcome in zip(self._batch, outcomes, strict=True):
            named = dict(zip(self.colony.objectives, outcome, strict=True))
            self._scores[key] = named if self._goal.traded else outcome[0]
            gain = self._goal.signs * outcome
            if (gain > -np.inf).all() and not (self._gains >= gain).all(axis=1).any():
                self._gains, self.stale = np.vstack((self._gains, gain)), 0
            elif len(self._gains):
                self.stale += 1
            if key in self._starts and (point := self._starts[key][1]) is not None:
                self.colony.add([point], [self._scores[key]])
        if self._waiting:
            candidates, keys = zip(*self._waiting, strict=True)
            self.colony.tell(candidates, [self._scores[key] for key in keys])
            self._waiting = []

    def _take(self, candidate: Candidate, point: Point) -> None:
        """Two points can mean the same settings, as where dicts overlap. The second is free."""
        settings = self._space.settings(point)
        key = fingerprint(settings)
        repeat = key in self._scores or key in self._batch
        self._repeats = self._repeats + 1 if repeat else 0
        if repeat:
            self._budget += 1
            self.colony.budget = self._budget
        if key in self._scores:
            self.colony.tell(candidate, self._scores[key])
        else:
            self._batch.setdefault(key, settings)
            self._waiting.append((candidate, key))


def _read_starts(
    space: SearchSpace, given: Any, n_iter: int
) -> dict[object, tuple[Settings, Point | None]]:
    if given is None:
        return {}
    several = isinstance(given, list | tuple)
    starts: dict[object, tuple[Settings, Point | None]] = {}
    for index, start in enumerate(given if several else [given]):
        label = f"starting_points[{index}]" if several else "starting_points"
        if isinstance(start, str) and start == "current":
            start = {}
        if not isinstance(start, Mapping):
            raise TypeError(f"{label} must be 'current' or a dict of parameters, got {show(start)}")
        settings, point = space.start(label, dict(start))
        starts.setdefault(fingerprint(settings), (settings, point))
    if len(starts) > n_iter:
        raise ValueError(f"starting_points must hold at most n_iter={n_iter}, got {len(starts)}")
    return starts


def _read_options(options: Any) -> Mapping[str, Any]:
    if options is None:
        return {}
    if not isinstance(options, Mapping) or not all(isinstance(name, str) for name in options):
        raise TypeError(
            f"variant_options must be a dict such as {{'sources': 6}}, got {show(options)}"
        )
    if taken := [name for name in _RESERVED if name in options]:
        raise ValueError(
            "variant_options must hold only sources, limit and the variant's own options, "
            f"got {taken[0]!r}"
        )
    return options


def _without_repeats(variant: Any) -> Any:
    """As published, a variant may return to a point of a continuous space, such as a corner."""
    recipe: Any = VARIANTS.get(variant, variant) if isinstance(variant, str) else variant
    return variant if getattr(recipe, "distinct", True) else replace(recipe, distinct=True)
