"""Check the entries of ``param_distributions``, and find an axis for each."""

import math
import warnings
from collections.abc import Iterable, Iterator, Mapping, Set
from contextlib import suppress
from itertools import count, islice
from numbers import Integral
from typing import Any

import numpy as np
from scipy import stats

from abc_tell import Choice, Fidelity, Float, Int
from abc_tell._common.checks import show

from .axes import (
    Axis,
    Continuous,
    Listed,
    Native,
    distinct,
    fingerprint,
    is_number,
)

_DRAWS = 1000
_MOST_VALUES = 100_000  # to which a sample is widened
_WIDEST_RANGE = 2**52


class Sample:
    """Draws that stand for a distribution with no smooth quantile function."""

    def __init__(self, draws: list[Any], spare: Iterator[Any]) -> None:
        self._draws, self._spare = draws, spare
        self._values = {fingerprint(value): value for value in draws}

    @property
    def size(self) -> float:
        return float(len(self._values))

    def widen(self) -> bool:
        """Take in one more value of the distribution, if there is one."""
        for value in islice(self._spare, _DRAWS):
            if (key := fingerprint(value)) not in self._values:
                self._values[key] = value
                return True
        self._spare = iter(())
        return False

    def axis(self, weighted: bool) -> Listed | Native:
        """Each value once, or if ``weighted`` the sorted draws, which are its quantiles."""
        if weighted and self.size > 1 and all(map(is_number, self._draws)):
            return Listed(sorted(self._draws), ordered=True)
        return Listed.of(list(self._values.values()))


Entries = dict[str, Axis | Sample]


def read_dicts(
    given: Any, n_iter: int, ruled: Set[str], rng: np.random.RandomState
) -> dict[str, dict[str, Axis]]:
    """The axes of each dict, under the name that messages give the dict.

    The ``ruled`` parameters keep their own units, at the cost of their distribution's weights.
    """
    label = "param_distributions"
    if isinstance(given, Mapping):
        labelled = {label: given}
    elif not (labelled := {f"{label}[{index}]": each for index, each in enumerate(given)}):
        raise ValueError(f"{label} must be a dict or a list of at least one, got {show(given)}")
    dicts = {label: _read_dict(label, entries, ruled, rng) for label, entries in labelled.items()}
    # Rare values come in only where the likely ones are too few for n_iter distinct candidates.
    samples = [e for entries in dicts.values() for e in entries.values() if isinstance(e, Sample)]
    while samples and size(dicts.values()) < min(n_iter, _MOST_VALUES):
        samples = [sample for sample in samples if sample.widen()]
    return {label: _axes(entries, ruled) for label, entries in dicts.items()}


def size(dicts: Iterable[Mapping[str, Axis | Sample]]) -> float:
    """The number of candidates, or more where conditions or overlaps make some the same."""
    return sum(math.prod(entry.size for entry in entries.values()) for entries in dicts)


def _axes(entries: Entries, ruled: Set[str]) -> dict[str, Axis]:
    """A value can fill many positions only beside a continuous one, which keeps points apart."""
    axes = [entry for entry in entries.values() if not isinstance(entry, Sample)]
    endless = any(axis.size == math.inf and not axis.parameter.when for axis in axes)
    named = {parent for axis in axes for parent in axis.parameter.when or ()}.union(ruled)
    return {
        name: entry.axis(endless and name not in named) if isinstance(entry, Sample) else entry
        for name, entry in entries.items()
    }


def _read_dict(label: str, entries: Any, ruled: Set[str], rng: np.random.RandomState) -> Entries:
    """The names are sorted, so that their order has no effect."""
    if not isinstance(entries, Mapping):
        raise TypeError(f"{label} must be a dict of parameters, got {show(entries)}")
    for name in entries:
        if not isinstance(name, str) or not name:
            raise TypeError(f"the keys of {label} must be parameter names, got {show(name)}")
    return {
        name: _read(f"{label}[{name!r}]", entries[name], name in ruled, rng)
        for name in sorted(entries)
    }


