"""The commands that change a run file: init, ask, tell, add and cancel."""

import os
from argparse import Namespace
from pathlib import Path

from abc_tell import Choice, Colony
from abc_tell._cli import store as _store
from abc_tell._cli.options import STOPS, set_stops
from abc_tell._cli.status import best_so_far, ending
from abc_tell._common.checks import show, unknown
from abc_tell._common.console import counted, emit, listed, say
from abc_tell._tables import results as _results
from abc_tell._tables.cells import as_csv, as_json
from abc_tell._tables.columns import Columns
from abc_tell._tables.space_file import read_space
from abc_tell._tables.table import Row, Table, read_table
from abc_tell._tables.text import read_text, title


def init(options: Namespace) -> None:
    path, space = options.run, read_space(options.space)
    colony = Colony(
        space,
        variant=options.variant,
        seed=options.seed,
        direction="maximize" if options.maximize else "minimize",
        noisy=options.noisy,
        **{name: getattr(options, name) for name in STOPS},
    )
    if not Path(os.path.realpath(path)).parent.is_dir():
        raise ValueError(f"{path}: the run file must be in a folder that exists")
    _refuse_existing(path, colony)
    with _store.locked(path):
        _refuse_existing(path, colony)  # another init may have had the lock first
        colony.save(path)
    say(f"Started {path} with {counted(len(space), 'parameter')} and a budget of {colony.budget}.")


def ask(options: Namespace) -> None:
    if options.pending:
        if any(getattr(options, name) is not None for name in ("n", *STOPS)):
            raise ValueError("--pending only lists the open candidates, so it takes only --format")
        colony = _store.load(options.run)
        batch = colony.pending
    else:
        wanted = 1 if options.n is None else options.n
        with _store.editing(options.run) as colony:
            set_stops(colony, options)
            batch = colony.ask(0 if colony.done else wanted)
        if len(batch) < wanted:
            say(f"Handed out {len(batch)} of {counted(wanted, 'candidate')}. {ending(colony)}")
    if options.format == "json":
        emit(as_json([{"id": candidate.id, "params": candidate.params} for candidate in batch]))
    else:
        columns = Columns(colony.space)
        rows = ([str(candidate.id), *columns.cells(candidate.x)] for candidate in batch)
        emit(as_csv([["id", *columns.headings.values()], *rows]))


def tell(options: Namespace) -> None:
    texts, tally = _read_files(options, "id", "value"), _results.Tally()
    with _store.editing(options.run) as colony:
        columns, amend = Columns(colony.space), options.amend or bool(options.param)
        for table in _tables(options, texts, columns, ["id", "value"]):
            _results.tell(colony, columns, table, amend, tally)
    _report("Recorded", tally, colony)


def add(options: Namespace) -> None:
    texts, tally = _read_files(options, "value"), _results.Tally()
    with _store.editing(options.run) as colony:
        columns = Columns(colony.space)
        needed = [
            columns.headings[name]
            for name, p in colony.space.items()
            if not p.when and (len(p.choices) > 1 if isinstance(p, Choice) else p.low < p.high)
        ]
        for table in _tables(options, texts, columns, [*needed, "value"]):
            _results.add(colony, columns, table, tally)
    _report("Added", tally, colony)


def cancel(options: Namespace) -> None:
    ids = list(dict.fromkeys(options.ids + options.id))
    if bool(ids) == options.all:
        raise ValueError(f"expected either ids or --all, got {'both' if ids else 'neither'}")
    with _store.editing(options.run) as colony:
        pending = colony.pending.ids.tolist()
        if closed := sorted({*ids} - {*pending}):
            raise ValueError(
                f"id must be that of an open candidate ({listed(pending) or 'there is none'}), "
                f"got {listed(closed)}"
            )
        colony.cancel(ids or pending)
    say(f"Cancelled {counted(len(ids or pending), 'candidate')}.")


def _refuse_existing(path: str, new: Colony) -> None:
    if not Path(path).exists():
        return
    try:
        old = _store.load(path)
        changes = [
            f"{name} was {show(getattr(old, name))}, got {show(getattr(new, name))}"
            for name in ("variant", "direction", "noisy", *STOPS)
            if getattr(old, name) != getattr(new, name)
        ]
        try:
            Colony.load(path, space=new.space)
        except ValueError as error:
            changes.insert(0, str(error.__cause__ or error).split(", but ", 1)[-1])
        found = f"It holds a run with {counted(old.evaluations, 'evaluation')}"
        found += f", which differs: {'; '.join(changes)}" if changes else ""
        found += ". Continue that with ask or run, or choose another name"
    except ValueError as error:
        found = str(error)
    raise ValueError(f"{path} already exists, and init never replaces a file. {found}")


def _read_files(options: Namespace, *needed: str) -> list[tuple[str, str]]:
    """The name and the text of each file. They are read before the lock, as a pipe may be slow."""
    flags = " and ".join(f"--{name}" for name in needed)
    if options.files:
        for name in *needed, "constraint", "param", "reason":
            if getattr(options, name) not in (None, []):
                raise ValueError(f"expected either a file of results or {flags}, got also --{name}")
    for name in () if options.files else needed:
        if not (given := getattr(options, name) or "").strip():
            got = f"no --{name}" if getattr(options, name) is None else f"--{name} {given!r}"
            raise ValueError(f"expected a file of results, or {flags}, got {got}")
    return [(title(path), read_text(path)) for path in options.files]


def _tables(
    options: Namespace, texts: list[tuple[str, str]], columns: Columns, needed: list[str]
) -> list[Table]:
    """The tables of the files, or else one row that holds the options."""
    if texts:
        return [read_table(name, text, columns.identify, needed) for name, text in texts]
    cells = {name: getattr(options, name, "") for name in ("id", "value")}
    cells[columns.own("reason")] = options.reason or ""
    cells |= {f"constraint_{k}": cell for k, cell in enumerate(options.constraint)}
    for setting in options.param:
        name, equals, cell = setting.partition("=")
        if not equals:
            raise ValueError(f"--param must be NAME=VALUE, got {show(setting)}")
        if name not in columns.headings:
            raise ValueError(f"--param: {unknown('parameter', name, columns.headings)}")
        if columns.headings[name] in cells:
            raise ValueError(f"--param must set {name} once, got it again in {show(setting)}")
        cells[columns.headings[name]] = cell
    return [Table("", list(cells), [Row(0, cells)])]


def _report(verb: str, tally: _results.Tally, colony: Colony) -> None:
    failed = sum(not outcome.numbers for outcome in tally.entered)
    failures = f", {failed} of them failed" if failed else ""
    say(f"{verb} {counted(len(tally.entered), 'result')}{failures}; {best_so_far(colony)}.")
    if tally.known:
        say(f"Passed over {counted(tally.known, 'result')} that the run has already.")
    if tally.amended:
        say(f"Recorded the setting that really ran for id {listed(tally.amended)}.")
    if waiting := sorted({*tally.empty_ids} & {*colony.pending.ids.tolist()}):
        say(f"No value yet, so still open: id {listed(waiting)}.")
    if tally.empty_lines:
        say(f"No value, so skipped: line {listed(tally.empty_lines)}.")
