"""docs/papers.md lists every table and figure of the five papers, and each of its commands gives what it says."""

import re
import shlex
import sys

import pytest

from knockon.cli.app import main
from knockon.cli.commands import run
from knockon.plots import plot_bytes
from knockon.synthetic import generate_system, write_system
from tests.plots.test_plots import words
from tests.support.data import ROOT

# The last table and the last figure of each.
PAPERS = {
    "Cont, Moussa and Santos": (9, 17),
    "Working Paper 320": (1, 11),
    "Working Paper 322": (13, 22),
    "Working Paper 375": (2, 14),
    "Working Paper 426": (3, 10),
}
NOTHING_DRAWN = re.compile(r"has no figures|no links to draw|figures? (is|are) zero|No figure is|No two banks")


def section(paper):
    text = (ROOT / "docs" / "papers.md").read_text(encoding="utf-8")
    return text.split(f"\n## {paper}\n")[1].split("\n## ")[0]


def rows(paper):
    lines = re.findall(r"^\| ((?:Table|Fig).*)\|$", section(paper), re.M)
    return [[cell.strip() for cell in line.split("|")] for line in lines]


@pytest.mark.parametrize("paper", PAPERS)
def test_every_table_and_figure_is_listed(paper):
    listed = {"Table": set(), "Fig": set()}
    for item, _, command, wanted in rows(paper):
        numbers = [int(number) for number in re.findall(r"\d+", item)]
        listed[re.match("Table|Fig", item)[0]].update(range(numbers[0], numbers[1] + 1) if " to " in item else numbers)
        assert bool(wanted) == (command != "no data"), item
    assert list(listed.values()) == [set(range(1, last + 1)) for last in PAPERS[paper]]


@pytest.fixture(scope="module")
def data(tmp_path_factory):
    folder = tmp_path_factory.mktemp("papers")
    # The page's series begin in July, by when Merton's model has its returns.
    write_system(generate_system(36, 60, 9, last_month="2024-08", holdings=False), folder)
    return folder


@pytest.mark.soak
@pytest.mark.parametrize("paper", PAPERS)
def test_each_command_gives_its_tables_and_charts(paper, data, monkeypatch, capsys):
    """Each command runs once, with the paper's setting, and its result is then drawn as often as the page says."""
    setting = " ".join(re.findall(r"Add `(--set [^`]+)` to each command", section(paper)))
    wanted, results, emit = {}, [], run.emit_result
    for _, _, command, added in rows(paper):
        for option in re.findall(r"`--(show|chart) ([^`]+)`", added):
            wanted.setdefault(command.strip("`"), []).append(option)
    monkeypatch.setattr(run, "emit_result", lambda result, *how: (results.append(result), emit(result, *how)))
    for command, options in wanted.items():
        typed = shlex.split(f"knockon run {command} {setting} --set consolidate=true")
        monkeypatch.setattr(sys, "argv", [*typed, "--from", str(data)])
        with pytest.raises(SystemExit) as stopped:
            main()
        assert not stopped.value.code, (command, capsys.readouterr().err)
        for option, name in dict.fromkeys(options):
            if option == "show":
                assert len(results[-1].tables[name]), (command, name)
            else:
                drawn = " ".join(filter(None, words(plot_bytes(results[-1], "svg", name))))
                assert not NOTHING_DRAWN.search(drawn), (command, name)
