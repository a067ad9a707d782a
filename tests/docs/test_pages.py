"""The commands of the pages run as typed, and print what the pages show."""

import re
import shlex
import sys

import pytest

from knockon.cli.app import main
from tests.support.data import ROOT

METHODS = ("common", "contagion", "decisions", "funding-shock", "impact", "valuation", "what-if")
# The first page loads the data for the others.
PAGES = ["alert-to-rescue", "paths", *(f"methods/{name}" for name in METHODS)]


def examples(page):
    """Each command, with the lines shown under it."""
    text = (ROOT / "docs" / f"{page}.md").read_text(encoding="utf-8")
    blocks = re.findall(r"```console\n(.*?)```", text, re.S)
    found = [part.splitlines() for block in blocks for part in re.split(r"^\$ ", block, flags=re.M)[1:]]
    found += [[line] for block in re.findall(r"```sh\n(.*?)```", text, re.S) for line in block.splitlines()]
    assert found, page
    return [(command, shown) for command, *shown in found]


def is_shown_as(line, shown):
    words, expected = line.split(), shown.split()
    return words[: len(expected) - 1] == expected[:-1] if expected[-1] == "..." else words == expected


def test_from_an_alert_to_a_rescue_and_the_examples_of_the_methods(store, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    for command, shown in (example for page in PAGES for example in examples(page)):
        monkeypatch.setattr(sys, "argv", shlex.split(command))
        with pytest.raises(SystemExit) as stopped:
            main()
        printed = capsys.readouterr()
        assert not stopped.value.code, (command, printed.err)
        lines = iter(printed.out.splitlines())
        for expected in (line for line in shown if line != "..."):
            assert any(is_shown_as(line, expected) for line in lines), (command, expected, printed.out)
