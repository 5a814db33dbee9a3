"""The resource that makes a fit cheap or dear, as the levels of a colony."""

import math
from dataclasses import dataclass
from numbers import Integral
from typing import Any

import numpy as np
from sklearn.base import is_classifier
from sklearn.utils.multiclass import type_of_target

from abc_tell._common.checks import show, unknown, whole

SAMPLES, COLUMN = "n_samples", "n_resources"
_FACTOR = 3  # between two levels, as in the halving searches
_MOST_STEPS = 2  # unless the user asks for more: below a ninth, a fit says little of a full one


@dataclass(frozen=True)
class Data:
    """What a resource needs to know of the data. ``classes`` is 1 if there are none."""

    samples: int
    classes: int
    splits: int

    @classmethod
    def of(cls, estimator: Any, X: Any, y: Any, splits: int) -> "Data":
        labelled = is_classifier(estimator) and type_of_target(y) in ("binary", "multiclass")
        samples = X.shape[0] if hasattr(X, "shape") else len(X)
        return cls(samples, len(np.unique(y)) if labelled else 1, splits)


@dataclass(frozen=True)
class Resource:
    """The number of samples or a parameter of the estimator, with its amounts from the least on."""

    name: str
    levels: list[int]
    data: Data
    seed: int

    @classmethod
    def of(cls, search: Any, data: Data, seed: int) -> "Resource":
        """From the arguments that a search shares with ``HalvingRandomSearchCV``."""
        name, least, most = search.resource, search.min_resources, search.max_resources
        if not isinstance(name, str):
            raise TypeError(f"resource must be 'n_samples' or a parameter's name, got {show(name)}")
        if name == SAMPLES:
            most = data.samples if most == "auto" else whole("max_resources", most, 1, data.samples)
            smallest = 2 * data.splits * data.classes
        elif name not in (known := search.estimator.get_params()):
            raise ValueError(f"resource: {unknown('parameter', name, [SAMPLES, *known])}")
        elif most == "auto":
            raise ValueError(f"max_resources must be the {name} of a full fit, got 'auto'")
        else:
            most, smallest = whole("max_resources", most, 1), 1
        if isinstance(least, Integral):
            least = whole("min_resources", least, 1, most)
            steps = max(round(math.log(most / least, _FACTOR)), 1)
            levels = {round(amount) for amount in np.geomspace(least, most, steps + 1).tolist()}
        elif least in ("smallest", "exhaust"):
            amounts = (most // _FACTOR**step for step in range(_MOST_STEPS + 1))
            levels = {most, *(amount for amount in amounts if amount >= smallest)}
        else:
            raise ValueError(
                f"min_resources must be a whole number, 'smallest' or 'exhaust', got {show(least)}"
            )
        return cls(name, sorted(levels), data, seed)

    def subsample(self, train: Any, y: Any, amount: int) -> Any:
        """That share of a training set, in its order. Each share holds the smaller ones.

        Every class comes in first, and then keeps its proportion.
        """
        if amount == self.data.samples:
            return train
        train = np.arange(self.data.samples)[train]
        turns = np.random.default_rng(self.seed).permutation(len(train)).astype(float)
        labels = np.ravel(y)[train] if self.data.classes > 1 else np.zeros(len(train))
        for label in np.unique(labels):
            members = labels == label
            turns[members] = turns[members].argsort().argsort() / members.sum()
        size = max(int(amount / self.data.samples * len(train)), 1)
        return train[np.sort(turns.argsort(kind="stable")[:size])]
