"""Tables of every combination of some choices, with and without their features, against BayBE."""

from functools import partial

import numpy as np
import pandas as pd

from abc_tell import Choice
from benchmarks.comparison import Comparison
from benchmarks.labs.campaigns import random_picks, with_baybe, with_colony
from benchmarks.labs.tables import FOLDER, Table, full_table

# BayBE's time grows with the rows, so a reaction is cut into slices of about a thousand.
MEMBERS = {
    "development": {
        "suzuki": [0, 1],
        "aryl_amination": [0],
        "lnp3": ["particle_diameter"],
        "dye_lasers": ["fluo_rate"],
    },
    "report": {
        "suzuki": [2, 3],
        "aryl_amination": [1, 2],
        "lnp3": ["encap_efficiency"],
        "dye_lasers": ["peak_score"],
    },
}


def _colony(table: Table, seed: int, features: dict[str, pd.DataFrame]) -> float:
    space = {
        name: Choice(choices, features=features[name]) if name in features else Choice(choices)
        for name, choices in table.choices.items()
    }
    return with_colony(space, table, seed)


def with_features(table: Table, seed: int) -> float:
    return _colony(table, seed, table.features)


def shuffled(table: Table, seed: int) -> float | None:
    """The features are dealt out to the choices at random."""
    rng = np.random.default_rng(seed)
    dealt = {name: f.set_axis(rng.permutation(f.index)) for name, f in table.features.items()}
    return _colony(table, seed, dealt) if dealt else None


def _baybe(table: Table, seed: int, features: dict[str, pd.DataFrame]) -> float:
    from baybe.parameters import CategoricalParameter, CustomDiscreteParameter
    from baybe.searchspace import SearchSpace

    # BayBE refuses constant columns, and thins out correlated ones itself.
    parameters = [
        CustomDiscreteParameter(name, features[name].loc[:, features[name].nunique() > 1])
        if name in features
        else CategoricalParameter(name, choices)
        for name, choices in table.choices.items()
    ]
    return with_baybe(SearchSpace.from_product(parameters), table, seed)


def baybe_with_features(table: Table, seed: int) -> float | None:
    return _baybe(table, seed, table.features) if table.features else None


def members(folder: object, half: str) -> dict[str, object]:
    return MEMBERS[half]


FULL = Comparison(
    name="labs/full",
    data=FOLDER,
    members=members,
    problem=full_table,
    solvers={
        "features": with_features,
        "names": partial(_colony, features={}),
        "shuffled": shuffled,
        "baybe": partial(_baybe, features={}),
        "baybe-features": baybe_with_features,
        "random": random_picks,
    },
    sizes={"": (60, 240), "random": (400, 400), "baybe": (12, 84), "baybe-features": (12, 84)},
    pairs=[
        *(("features", other) for other in ("baybe", "baybe-features", "names", "random")),
        ("shuffled", "names"),
        ("names", "baybe"),
        ("baybe", "random"),
        ("baybe-features", "baybe"),
    ],
    groups={"With features": ("suzuki", "aryl_amination", "lnp3"), "All": MEMBERS["report"]},
)

if __name__ == "__main__":
    FULL.main(__doc__)
