"""Files and data frames as a source of months, with no database."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from knockon.base.errors import InputError
from knockon.base.validation import validated
from knockon.data.checksums import month_checksum, table_checksum
from knockon.data.network import Network, Origin, has_estimated_links
from knockon.data.outlines import Outline
from knockon.data.source import Source, pick_month
from knockon_loaders import Dataset, LoadError, LoadReport, ReadOptions, read_frames, read_paths
from knockon_loaders.profiles import find_profile
from knockon_loaders.sources.addresses import is_address

# These can be large and few analyses need them, so they are read only when `loans` asks for them.
LOAN_TABLES = ("loans", "firms", "holdings", "assets", "scenarios")


class Files(Source):
    """Validated tables in memory. Run analyses on them, or hand them to ``Store.load``."""

    def __init__(self, dataset: Dataset) -> None:
        self.dataset = dataset
        self._networks: dict[tuple[str, bool], Network] = {}

    @property
    def report(self) -> LoadReport:
        return self.dataset.report

    @property
    def warnings(self) -> list[str]:
        """A result finds for itself what its own month lacks, so the load's findings on that are left out."""
        return [warning for warning in self.report.warnings if warning not in self.dataset.coverage_warnings]

    def months(self) -> list[str]:
        return sorted({month for months in self.dataset.coverage.values() for month in months})

    def outlines(self) -> list[Outline]:
        return list(self._outlines.values())

    @cached_property
    def _outlines(self) -> dict[str, Outline]:
        outlines = {}
        for month in self.months():
            columns: dict[str, list[str]] = {
                name: [] for name, months in self.dataset.coverage.items() if month in months
            }
            if "banks" in columns:
                columns["banks"] = list(_rows_of(self.dataset.tables["banks"], month).columns)
            outlines[month] = Outline.of(month, columns, self.dataset.currency, self.dataset.unit)
        return outlines

    def tables(self, month: str) -> dict[str, pd.DataFrame]:
        """The tables that the input gave for a month, without the month column and without empty columns."""
        return {
            name: _rows_of(self.dataset.tables[name], month)
            for name, months in self.dataset.coverage.items()
            if month in months
        }

    def caveats(self, month: str) -> tuple[tuple[str, str], ...]:
        """What results of a month must say of its source, each with its table."""
        return tuple(sorted((caveat.table, caveat.text) for caveat in self.report.caveats if month in caveat.months))

    def network(self, month: str | None = None, *, revision: int | None = None, loans: bool = False) -> Network:
        if revision is not None:
            raise InputError("Files have no revisions; only months in the database do.")
        month = pick_month(month, self.months())
        if (month, loans) not in self._networks:
            tables = self.tables(month)
            checksum = month_checksum({name: table_checksum(name, rows) for name, rows in tables.items()})
            outline, estimated = self._outlines[month], has_estimated_links(tables.get("exposures"))
            origin = Origin(checksum, None, estimated, outline.currency, outline.unit, self.caveats(month))
            wanted = {name: rows for name, rows in tables.items() if loans or name not in LOAN_TABLES}
            self._networks[month, loans] = Network.from_tables(month, wanted, origin, outline)
        return self._networks[month, loans]


def read_files(
    *paths: str | PathLike[str],
    root: Path | None = None,
    fallback_month: str | None = None,
    profile: str | PathLike[str] | None = None,
    **options: Any,
) -> Files:
    """Read and validate files, folders, archives or workbooks. No database is needed.

    Args:
        *paths: The files and folders. Text may also be the address of a database, as for ``read_sql``.
        root: A folder that messages name files relative to.
        fallback_month: The month of files that name none. Unlike the option ``month``, it leaves no other month out.
        profile: A file of saved options, or the name of a profile that ships, such as ``"ffiec"``.
        **options: The reading options of ``knockon load``, such as ``map={"amount": "Valor"}`` or ``scale=1000``.

    Returns:
        A source for ``run``, ``paths`` and ``Store.load``. Its ``report`` says what was read, guessed and dropped.

    Raises:
        InputError: The files cannot be read without a guess. The message names the file, the row and the remedy.

    Example:
        >>> import pathlib, tempfile
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     _ = pathlib.Path(folder, "banks_2024-06.csv").write_text("bank,capital\\nA,100")
        ...     read_files(folder).months()
        ['2024-06']
    """
    given = [path if isinstance(path, str) else Path(path) for path in paths]
    with as_input_error():
        saved = {} if profile is None else find_profile(profile).model_dump(exclude_unset=True)
        for name, value in options.items():
            both = isinstance(value, dict) and isinstance(saved.get(name), dict)
            saved[name] = saved[name] | value if both else value
        checked = validated(ReadOptions, saved, "option")
        return Files(read_paths(given, checked, root=root, fallback_month=fallback_month))


