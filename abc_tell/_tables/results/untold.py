"""Find the results that would be lost if a file were replaced."""

from abc_tell._colony import Colony
from abc_tell._common.console import listed
from abc_tell._tables.formats.document import read_document
from abc_tell._tables.layout.header import Wanted, read_tables
from abc_tell._tables.layout.table import NoHeaderError, TableError
from abc_tell._tables.results.adding import Additions
from abc_tell._tables.results.recorded import Recorded
from abc_tell._tables.results.tally import Tally
from abc_tell._tables.rows.columns import Columns
from abc_tell._tables.rows.outputs import ResultReader


def untold(colony: Colony, path: str) -> str:
    """Where a file has results that the run does not have, in words; empty if nowhere."""
    columns = Columns(colony)
    wanted = Wanted(columns.identify, [], [columns.outputs[name] for name in colony.outputs])
    places = []
    try:
        for table in read_tables(read_document(path), wanted):
            table.hidden = set()  # their results would be lost as well
            reader = ResultReader(colony, columns, table, partial=True)
            recorded = Recorded(colony, columns, reader.constraints)
            additions = Additions(colony, table, recorded, Tally(), replicates=True)
            for row in table.rows:
                with table.checking(row):
                    if (result := reader.read(row)).blank:
                        continue
                    id = reader.quantities.whole("id", row.text("id"))
                    told = (known := recorded.get(id)) and (
                        not known.conflicts(result)
                        or additions.knows(recorded.params(id), result)  # a replicate
                    )
                    if not told and not recorded.was_withdrawn(id, result):
                        places.append(id)
            table.refuse_problems()
    except NoHeaderError:
        return ""
    except TableError as error:
        return str(error).partition("\n")[0]
    return f"id {listed(places)}" if places else ""
