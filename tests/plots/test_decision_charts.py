import pytest

import knockon
from knockon.analyses.core.registry import find_analysis


@pytest.mark.parametrize(
    ("name", "runs"),
    [
        ("watchlist", [{"months": "2024-06.."}]),
        ("explain-change", [{"months": "2024-06..", "bank": "B02"}]),
        ("reverse-stress", [{"months": "2024-06.."}]),
        ("rescue", [{"months": "2024-06.."}, {"defaults": "B02", "sweep": "budget=0,50"}]),
        ("valuation", [{"months": "2024-06.."}, {"sweep": "shock=0,0.1"}]),
        ("impact", [{"months": "2024-06.."}, {"sweep": "threshold=0.5,1"}]),
        ("cascade", [{}, {"defaults": "B02", "funding_shortfall": 0.35}]),
    ],
)
def test_every_chart_has_its_columns(small, name, runs):
    tables = [pair for settings in runs for pair in knockon.run(name, small, **settings).to_dict()["tables"].items()]
    for chart in find_analysis(name).charts:
        wanted = {chart.x, *chart.y, chart.series} - {None}
        assert any(table == chart.table and rows and wanted <= set(rows[0]) for table, rows in tables), chart.title
