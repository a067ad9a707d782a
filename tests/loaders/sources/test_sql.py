"""SQLite in every run, and a real PostgreSQL among the slow tests."""

import re
import socket
import sqlite3
import traceback
from contextlib import closing
from pathlib import Path

import pandas as pd
import pytest

import knockon
from knockon import InputError
from tests.support import postgres
from tests.support.data import MONTH, ROOT, SMALL

TYPES = {"month": "text", "start_date": "date", "maturity_date": "date", "amount": "numeric(18, 2)"}
TEXTS = ("bank", "firm", "lender", "borrower", "sector")


@pytest.fixture(scope="module")
def server():
    with postgres.running_postgres() as address:
        yield address


@pytest.fixture(params=["sqlite", pytest.param("postgresql", marks=pytest.mark.soak)])
def database(request, tmp_path):
    """Run statements on an empty database, and give its address."""
    if request.param == "postgresql":
        address = request.getfixturevalue("server")
        postgres.execute(address, "DROP SCHEMA public CASCADE", "CREATE SCHEMA public")
        return lambda *statements: postgres.execute(address, *statements) or address

    def execute(*statements):
        with closing(sqlite3.connect(tmp_path / "ware house#1.db")) as connection:
            connection.executescript(";".join(["BEGIN", *statements, "PRAGMA user_version = 1", "COMMIT"]))
        return f"sqlite:///{tmp_path}/ware house#1.db"

    return execute


def table(name, columns, *rows):
    return f"CREATE TABLE {name} ({columns}); INSERT INTO {name} VALUES " + ", ".join(f"({row})" for row in rows)


def links(*rows, month="text"):
    return table("exposures", f"month {month}, lender text, borrower text, amount numeric", *rows)


def refusal(address, **options):
    with pytest.raises(InputError) as error:
        knockon.read_sql(address, **options)
    return str(error.value)


def test_small_gives_the_tables_and_the_debtrank_of_its_csv_files(database):
    for path in SMALL.glob("*.csv"):
        frame = pd.read_csv(path, dtype=str).sample(frac=1, random_state=1)
        columns = ", ".join(
            f"{name} {TYPES.get(name, 'text' if name in TEXTS else 'double precision')}" for name in frame
        )
        rows = [", ".join("NULL" if pd.isna(cell) else f"'{cell}'" for cell in row) for row in frame.to_numpy()]
        address = database(
            table(f"raw_{path.stem}", columns, *rows),
            f'CREATE VIEW "{path.stem.upper()}" AS SELECT * FROM raw_{path.stem}',
        )
    source, files = knockon.read_sql(address), knockon.read_files(SMALL)
    assert source.dataset.tables.keys() == files.dataset.tables.keys()
    for name, rows in files.dataset.tables.items():
        pd.testing.assert_frame_equal(source.dataset.tables[name], rows, check_exact=True)
    ours, theirs = (knockon.run("debtrank", one) for one in (knockon.read_sql(address, month=MONTH), files))
    pd.testing.assert_frame_equal(ours.tables["triggers"], theirs.tables["triggers"], check_exact=True)
    assert ours.provenance["checksum"] == theirs.provenance["checksum"]


@pytest.mark.parametrize(
    ("kind", "may", "june"),
    [
        ("text", "'2024-05'", "'2024-Q2'"),
        ("date", "'2024-05-31'", "'2024-06-30'"),
        ("integer", 202405, 202406),
        ("timestamp", "'2024-05-31 23:00:00'", "'2024-06-30 23:00:00'"),
    ],
)
def test_the_database_chooses_the_month_whatever_its_type(database, kind, may, june):
    address = database(links(f"{may}, 'A', 'B', 1", f"{june}, 'A', 'B', 2", month=kind))
    files = knockon.read_sql(address, month=MONTH)
    assert files.tables(MONTH)["exposures"]["amount"].tolist() == [2]
    assert files.report.tables["exposures"].read == 1
    assert "no rows for 2024-07" in refusal(address, month="2024-07")


