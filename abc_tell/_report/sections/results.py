"""Results as a table that the reader can sort."""

from collections import Counter

import numpy as np

from abc_tell._colony.colony import Colony
from abc_tell._colony.display import choice_labels, digits
from abc_tell._common.checks import Array, Indices
from abc_tell._common.markup import Html, escaped, joined, label, shortened, tag
from abc_tell._report.runs import constraint_names, kinds, trial_numbers
from abc_tell._space.parameters import Choice, Parameter

# With these limits, a report of 2,000 results stays below 3 MB whatever they hold.
_MOST_COLUMNS, _LONGEST_TEXT, _BYTES_PER_ROW = 100, 120, 800
_STATUS = ("result", "infeasible", "outside", "failed", "best")  # the last that holds counts


def results_table(colony: Colony, rows: Indices, *, brief: bool = False) -> Html:
    """These rows of the history. A ``brief`` table has only the objectives and the parameters."""
    history, groups, several = colony.history, kinds(colony), len(colony.objectives) > 1
    groups["best"] = groups["best"] & groups["result"]
    status = np.select([groups[kind][rows] for kind in _STATUS[::-1]], _STATUS[::-1], "").tolist()
    words = {"result": "ok", "best": "front" if several else "best"}
    columns = [("id", [f"<td>{id}" for id in history.ids[rows].tolist()])]
    if trials := trial_numbers(colony):
        columns.append(("trial", [_cell(trials.get(id)) for id in history.ids[rows].tolist()]))
    if not brief:
        columns.append(("status", [f"<td>{words.get(kind, kind)}" for kind in status]))
    columns += [(name, _exact(history.output(name)[rows])) for name in colony.outputs]
    last = [] if brief else _rest(colony, rows)
    x, headings = history.x[rows], history.headings
    for at, (name, parameter) in enumerate(list(colony.space.items())[:_MOST_COLUMNS]):
        columns.append((headings[name], _settings(parameter, x[:, at])))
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
    note = f"The first {len(columns)} of {total:,} columns. abc-tell export writes them all."
    return joined(
        tag("div", table, class_="scroll", tabindex=0),
        tag("p", note, class_="soft") if len(columns) < total else None,
    )


def _rest(colony: Colony, rows: Indices) -> list[tuple[str, list[str]]]:
    """Constraints, the outputs that are only kept, and the reasons of failures."""
    history = colony.history
    columns = [
        (name, _numbers(values[rows]))
        for name, values in zip(constraint_names(colony), history.constraints.T, strict=True)
    ]
    if kept := [name for name in history.output_names if name not in colony.outputs]:
        outputs = [history.outputs(at) for at in rows.tolist()]
        columns += [(name, [_cell(row.get(name)) for row in outputs]) for name in kept]
    failed = kinds(colony)["failed"]
    reasons = [history[at]["reason"] if failed[at] else None for at in rows.tolist()]
    return columns + [("reason", list(map(_cell, reasons)))] * any(reasons)


def _settings(parameter: Parameter, values: Array) -> list[str]:
    if not isinstance(parameter, Choice):
        return _numbers(values, digits(parameter))
    cells = dict(enumerate(map(_cell, choice_labels(parameter))))
    return [cells.get(value, "<td>") for value in values.tolist()]


def _numbers(values: Array, length: int = 6) -> list[str]:
    return [f"<td>{v:.{length}g}" if v == v else "<td>" for v in values.tolist()]


def _exact(values: Array) -> list[str]:
    """Cells that look alike but differ, as the best often do, get all their digits as a title."""
    pairs = list(zip(_numbers(values), values.tolist(), strict=True))
    meanings = Counter(cell for cell, value in set(pairs) if value == value)
    return [f'<td title="{v!r}">{cell[4:]}' if meanings[cell] > 1 else cell for cell, v in pairs]


def _cell(value: object) -> str:
    missing = value is None or value != value
    return "<td>" if missing else f"<td>{escaped(shortened(label(value), _LONGEST_TEXT))}"
