"""Find what would be lost if a file were replaced."""

import json
from typing import NamedTuple

from abc_tell._colony import Colony
from abc_tell._common.console import listed
from abc_tell._tables.formats.document import Document, read_document
from abc_tell._tables.layout.header import Wanted, read_tables, sources
from abc_tell._tables.layout.table import NoHeaderError, TableError
from abc_tell._tables.results.recorded import Recorded
from abc_tell._tables.results.replicates import Replicates
from abc_tell._tables.results.tally import Tally
from abc_tell._tables.rows.columns import Columns
from abc_tell._tables.rows.outputs import ResultReader


class Untold(NamedTuple):
    """What a file has that the run does not.

    Attributes
    ----------
    results : str
        Where it has results for this run, in words; empty if nowhere. With no candidate open,
        those can only be further rows or columns for a result that the run has.
    more : bool
        Whether it has anything else: remarks, other sheets, or results that may be another run's.
    """

    results: str = ""
    more: bool = False


def untold(colony: Colony, path: str) -> Untold:
    columns = Columns(colony)
    wanted = Wanted(columns.identify, [], [columns.outputs[name] for name in colony.outputs])
    places, shown = list[int](), set[int]()
    if _is_json(document := read_document(path)):  # in which `"id": 0,` would pass for a header
        return Untold()
    try:
        tables = read_tables(document, wanted)
        more = sum(bool(sheet.rows) for sheet in document.sheets or ()) > len(tables)
        for table in tables:
            table.hidden = set()  # their results would be lost as well
            reader = ResultReader(colony, columns, table, partial=True)
            recorded = Recorded(colony, columns, reader.constraints)
            replicates = Replicates(colony, table, recorded, Tally())
            for row in table.rows:
                with table.checking(row):
                    if (result := reader.read(row)).blank:
                        more |= any(row.cells.get(other, "").strip() for other in table.others)
                        continue
                    id = reader.quantities.whole("id", row.text("id"))
                    if (known := recorded.get(id)) and not known.bare.conflicts(result.bare):
                        shown.add(id)
                    if known and not known.conflicts(result):
                        told = not known.news(result)
                    else:
                        told = replicates.had(id, recorded.last_params(id) or {}, result)
                    if not told and not recorded.was_withdrawn(id, result):
                        places.append(id)
            table.refuse_problems()
    except NoHeaderError:
        return Untold(more=_may_hold_results(document, columns))
    except TableError as error:
        return Untold(str(error).partition("\n")[0] if colony.pending else "", more=True)
    own = [id for id in dict.fromkeys(places) if colony.pending or id in shown]
    return Untold(f"id {listed(own)}" if own else "", more or bool(places))


def _is_json(document: Document) -> bool:
    try:
        return isinstance(json.loads(document.text), list)
    except (ValueError, RecursionError):
        return False


def _may_hold_results(document: Document, columns: Columns) -> bool:
    """Whether a file without the outputs' headings is a workbook, or a table with ids."""
    if document.sheets is not None:
        return True
    headers = sources(document)[0].cells.headers()
    return any(not Wanted(columns.identify, ["id"]).missing(cells) for (_, cells), _ in headers)
