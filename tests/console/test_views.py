"""The views, on the `small` data."""

import csv
import hashlib
import io
import json
import re
from pathlib import Path

import pytest
from playwright.sync_api import expect

import knockon
from tests.support.http import KEY, assert_problem

pytestmark = pytest.mark.soak

CONSOLE = Path(knockon.__file__).with_name("console")


def run(tab, name, **values):
    tab.visit(f"analysis?name={name}")
    for title, value in values.items():
        control = tab.field(title.replace("_", " "))
        control.select_option(value) if control.evaluate("c => c.tagName") == "SELECT" else control.fill(value)
    tab.button("Run").click()
    expect(tab.card("Result").or_(tab.page.get_by_role("alert"))).to_be_visible()
    tab.settle()


def test_signing_in_keeps_a_shared_link_and_the_key_out_of_it(open_tab):
    tab = open_tab(None)
    tab.visit("network?month=2024-06&fail=B02&fail=B05&round=2")
    with tab.refused(401):
        tab.field("Key").fill("wrøng €")
        tab.field("Key").press("Enter")
        expect(tab.page.get_by_role("alert")).to_contain_text("not valid")
    tab.field("Key").fill(KEY)
    with tab.moving():
        tab.field("Key").press("Enter")
    expect(tab.page.get_by_role("status", name="This round")).to_contain_text("Round 2 of 4: 2 banks fail")
    assert tab.marked(".now") == ["B07", "B08"]
    assert tab.page.evaluate("localStorage.length") == 0

    tab.button("Sign out").click()
    assert tab.page.evaluate("sessionStorage.length") == 0
    with tab.moving():
        tab.page.goto(f"{tab.url}/#key={KEY}")
    assert tab.page.url == f"{tab.url}/#/overview?month=2024-06"
    with tab.moving():
        tab.page.go_back()
    assert KEY not in tab.page.url


def test_the_map_by_mouse_and_by_keyboard(tab, small):
    tab.visit("network")
    structure = knockon.run("structure", small).tables["banks"]
    assert tab.marked('[shape = "round-rectangle"]') == sorted(structure.query("component == 'core'")["bank"])
    assert tab.on_map("cy.edges('.marked').length") == 15
    assert tab.on_map("new Set(cy.nodes().map(node => JSON.stringify(node.position()))).size") == 24

    tab.page.locator(".canvas").click(position=tab.on_map("cy.nodes('[bank = \"B02\"]').renderedPosition()"))
    expect(tab.button("Remove B02")).to_be_visible()
    tab.field("Pick a bank").focus()
    tab.page.keyboard.type("b05\n")
    tab.field("Recovery, %").fill("40")
    tab.page.keyboard.press("Enter")
    tab.field("Round").press("End")
    summary = knockon.run("cascade", small, defaults=["B02", "B05"], recovery=0.4).summary
    expect(tab.page.get_by_role("status", name="This round")).to_contain_text(f"{summary['default_impact']:,.0f} of")
    assert len(tab.marked(".failed")) == 2 + summary["additional_defaults"]

    tab.field("Colour").select_option("community")
    tab.field("Links").select_option("50")
    tab.settle()
    assert len(tab.marked(".failed")) == 2 + summary["additional_defaults"]
    expected = {"month=2024-06", "fail=B02", "fail=B05", "recovery=40", "colour=community", "links=50"}
    assert expected < set(tab.page.url.partition("?")[2].split("&"))


def test_a_form_runs_its_analysis_and_the_table_sorts_filters_and_downloads(tab, small):
    run(tab, "debtrank", Weights="assets")
    expected = knockon.run("debtrank", small, weights="assets").tables["triggers"]
    labels, series = tab.plotted("DebtRank")
    assert labels == list(expected["bank"][:15])
    assert series["DebtRank (asset weights)"] == pytest.approx(list(expected["debtrank"][:15]))

    tab.button("Bank").press("Enter")
    tab.button("Bank").press("Enter")
    tab.field("Filter Triggers").fill("b2")
    assert [row[0] for row in tab.rows("Triggers")] == ["B24", "B23", "B22", "B21", "B20"]
    saved = csv.DictReader(io.StringIO(tab.downloaded("Download Triggers as CSV").decode()))
    exact = expected.set_index("bank")["debtrank"].filter(like="B2").to_dict()
    assert {row["bank"]: float(row["debtrank"]) for row in saved} == pytest.approx(exact, rel=1e-12)
    assert json.loads(tab.downloaded("Download JSON"))["parameters"]["weights"] == "assets"
    assert tab.downloaded("Download Excel").startswith(b"PK")

    with tab.moving():
        tab.field("Month shown").select_option("2024-05")
    expect(tab.field("Weights")).to_have_value("assets")
    expect(tab.card("Result")).to_have_count(0)


