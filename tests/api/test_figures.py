"""The declarations over HTTP."""

import pytest

import knockon
from tests.support.http import assert_problem

pytestmark = pytest.mark.soak


def test_the_list_of_analyses_and_openapi_carry_the_declarations(api):
    entries = {entry["name"]: entry["figures"] for entry in api.json("/analyses")["items"]}
    debtrank = entries["debtrank"]["tables"]["triggers"]["columns"]["debtrank"]
    assert (debtrank["kind"], debtrank["label"], debtrank["main"]) == ("share", "DebtRank (liability weights)", True)
    paths = api.get("/openapi.json").json()["paths"]
    assert {name: paths[f"/api/v1/analyses/{name}"]["post"]["x-figures"] for name in entries} == entries
    assert debtrank["definition"] in paths["/api/v1/analyses/debtrank"]["post"]["description"]


def test_a_result_says_what_it_found_and_labels_its_figures_by_its_parameters(api, small):
    answer = api.post("/api/v1/analyses/debtrank", json={"parameters": {"weights": "assets"}}).json()
    assert answer["finding"] == knockon.run("debtrank", small, weights="assets").finding
    assert answer["figures"]["tables"]["triggers"]["columns"]["debtrank"]["label"] == "DebtRank (asset weights)"


def test_a_rule_is_checked_when_it_is_added(api):
    rule = {"name": "r", "analysis": "debtrank", "column": "max_debtrank", "when": "above", "value": 8}
    assert_problem(api.post("/api/v1/rules", json=rule | {"column": "max_debtrnk"}), 422, "Did you mean max_debtrank")
    assert "For 8%, write 0.08." in api.post("/api/v1/rules", json=rule).json()["warnings"][0]
