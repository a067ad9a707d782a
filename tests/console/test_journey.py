"""From an empty database to an acknowledged alert, on a system small enough to check on paper.

A's failure costs B 60, more than its 50; B's costs C 25, more than its 20. D loses 20 to A and 50 to C, and survives.
"""

import csv
import io

import pytest
from playwright.sync_api import expect

from tests.support.http import serving, wait_for
from tests.support.server import wipe

A, MARKUP, FORMULA = "A/1 #?%&", "<img src=x onerror=alert(1)>", "=1+1"
BANKS = "month,bank,name,capital\n" + "".join(
    f"{month},{A},{MARKUP},100\n{month},B,{FORMULA},50\n{month},C,Gamma,20\n{month},D,Delta,200\n"
    for month in ("2024-01", "2024-02")
)
EXPOSURES = "month,lender,borrower,amount\n2024-02,C,C,5\n" + "".join(
    f"{month},B,{A},{amount}\n{month},C,B,25\n{month},D,C,50\n{month},D,{A},20\n{month},{A},D,15\n"
    for month, amount in (("2024-01", 40), ("2024-02", 60))
)
VIEWS_OF_DATA = ("overview", "network", "banks", "bank?id=A", "analysis?name=cascade", "data")


@pytest.fixture(scope="module")
def api(module_store, tmp_path_factory):
    with serving(tmp_path_factory.mktemp("api") / "log") as client:
        yield client


@pytest.fixture(autouse=True)
def _no_data(module_store):
    wipe(module_store)


def check_files(tab, **tables):
    files = [{"name": f"{name}.csv", "mimeType": "text/csv", "buffer": text.encode()} for name, text in tables.items()]
    tab.field("Files").set_input_files(files)
    tab.button("Check the files").click()


def test_from_upload_to_paths_to_a_cascade_to_an_acknowledged_alert(tab, api):
    page = tab.page
    tab.follow("Alerts")
    tab.button("Add the starter rules").click()
    assert len(tab.rows("Rules")) == 4

    tab.follow("Data")
    check_files(tab, banks=BANKS, exposures=EXPOSURES)
    assert [row[:2] for row in tab.rows("Months in the files")] == [["2024-01", "new"], ["2024-02", "new"]]
    assert ["exposures", "11", "10", "1"] in tab.rows("Rows")
    assert api.json("/months")["items"] == []
    tab.button("Store 2 months").click()
    tab.follow("Open 2024-02")
    assert tab.figures()["Interbank exposures"] == ["170", "▲ 13.3% since 2024-01"]
    assert tab.figures()["Critical exposures"] == ["2", "▲ 1 since 2024-01"]
    assert tab.plotted("Interbank exposures") == [["2024-01", "2024-02"], {"Exposures total": [150, 170]}]

    tab.follow(A, tab.card("Most systemic banks"))
    expect(page.locator("h1")).to_have_text(f"{MARKUP} {A}")
    assert tab.rows("Lenders") == [[f"B {FORMULA}", "60", "critical 120.0%"], ["D Delta", "20", "10.0%"]]
    assert list(csv.reader(io.StringIO(tab.downloaded("Download Lenders as CSV").decode())))[1][1] == f"'{FORMULA}"
    paths = tab.card("Paths out")
    assert paths.locator(".marked text").all_text_contents() == ["120.0%", "125.0%"]
    paths.get_by_text("4 paths as a table").click()
    strengths = {path: strength for path, strength, *_ in tab.rows("Paths out")}
    assert strengths == {
        f"{A} → B": "100.0%",
        f"{A} → B → C": "100.0%",
        f"{A} → B → C → D": "25.0%",
        f"{A} → D": "10.0%",
    }
    assert page.locator("main img").count() == 0

    tab.follow("Fail this bank")
    story = page.get_by_role("status", name="This round")
    expect(tab.card("What if they fail?")).to_contain_text("140 (37.8%)")
    for words, lost, failed in [
        ("Round 1 of 3: 1 bank fails", 70, [A, "B"]),
        ("Round 2 of 3: 1 bank fails", 90, [A, "B", "C"]),
        ("Round 3 of 3: no more banks fail", 140, [A, "B", "C"]),
    ]:
        expect(story).to_contain_text(words)
        expect(story).to_contain_text(f"and {lost} of capital")
        assert tab.marked(".failed") == failed
        tab.button("Next round").press("Enter")
    assert tab.on_map("cy.nodes('.hit').map(node => [node.data('bank'), node.data('lost')])") == [["D", 35]]

    [raised] = wait_for(lambda: api.json("/alerts", rule="new-critical-exposure", month="2024-02")["items"])
    tab.follow("Overview")
    tab.follow("New critical exposure", tab.card("Open alerts"))
    expect(tab.card("One alert")).to_contain_text(raised["message"])
    tab.field("Note").fill(MARKUP)
    tab.button("Acknowledge").click()
    expect(tab.card("One alert").locator("q")).to_have_text(MARKUP)
    stored = api.json(f"/alerts/{raised['id']}")
    assert (stored["status"], stored["note"]) == ("acknowledged", MARKUP)
    tab.follow("All alerts")
    expect(tab.card("Newest first")).not_to_contain_text(raised["message"])


def test_every_view_has_an_empty_state(tab):
    for view in reversed(VIEWS_OF_DATA):
        tab.visit(view)
        expect(tab.page.locator(".empty")).to_contain_text("No months are stored yet")
    for view, words in [("alerts", "No such alerts"), ("runs", "No runs"), ("schedules", "No schedules yet")]:
        tab.visit(view)
        expect(tab.page.locator(".empty").first).to_contain_text(words)


def test_faulty_files_are_explained_and_reading_options_mend_them(tab, api):
    tab.visit("data")
    with tab.refused(422):
        check_files(tab, exposures="month,lender,borrower,amount\n2024-01,A,B,-1\n2024-01,B,A,-2\n2024-01,A,C,3\n")
        expect(tab.page.get_by_role("alert")).to_be_visible()
    expect(tab.card("Upload")).to_contain_text("negative")
    expect(tab.button("Store 1 month")).to_have_count(0)

    tab.page.get_by_text("More options").click()
    tab.field("Drop negative").check()
    tab.button("Check the files").click()
    expect(tab.button("Store 1 month")).to_be_visible()
    tab.field("Month").fill("2024-01")
    expect(tab.button("Store 1 month")).to_have_count(0)  # the report was about other options
    tab.button("Check the files").click()
    tab.button("Store 1 month").click()
    tab.follow("Open 2024-01")

    # With no capital, nothing may pass for "no danger".
    assert tab.figures()["Critical exposures"] == ["–", "not available"]
    expect(tab.card("Most systemic banks")).to_contain_text("takes exposures and capital")
    assert api.json("/headlines")["items"][0]["lenders_without_capital"] == 1