def read_sql(address: str, *, profile: str | PathLike[str] | None = None, **options: Any) -> Files:
    """Read and validate the tables of a SQL database, as if they were files.

    Args:
        address: A SQLAlchemy address, such as ``sqlite:///warehouse.db`` or ``postgresql://user@host/database``.
        profile: A file of saved options, which may give each table a query.
        **options: The reading options of ``knockon load``. ``query`` has SQL by table, in which ``:month``,
            ``:month_start`` and ``:month_end`` are bound from ``month``. Without one, the table or view of that
            name is read.

    Returns:
        A source, as from ``read_files``.

    Raises:
        InputError: The database cannot be reached, a query fails, or rows are invalid. No message has the password.

    Example:
        >>> import contextlib, sqlite3, tempfile
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     with contextlib.closing(sqlite3.connect(f"{folder}/warehouse.db")) as database:
        ...         _ = database.execute("CREATE TABLE banks AS SELECT '2024-06' AS month, 'A' AS bank, 9 AS capital")
        ...     read_sql(f"sqlite:///{folder}/warehouse.db").months()
        ['2024-06']
    """
    if not is_address(address):
        raise InputError("This is not the address of a database, such as sqlite:///warehouse.db, given as text.")
    return read_files(address, profile=profile, **options)


def from_frames(
    *,
    exposures: pd.DataFrame | None = None,
    banks: pd.DataFrame | None = None,
    loans: pd.DataFrame | None = None,
    firms: pd.DataFrame | None = None,
    rates: pd.DataFrame | None = None,
    holdings: pd.DataFrame | None = None,
    assets: pd.DataFrame | None = None,
    scenarios: pd.DataFrame | None = None,
    aliases: pd.DataFrame | None = None,
    exchange_rates: pd.DataFrame | None = None,
    **options: Any,
) -> Files:
    """Validate data frames as if they were files.

    Args:
        exposures: ``month``, ``lender``, ``borrower`` and ``amount``.
        banks: ``month``, ``bank``, and figures such as ``capital``.
        loans: ``month``, ``bank``, ``firm`` and ``amount``.
        firms: ``month``, ``firm``, and details such as ``sector``.
        rates: ``month`` and ``rate``.
        holdings: ``month``, ``bank``, ``asset`` and ``amount``.
        assets: ``month``, ``asset``, and ``price_impact`` or ``daily_volume`` and ``volatility``.
        scenarios: ``month``, ``scenario``, ``asset`` and ``loss_rate``, and optionally ``bank``.
        aliases: ``alias`` and ``id``, and optionally ``month`` and ``kind``.
        exchange_rates: ``month``, ``currency`` and ``rate``, for the option ``currency``.
        **options: The reading options of ``knockon load``. ``month`` stands in for a missing column.

    Returns:
        A source, as from ``read_files``.

    Example:
        >>> import knockon, pandas as pd
        >>> loans = pd.DataFrame({"lender": ["A", "B"], "borrower": ["B", "C"], "amount": [30, 60]})
        >>> banks = pd.DataFrame({"bank": ["A", "B", "C"], "capital": [100, 50, 20]})
        >>> source = knockon.from_frames(exposures=loans, banks=banks, month="2024-06")
        >>> source.months(), len(source.network())
        (['2024-06'], 3)
    """
    frames = {"exposures": exposures, "banks": banks, "loans": loans, "firms": firms, "rates": rates}
    frames |= {"holdings": holdings, "assets": assets, "scenarios": scenarios}
    frames |= {"aliases": aliases, "exchange_rates": exchange_rates}
    given = {name: frame for name, frame in frames.items() if frame is not None}
    with as_input_error():
        return Files(read_frames(given, validated(ReadOptions, options, "option")))


def _rows_of(table: pd.DataFrame, month: str) -> pd.DataFrame:
    months = table["month"]
    rows = table.iloc[months.searchsorted(month, "left") : months.searchsorted(month, "right")].drop(columns="month")
    return (rows if rows.empty else rows.dropna(axis="columns", how="all")).reset_index(drop=True)


@contextmanager
def as_input_error() -> Iterator[None]:
    try:
        yield
    except LoadError as error:
        raise InputError(str(error), [asdict(problem) for problem in error.problems]) from None