def _read(label: str, entry: Any, ruled: bool, rng: np.random.RandomState) -> Axis | Sample:
    if isinstance(entry, Float | Int):
        return Native(entry)
    if isinstance(entry, Fidelity):
        raise TypeError(f"{label} must be no Fidelity: name it in resource=, with max_resources=")
    if isinstance(entry, Choice):
        choices = distinct(entry.choices)
        return Listed(choices, ordered=entry.ordered, when=entry.when, features=entry.features)
    if hasattr(entry, "rvs"):
        try:
            return _distribution(entry, ruled, rng)
        except (TypeError, ValueError) as error:
            raise ValueError(
                f"{label} must be a distribution with valid arguments, such as "
                f"loguniform(1e-3, 1e3), got {show(entry)}: {error}"
            ) from error
    scalar = getattr(entry, "ndim", None) == 0
    if scalar or isinstance(entry, str | bytes | Set | Mapping) or not isinstance(entry, Iterable):
        raise TypeError(
            f"{label} must be a list of values, a scipy.stats distribution, or a Float, Int or "
            f"Choice, got {show(entry)}. To fix a value, put it in a list"
        )
    if not hasattr(entry, "__len__"):
        raise TypeError(f"{label} must be a list, which can be read twice, got {show(entry)}")
    values = entry if isinstance(entry, range) else list(entry)
    if not values:
        raise ValueError(f"{label} must hold at least one value, got {show(entry)}")
    if isinstance(entry, tuple):
        _hint_at_range(label, entry)
    return Listed.of(values)


def _distribution(entry: Any, ruled: bool, rng: np.random.RandomState) -> Axis | Sample:
    family = getattr(entry, "dist", entry)
    draws = (entry.rvs(random_state=rng) for _ in count())
    first = next(draws)  # also checks the arguments
    if isinstance(family, stats.rv_continuous) and is_number(first):
        # A subclass may define nothing but its draws, and a scale of zero has no quantiles.
        with suppress(RuntimeError), np.errstate(invalid="ignore"):
            axis = Continuous(entry, own_units=ruled)
            low, high = axis.quantiles
            values = entry.ppf([low, 2 * low, 0.5, 2 * high - 1, high])
            if np.isfinite(values).all() and (np.diff(values) > 0).all():
                return axis
    if isinstance(family, stats.rv_discrete) and is_number(first):
        low, high = entry.support()
        if family.name == "randint" and int(high) - int(low) < _WIDEST_RANGE:
            return Listed.of(range(int(low), int(high) + 1))
        # SciPy's ppf adds up every value below a quantile, which for zipf can be billions.
        sample = entry.rvs(size=_DRAWS, random_state=rng).tolist()
        return Sample(sample, _by_probability(entry, sample))
    return Sample([first, *islice(draws, _DRAWS - 1)], draws)


def _by_probability(entry: Any, sample: list[Any]) -> Iterator[Any]:
    """The values of a discrete distribution that lie around a sample, likeliest first."""
    family = getattr(entry, "dist", entry)
    if hasattr(family, "xk"):  # rv_discrete(values=...), perhaps shifted
        values = family.xk + (entry.support()[0] - family.xk[0])
    else:
        values = sorted(sample)[_DRAWS // 2] + np.arange(-_DRAWS, _DRAWS + 1)
    chances = entry.logpmf(values)
    order = np.argsort(-chances, kind="stable")[: np.isfinite(chances).sum()]
    yield from map(type(sample[0]), values[order])


def _hint_at_range(label: str, entry: tuple[Any, ...]) -> None:
    """Other libraries write a range as (low, high) or (low, high, "log-uniform")."""
    prior = [word for word in entry[2:] if isinstance(word, str) and word.endswith("uniform")]
    if len(entry) == 2 + len(prior) and all(map(is_number, entry[:2])) and entry[0] < entry[1]:
        kind = "Int" if all(isinstance(end, Integral) for end in entry[:2]) else "Float"
        log = ", log=True" if prior == ["log-uniform"] else ""
        warnings.warn(
            f"{label} is the tuple {entry}, which means just these {len(entry)} values. For a "
            f"range write abc_tell.{kind}({entry[0]}, {entry[1]}{log}); for the values, a list",
            UserWarning,
            stacklevel=2,
        )
