"""The guide for newcomers, followed step by step."""

import re
import shlex
from pathlib import Path

from tests.support.commands import knockon_command
from tests.support.data import ROOT

STEP = r"`(?P<file>mine/\w+\.csv)`\n\n```csv\n(?P<rows>.*?)```"
STEP += r"|```(?:console|sh)\n(?:\$ )?(?P<command>[^\n]*)\n(?P<shown>.*?)```"


def test_the_guide_ends_with_the_right_month_stored(store, tmp_path):
    (tmp_path / "mine").mkdir()
    printed = []
    for step in re.finditer(STEP, (ROOT / "docs" / "your-data.md").read_text(encoding="utf-8"), re.S):
        if step["file"]:
            Path(tmp_path, step["file"]).write_text(step["rows"])
            continue
        printed.append(knockon_command(*shlex.split(step["command"])[1:], cwd=tmp_path).stdout)
        for line in step["shown"].splitlines():
            assert line.removesuffix("...") in printed[-1]
    assert re.search(r"1002.*55", printed[1])
    assert "Warnings" not in printed[-1]
    assert store.tables()["exposures"]["borrower"].tolist() == ["1002", "1003", "1001"]
    assert (store.snapshot().currency, store.snapshot().unit) == ("EUR", 1e6)
