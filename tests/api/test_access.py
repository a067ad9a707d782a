"""Keys, roles, limits, the audit trail, metrics and logs."""

import json
import re

from prometheus_client.parser import text_string_to_metric_families

from knockon.access.roles import Role
from knockon.api.app import create_app
from knockon.base.settings import Settings
from tests.support.http import KEY, Api, assert_problem, wait_for
from tests.support.server import cypher
from tests.surveillance.support import BREACH, month_of

OPEN_PREFIXES = ("/healthz", "/readyz", "/openapi.json", "/docs", "/console")


def client_with(api, name, role, **more):
    response = api.post("/api/v1/keys", json={"name": name, "role": role, **more})
    assert response.status_code == 201, response.text
    return Api(api.url, response.json()["key"])


def least_role(method, path):
    """The policy, stated apart from the routes' own declarations."""
    guarded = re.match("/api/v1/(keys|webhooks|audit|database|erasures|prunings)", path) and path != "/api/v1/keys/me"
    if guarded or (method == "DELETE" and "/runs/" in path):
        return Role.ADMINISTRATOR
    return Role.READER if method == "GET" and path not in ("/api/v1/report", "/api/v1/inbox/held") else Role.ANALYST


def finished(api, response):
    assert response.status_code == 202, response.text
    return wait_for(lambda: (run := api.get(response.headers["Location"]).json())["finished_at"] and run)


def test_every_route_refuses_a_missing_key_and_too_low_a_role(api, stored_small):
    clients = {role: client_with(api, f"any-{role}", role) for role in (Role.READER, Role.ANALYST)}
    stranger, closed = Api(api.url, None), 0
    # From the router, so that a route which is left out of the OpenAPI document is not left out here.
    for rule in create_app(stored_small, Settings.from_environment()).url_map.iter_rules():
        path = re.sub("<[^>]+>", "x", rule.rule)
        for method in rule.methods - {"HEAD", "OPTIONS"}:
            if path.startswith("/sign-in"):  # single sign-on is off here
                assert stranger.request(method, path).status_code == (200 if method == "GET" else 422)
                continue
            if path == "/" or path.startswith(OPEN_PREFIXES):
                assert method == "GET"
                continue
            closed += 1
            assert_problem(stranger.request(method, path), 401)
            for role, client in clients.items():
                # With an argument that is refused later, or a body that is none, so that no analysis runs.
                response = client.request(method, path, params={"no-such": "argument"}, data="[]")
                assert (response.status_code == 403) != role.includes(least_role(method, path)), (method, path, role)
                assert response.status_code in (400, 403, 404, 422), (method, path, role)
    assert closed > 60


def test_a_dry_run_in_the_wrong_place_changes_nothing(api):
    before = api.json("/audit")
    assert_problem(api.post("/api/v1/reconstruct?dry_run=true"), 422, "dry_run", "JSON body")
    assert_problem(api.post("/api/v1/starter-rules?dry_run=true"), 422, "dry_run")
    assert_problem(api.post("/api/v1/starter-rules", json={"dry_run": True}), 422, "no body")
    assert_problem(api.delete("/api/v1/keys/any-reader?dry_run=true"), 422, "dry_run")
    assert api.json("/audit") == before


def test_keys_are_hashed_revocable_and_can_expire(api, stored_small):
    ana, brief = client_with(api, "ana", "analyst"), client_with(api, "brief", "reader", days=1)
    assert [client.json("/keys/me") for client in (ana, brief, api)] == [
        {"name": "ana", "role": "analyst"},
        {"name": "brief", "role": "reader"},
        {"name": "administrator", "role": "administrator"},
    ]
    key = ana.headers["Authorization"].split()[1]
    assert key not in str(cypher(stored_small, "MATCH (n) WHERE n:ApiKey OR n:AuditEntry RETURN n"))
    assert "hash" not in api.get("/api/v1/keys").text
    assert api.delete("/api/v1/keys/ana").status_code == 204
    cypher(stored_small, "MATCH (key:ApiKey {name: 'brief'}) SET key.expires_at = '2001-01-01T00:00:00.000Z'")
    for client in (ana, brief):
        assert_problem(client.get("/api/v1/keys/me"), 401)
    for name in ("ana", "administrator", "me"):
        assert_problem(api.post("/api/v1/keys", json={"name": name, "role": "reader"}), 409, name)


