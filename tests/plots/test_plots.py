import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from typing import get_args, get_type_hints
from xml.etree import ElementTree

import matplotlib as mpl
import numpy as np
import pandas as pd
import pytest

import knockon
from knockon.analyses.core.registry import Chart
from knockon.plots import chart_names, plot_bytes, save_plot
from knockon.plots.choice import chosen_plot
from knockon.plots.drawing import DRAWERS, figure_of, rendered
from knockon.plots.plot import Panel, Plot
from knockon.plots.style import styled
from tests.report.pages import months
from tests.support.commands import knockon_command
from tests.support.data import SMALL, system

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")

CHAIN = ([("A", "B", 30), ("B", "C", 15), ("D", "C", 2)], {"A": 100, "B": 10, "C": 50, "D": 10})
ODD = ["$\\frac$", "_under", "<a>&\x01", "銀行"]
ROWS = pd.DataFrame(
    {
        "bank": ODD,
        "other": ODD[::-1],
        "x": [1, 2, 3, 4],
        "y": [2, 1, 4.5, 3],
        "z": [3, 2, 5, 4],
        "on": [True, False] * 2,
    }
)
TREE = pd.DataFrame({"left": [ODD[0], "#1"], "right": ODD[1:3], "merged": ["#1", "#2"], "y": [1, 2]})
CHARTS = [
    (Chart("bars", "T", "t", "bank", ("y", "z")), ROWS),
    (Chart("lines", "T", "t", "x", ("y",), "scenario"), ROWS.assign(scenario=ODD)),
    (Chart("stacked", "T", "t", "bank", ("y", "z")), ROWS),
    (Chart("band", "T", "t", "bank", ("x", "y", "z")), ROWS),
    (Chart("scatter", "T", "t", "x", ("y",)), ROWS.drop(columns="other")),
    (Chart("tails", "T", "t", "x", ("y", "z")), ROWS.drop(columns="other")),
    (Chart("network", "T", "t", "bank", ("other", "y"), "on"), ROWS),
    (Chart("layers", "T", "t", "bank", ("other", "y")), ROWS),
    (Chart("histogram", "T", "t", "bank", ("y",), "scenario"), ROWS.assign(scenario=ODD)),
    (Chart("survival", "T", "t", "bank", ("y",), "scenario"), ROWS.assign(scenario=ODD)),
    (Chart("map", "T", "t", "bank", ("other", "y"), "on"), ROWS),
    (Chart("multilayer", "T", "t", "firm", ("bank", "y"), "on"), ROWS.assign(firm=ODD)),
    (Chart("waterfall", "T", "t", "bank", ("y", "z")), ROWS),
    (Chart("shifts", "T", "t", "bank", ("y", "z", "x")), ROWS),
    (Chart("thresholds", "T", "t", "x", ("y", "z"), "bank"), ROWS),
    (Chart("flows", "T", "t", "bank", ("asset", "other", "y")), ROWS.assign(asset=ODD)),
    (Chart("dendrogram", "T", "t", "left", ("right", "y"), "merged"), TREE),
]
every_kind = pytest.mark.parametrize(("chart", "rows"), CHARTS, ids=[chart.kind for chart, _ in CHARTS])


def words(svg):
    return [text.text for text in ElementTree.fromstring(svg).iterfind(".//{*}text")]


def axes_of(result, chart=None):
    with styled():
        return figure_of(chosen_plot(result, chart)).axes


def test_every_kind_has_a_drawer_and_a_test():
    assert set(get_args(get_type_hints(Chart)["kind"])) == set(DRAWERS) == {chart.kind for chart, _ in CHARTS}


@every_kind
def test_names_are_only_text(chart, rows):
    assert {"$\\frac$", "_under", "<a>&�"} <= set(words(rendered(Plot("T", [Panel(chart, rows)]), "svg")))


@every_kind
def test_empty_and_null_rows(chart, rows):
    def drawn(rows):
        return words(rendered(Plot("T", [Panel(chart, rows)]), "svg"))

    assert any(" no " in f" {line.lower()}" for line in drawn(rows[:0]))
    assert "nan" not in " ".join(drawn(rows.assign(y=None, z=np.nan))).lower()


def test_bars_are_the_largest_figures_and_say_what_is_left_out():
    values = [*range(-20, 5), None]
    panel = Panel(Chart("bars", "T", "t", "bank", ("y",)), pd.DataFrame({"bank": map(str, values), "y": values}))
    with styled():
        figure = figure_of(Plot("T", [panel]))
    assert [bar.get_width() for bar in figure.axes[0].patches] == list(range(-20, -5))
    assert "The 15 largest of 25. Left out for want of a finite figure: 1." in [t.get_text() for t in figure.texts]