def test_the_query_in_the_docs(database, tmp_path):
    profile = re.search(r"```toml\n(.*?)```", (ROOT / "docs" / "sql.md").read_text(), re.DOTALL)[1]
    (tmp_path / "anacredit.toml").write_text(profile)
    key = "reference_date date, observed_agent_id text, contract_id text, instrument_id text"
    loans = {"1": ("F", 100, 20), "2": ("F", 5, 0), "3": ("B", 7, "NULL"), "4": ("F", 60, 0)}
    keys = {number: f"'2024-06-30', 'A', 'c', '{number}'" for number in loans}
    address = database(
        table(
            "financial",
            f"{key}, outstanding_nominal_amount numeric, transferred_amount numeric",
            *(f"{keys[number]}, {amount}, {sold}" for number, (_, amount, sold) in loans.items()),
            "'2024-05-31', 'A', 'c', '1', 999, 0",
        ),
        table(
            "instrument",
            f"{key}, inception_date date, legal_final_maturity_date date",
            *(f"{own}, '2020-01-01', NULL" for own in keys.values()),
        ),
        table(
            "counterparty_instrument",
            f"{key}, counterparty_id text, counterparty_role text",
            *(f"{keys[number]}, '{debtor}', 'debtor'" for number, (debtor, _, _) in loans.items()),
            f"{keys['4']}, 'G', 'debtor'",
            f"{keys['1']}, 'A', 'creditor'",
        ),
        table(
            "counterparty",
            "counterparty_id text, name text, institutional_sector text, economic_activity text",
            "'A', 'Alpha', 'S122', '64'",
            "'B', 'Beta', 'S122', '64'",
            "'F', 'Steel', 'S11', '24'",
            "'G', 'Ore', 'S11', '07'",
        ),
    )
    tables = knockon.read_sql(address, profile=tmp_path / "anacredit.toml", month=MONTH).tables(MONTH)
    assert tables["loans"][["bank", "firm", "amount"]].to_numpy().tolist() == [["A", "F", 115], ["A", "G", 30]]
    assert tables["exposures"].to_numpy().tolist() == [["A", "B", 7]]
    assert tables["firms"].to_numpy().tolist() == [["F", "Steel", "24"], ["G", "Ore", "07"]]
    assert "no rows for 2024-07 in exposures, loans" in refusal(
        address, profile=tmp_path / "anacredit.toml", month="2024-07"
    )


def test_text_stays_text_and_numbers_stay_numbers(database):
    name = 'He said "no",\nthen left: 100% \\N'
    columns = "bank text, name text, capital numeric, rwa double precision, cash text"
    address = database(
        table("banks", columns, f"'007', '{name}', 1.234, 0.30000000000000004, '1,5'", "'NA', '', NULL, 1e-300, NULL")
    )
    query = "SELECT * FROM banks WHERE :month = '2024-06' AND bank LIKE '%' -- every bank"
    for options in ({}, {"query": {"banks": query}}):
        banks = knockon.read_sql(address, month=MONTH, **options).tables(MONTH)["banks"]
        assert banks.iloc[0].tolist() == ["007", name, 1.234, 0.30000000000000004, 1.5]
        assert banks.iloc[1].dropna().tolist() == ["NA", 1e-300]


def test_rows_pass_the_validation_of_files(database):
    message = refusal(
        database(links("'2024-06', 'A', 'B', 1", "'2024-06', 'A', NULL, 2", "'soon', 'A', 'C', -3")), month=MONTH
    )
    assert "[exposures], row 2, column 'borrower'" in message
    assert "row 3, column 'month', value 'soon'" in message


def test_what_is_missing_or_wrong_is_named(database, monkeypatch):
    address = database(table("other", "x text", "'1'"))
    assert "no table or view named exposures or banks" in refusal(address)
    assert "there are 'other'" in refusal(address)
    database(links("'2024-06', 'A', 'B', 1", "'2024-06', 'A', 'C', 1"))
    assert "no table or view named loans;" in refusal(address, table="loans")
    assert re.search(
        r"\[loans\]: the query failed: .*credits", refusal(address, query={"loans": "SELECT * FROM credits"})
    )
    assert "give the month with --month" in refusal(address, query={"loans": "SELECT :month"})
    assert "parameter :bank" in refusal(address, query={"loans": "SELECT :bank"}, month=MONTH)
    assert "needs a column" in refusal(address, query={"loans": "SELECT * FROM other"}, month=MONTH)
    empty = knockon.read_sql(address, query={"banks": "SELECT x AS bank FROM other WHERE x = :month"}, month=MONTH)
    assert list(empty.tables(MONTH)) == ["exposures"]
    assert "[banks]: not read: there are no rows for 2024-06" in empty.report.warnings[0]
    monkeypatch.setenv("KNOCKON_MAX_ROWS", "1")
    assert "KNOCKON_MAX_ROWS" in refusal(address)


