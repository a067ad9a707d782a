"""Tables, views and queries of a SQL database as sheets. Nothing is written, and all is read in one transaction."""

import calendar
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from typing import Any

import pyarrow as pa
import sqlalchemy as sa
from sqlalchemy.exc import NoSuchModuleError

from knockon_loaders.base.columns import TEXT, Column, cell_text, column_of, concatenate_columns
from knockon_loaders.base.errors import LoadError, Problem, listed, refusal
from knockon_loaders.base.schema import READABLE
from knockon_loaders.context import LoadContext
from knockon_loaders.languages.dates import date_readings
from knockon_loaders.sheets.column_kinds import positions_in
from knockon_loaders.sheets.sheet import Sheet, row_numbers
from knockon_loaders.sources.addresses import Address
from knockon_loaders.sources.postgres_copy import copied_columns
from knockon_loaders.sources.records import typed_sheet
from knockon_loaders.sources.tabs import tab_title

_ROWS_A_BATCH = 50_000
_PARAMETERS = ("month", "month_start", "month_end")

Statement = sa.TextClause | sa.Select[Any]


def database_sheets(text: str, load: LoadContext) -> list[tuple[str, Sheet]]:
    """Each table's name and rows: by its query, or else from the table or view of that name."""
    address, sheets, empty, has_arrived = Address.of(text), [], [], False
    load.used.add(("query", ""))
    with _connected(address) as connection:
        with _explained(address, address.name, "its tables cannot be listed"):
            sources = _sources(connection, address, load)
        for table, source in sources.items():
            name = tab_title(address.name, table)
            with _explained(address, name, "the query failed" if table in load.options.query else "it cannot be read"):
                if table in load.options.query:
                    statement: Statement = _query(name, source, load)
                else:
                    statement = _whole_table(connection, table, source, load)
                sheet = _sheet(connection, name, statement, load)
            if not len(sheet):
                empty.append(table)
                continue
            sheets.append((table, sheet))
            is_dated = "month" in positions_in(table, sheet.header, load.options) or bool(statement.compile().params)
            has_arrived |= is_dated and "month" in READABLE[table].required
    # A month that has not arrived must not be stored as one without exposures, or with only a list of firms.
    no_rows = "there are no rows" + (f" for {load.options.month}" if load.options.month else "")
    if empty and not has_arrived:
        raise refusal(address.name, f"{no_rows} in {', '.join(empty)}.")
    for table in empty:
        load.skip(tab_title(address.name, table), no_rows, warn=True)
    return sheets


@contextmanager
def _connected(address: Address) -> Iterator[sa.Connection]:
    kind = address.url.get_backend_name()
    try:
        with _explained(address, address.name, "the address cannot be used", ImportError, NoSuchModuleError):
            engine = sa.create_engine(address.url, poolclass=sa.NullPool, hide_parameters=True)
    except ImportError as error:
        extra = "pip install --constraint constraints.txt '.[postgresql]' in Knockon's source folder"
        remedy = extra if error.name == "psycopg" else f"install the Python package for {error.name}"
        raise refusal(address.name, f"the driver is not installed; {remedy}.") from None
    except NoSuchModuleError:
        raise refusal(
            address.name, f"{address.url.drivername} is no known database; install its SQLAlchemy dialect."
        ) from None
    with _explained(address, address.name, "the database cannot be reached"):
        connection = engine.connect()
    try:
        with _explained(address, address.name, "the database cannot be read"):
            if kind == "postgresql":
                connection.execution_options(isolation_level="REPEATABLE READ", postgresql_readonly=True)
            elif kind == "sqlite":  # its driver begins no transaction for a SELECT
                connection.exec_driver_sql("BEGIN")
        yield connection
    finally:
        connection.invalidate()  # closes it without a word to a server that may be gone
        connection.close()


@contextmanager
def _explained(address: Address, name: str, fault: str, *passed_on: type[Exception]) -> Iterator[None]:
    """Turn whatever a driver raises into a refusal that holds no password, not even as its cause."""
    try:
        yield
    except Exception as error:
        if isinstance(error, (LoadError, MemoryError, *passed_on)):
            raise
        cause = " ".join(address.without_secrets(str(getattr(error, "orig", None) or error)).split())[:400]
        raise LoadError([Problem(name, message=f"{fault}: {cause.rstrip('.? ^')}.")], final=True) from None


