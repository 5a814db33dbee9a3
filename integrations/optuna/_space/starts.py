"""Values for parameters of which no result is known yet. Every process can work them out."""

import math
from collections.abc import Mapping
from hashlib import blake2b
from typing import Any

from optuna.trial import FrozenTrial

from .axis import Axis

_GOLDEN = (math.sqrt(5) - 1) / 2


def first_values(
    axes: Mapping[str, Axis], trial: FrozenTrial, seed: int, fixed: Mapping[str, Any]
) -> dict[str, Any]:
    """The trial's parameters, once it has drawn a start for each of the axes that it lacks.

    The trial's number is read as digits, one for each discrete parameter in turn, and each digit
    is scrambled. So trials start at different points although none can see the others.
    """
    params = dict(trial.params)
    drawn = {n: Axis(n, asked) for n, asked in trial.distributions.items() if n not in fixed}
    for name, axis in axes.items():
        if name in fixed:
            params.setdefault(name, fixed[name])
        if name in params:
            continue
        if size := axis.size:
            rest = trial.number // math.prod(other.size or 1 for other in drawn.values())
            path = [float(drawn[n].distribution.to_internal_repr(params[n])) for n in sorted(drawn)]
            digit = (int(uniform(seed, name, path) * size) + rest * _stride(size)) % size
            params[name] = axis.value_at((digit + 0.5) / size)
        else:
            params[name] = axis.value_at(uniform(seed, name, trial.number))
        drawn[name] = axis
    return params


def uniform(*keys: object) -> float:
    """A number in [0, 1) that depends on the keys alone."""
    bits = int.from_bytes(blake2b(repr(keys).encode(), digest_size=8).digest())
    return (bits >> 11) / 2**53


def _stride(size: int) -> int:
    """A step that visits all of ``size`` positions, each far from the last few."""
    stride = round(size * _GOLDEN)
    while math.gcd(stride, size) > 1:
        stride += 1
    return stride
