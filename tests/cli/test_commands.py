import csv
import io
import json
import subprocess
import sys

import openpyxl
import pytest

import knockon
from tests.support.commands import knockon_command, knockon_json
from tests.support.data import SMALL, example


def test_help_imports_no_heavy_library():
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "knockon", "--help"], capture_output=True, text=True
    )
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "paths" in done.stdout
    assert "typer" in imported
    assert not imported & {"numpy", "pandas", "numba", "neo4j", "pydantic", "flask"}


def test_a_run_from_files_needs_no_database(small, tmp_path):
    home = {"KNOCKON_HOME": str(tmp_path / "home")}
    result = knockon_json("run", "cascade", "--from", SMALL, "--set", "defaults=B02,B05", "--set", "net=true", env=home)
    assert result["tables"] == knockon.run("cascade", small, defaults=["B02", "B05"], net=True).to_dict()["tables"]
    assert (result["parameters"]["recovery"], result["provenance"]["revision"]) == (0, None)
    assert "Dry run" in knockon_command("load", SMALL, "--dry-run", env=home).stdout
    assert not (tmp_path / "home").exists()


def test_text_stays_text_in_every_format(tmp_path):
    (tmp_path / "exposures.csv").write_text('lender,borrower,amount\n"=SUM(1,2)",007,5\n')
    (tmp_path / "banks.csv").write_text('bank,capital,name\n"=SUM(1,2)",10,@cmd\x1b[2J\n')
    run = ("run", "cascade", "--from", tmp_path, "--month", "2024-06")
    rows = list(csv.DictReader(io.StringIO(knockon_command(*run, "--format", "csv").stdout)))
    assert [(row["bank"], row["name"][:5]) for row in rows] == [("007", ""), ("'=SUM(1,2)", "'@cmd")]
    assert "\x1b" not in knockon_command(*run).stdout
    knockon_command(*run, "--output", tmp_path / "result.xlsx")
    sheet = openpyxl.load_workbook(tmp_path / "result.xlsx")["triggers"]
    assert [(cell.value, cell.data_type) for cell in sheet["A"][1:]] == [("007", "s"), ("=SUM(1,2)", "s")]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (("run", "casacde"), "Did you mean cascade"),
        (("run", "cascade", "--set", "recovery"), "NAME=VALUE"),
        (("run", "cascade", "--format", "xlsx"), "--output"),
        (("run", "cascade", "--map", "amount=Valor"), "--from"),
        (("load", "nowhere.csv"), "nowhere.csv"),
        (("paths", "B01", "--direction", "up"), "'out' or 'in'"),
    ],
)
def test_bad_input_exits_with_2_before_a_server_starts(words, message, tmp_path):
    done = knockon_command(*words, status=2, env={"KNOCKON_HOME": str(tmp_path / "home")})
    assert message in done.stderr
    assert done.stdout == ""
    assert not (tmp_path / "home").exists()


def test_load_months_history_and_run(store):
    assert "Stored 13 months" in knockon_command("load", SMALL).stdout
    assert {month["status"] for month in knockon_json("load", SMALL)["stored"]} == {"unchanged"}
    assert [(month["month"], month["banks"]) for month in knockon_json("months")["items"]][-1] == ("2024-06", 24)
    assert len(knockon_command("history", "B01", "--format", "csv").stdout.splitlines()) == 14
    assert json.loads(knockon_command("run", "debtrank", "--format", "json").stdout)["provenance"]["revision"] == 1


def test_turkey_hurts_italy_through_spain(store):
    knockon_command("load", example("bis-2019q3"))
    assert "Turkey (TR) → Spain (ES) → Italy (IT)" in knockon_command("paths", "Turkey", env={"COLUMNS": "120"}).stdout


@pytest.mark.soak
def test_a_history_by_name_in_reais_and_with_no_false_zeros(store, brazil):
    store.load(brazil)
    header, _, first, *_ = knockon_command("history", "bradesco").stdout.splitlines()
    assert header.split() == ["month", "capital", "total_assets", "interbank_assets", "interbank_liabilities"]
    assert " ".join(first.split()) == "2008-01 R$ 30.9 bn R$ 285 bn R$ 3.84 bn R$ 286 m"
    assert knockon_command("months").stdout.splitlines()[2].split()[3:5] == ["–", "–"]
