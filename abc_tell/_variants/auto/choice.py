"""Whether a model guides the search."""

from abc_tell._engine.hive import Hive

_MODEL_RESULTS = 5000  # beyond these, the model steps back unless forced
_MODEL_RANGES = ((60, _MODEL_RESULTS), (100, 2000))  # dimensions, and budget
_FORCED_DIMENSIONS = 500


def wants_model(hive: Hive) -> bool:
    """At the setup: as the option says, or else if its time is small beside what it saves."""
    dim, model = hive.space.dim, hive.options["model"]
    if model and dim > _FORCED_DIMENSIONS:
        raise ValueError(f"model=True takes at most {_FORCED_DIMENSIONS} parameters, got {dim:,}")
    if model is None:
        return any(dim <= d and (hive.budget or _MODEL_RESULTS) <= n for d, n in _MODEL_RANGES)
    return bool(model)


def outgrown(hive: Hive) -> bool:
    """Whether a run has become too long for the model that it began with."""
    return hive.options["model"] is None and hive.evaluations >= _MODEL_RESULTS