def test_a_query_changes_nothing(database):
    address = database(links("'2024-06', 'A', 'B', 1"))
    assert "the query failed" in refusal(address, query={"exposures": "DELETE FROM exposures RETURNING *"})
    assert knockon.read_sql(address).report.tables["exposures"].kept == 1


def test_files_and_a_database_load_together(database, tmp_path):
    (tmp_path / "banks.csv").write_text("month,bank,capital\n2024-06,A,1\n")
    address = database(links("'2024-06', 'A', 'B', 1"), table("loans", "x text", "'not ours'"))
    assert list(knockon.read_files(address, tmp_path / "banks.csv", query={"loans": ""}).tables(MONTH)) == [
        "exposures",
        "banks",
    ]
    with pytest.raises(InputError, match="--query"):
        knockon.read_files(tmp_path / "banks.csv", query={"banks": "SELECT 1"})
    with pytest.raises(InputError, match="no such file"):
        knockon.read_files(Path("sqlite:///banks.db"))


def test_a_mistyped_sqlite_file_is_not_made(tmp_path):
    assert "there is no file" in refusal(f"sqlite:///{tmp_path}/typo.db")
    assert not list(tmp_path.iterdir())
    (tmp_path / "text.db").write_text("month,bank\n" * 100)
    assert "not a database" in refusal(f"sqlite:///{tmp_path}/text.db")


@pytest.mark.parametrize(
    ("address", "cause"),
    [
        (
            "postgresql://me:hunter2@127.0.0.1:{port}/db",
            "postgresql://127.0.0.1:{port}/db: the database cannot be reached",
        ),
        ("postgresql://me@127.0.0.1:{port}/db?password=hunter2", "cannot be reached"),
        ("postgresql://me:x@hunter2@127.0.0.1:{port}/db", "%40"),
        ("postgresql://me:hunter2/db", "not the address"),
        ("jdbc:postgresql://me:hunter2@127.0.0.1:{port}/db", "not the address"),
        ("nosuchsql://me:hunter2@127.0.0.1:{port}/db", "no known database"),
        ("mysql+pymysql://me:hunter2@127.0.0.1:{port}/db", "pymysql"),
        ("https://me:hunter2@127.0.0.1:{port}/x.csv", "does not fetch"),
    ],
)
def test_no_error_shows_the_password(address, cause):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))  # ours, and not listening
        port = closed.getsockname()[1]
        with pytest.raises(InputError) as error:
            knockon.read_sql(address.format(port=port))
    assert cause.format(port=port) in str(error.value)
    assert "hunter2" not in "".join(traceback.format_exception(error.value))


@pytest.mark.soak
def test_postgresql_s_own_types_settings_and_faults(server):
    postgres.execute(
        server,
        "DROP SCHEMA public CASCADE; CREATE SCHEMA public",
        "ALTER ROLE knockon SET DateStyle = 'SQL, MDY'; ALTER ROLE knockon SET extra_float_digits = -10",
        "CREATE MATERIALIZED VIEW loans AS SELECT date '2024-06-01' AS month, 12345678901234567890::numeric AS bank, "
        "7::numeric(5) AS firm, 1 / 3::float8 AS amount, date '2024-02-03' AS start_date, true AS short_term",
    )
    files = knockon.read_sql(server)
    expected = ["12345678901234567890", "7", 1 / 3, pd.Timestamp("2024-02-03"), True]
    assert files.tables(MONTH)["loans"].iloc[0].tolist() == expected
    assert "s3cret" not in files.report.model_dump_json()
    late = "SELECT 'A' AS bank, n AS firm, 1.0 / (300000 - n) AS amount FROM generate_series(1, 400000) AS n"
    assert "division by zero" in refusal(server, query={"loans": late}, month=MONTH)
    whole = knockon.read_sql(server, query={"loans": late.replace("300000", "500000")}, month=MONTH)
    assert whole.report.tables["loans"].kept == 400_000
    wrong = refusal(server.replace("s3cret", "hunter2"))
    assert "authentication failed" in wrong
    assert "hunter2" not in wrong
