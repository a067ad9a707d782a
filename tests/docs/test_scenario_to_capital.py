"""The page that takes a supervisor from a scenario to the banks that need capital, followed step by step."""

import re
import shlex
import sys
from pathlib import Path

import pytest

from knockon.cli.app import main
from tests.docs.test_pages import is_shown_as
from tests.support.data import ROOT

STEP = r"`(?P<file>exercise/\w+\.csv)`\n\n```csv\n(?P<rows>.*?)```|```(?P<kind>console|sh)\n(?P<block>.*?)```"


@pytest.mark.soak
def test_every_command_works_and_prints_what_the_page_shows(store, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("exercise").mkdir()
    for step in re.finditer(STEP, (ROOT / "docs" / "scenario-to-capital.md").read_text(encoding="utf-8"), re.S):
        if step["file"]:
            Path(step["file"]).write_text(step["rows"], encoding="utf-8")
            continue
        lines = step["block"].removeprefix("$ ").splitlines()
        for command, *shown in [lines] if step["kind"] == "console" else [[line] for line in lines]:
            monkeypatch.setattr(sys, "argv", shlex.split(command))
            with pytest.raises(SystemExit) as stopped:
                main()
            printed = capsys.readouterr()
            assert not stopped.value.code, (command, printed.err)
            rest = iter(printed.out.splitlines())
            for expected in (line for line in shown if line not in ("", "...")):
                assert any(is_shown_as(line, expected) for line in rest), (command, expected, printed.out)
    assert {"edge.png", "sovereign.xlsx", "report.html"} <= {file.name for file in tmp_path.iterdir()}
    assert "The banks that need capital under “sovereign”" in Path("report.html").read_text(encoding="utf-8")
