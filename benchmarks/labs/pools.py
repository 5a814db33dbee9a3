"""Pools of measured rows, against random picks and BayBE."""

import abc_tell
from benchmarks.comparison import Comparison
from benchmarks.labs.campaigns import random_picks, with_baybe, with_colony
from benchmarks.labs.tables import FOLDER, Table, pool

NAMES = {
    "development": ("AgNP", "photo_pce10", "oer_plate_3496"),
    "report": ("P3HT", "hplc", "oer_plate_3860", "oer_plate_4098"),
}


def colony(table: Table, seed: int) -> float:
    return with_colony(abc_tell.Pool(table.rows), table, seed)


def baybe(table: Table, seed: int) -> float:
    from baybe.searchspace import SubspaceDiscrete

    return with_baybe(SubspaceDiscrete.from_dataframe(table.rows).to_searchspace(), table, seed)


def members(folder: object, half: str) -> dict[str, list[None]]:
    return {name: [None] for name in NAMES[half]}


POOLS = Comparison(
    name="labs/pools",
    data=FOLDER,
    members=members,
    problem=pool,
    solvers={"pool": colony, "baybe": baybe, "random": random_picks},
    sizes={"": (60, 240), "random": (300, 400), "baybe": (12, 120)},
    pairs=[("pool", "random"), ("pool", "baybe"), ("baybe", "random")],
    groups={"All": NAMES["development"] + NAMES["report"]},
)

if __name__ == "__main__":
    POOLS.main(__doc__)
