"""What the maps and the distributions draw, read back from the figure."""

import numpy as np
import pandas as pd
import pytest
from matplotlib.collections import PathCollection
from matplotlib.colors import to_hex

import knockon
from knockon.analyses.core.registry import Chart
from knockon.plots import chart_names, plot_bytes, style
from knockon.plots.drawing import figure_of
from knockon.plots.plot import Panel, Plot
from tests.plots.test_plots import axes_of, words
from tests.support import every_analysis
from tests.support.data import system

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")


def drawn(kind, values):
    rows = pd.DataFrame({"bank": map(str, range(len(values))), "y": values})
    with style.styled():
        return figure_of(Plot("T", [Panel(Chart(kind, "T", "t", "bank", ("y",)), rows)])).axes[0]


def test_a_histogram_counts_every_value_and_puts_one_on_an_edge_above_it():
    bars = drawn("histogram", [0, 0, 0.3, 0.31, 0.7, 1.5, None]).patches
    assert {round(bar.get_x(), 1): bar.get_height() for bar in bars if bar.get_height()} == {
        0: 2,
        0.3: 2,
        0.7: 1,
        1.4: 1,
    }


def test_zeros_count_in_the_shares_of_a_survival_curve():
    [line] = drawn("survival", [0, 2, 2, 8, None]).lines
    assert line.get_xydata().tolist() == [[2, 0.75], [8, 0.25]]


def test_each_scenario_has_its_own_two_layers():
    result = every_analysis.run("firm-shock", {"scenario": "all"})
    for row in result.tables["scenarios"].iloc[[0, -1]].itertuples():
        [axes] = axes_of(result, f"affected-banks-{row.scenario}")
        marks = [each for each in axes.collections if isinstance(each, PathCollection)]
        red = np.concatenate([each.get_offsets()[:, 1] for each in marks if to_hex(each.get_facecolor()) == style.RED])
        assert ((red > 0.5).sum(), (red < 0.5).sum()) == (row.directly_affected, row.defaulted_firms)


def test_the_route_map_has_other_markets_and_its_detail_only_critical_routes():
    result = knockon.run("clearing", system([("B", "C", 30), ("A", "B", 5)], {"A": 100, "B": 10}))
    whole, detail = (set(words(plot_bytes(result, "svg", name))) for name in chart_names(result)[-2:])
    assert {"A", "B", "C", "Other markets"} <= whole
    assert {"A", "B", "C", "Other markets"} - detail == {"A"}
    assert plot_bytes(result, "svg", "critical-routes") == plot_bytes(result, "svg", "critical-routes")


def test_a_map_of_a_series_is_that_of_its_last_month():
    series, last = (every_analysis.run("structure", {}, **scope) for scope in ({"months": "2024-10.."}, {}))
    legend = f"Core ({last.summary['tiering_core']})"
    assert legend in words(plot_bytes(series, "svg", "map-by-tier"))
