"""Find the results that would be lost if a file were replaced."""

from abc_tell._colony import Colony
from abc_tell._common.console import listed
from abc_tell._tables.formats.document import read_document
from abc_tell._tables.layout.header import Wanted, read_tables
from abc_tell._tables.layout.table import NoHeaderError, TableError
from abc_tell._tables.results.recorded import Recorded
from abc_tell._tables.results.replicates import Replicates
from abc_tell._tables.results.tally import Tally
from abc_tell._tables.rows.columns import Columns
from abc_tell._tables.rows.outputs import ResultReader


def untold(colony: Colony, path: str) -> str:
    """Where a file has results that the run does not have, in words; empty if nowhere.

    With no candidate open, those can only be further rows or columns for a result that it has.
    """
    columns = Columns(colony)
    wanted = Wanted(columns.identify, [], [columns.outputs[name] for name in colony.outputs])
    places, shown = list[int](), set[int]()
    try:
        for table in read_tables(read_document(path), wanted):
            table.hidden = set()  # their results would be lost as well
            reader = ResultReader(colony, columns, table, partial=True)
            recorded = Recorded(colony, columns, reader.constraints)
            replicates = Replicates(colony, table, recorded, Tally())
            for row in table.rows:
                with table.checking(row):
                    if (result := reader.read(row)).blank:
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
        return ""
    except TableError as error:
        return str(error).partition("\n")[0] if colony.pending else ""
    places = [id for id in dict.fromkeys(places) if colony.pending or id in shown]
    return f"id {listed(places)}" if places else ""
