import json

import pytest
from playwright.sync_api import expect

import knockon
from tests.support.portfolios import STRESS_SMALL


@pytest.mark.soak
def test_the_four_pictures_show_the_result(tab, api):
    result = knockon.run("stress-test", knockon.read_files(STRESS_SMALL), scenario="recession")
    [entry] = (entry for entry in api.json("/analyses")["items"] if entry["name"] == "stress-test")
    tab.page.evaluate(
        """async ([charts, result]) => {
          const { chartsFor } = await import("./console/charts/result_charts.js");
          const { fill } = await import("./console/lib/dom.js");
          fill(document.querySelector("main"), await Promise.all(chartsFor(charts, result).map(({ draw }) => draw())));
        }""",
        [entry["charts"], json.loads(result.to_json())],
    )
    [steps] = tab.plotted("From the direct loss to the total")[1].values()
    assert [round(end) for _, end in steps] == [3586, 8911, 8911, 9425, 9425]
    banks, ratios = tab.plotted("Capital ratios before and after")
    assert banks[:2] == ["B12", "B16"] and ratios["Capital ratio after"] == sorted(ratios["Capital ratio after"])
    assert "Tipping point, first failure, target: 0.7783" in tab.plotted("Losses against severity")[1]
    expect(tab.page.get_by_role("img", name="Who hurts whom through which asset")).to_contain_text("corporate bonds")
