"""`knockon generate`, and the files that it writes."""

import pandas as pd
import pytest

import knockon
from knockon.base.errors import InputError
from knockon.synthetic import generate_system, write_system, writing
from tests.support.commands import knockon_command

FILES = [f"{name}.csv" for name in ("assets", "banks", "exposures", "firms", "holdings", "loans", "rates", "scenarios")]


def contents(folder):
    return {file.name: file.read_bytes() for file in sorted(folder.iterdir()) if file.is_file()}


def test_the_files_hold_the_tables_asked_for_and_load_whole(tmp_path):
    folder = tmp_path / "new" / "São Paulo"
    sizes = "--banks 9 --firms 7 --months 3 --last-month 2020-01 --links-per-bank 2.5 --loans-per-firm 2 --seed 8"
    assert "2019-11 to 2020-01" in knockon_command("generate", folder, *sizes.split()).stdout
    assert list(contents(folder)) == FILES
    report = knockon.read_files(folder).report
    assert not report.warnings
    for name, table in generate_system(
        9, 7, 3, last_month="2020-01", links_per_bank=2.5, loans_per_firm=2, seed=8
    ).items():
        written = pd.read_csv(folder / f"{name}.csv").astype(table.dtypes)
        pd.testing.assert_frame_equal(written, table, check_exact=True)
        assert report.tables[name].kept == len(table)


def test_files_are_replaced_only_by_force_and_no_old_table_is_left(tmp_path):
    mine = {"loans.csv": b"mine", "notes.txt": b"mine too"}
    for name, content in mine.items():
        (tmp_path / name).write_bytes(content)
    words = ("generate", tmp_path, "--firms", 0, "--months", 1, "--no-holdings")
    error = knockon_command(*words, status=2).stderr
    assert "already has loans.csv" in error and "--force" in error
    assert contents(tmp_path) == mine
    knockon_command(*words, "--force")
    assert list(contents(tmp_path)) == ["banks.csv", "exposures.csv", "notes.txt", "rates.csv"]


def test_a_bad_size_names_its_option_and_makes_nothing(tmp_path):
    error = knockon_command("generate", tmp_path / "data", "--links-per-bank", 0, status=2).stderr
    assert "--links-per-bank must" in error
    assert not list(tmp_path.iterdir())


def test_a_table_is_the_same_in_any_number_of_chunks(tmp_path, monkeypatch):
    tables = generate_system(5, 4, 2)
    write_system(tables, tmp_path / "whole")
    monkeypatch.setattr(writing, "_CHUNK_ROWS", 7)
    write_system(tables, tmp_path / "chunks")
    assert contents(tmp_path / "whole") == contents(tmp_path / "chunks")


def test_an_interrupted_write_leaves_the_earlier_system(tmp_path):
    def interrupt(stage, *_):
        if "rates" in stage:
            raise KeyboardInterrupt

    write_system(generate_system(5, 4, 2), tmp_path)
    before = contents(tmp_path)
    with knockon.base.progress.listening(interrupt), pytest.raises(KeyboardInterrupt):
        write_system(generate_system(6, 4, 2), tmp_path)
    assert contents(tmp_path) == before


def test_a_file_for_a_folder_and_a_folder_for_a_file_are_refused(tmp_path):
    tables = generate_system(2, 1, 1)
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match=r"Cannot write to .*file"):
        write_system(tables, tmp_path / "file")
    (tmp_path / "rates.csv").mkdir()
    with pytest.raises(InputError, match=r"rates\.csv is a folder"):
        write_system(tables, tmp_path)
    assert list(contents(tmp_path)) == ["file"]
