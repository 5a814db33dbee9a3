"""The commands that take results: tell and add."""

from argparse import Namespace

from abc_tell._cli import run_file as store
from abc_tell._cli.messages.receipt import Before, receipt
from abc_tell._cli.options.common import EACH, Add, Commands, add_command, from_zero, pair
from abc_tell._cli.options.files import add_tables, explained, reading
from abc_tell._common.checks import show, unknown
from abc_tell._tables.data.curves import read_measured_curve
from abc_tell._tables.formats.document import Document, read_document
from abc_tell._tables.layout.header import Wanted, read_table, read_tables
from abc_tell._tables.layout.table import Row, Table
from abc_tell._tables.results import adding, telling
from abc_tell._tables.results.tally import Tally
from abc_tell._tables.rows.columns import Columns
from abc_tell._tables.rows.outputs import is_failure
from abc_tell._tables.values.cells import text as as_cell

_TELL_HELP = """\
Record the results of candidates.

A file is CSV or .xlsx, with the column id and one for each output ("value" if
the run names none). It may also have reason, the parameters, and constraint_*
(feasible if at most 0). In place of a number write "failed", "not measured",
"12.3 +- 0.4", "<0.1" or "[1.5, 2]"; an empty cell leaves the candidate open. In a
noisy run, rows with one id are replicates. A growing sheet can be told again and
again. A refused file changes nothing. Its limit is 20 MB and 100,000 rows.

examples:
  abc-tell tell run.json plan.xlsx
  abc-tell tell run.json plan.xlsx --correct  # a recorded number was mistyped
  abc-tell tell run.json plan.xlsx --amend    # some rows ran with other settings
  abc-tell tell run.json --id 3 --value 1.25
  abc-tell tell run.json --id 3 --value mass=3.1 --value stress=180
  abc-tell tell run.json --id 3 --value cooling=@out.csv:T     # a column of a file
  abc-tell tell run.json --id 4 --value failed --reason "no mesh"
"""
_ADD_HELP = """\
Learn from results that were never asked for.

They do not use up the budget. A file needs a column for each parameter and each
output. Otherwise it is like a file for 'tell'. Optuna's trials_dataframe() is
read as it is. A result that the run has already is passed over.

examples:
  abc-tell add run.json earlier.csv
  abc-tell add run.json notebook.xlsx --outside --column "T (°C)=temperature"
  abc-tell add run.json --param wall=0.5 --param material=steel --value 1.25
"""


def add_parsers(commands: Commands) -> None:
    option = add_command(commands, "tell", _TELL_HELP, tell).add_argument
    option("--id", type=lambda text: str(from_zero(text)), help="the candidate that --value is for")
    _add_results(option)
    option("--correct", action="store_true", help="replace recorded results that differ")
    option("--amend", action="store_true", help="the file's parameters are what really ran")
    option = add_command(commands, "add", _ADD_HELP, add).add_argument
    _add_results(option)
    option("--outside", action="store_true", help="also take results beyond a parameter's range")
    option("--again", action="store_true", help="also take results that the run has already")


def _add_results(add: Add) -> None:
    add("files", nargs="*", default=[], metavar="FILE", help="a table of results, or - for stdin")
    add_tables(add)
    add("--value", metavar="[NAME=]X", help="one result, or 'failed'; one for each output", **EACH)
    add("--constraint", metavar="X", help="a constraint value; repeat for each", **EACH)
    add("--param", metavar="NAME=VALUE", help="a setting that ran; repeat for each", **EACH)
    add("--reason", metavar="TEXT", help="why the evaluation failed")


def tell(options: Namespace) -> None:
    mends = options.correct and (options.param or options.constraint or options.reason)
    documents, tally = _read_files(options, ["id"] if mends else ["id", "value"]), Tally()
    with reading(documents), store.editing(options.run) as colony:
        before, amend = Before(colony), options.amend or bool(options.param)
        columns = Columns(colony, options.column)
        outputs = [columns.outputs[name] for name in colony.outputs]
        wanted = Wanted(columns.identify, ["id", *outputs])
        if options.correct:
            settings = columns.headings.values() if amend else ()
            any_of = [*columns.outputs.values(), *columns.constraints, *settings]
            wanted = Wanted(columns.identify, ["id"], any_of)
        tables = [table for d in documents for table in read_tables(d, wanted, options.sheet)]
        for table in explained(tables, columns) or [_typed(options, columns)]:
            telling.tell(colony, table, columns, tally, amend, options.correct)
    receipt("Recorded", tally, colony, before)


def add(options: Namespace) -> None:
    documents, tally = _read_files(options, ["value"]), Tally()
    with reading(documents), store.editing(options.run) as colony:
        before, columns = Before(colony), Columns(colony, options.column)
        needed = [columns.headings[name] for name in columns.essential]
        wanted = Wanted(columns.identify, needed + [columns.outputs[n] for n in colony.outputs])
        tables = [read_table(d, wanted, s) for d in documents for s in options.sheet or [None]]
        for table in explained(tables, columns) or [_typed(options, columns)]:
            adding.add(colony, table, columns, tally, options.outside, options.again)
    receipt("Added", tally, colony, before)


def _read_files(options: Namespace, needed: list[str]) -> list[Document]:
    """The files are read before the lock is taken, as a pipe may be slow."""
    flags = " and ".join(f"--{name}" for name in needed)
    if options.files:
        for name in "id", "value", "constraint", "param", "reason":
            if getattr(options, name, None) not in (None, []):
                raise ValueError(f"expected either a file of results or {flags}, got also --{name}")
        return [read_document(path, encoding=options.encoding) for path in options.files]
    for name in needed:
        if not getattr(options, name):
            raise ValueError(f"expected a file of results, or {flags}, got no --{name}")
    if options.value and not options.value[-1].strip():
        got = f"--value {options.value[-1]!r}"
        raise ValueError(f"expected a file of results, or {flags}, got {got}")
    if options.column or options.sheet:
        raise ValueError("--column and --sheet describe a file of results, got none")
    return []


def _typed(options: Namespace, columns: Columns) -> Table:
    """One row that holds the options."""
    cells = {"id": getattr(options, "id", ""), "reason": options.reason or ""}
    cells |= {f"constraint_{k}": cell for k, cell in enumerate(options.constraint)}
    first, *others = columns.goal.essential
    outputs, units = [], {}
    for text in options.value:
        named = "=" in text.lstrip("<>=")  # a limit such as <=0.1 has no name
        if others and not named and not is_failure(text):
            raise ValueError(f"--value must be NAME=X for several outputs, got {show(text)}")
        name, cell = pair("--value", text, columns.outputs) if named else (first, text)
        if name not in columns.outputs and name not in columns.space:
            columns.name_output(name)
        if cell.startswith("@"):
            values, errors, unit, _ = read_measured_curve(cell[1:], name, options.encoding)
            units[columns.outputs.get(name)] = unit
            cell = " ± ".join(as_cell(part) for part in (values, errors) if part is not None)
        outputs.append((name, cell))
    params = [pair("--param", text, columns.space) for text in options.param]
    for option, kind, pairs, known in (
        ("value", "output", outputs, columns.outputs),
        ("param", "parameter", params, columns.headings),
    ):
        for name, cell in pairs:
            if name not in known:
                raise ValueError(f"--{option}: {unknown(kind, name, known)}")
            if known[name] in cells:
                raise ValueError(f"--{option} must set {name} once, got it again as {show(cell)}")
            cells[known[name]] = cell
    headings = {c: f"{c} ({units[c]})" if units.get(c) else c for c in cells}
    return Table("", headings, [Row(0, cells)])