def test_an_analyst_s_day_is_in_the_audit_trail(api):
    bea = client_with(api, "bea", "analyst")
    files = {
        "banks.csv": "month,bank,capital\n2001-01,A,10\n",
        "x.csv": "month,lender,borrower,amount\n2001-01,A,B,5\n",
    }
    bea.post("/api/v1/loads", files=[("files", file) for file in files.items()], headers={"X-Request-Id": "upload-1"})
    assert bea.post("/api/v1/rules", json=BREACH).headers["Location"] == "/api/v1/rules/breach"
    assert_problem(bea.post("/api/v1/rules", json=BREACH), 409, "breach")
    assert_problem(bea.patch("/api/v1/rules/breach", json={"parameters": {"limt": 1}}), 422, "Did you mean limit")
    assert bea.patch("/api/v1/rules/breach", json={"severity": "critical"}).json()["value"] == 0.25
    assert bea.post("/api/v1/rules/breach/preview", json={"month": "2001-01"}).json()["summary"]["matches"] == 1
    finished(bea, bea.post("/api/v1/runs", json={"kind": "rules", "rules": ["breach"], "month": "2001-01"}))
    [alert] = bea.json("/alerts", month="2001-01", bank="B", severity="critical", status="open")["items"]
    assert bea.post(f"/api/v1/alerts/{alert['id']}/acknowledge").json()["acknowledged_by"] == "bea"
    assert bea.delete("/api/v1/rules/breach").status_code == 204
    page, trail = api.json("/audit", actor="bea", limit=4), []
    trail = (page["items"] + api.get(page["next"]).json()["items"])[::-1]
    actions = ["month.loaded", "rule.created", "rule.changed", "run.submitted", "alert.acknowledged", "rule.deleted"]
    assert [entry["action"] for entry in trail] == actions
    assert (trail[0]["subject"], trail[0]["request_id"]) == ("2001-01", "upload-1")
    assert trail[2]["details"]["after"] == trail[2]["details"]["before"] | {"severity": "critical"}


def test_a_queued_analysis_gives_what_a_direct_one_gives_and_shows_in_the_feed(api):
    start = api.json("/events", limit=1_000)["cursor"]
    address, body = "/api/v1/analyses/large-exposures", {"month": "2024-06", "parameters": {"limit": 0.5}}
    queued = [api.post(address, json=body, headers={"Prefer": "wait=1, respond-async"}) for _ in range(2)]
    run, other = (finished(api, response) for response in queued)
    assert queued[0].headers["Preference-Applied"] == "respond-async"
    stored, direct = api.json(f"/runs/{run['id']}/result"), api.post(address, json=body).json()
    assert stored | {"provenance": None} == direct | {"provenance": None}
    as_csv = {"Accept": "text/csv"}
    assert (
        api.get(f"/api/v1/runs/{run['id']}/result", headers=as_csv).text
        == api.post(address, json=body, headers=as_csv).text
    )
    first = api.json("/events", cursor=start, limit=1, type="run.succeeded")
    second = api.get(first["next"]).json()
    assert {event["subject"] for event in first["items"] + second["items"]} == {run["id"], other["id"]}
    assert api.json("/events", cursor=second["cursor"]) == {"items": [], "cursor": second["cursor"], "next": None}


def test_a_scheduled_report_is_kept_and_comes_as_a_download(api, stored_small):
    stored_small.load(month_of("2000-01", AB=30))
    schedule = {"name": "monthly", "kind": "report", "cron": "@monthly", "month": "2000-01"}
    assert api.post("/api/v1/schedules", json=schedule).json()["next_at"].endswith("-01T00:00:00.000Z")
    run = finished(api, api.post("/api/v1/schedules/monthly/run"))
    stored_small.load(month_of("2000-01", AB=90))
    assert (run["status"], run["schedule"], run["revision"]) == ("succeeded", "monthly", 1)
    kept = api.get(f"/api/v1/runs/{run['id']}/result")
    assert kept.text == api.get("/api/v1/report?month=2000-01&revision=1").text
    assert kept.headers["Content-Disposition"] == "attachment; filename=knockon-report-2000-01.html"
    assert kept.headers["Content-Security-Policy"].startswith("sandbox; default-src 'none'")
    assert finished(api, api.post(f"/api/v1/runs/{run['id']}/repeat"))["same_result"]


def test_metrics_and_logs(api):
    responses = [api.get(f"/api/v1/runs/{KEY}"), api.get("/api/v1/runs/b", headers={"X-Request-Id": "not usable"})]
    samples = [
        sample for family in text_string_to_metric_families(api.get("/metrics").text) for sample in family.samples
    ]
    values = {(sample.name, *sorted(sample.labels.values())): sample.value for sample in samples}
    assert values["knockon_http_requests_total", "/api/v1/runs/<id>", "404", "GET"] >= 2
    assert (values["knockon_database_up",], values["knockon_runs", "cancelled"]) == (1, 0)
    assert values["knockon_months",] == len(api.json("/months")["items"])
    log = api.log.read_text()
    lines = {line.get("request_id"): line for line in map(json.loads, log.splitlines())}
    first, second = (lines[response.headers["X-Request-Id"]] for response in responses)
    assert (first["message"], first["status"], first["key"]) == ("GET /api/v1/runs/[secret]", 404, "administrator")
    assert second["request_id"] != "not usable"
    assert KEY not in log