def test_sweeps_and_series_are_drawn_along_their_steps(tab, small):
    run(tab, "cascade", Run_on="sweep", Swept_parameter="recovery", Values="0:0.4:0.4")
    sweep = knockon.run("cascade", small, sweep="recovery=0,0.4").tables
    tab.field("Figure").select_option("max_default_impact")
    [points] = tab.plotted("Largest Default Impact")[1].values()
    assert [point["y"] for point in points] == pytest.approx(list(sweep["sweep"]["max_default_impact"]))
    step = tab.card("Default Impact").get_by_label("Recovery")
    expect(step.locator(":checked")).to_have_text("0.4")
    for recovery in (0, 0.4):
        step.select_option(label=str(recovery))
        impacts = sweep["triggers"].query(f"recovery == {recovery}")["default_impact"]
        assert tab.plotted("Default Impact")[1]["Default Impact"] == pytest.approx(list(impacts[:15]))

    run(tab, "debtrank", Run_on="months", From="2024-04")
    assert tab.plotted("Highest DebtRank (liability weights)")[0] == ["2024-04", "2024-05", "2024-06"]


def test_every_analysis_has_a_field_for_each_parameter_and_every_kind_of_chart_draws(tab, api):
    entries = api.json("/analyses")["items"]
    forms = tab.page.evaluate(
        """async (entries) => {
          const { parameterFields } = await import("./console/views/analyses/fields.js");
          const forms = entries.map((entry) => parameterFields(entry));
          return forms.map((form) => [form.entries.map(({ spec }) => spec.name), form.read()]);
        }""",
        entries,
    )
    for entry, (names, untouched) in zip(entries, forms, strict=True):
        assert (set(names), untouched) == (set(entry["parameters"]["properties"]), {})

    rows = [
        {"from": "A", "to": "B", "into": "#1", "x": 1, "low": 1, "mid": 2, "high": 3},
        {"from": "#1", "to": "C", "into": "#2", "x": 2, "low": 0, "mid": None, "high": 4},
    ]
    joins = {"network": None, "layers": None, "map": None, "multilayer": None, "dendrogram": "into"}
    charts = [
        {"kind": kind, "title": kind, "table": "rows"}
        | (
            {"x": "from", "y": ["to", "x"], "series": joins[kind]}
            if kind in joins
            else {"x": "x", "y": list(rows[0])[4:]}
        )
        | ({"x": "from", "y": ["into", "to", "x"]} if kind == "flows" else {})
        for kind in sorted({chart["kind"] for entry in entries for chart in entry["charts"]})
    ]
    tab.page.evaluate(
        """async ([charts, rows]) => {
          const { chartsFor } = await import("./console/charts/result_charts.js");
          const { fill } = await import("./console/lib/dom.js");
          const drawn = chartsFor(charts, { summary: {}, tables: { rows } }).map(({ draw }) => draw());
          fill(document.querySelector("main"), await Promise.all(drawn));
        }""",
        [charts, rows],
    )
    assert len(charts) == 17
    for chart in charts:
        expect(tab.page.get_by_role("img", name=re.compile(f"^{chart['kind']}"))).to_be_visible()
    expect(tab.page.locator("main")).to_contain_text("Left out: 1 point at zero or below")
    assert tab.page.locator(".branch").count() == 2


def test_a_reader_is_told_what_needs_an_analyst_and_can_open_a_shared_result(tab, open_tab, api):
    run(tab, "cascade", Defaults="B02, B05")
    reader = open_tab(api.post("/api/v1/keys", json={"name": "visitor", "role": "reader"}).json()["key"])
    assert len(reader.rows("Largest borrowers")) == 8
    for view in ("network?fail=B02", "analyses", "data", "alerts", "schedules", tab.page.url.partition("#/")[2]):
        reader.visit(view)
        expect(reader.page.get_by_text("needs an analyst's key").first).to_be_visible()
    expect(reader.field("Defaults")).to_have_value("B02, B05")
    expect(reader.card("Result")).to_contain_text("3,778")

    api.delete("/api/v1/keys/visitor")
    with reader.refused(401):
        reader.follow("Banks")
    expect(reader.page.get_by_role("alert")).to_contain_text("revoked")


def test_a_schedule_is_added_run_paused_and_deleted(tab, api):
    tab.visit("schedules")
    tab.field("Name").fill("monthly")
    tab.field("What").select_option("cascade")
    tab.field("When").select_option("cron")
    tab.field("Recovery").fill("0.4")
    tab.button("Add").click()
    tab.button("Pause monthly").click()
    expect(tab.button("Resume monthly")).to_be_visible()
    stored = api.json("/schedules/monthly")
    assert (stored["parameters"], stored["cron"], stored["enabled"]) == ({"recovery": 0.4}, "0 6 5 * *", False)

    tab.button("Run now monthly").click()
    newest = tab.page.get_by_role("table", name="Runs").locator("tbody tr").first
    expect(newest).to_contain_text("schedule monthlysucceeded")
    newest.get_by_role("button", name="Repeat").click()
    expect(newest).to_contain_text("The same result as before")

    tab.visit("schedules")
    tab.page.once("dialog", lambda dialog: dialog.accept())
    tab.button("Delete monthly").click()
    expect(tab.page.get_by_text("No schedules yet")).to_be_visible()


