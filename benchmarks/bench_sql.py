"""Reading and validating a million loans from PostgreSQL, beside ``pandas.read_sql``, which only reads them."""

import warnings
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
import psycopg
import sqlalchemy

import knockon
from benchmarks.bench_reading import MILLION, write_loans
from benchmarks.harness import Row, peak_megabytes, print_rows, side_by_side
from tests.support.postgres import copy_into, execute, running_postgres

_COLUMNS = "month text, bank text, firm text, amount {}, start_date date, maturity_date date"
_QUERY = "SELECT * FROM loans"


def measure(rows: int = MILLION) -> Iterator[Row]:
    with TemporaryDirectory() as folder, running_postgres() as address:
        loans = write_loans(Path(folder), rows).read_bytes()
        # Warehouses keep money as numeric. Floats are pandas's best case, since it then makes no Decimal.
        for amounts in ("numeric(18, 2)", "double precision"):
            execute(address, "DROP TABLE IF EXISTS loans")
            copy_into(address, "loans", _COLUMNS.format(amounts), loans)
            works = (partial(read, address) for read in (_ours, _with_sqlalchemy, _with_binary_cursor))
            (ours, read), *others = side_by_side(*works)
            theirs, plain = min(others, key=lambda timed: timed[0])
            if len(plain) != rows or not np.isclose(read["amount"].sum(), plain["amount"].sum()):
                raise AssertionError("pandas reads other loans")
            work = f"time to read and validate {rows:,} loans from PostgreSQL, as {amounts}"
            yield Row(work, "pandas.read_sql", ours / theirs, at_most=1, note=f"{ours:.2f} s against {theirs:.2f} s")
        peak, plainly = (peak_megabytes(read, address) for read in (_ours, _with_sqlalchemy))
        note = f"{peak:,.0f} MB; pandas.read_sql takes {plainly:,.0f} MB"
        yield Row("peak memory of that process", "1,500 MB", peak / 1_500, at_most=1, note=note)


def _ours(address: str) -> pd.DataFrame:
    return knockon.read_sql(address).dataset.tables["loans"]


def _with_sqlalchemy(address: str) -> pd.DataFrame:
    url = sqlalchemy.make_url(address).set(drivername="postgresql+psycopg")
    return pd.read_sql(_QUERY, sqlalchemy.create_engine(url, poolclass=sqlalchemy.NullPool))


class _BinaryCursor(psycopg.Cursor):
    def execute(self, *arguments, **options):
        return super().execute(*arguments, **options, binary=True)


def _with_binary_cursor(address: str) -> pd.DataFrame:
    """The driver without SQLAlchemy, and with values in their binary form. pandas warns that it has not tested this."""
    with psycopg.connect(address, cursor_factory=_BinaryCursor) as connection, warnings.catch_warnings(action="ignore"):
        return pd.read_sql(_QUERY, connection)


if __name__ == "__main__":
    print_rows(measure())
