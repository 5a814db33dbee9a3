"""Find the results that would be lost if a file were replaced."""

from abc_tell._colony import Colony
from abc_tell._common.console import listed
from abc_tell._tables.formats.document import read_document
from abc_tell._tables.layout.header import Wanted, read_tables
from abc_tell._tables.layout.table import NoHeaderError, TableError
from abc_tell._tables.results.records import Recorded
from abc_tell._tables.rows.columns import Columns
from abc_tell._tables.rows.outputs import Outcomes


def untold(colony: Colony, path: str) -> str:
    """Where a file has results that the run does not have, in words; empty if nowhere."""
    columns = Columns(colony)
    wanted = Wanted(columns.identify, [], [columns.outputs[name] for name in colony.outputs])
    recorded, places = Recorded(colony), []
    try:
        for table in read_tables(read_document(path), wanted):
            table.hidden = set()  # their results would be lost as well
            outcomes = Outcomes(colony, columns, table, partial=True)
            for row in table.rows:
                with table.checking(row):
                    if (outcome := outcomes.read(row)).blank:
                        continue
                    id = outcomes.quantities.whole("id", row.text("id"))
                    told = (known := recorded.get(id)) and not known.conflicts(outcome)
                    if not told and not recorded.was_withdrawn(id, outcome):
                        places.append(id)
            table.refuse_problems()
    except NoHeaderError:
        return ""
    except TableError as error:
        return str(error).partition("\n")[0]
    return f"id {listed(places)}" if places else ""
