"""Results as a table that the reader can sort."""

from collections import Counter

import numpy as np

from abc_tell._colony.colony import Colony
from abc_tell._colony.display import choice_labels, digits
from abc_tell._colony.problem.measured import Outputs
from abc_tell._common.checks import Array, Indices
from abc_tell._common.markup import Html, digits_among, escaped, joined, shortened, tag
from abc_tell._report.drawing.layout import note
from abc_tell._report.runs import constraint_names, kinds, numeric_outputs, trial_numbers, written
from abc_tell._space.parameters import Choice, Label, Parameter

# With these limits, a report of 2,000 results stays below 3 MB whatever they hold.
_MOST_COLUMNS, _LONGEST_TEXT, _BYTES_PER_ROW = 100, 120, 800


def results_table(colony: Colony, rows: Indices, *, brief: bool = False) -> Html:
    """These rows of the history. A ``brief`` table has only the objectives and the parameters."""
    history, groups, several = colony.history, kinds(colony), len(colony.objectives) > 1
    groups["best"] = groups["best"] & groups["result"]
    order = list(reversed(groups))  # the best first, as it is also a result
    status = np.select([groups[kind][rows] for kind in order], order, "").tolist()
    words = {"result": "ok", "best": "front" if several else "best"}
    columns = [("id", [f"<td>{id}" for id in history.ids[rows].tolist()])]
    if trials := trial_numbers(colony):
        columns.append(("trial", [_cell(trials.get(id)) for id in history.ids[rows].tolist()]))
    if not brief:
        columns.append(("status", [f"<td>{words.get(kind, kind)}" for kind in status]))
    told = [history.told(at) for at in rows.tolist()]
    for name in numeric_outputs(colony):
        columns.append((name, _output(history.output(name)[rows], [t.get(name) for t in told])))
    last = [] if brief else _rest(colony, rows, told)
    x, headings = history.x[rows], history.headings
    for at, (name, parameter) in enumerate(list(colony.space.items())[:_MOST_COLUMNS]):
        place = 1 if at == colony._space.label else len(columns)
        columns.insert(place, (headings[name], _settings(parameter, x[:, at])))
    total = len(columns) + len(last) + max(0, len(colony.space) - _MOST_COLUMNS)
    columns += last
    sizes = np.cumsum([len("".join(cells).encode()) for _, cells in columns])
    room = _BYTES_PER_ROW * max(len(rows), 500) * (0.25 if brief else 1)
    columns = columns[: min(_MOST_COLUMNS, int((sizes <= room).sum()))]
    starts = ["<tr>" if brief or kind == "result" else f'<tr class="{kind}">' for kind in status]
    body = "\n".join(map("".join, zip(starts, *(cells for _, cells in columns), strict=True)))
    head = (tag("th", tag("button", shortened(name, _LONGEST_TEXT))) for name, _ in columns)
    table = tag(
        "table", tag("thead", tag("tr", *head)), tag("tbody", Html(body)), class_="sortable"
    )
    cut = f"The first {len(columns)} of {total:,} columns. abc-tell export writes them all."
    return joined(
        tag("div", table, class_="scroll", tabindex=0),
        note(cut) if len(columns) < total else None,
    )


def _rest(colony: Colony, rows: Indices, told: list[Outputs]) -> list[tuple[str, list[str]]]:
    """Constraints, the outputs that are only kept, and why a result does not count."""
    history = colony.history
    columns = [
        (name, _numbers(values[rows]))
        for name, values in zip(constraint_names(colony), history.constraints.T, strict=True)
    ]
    declared = {*colony.objectives, *colony.outputs}
    if kept := [name for name in history.output_names if name not in declared]:
        outputs = [history.outputs(at) | row for at, row in zip(rows.tolist(), told, strict=True)]
        columns += [(name, [_cell(row.get(name)) for row in outputs]) for name in kept]
    failed, passed_over, ids = history.failed, history.passed_over, history.ids.tolist()
    reasons = [
        history[at]["reason"] if failed[at] else passed_over.get(ids[at]) for at in rows.tolist()
    ]
    return columns + [("reason", list(map(_cell, reasons)))] * any(reasons)


def _settings(parameter: Parameter, values: Array) -> list[str]:
    if not isinstance(parameter, Choice):
        return _numbers(values, digits(parameter))
    names = parameter.choices if isinstance(parameter, Label) else choice_labels(parameter)
    return [_cell(names[int(at)] if at >= 0 else None) for at in values.tolist()]


def _numbers(values: Array, length: int | None = None) -> list[str]:
    length = length or digits_among(values.tolist())
    return [f"<td>{v:.{length}g}" if v == v else "<td>" for v in values.tolist()]


def _output(values: Array, told: list[object]) -> list[str]:
    """A cell has its number as a title, to sort by, if it shows more or less than that.

    It shows more if it has an error or is a bound. It shows less if it looks like another cell and
    differs from it, as the best often do.
    """
    pairs = list(zip(_numbers(values), values.tolist(), strict=True))
    meanings = Counter(cell for cell, value in set(pairs) if value == value)
    cells = []
    for (plain, value), one in zip(pairs, told, strict=True):
        cell = plain if isinstance(one, float | None) else _cell(one)
        titled = value == value and (cell != plain or meanings[plain] > 1)
        cells.append(f'<td title="{value!r}">{cell[4:]}' if titled else cell)
    return cells


def _cell(value: object) -> str:
    missing = value is None or (isinstance(value, float) and value != value)
    return "<td>" if missing else f"<td>{escaped(shortened(written(value), _LONGEST_TEXT))}"