def _sources(connection: sa.Connection, address: Address, load: LoadContext) -> dict[str, str]:
    """For each table that is read, its query or its name in the database."""
    options, inspector = load.options, sa.inspect(connection)
    present = [*inspector.get_table_names(), *inspector.get_view_names()]
    if connection.dialect.name in ("postgresql", "oracle"):
        present += inspector.get_materialized_view_names()
    named = {name.lower(): name for name in sorted(present)}
    wanted = [name for name in READABLE if options.table in (None, name) or name in ("aliases", "exchange_rates")]
    sources = {name: found for name in wanted if (found := options.query.get(name, named.get(name, "")).strip())}
    if not sources or (options.table and options.table not in sources):
        there = f"there are {listed(sorted(present), 8)}" if present else "none is visible to this user"
        raise refusal(
            address.name,
            f"there is no table or view named {options.table or ' or '.join(READABLE)}; {there}. Make views with these "
            "names, or give each table a query in a profile.",
        )
    return sources


def _query(name: str, text: str, load: LoadContext) -> sa.TextClause:
    statement = sa.text(text.rstrip("; \t\r\n"))
    asked = set(statement.compile().params)
    if unknown := sorted(asked.difference(_PARAMETERS)):
        raise refusal(
            name,
            f"the query has the parameter :{unknown[0]}, and there are only :{', :'.join(_PARAMETERS)}. "
            r"Cast one with CAST(:month AS text), and write a colon that starts none as \:.",
        )
    if not asked:
        return statement
    if (month := load.options.month or load.fallback_month) is None:
        raise refusal(name, f"the query has the parameter :{min(asked)}; give the month with --month YYYY-MM.")
    first = date.fromisoformat(f"{month}-01")
    values = (month, first, first.replace(day=calendar.monthrange(first.year, first.month)[1]))
    return statement.bindparams(**{key: value for key, value in zip(_PARAMETERS, values, strict=True) if key in asked})


def _whole_table(connection: sa.Connection, table: str, own_name: str, load: LoadContext) -> sa.Select[Any]:
    """With ``month``, the database leaves out the rows that surely belong to other months, whatever their type."""
    source = sa.table(own_name)
    everything, month = sa.select(sa.text("*")).select_from(source), load.options.month
    if month is None or "month" not in READABLE[table].required:
        return everything
    header = list(connection.execute(everything.where(sa.false())).keys())
    if (position := positions_in(table, header, load.options).get("month")) is None:
        return everything
    column: sa.ColumnClause[Any] = sa.column(header[position])
    wanted = []
    for value in connection.execute(sa.select(column).select_from(source).distinct()).scalars():
        readings = date_readings(cell_text(value).strip(), day_numbers=load.options.day_numbers)
        months = {moment.month_text for moment in readings.values()}
        if len(months) != 1 or len(readings) == 1:
            return everything  # the validation has to see this value, or needs all to tell day from month
        if months == {month}:
            wanted.append(value)
    return everything.where(column.in_(wanted))


def _sheet(connection: sa.Connection, name: str, statement: Statement, load: LoadContext) -> Sheet:
    read = copied_columns if connection.dialect.driver == "psycopg" else _fetched_columns
    header, columns = read(connection, name, statement, load)
    return typed_sheet(name, header, columns, row_numbers(1, len(columns[0])))


def _fetched_columns(
    connection: sa.Connection, name: str, statement: Statement, load: LoadContext
) -> tuple[list[str], list[Column]]:
    """A batch at a time, since rows as Python objects take ten times the room."""
    result = connection.execute(statement, execution_options={"stream_results": True})
    header, rows = list(result.keys()), 0
    load.expect_columns(name, len(header))
    batches = []
    for batch in result.partitions(_ROWS_A_BATCH):
        load.expect_rows(name, rows := rows + len(batch))
        batches.append([column_of(cells) for cells in zip(*batch, strict=True)])
        load.count_unpacked(name, sum(column.nbytes for column in batches[-1]))
    if not batches:
        return header, [pa.array([], TEXT)] * len(header)
    return header, [concatenate_columns(pieces) for pieces in zip(*batches, strict=True)]
