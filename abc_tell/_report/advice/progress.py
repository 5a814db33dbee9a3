"""A run that no longer gains, and repeats that disagree."""

import numpy as np

from abc_tell._colony.colony import Colony
from abc_tell._colony.results.progress import stalled
from abc_tell._common.markup import digits_among, label
from abc_tell._report.advice.remedies import Finding, Remedy, new_stop
from abc_tell._report.runs import bounded, costs, kinds

# A standstill is long after so many results, so many for each parameter, and this share of the run.
_LEAST_WAIT, _WAIT_PER_PARAMETER, _WAIT_SHARE = 40, 8, 0.6
_WAIT_ROUNDS = 12
_NOISY_WAIT_SHARE = 0.8  # a lucky draw can keep the record for long, while the run still gains
_ROUNDING, _OF_RANGE = 1e-6, 0.1  # repeats agree within these parts of their value and the range,
_NEGLIGIBLE = 1e-3  # or within this part of the spread of the run,
_FLOAT = 1e-12  # and always within this part of their value,
_STATED = 4.0  # or within so many standard errors of their difference


def rounds(colony: Colony, n: int) -> int:
    """The results in which each source gets ``n`` turns: the pace of a colony without a model."""
    results = n * len(colony._hive)
    # The default colony is that slow only where its budget is large.
    return min(results, (colony.budget or 0) // 10) if colony.variant == "auto" else results


def no_gain(colony: Colony) -> Finding:
    groups, several = kinds(colony), len(colony.objectives) > 1
    if colony.stop_reason not in (None, "budget") or not groups["result"].any():
        return None
    wait = stalled(colony._ledger)
    cheap = colony.history.cheap
    failed = groups["failed"][~cheap]
    valid = np.count_nonzero(~failed[len(failed) - wait :])
    share = _NOISY_WAIT_SHARE if colony.noisy else _WAIT_SHARE
    enough = max(_LEAST_WAIT, _WAIT_PER_PARAMETER * colony._space.dim, rounds(colony, _WAIT_ROUNDS))
    if valid < enough or wait < share * (colony.evaluations - cheap.sum()):
        return None
    what = "front has hardly" if several else "best has not"
    text = f"No gain for a long time: the {what} improved in the last {wait:,} results."
    if colony.done:
        remedy = Remedy("export", ("--front",), "colony.front")
        return f"{text} A larger budget is unlikely to help. Use what was found.", remedy
    return f"{text} To save the rest of the budget, stop here.", new_stop("patience", wait)


def disagreeing_repeats(colony: Colony) -> Finding:
    history, values = colony.history, costs(colony) / 2  # halves cannot overflow
    log, names = colony._ledger.log, list(colony.objectives)
    bounds = np.any([bounded(colony, name) for name in names], axis=0)
    rows = np.flatnonzero(~np.isnan(values).any(axis=1) & ~history.outside & ~bounds)
    if colony.noisy or len(rows) < 2:
        return None
    first: dict[tuple[bytes, str], int] = {}
    points = np.nan_to_num(history.x[rows] + 0.0, nan=np.inf)  # one spelling of NaN and of zero
    earlier = [
        first.setdefault((x.tobytes(), repr(log.former(log.ids[at]))), at)
        for at, x in zip(rows.tolist(), points, strict=True)
    ]
    spread = np.ptp(np.quantile(values[rows], [0.25, 0.75], axis=0), axis=0)
    allowed = np.minimum(_ROUNDING * np.abs(values[rows]), _OF_RANGE * np.ptp(values[rows], axis=0))
    allowed = np.maximum(allowed, _NEGLIGIBLE * spread) + _FLOAT * np.abs(values[rows])
    errors = np.column_stack([history.error(name) for name in names]) / 2
    allowed = np.maximum(allowed, _STATED * np.hypot(errors[rows], errors[earlier]))
    excess = np.nan_to_num(np.abs(values[rows] - values[earlier]) / allowed)
    if excess.max() <= 1:
        return None
    worst, column = np.unravel_index(excess.argmax(), excess.shape)
    name, pair = names[column], [earlier[worst], int(rows[worst])]
    (a, b), (one, other) = history.output(name)[pair].tolist(), history.ids[pair]
    digits = digits_among([a, b])
    text = (
        f"Repeats disagree, although the run is not noisy: ids {one} and {other} are the same "
        f"point, but {name} is {label(a, digits)} and {label(b, digits)}. If one is a typo, "
        "correct it. Otherwise declare the run noisy, so that a lucky result does not pass for the "
        "best."
    )
    return text, Remedy("revise", ("--noisy",), "colony.revise(noisy=True)")
