"""List the stored aliases, which hold for every load."""

from knockon.cli.output import FormatOption, OutputOption, emit_items
from knockon.cli.reading import open_database

# Those of the table, so that what is written to a file can be edited and loaded again.
_COLUMNS = ["alias", "id", "month", "kind"]


def command(form: FormatOption = None, output: OutputOption = None) -> None:
    items = [alias.model_dump() for alias in open_database().aliases()]
    emit_items(items, form, output, columns=_COLUMNS, empty="There are no aliases. Load a table of them (alias, id).")