def test_a_large_dendrogram_folds_its_first_merges():
    size = 3_000
    rows = pd.DataFrame({"left": ["a", *(f"#{i}" for i in range(1, size))], "right": map(str, range(size))})
    rows = rows.assign(merged=[f"#{i + 1}" for i in range(size)], y=range(1, size + 1))
    with styled():
        labels = figure_of(Plot("T", [Panel(CHARTS[-1][0], rows)])).axes[0].get_yticklabels()
    assert (len(labels), labels[-1].get_text()) == (130, "a and 2,871 more")


def test_the_chart_suits_the_result(small):
    chain = system(*CHAIN)
    assert chart_names(knockon.run("cascade", chain))[0] == "default-impact"
    assert chart_names(knockon.run("fire-sale", small))[0] == "losses-that-a-default-adds"
    scenario = knockon.run("cascade", chain, defaults="C")
    assert {"C, fails first", "B, round 1", "A", "D"} <= set(words(plot_bytes(scenario, "svg")))
    with pytest.raises(knockon.InputError, match=r"no chart 'pie'\. It has routes-of-the-losses, capital-lost"):
        plot_bytes(scenario, "svg", "pie")


def test_months_stand_at_their_distance_and_other_tables_show_the_last():
    result = knockon.run("cascade", months(m1=CHAIN, m2=CHAIN, m5=([("A", "B", 7)], {"A": 100})), months="..")
    assert chart_names(result)[0] == "figures-by-month"
    [line] = axes_of(result, "max_default_impact")[0].lines
    assert (np.diff(line.get_xdata()).tolist(), line.get_ydata().tolist()) == ([1, 3], [42, 42, 7])
    assert [bar.get_width() for bar in axes_of(result, "default-impact")[0].patches] == [7, 0]


def test_sweeps_of_numbers_and_of_choices():
    chain = system(*CHAIN)
    [axes] = axes_of(knockon.run("cascade", chain, sweep="recovery=0.5,0"), "max-default-impact")
    assert (axes.get_xlabel(), axes.lines[0].get_xydata().tolist()) == ("Recovery", [[0, 42], [0.5, 15]])
    [axes] = axes_of(knockon.run("cascade", chain, sweep="defaults=C,B"), "default-impact")
    assert [label.get_text() for label in axes.get_xticklabels()] == ["C", "B"]
    assert (axes.lines[0].get_ydata().tolist(), axes.lines[0].get_linestyle()) == ([42, 30], "None")


def test_a_what_if_shows_before_and_after():
    [axes] = axes_of(knockon.run("cascade", system(*CHAIN), what_if="capital B 20"))
    assert [bar.get_width() for bar in axes.patches] == [42, 17]


def test_an_ensemble_shows_its_quantiles():
    totals = {"A": 10, "B": 20, "C": 30, "D": 25, "E": 15}
    source = system([], dict.fromkeys(totals, 12), interbank_assets=totals, interbank_liabilities=totals)
    result = knockon.run("cascade", source, ensemble=5, ensemble_links=2.5)
    rows = result.tables["triggers"].sort_values("default_impact", ascending=False, kind="stable")
    [ranges] = axes_of(result)[0].collections
    drawn = [segment[:, 0].tolist() for segment in ranges.get_segments()]
    assert drawn == rows[["default_impact_q05", "default_impact_q95"]].to_numpy().tolist()
    assert any(low < high for low, high in drawn)


def test_threads_and_the_users_settings_change_no_byte(tmp_path):
    result = knockon.run("debtrank", system(*CHAIN))
    alone = {form: plot_bytes(result, form) for form in ("png", "svg", "pdf")}
    with mpl.rc_context({"text.usetex": True, "font.size": 30}), ThreadPoolExecutor(3) as pool:
        list(pool.map(lambda form: save_plot(result, tmp_path / f"c.{form.upper()}"), alone))
        assert mpl.rcParams["font.size"] == 30
    assert {form: (tmp_path / f"c.{form.upper()}").read_bytes() for form in alone} == alone
    assert [content[:4] for content in alone.values()] == [b"\x89PNG", b"<?xm", b"%PDF"]


def test_the_command_saves_a_chart_and_refuses_a_bad_ending_first(tmp_path):
    done = knockon_command("run", "structure", "--from", SMALL, "--plot", tmp_path / "c.svg", "--chart", "betweenness")
    assert "Core banks" in done.stdout
    assert "Betweenness" in words((tmp_path / "c.svg").read_bytes())
    refused = knockon_command("run", "structure", "--from", tmp_path / "none", "--plot", tmp_path / "c.jpg", status=2)
    assert ".png, .svg or .pdf" in refused.stderr


def test_a_run_without_a_plot_does_not_import_matplotlib():
    # Not `structure`: igraph imports matplotlib by itself.
    arguments = [sys.executable, "-X", "importtime", "-m", "knockon", "run", "debtrank", "--from", SMALL]
    imports = subprocess.run(arguments, capture_output=True, text=True, check=True).stderr
    assert "knockon.models.debtrank" in imports
    assert "matplotlib" not in imports
