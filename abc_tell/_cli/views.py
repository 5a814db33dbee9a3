"""The commands that only read a run file: status and export."""

from argparse import Namespace
from pathlib import Path

from abc_tell._cli import store as _store
from abc_tell._cli.status import in_words, summary
from abc_tell._common.console import emit
from abc_tell._tables.cells import as_csv, as_json, text
from abc_tell._tables.columns import Columns

_FACTS = ("id", "value", "status", "feasible", "role", "reason")


def status(options: Namespace) -> None:
    colony = _store.load(options.run)
    emit(as_json(summary(colony)) if options.format == "json" else in_words(colony))


def export(options: Namespace) -> None:
    colony = _store.load(options.run)
    history, columns = colony.history, Columns(colony.space)
    if colony.evaluations and not history:
        raise ValueError(f"{options.run} has no results to export: it was made with history=False")
    results = zip(history, history.x, history.constraints.tolist(), strict=True)
    suffix = Path(options.output).suffix.lower()
    if options.format == "json" or (options.format is None and suffix == ".json"):
        data = as_json(
            [
                {fact: row[fact] for fact in _FACTS}
                | {"params": columns.layout.params(x), "constraints": constraints}
                for row, x, constraints in results
            ]
        )
    else:
        header = [*map(columns.own, _FACTS), *columns.headings.values()]
        header += [f"constraint_{k}" for k in range(history.constraints.shape[1])]
        rows = (
            ["" if row[fact] is None else text(row[fact]) for fact in _FACTS]
            + columns.cells(x)
            + ["" if row["value"] is None else text(g) for g in constraints]
            for row, x, constraints in results
        )
        data = as_csv([header, *rows])
    if options.output == "-":
        emit(data)
    else:  # Excel needs the mark to recognise UTF-8
        encoding = "utf-8" if data.isascii() else "utf-8-sig"
        _store.write_output(options.output, data.encode(encoding, "backslashreplace"))
