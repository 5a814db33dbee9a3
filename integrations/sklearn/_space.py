"""``param_distributions`` as the space of a colony, and its points as estimator settings."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from sklearn.base import clone

from abc_tell import Choice, Colony, Float, Int
from abc_tell._common.checks import show, unknown

from ._axes import Axis, Listed, fingerprint
from ._entries import read_dicts, size

Settings = dict[str, Any]  # what set_params takes
Point = dict[str, Any]  # what the colony hands out

_WHICH = "[dict]"
_PROBES_PER_DICT = 32


class Branch:
    """One dict of ``param_distributions``."""

    def __init__(self, label: str, axes: dict[str, Axis]) -> None:
        self.axes = axes
        self.when = {
            name: {
                parent: self._allowed(f"when of {label}[{name!r}]", parent, values)
                for parent, values in (axis.parameter.when or {}).items()
            }
            for name, axis in self.axes.items()
        }

    def locate(self, settings: Settings) -> Point:
        """The coordinates of the active parameters, with None for a value outside the space."""
        found = {
            name: axis.locate(settings[name]) if name in settings else None
            for name, axis in self.axes.items()
        }

        def active(name: str) -> bool:
            conditions = self.when[name].items()
            return all(active(parent) and found[parent] in values for parent, values in conditions)

        return {name: coordinate for name, coordinate in found.items() if active(name)}

    def _allowed(self, label: str, parent: str, values: list[Any]) -> list[Any]:
        if parent not in self.axes:
            raise ValueError(f"{label}: {unknown('parameter', parent, self.axes)}")
        if (axis := self.axes[parent]).size == math.inf:
            raise ValueError(f"{label} must name a discrete parameter, got continuous {parent!r}")
        coordinates = [axis.locate(value) for value in values]
        if None in coordinates:
            stranger = show(values[coordinates.index(None)])
            raise ValueError(f"{label} must list values that {parent!r} can take, got {stranger}")
        return coordinates


class SearchSpace:
    """A choice among the dicts, and the parameters of each, active while it is the chosen one.

    Attributes
    ----------
    parameters : dict
        The space to hand to `Colony`.
    size : float
        A bound on the number of distinct settings.
    """

    def __init__(self, given: Any, estimator: Any, n_iter: int, rng: np.random.RandomState) -> None:
        dicts = read_dicts(given, n_iter, rng)
        self.size = size(dicts.values())
        self._branches = [Branch(label, axes) for label, axes in dicts.items()]
        self._estimator = estimator
        self._several = len(self._branches) > 1
        self.parameters: dict[str, Float | Int | Choice] = {
            _WHICH: Choice(range(len(self._branches)))
        }
        for index, branch in enumerate(self._branches):
            for name, axis in branch.axes.items():
                when = self._qualified(index, branch.when[name])
                if self._several:
                    when[_WHICH] = [index]
                self.parameters[self._name(index, name)] = replace(axis.parameter, when=when)
        self._check_names()

    def settings(self, point: Point) -> Settings:
        """The estimator's settings at a point of the colony."""
        index = point[_WHICH]
        return {
            name: axis.value(point[key])
            for name, axis in self._branches[index].axes.items()
            if (key := self._name(index, name)) in point
        }

    def start(self, label: str, given: Settings) -> tuple[Settings, Point | None]:
        """Settings completed from the estimator's own, and their point if the space has it."""
        names = {name: None for branch in self._branches for name in branch.axes}
        for name in given:
            if name not in names:
                raise ValueError(f"{label}: {unknown('searched parameter', name, names)}")
        current = self._applied(label, given).get_params() | given
        points = [branch.locate(current) for branch in self._branches]

        def misfit(index: int) -> tuple[int, int]:
            point = points[index]
            return len(given.keys() - point.keys()), list(point.values()).count(None)

        index = min(range(len(points)), key=misfit)
        point, axes = points[index], self._branches[index].axes
        settings = {name: current[name] for name in point if name in current} | given
        if misfit(index) != (0, 0):
            return settings, None
        # A listed value is taken from its list, so that a later repeat of it is recognised.
        settings |= {n: axes[n].value(at) for n, at in point.items() if isinstance(axes[n], Listed)}
        return settings, {_WHICH: index} | self._qualified(index, point)

    def sampler(self, seed: int) -> Colony:
        """A colony that is told nothing, and so hands out random points."""
        return Colony(self.parameters, variant="abc", seed=seed)

    def _name(self, index: int, name: str) -> str:
        return f"[{index}]{name}" if self._several else name

    def _qualified(self, index: int, by_name: Mapping[str, Any]) -> dict[str, Any]:
        return {self._name(index, name): value for name, value in by_name.items()}

    def _check_names(self) -> None:
        """Try a sample on the estimator: which names it takes can depend on the chosen steps."""
        try:
            sampler = self.sampler(0)
        except ValueError as error:
            raise ValueError(f"param_distributions: {error}") from None
        tried = set()
        for candidate in sampler.ask(_PROBES_PER_DICT * len(self._branches)):
            settings = self.settings(candidate.params)
            steps = [v for n, v in settings.items() if any(f"{n}__" in other for other in settings)]
            if (kind := (tuple(settings), fingerprint(steps))) not in tried:
                tried.add(kind)
                self._applied("param_distributions", settings)

    def _applied(self, label: str, settings: Settings) -> Any:
        estimator = clone(self._estimator)
        try:
            return estimator.set_params(**clone(settings, safe=False))
        except (AttributeError, ValueError) as error:
            raise ValueError(
                f"{label} must name parameters of the estimator, got {list(settings)}: {error}"
            ) from error
