"""Fifty experiments in batches of five, scored by the mean of the best so far after each batch."""

import warnings
from typing import Any

import numpy as np

from abc_tell import Colony
from benchmarks.labs.tables import Table

BATCH, BATCHES = 5, 10


def _score(losses: Any) -> float:
    return float(np.minimum.accumulate(np.min(losses, axis=1)).mean())


def random_picks(table: Table, seed: int) -> float:
    return _score(np.random.default_rng(seed).choice(table.losses, (BATCHES, BATCH), replace=False))


def with_colony(space: Any, table: Table, seed: int) -> float:
    colony, losses = Colony(space, budget=BATCH * BATCHES, seed=seed), []
    for _ in range(BATCHES):
        batch = colony.ask(BATCH)
        losses.append([table.loss(candidate.params) for candidate in batch])
        colony.tell(batch, losses[-1])
    return _score(losses)


def with_baybe(space: Any, table: Table, seed: int) -> float:
    """BayBE's default campaign, in which no experiment is recommended twice."""
    from baybe import Campaign, Settings
    from baybe.targets import NumericalTarget

    objective, losses = NumericalTarget("loss", minimize=True).to_objective(), []
    campaign = Campaign(space, objective, allow_recommending_already_recommended=False)
    with Settings(random_seed=seed), warnings.catch_warnings(action="ignore"):
        for _ in range(BATCHES):
            batch = campaign.recommend(BATCH)
            losses.append([table.loss(row) for row in batch.to_dict("records")])
            campaign.add_measurements(batch.assign(loss=losses[-1]))
    return _score(losses)
