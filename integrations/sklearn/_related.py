"""Earlier searches and other runs, as related runs of a colony."""

import os
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from abc_tell import Colony, Fidelity
from abc_tell._runs import opened

from ._scoring.metrics import Goal
from ._scoring.resource import COLUMN
from ._space.space import SearchSpace, Settings

_TEST, _PARAMETER = "mean_test_", "param_"

Row = Mapping[str, Any]


def teach(colony: Colony, related: Any, space: SearchSpace, goal: Goal) -> None:
    """A run has the estimator's own names and units, which need not be the colony's."""
    runs = related if isinstance(related, list | tuple) else [related]
    for at, run in enumerate([] if related is None else runs):
        results, name = getattr(run, "cv_results_", run), None
        try:
            if hasattr(results, "fit"):
                raise ValueError("it must be a fitted search, got one without cv_results_")
            if (searched := _search_results(results)) is not None:
                name = Path(run).name if isinstance(run, str | os.PathLike) else None
                results = _of_search(searched, run, colony, space, goal)
            elif not colony.space.keys() >= set(space.names):
                results, name = opened(run)
                results = [_translated(row, space) for row in _rows(results, goal)] or results
            colony.learn_from(results, name=name)
        except (TypeError, ValueError) as error:
            raise type(error)(f"related[{at}]: {error}") from None


def _search_results(run: Any) -> Any:
    """The columns of ``cv_results_``, also from a sheet. None for any other run."""
    if isinstance(run, str | os.PathLike) and Path(run).suffix.lower() != ".json":
        with suppress(ValueError):  # a sheet that only the colony can read
            if isinstance(rows := opened(run)[0], list) and rows:
                run = {heading: [row[heading] for row in rows] for heading in rows[0]}
    return run if hasattr(run, "keys") and {"params", "mean_fit_time"} <= set(run.keys()) else None


def _settings(results: Any) -> list[Settings]:
    """Each candidate's. In a file the dicts have become text, but each parameter has a column."""
    if all(isinstance(params, Mapping) for params in results["params"]):
        return list(results["params"])
    names = [name for name in results if name.startswith(_PARAMETER)]
    if not names:
        raise TypeError("its params must be dicts, or have columns such as param_C, got neither")
    rows = (zip(names, row, strict=True) for row in zip(*map(results.get, names), strict=True))
    return [{n.removeprefix(_PARAMETER): v for n, v in row if not _is_blank(v)} for row in rows]


def _of_search(
    results: Any, search: Any, colony: Colony, space: SearchSpace, goal: Goal
) -> list[Row]:
    settings = _settings(results)
    scores = {
        name: _scores(results, column, getattr(search, "error_score", None))
        for name, column in _columns(results, search, colony, goal).items()
    }
    if COLUMN in results:
        scores[COLUMN] = results[COLUMN]
    # The colony chooses among the levels, and names the parameters that it leaves out.
    levels = {name for name, p in colony.space.items() if isinstance(p, Fidelity)}
    known = {*space.names, *colony.space} - levels
    return [
        {name: value for name, value in params.items() if name not in known}
        | space.cells(params)
        | {name: values[at] for name, values in scores.items()}
        for at, params in enumerate(settings)
    ]


def _columns(results: Any, search: Any, colony: Colony, goal: Goal) -> dict[str, str]:
    """For each of the colony's objectives that a search has too, its column there."""
    metrics = [name for name in results if name.startswith(_TEST)]
    known = {name: name for name in results}
    if isinstance(scoring := getattr(search, "scoring", None), str):
        known[_TEST + scoring] = f"{_TEST}score"
    leaders = [f"{_TEST}{name}" for name in (*goal.leaders, getattr(search, "refit", None))]
    leaders += metrics if len(metrics) == 1 else [f"{_TEST}score"]
    if leader := next((known[name] for name in leaders if name in known), None):
        known = {f"{_TEST}score": leader} | known | {"value": leader}
    if not (columns := {name: known[name] for name in colony.objectives if name in known}):
        raise ValueError(f"it must have a metric that this search follows, got {metrics}")
    return columns


def _scores(results: Any, column: str, error_score: Any) -> Any:
    """A column, with NaN where a number may stand for a failure. A failed fit is never scored."""
    failed = np.asarray(results.get("mean_score_time", 1)) == 0
    for name in results:
        if name.startswith("split") and name.partition("_")[2] == column.removeprefix("mean_"):
            failed = failed | [score == error_score for score in results[name]]
    return np.where(failed, np.nan, np.asarray(results[column], float))


def _rows(run: Any, goal: Goal) -> list[Row]:
    """Those of a table, or a colony's real results. Anything else has none."""
    if isinstance(run, Colony):
        return _of_colony(run, goal)
    with suppress(TypeError, ValueError):
        if hasattr(run, "columns") or isinstance(run, Mapping):
            names = list(getattr(run, "columns", run))
            cells = zip(*(run[name] for name in names), strict=True)
            return [dict(zip(names, row, strict=True)) for row in cells]
        return [dict(row) for row in run]
    return []


def _of_colony(run: Colony, goal: Goal) -> list[Row]:
    history, rows = run.history, list[Row]()
    for at in np.flatnonzero(~history.failed & ~history.cheap).tolist():
        outputs = dict(history.outputs(at))
        if len(run.objectives) == 1 and not goal.traded:  # what was better there is better here
            ((name, direction),) = run.objectives.items()
            value: Any = outputs.pop(name)
            outputs["value"] = value if direction == "maximize" or value is None else -value
        params = {name: "None" if v is None else v for name, v in history.params(at).items()}
        rows.append(params | outputs)
    return rows


def _translated(row: Row, space: SearchSpace) -> Row:
    """A row with the searched parameters by the colony's names, and in its units."""
    rest = dict(row)
    settings: Settings = {}
    for name in space.names:
        heading = next((h for h in (f"param_{name}", f"params_{name}") if h in rest), name)
        value = rest.pop(heading, None)
        if not _is_blank(value):
            settings[name] = value
    return rest | (space.cells(settings) if settings else {})


def _is_blank(cell: Any) -> bool:
    return cell is None or (isinstance(cell, float) and np.isnan(cell))