def test_errors_name_their_cause_and_every_view_recovers(tab):
    run(tab, "cascade", Defaults="B99")
    expect(tab.page.get_by_role("alert")).to_contain_text("B99")
    for view, words in [("bank?id=B99", "B99"), ("analysis?name=debtrnk", "debtrank"), ("alerts?id=x", "no alert")]:
        with tab.refused(404):
            tab.visit(view)
        expect(tab.page.get_by_role("alert")).to_contain_text(words)
    for view, title in [("constructor", "No such view"), ("network?month=1999-01", "No such month")]:
        tab.visit(view)
        expect(tab.page.locator("h1")).to_have_text(title)

    own_data = re.compile(r"/api/v1/(?!months|keys)|/openapi")
    for view in ("overview", "network", "banks", "bank?id=B01", "analyses", "data", "alerts", "runs", "schedules"):
        tab.page.route(own_data, lambda route: route.abort())
        with tab.refused("ERR_FAILED"):
            tab.visit(view)
        expect(tab.page.get_by_role("alert").first).to_contain_text("The server does not answer")
        tab.page.unroute(own_data)
    tab.button("Try again").first.click()
    expect(tab.card("All schedules").get_by_role("alert")).to_have_count(0)


def test_scenarios_in_one_table_are_drawn_one_at_a_time(tab):
    rows = [{"scenario": name, "bank": bank, "rise": 1} for name in ("mild", "harsh") for bank in "AB"]
    chart = {"kind": "bars", "title": "Rise", "table": "rows", "x": "bank", "y": ["rise"]}
    facets = tab.page.evaluate(
        """async ([chart, rows]) => {
          const { chartsFor } = await import("./console/charts/result_charts.js");
          return chartsFor([chart], { summary: {}, tables: { rows } })[0].facets;
        }""",
        [chart, rows],
    )
    assert facets == [{"column": "scenario", "values": ["mild", "harsh"], "first": 0}]


def test_numbers_and_the_calendar(tab):
    written = tab.page.evaluate(
        """async () => {
          const { number, percent, alignedNumbers } = await import("./console/lib/format.js");
          const column = [1234.5, 56.78, 45.6, 0.004];
          const numbers = [1234567.8, -0.123456, 3e-9, -0, null];
          return [numbers.map(number), [1e-5, 0].map(percent), column.map(alignedNumbers(column))];
        }"""
    )
    assert written == [
        ["1,234,568", "−0.1235", "3e-9", "0", "–"],
        ["0.0010%", "0.0%"],
        ["1,234.5", "56.8", "45.6", "0.004"],
    ]
    tab.page.evaluate(
        """async () => {
          const { lines } = await import("./console/charts/series.js");
          const rows = ["2023-09", "2023-12", "2024-06"].map((month, y) => ({ month, y }));
          document.querySelector("main").replaceChildren(lines({ title: "Quarters", x: "month", y: ["y"] }, rows));
        }"""
    )
    assert tab.plotted("Quarters") == [["2023-09", "2023-12", "2024-03", "2024-06"], {"Y": [0, 1, None, 2]}]


def test_the_api_docs_render_with_no_outside_request(open_tab):
    tab = open_tab(None)
    tab.page.goto(f"{tab.url}/docs")
    tab.page.get_by_text("/api/v1/headlines").click()
    expect(tab.button("Try it out")).to_be_visible()


def test_headlines_agree_with_the_files_and_the_cascade(api, small):
    first, *_, last = items = api.json("/headlines", month="2024-05", last=3)["items"]
    assert [item["month"] for item in items] == ["2024-03", "2024-04", "2024-05"]
    assert (first["links"], first["critical_exposures"]) == (None, None)  # a month of balance sheets alone
    network = small.network("2024-05")
    assert last["capital"] == pytest.approx(network.figure("capital").sum())
    assert last["exposures_total"] == pytest.approx(network.exposures.sum())
    assert last["critical_exposures"] == knockon.run("cascade", small, "2024-05").summary["contagious_exposures"]
    assert_problem(api.get("/api/v1/headlines?month=1999-01"), 404, "1999-01")


def test_only_the_consoles_files_are_served_under_a_strict_policy(api):
    policy = api.get("/").headers["Content-Security-Policy"]
    assert "default-src 'none'" in policy
    assert "require-trusted-types-for 'script'" in policy
    assert "unsafe" not in policy
    for name in ("index.html", "nothing.js", "..%2Fapi%2Fdocs_page%2Fstart.js", "a%00.js"):
        assert_problem(api.get(f"/console/{name}"), 404)


def test_the_libraries_are_unmodified():
    recorded = dict(reversed(line.split()) for line in (CONSOLE / "vendor" / "SHA256SUMS").read_text().splitlines())
    files = [path for path in (CONSOLE / "vendor").iterdir() if path.suffix]
    assert {path.name: hashlib.sha256(path.read_bytes()).hexdigest() for path in files} == recorded
