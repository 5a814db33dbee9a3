"""Tables of real experiments, which are not part of this project.

``folder`` holds edbo/ (from the repository b-shields/edbo), olympus/ (aspuru-guzik-group/olympus)
and pvlab/ (PV-Lab/Benchmarking).
"""

import json
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

import pandas as pd

FOLDER = "a folder with edbo/, olympus/ and pvlab/"
REACTIONS = {"suzuki": "electrophile", "aryl_amination": "base"}  # and what a slice holds fixed
_PVLAB_SIGNS = {"AgNP": 1, "P3HT": -1}


@dataclass(frozen=True)
class Table:
    """What can be run, and what comes of it."""

    losses: pd.Series  # indexed by the settings; an output to maximize has its sign changed
    features: dict[str, pd.DataFrame] = field(default_factory=dict)  # indexed by a column's choices

    @property
    def rows(self) -> pd.DataFrame:
        return self.losses.index.to_frame(index=False)

    @property
    def choices(self) -> dict[str, list[str]]:
        return {name: sorted(set(column)) for name, column in self.rows.items()}

    def loss(self, params: dict[str, object]) -> float:
        return float(self.losses[tuple(params[name] for name in self.losses.index.names)])


@cache
def full_table(folder: Path, name: str, part: int | str) -> Table:
    """Every combination of some choices.

    ``part`` is an output of an Olympus table, or the number of a reaction's slice.
    """
    if name in REACTIONS:
        return _reaction(folder / "edbo" / name, part)
    path = folder / "olympus" / name
    features = {
        p["name"]: pd.DataFrame(p["descriptors"], index=p["options"]).add_prefix("feature")
        for p in json.loads((path / "config.json").read_text())["parameters"]
        if p["descriptors"]
    }
    return Table(_olympus(path, str, part), features)


@cache
def pool(folder: Path, name: str, part: None = None) -> Table:
    """Rows of numbers. Replicates are one row, with their mean."""
    if name not in _PVLAB_SIGNS:
        return Table(_olympus(folder / "olympus" / name, float))
    rows = pd.read_csv(folder / "pvlab" / f"{name}_dataset.csv", dtype=float)
    *settings, output = rows.columns
    losses = _PVLAB_SIGNS[name] * rows.groupby(settings)[output].mean()
    return Table(losses.rename_axis([f"x{j}" for j in range(len(settings))]))


def _olympus(path: Path, kind: type, output: int | str | None = None) -> pd.Series:
    config = json.loads((path / "config.json").read_text())
    settings, outputs = ([c["name"] for c in config[key]] for key in ("parameters", "measurements"))
    goal = config["default_goal"][outputs.index(output)] if output else config["default_goal"]
    kinds = dict.fromkeys(settings, kind)
    rows = pd.read_csv(path / "data.csv", names=settings + outputs, dtype=kinds)
    return (-1 if goal == "maximize" else 1) * rows.groupby(settings)[output or outputs[0]].mean()


def _reaction(path: Path, part: int | str) -> Table:
    """The few combinations that were not run have a yield of 0."""
    rows = pd.read_csv(path / "experiment_index.csv", index_col="entry")
    rows.columns = [name.removesuffix("_SMILES").lower() for name in rows.columns]
    fixed = rows.pop(REACTIONS[path.name])
    rows = rows[fixed == sorted(set(fixed))[part]]
    yields = rows.set_index(list(rows.columns[:-1]))["yield"]
    features = {}
    for name in yields.index.names:
        (file,) = path.glob(f"{name}*_dft.csv")
        features[name] = pd.read_csv(file, index_col=f"{name}_SMILES").select_dtypes("number")
    every = pd.MultiIndex.from_product(yields.index.levels)
    return Table(-yields.reindex(every, fill_value=0), features)
