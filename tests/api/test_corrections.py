"""Aliases, units, withdrawals and erasures through the two front ends."""

import pytest

from tests.support.commands import knockon_command, knockon_json
from tests.support.http import assert_problem

pytestmark = pytest.mark.soak


def post(api, route, **body):
    response = api.post(f"/api/v1/{route}", json=body)
    assert response.status_code == 200, response.text
    return response.json()


def months(api):
    return {month["month"]: month["revision"] for month in api.json("/months")["items"]}


def test_over_http(api):
    before = months(api)
    loaded = api.post("/api/v1/loads", files={"files": ("aliases.csv", "alias,id\nB01,NEW\n")}).json()
    assert (loaded["new_aliases"], loaded["renamed"]) == (1, list(before))
    assert [(item["alias"], item["id"]) for item in api.json("/aliases")["items"]] == [("B01", "NEW")]
    assert post(api, "withdrawals", last_load=True, reason="A slip.")["aliases"] == 1
    assert (months(api), api.json("/aliases")["items"]) == (before, [])
    assert {item["reason"] for item in api.json("/withdrawals")["items"]} == {"A slip."}
    assert_problem(api.post("/api/v1/withdrawals", json={"last_load": True}), 409, "taken back already")
    assert_problem(api.post("/api/v1/withdrawals", json={}), 422, "either a month")

    post(api, "reinstatements", month="2024-06")
    assert api.json("/banks/NEW", month="2024-06")["revision"] == 2
    assert_problem(api.post("/api/v1/erasures", json={"month": "2024-06", "revision": 2}), 422, "yes")
    post(api, "erasures", month="2024-06", revision=2, yes=True)
    assert_problem(api.get("/api/v1/banks/NEW?month=2024-06&revision=2"), 404, "erased")
    assert (months(api), post(api, "prunings", days=0)["revisions"]) == (before, [])


def test_on_the_command_line(stored_small):
    said = knockon_command("withdraw", "2024-06", "--reason", "Too early.").stdout
    assert "2024-06: revision 1 withdrawn; the month is no longer listed." in said
    assert knockon_json("months", "2024-06", "--withdrawn")["items"][0]["reason"] == "Too early."
    assert "the month is now at revision 1" in knockon_command("reinstate", "2024-06").stdout
    refused = knockon_command("erase", "2024-06", status=2)
    assert "Nothing was changed" in refused.stdout
    assert "--yes" in refused.stderr
    assert "2024-06" in stored_small.months()
    assert "db compact" in knockon_command("erase", "2024-06", "--yes").stderr
    assert "2024-06" not in stored_small.months()
    assert "No revision was superseded" in knockon_command("prune", "--days", "0").stdout
