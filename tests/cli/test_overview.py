"""A result in the terminal."""

import unicodedata

import pytest

import knockon
from knockon.cli.output import Format
from knockon.cli.overview import overview
from knockon.cli.path_text import paths_text
from knockon.cli.results import emit_result
from tests.support.data import system
from tests.support.every_analysis import NAMES, results


def widest(text):
    return max(sum(1 + (unicodedata.east_asian_width(c) in "WF") for c in line) for line in text.splitlines())


def words(text):
    return " ".join(text.split())


@pytest.mark.parametrize("name", NAMES)
def test_the_finding_comes_first_and_every_line_fits(name, monkeypatch):
    for columns in (40, 80):
        monkeypatch.setenv("COLUMNS", str(columns))
        for _, result in results(name):
            text = overview(result)
            assert words(text).startswith(f"{result.title} {result.finding}")
            assert widest(text) <= columns


def test_real_data_has_names_currency_and_per_cent(bis, monkeypatch):
    monkeypatch.setenv("COLUMNS", "100")
    result = knockon.run("clearing", bis)
    text, top = overview(result), result.tables["triggers"].iloc[0]
    assert f"{top['name']} ({top['bank']}) US$ {top['contagion_loss'] / 1e6:.3g} tn" in words(text)
    assert widest(text) <= 100 and "local_importance" not in text
    assert "outer periphery" in overview(knockon.run("structure", bis)).lower()
    assert widest(paths_text(knockon.paths(bis, "united kingdom", simulate=True))) <= 100


def test_a_month_without_exposures_shows_no_zeros(brazil):
    text = overview(knockon.run("cascade", brazil))
    assert "nothing is known" in words(text) and "Default Impact" not in text


def test_a_series_has_gaps_where_there_are_no_exposures(small):
    result = knockon.run("cascade", small, months="2024-03..2024-04")
    [march] = [line for line in overview(result).splitlines() if line.startswith("2024-03")]
    assert set(march.split()[1:]) == {"–"}
    assert result.finding.endswith("for March 2024, so nothing is known of what would spread between banks.")


def test_wide_scripts_and_control_characters_in_names(monkeypatch):
    monkeypatch.setenv("COLUMNS", "60")
    names = {"A": "三菱UFJ銀行" * 6, "B": "Evil\x1b[2J\nBank"}
    text = overview(knockon.run("cascade", system([("A", "B", 5), ("B", "A", 9)], {"A": 4, "B": 4}, name=names)))
    assert widest(text) <= 60 and "\x1b" not in text and "(A)" in text


def test_show_still_gives_every_column_by_its_name(small, capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "60")
    result = knockon.run("clearing", small)
    emit_result(result, Format.TABLE, show="triggers")
    assert capsys.readouterr().out.splitlines()[0].split() == list(result.tables["triggers"])
