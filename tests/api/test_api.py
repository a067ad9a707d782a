import csv
import io
import json
import stat
from urllib.parse import quote

import networkx as nx
import openpyxl
import pytest
from openapi_spec_validator import validate

import knockon
from knockon.analyses.core.registry import analysis_names
from knockon.export.spreadsheets import XLSX_TYPE
from tests.support.data import SMALL, example, system
from tests.support.http import Api, assert_problem, serving

AS_CSV = {"Accept": "text/csv"}
ODD_IDS = [
    "007",
    "NA",
    "a b.c",
    "A/B",
    "A/B/paths",
    "/",
    "a//b",
    "100%",
    "%2F",
    "São?#",
    "=1+1",
    "x'}) DETACH DELETE n",
]


def upload(api, files, **fields):
    return api.post("/api/v1/loads", files=[("files", file) for file in files.items()], data=fields)


def test_health_and_docs_need_no_key(api):
    with Api(api.url, key=None) as anyone:
        assert [anyone.get(path).status_code for path in ("/healthz", "/readyz", "/docs")] == [200] * 3
        page = anyone.get("/docs").text
        assert "//" not in page
        for asset in ("docs/swagger-ui.css", "docs/swagger-ui-bundle.js", "docs/start.js"):
            assert asset in page
            assert anyone.get(f"/{asset}").status_code == 200
        document = anyone.get("/openapi.json").json()
    validate(document)
    assert {f"/api/v1/analyses/{name}" for name in analysis_names()} <= set(document["paths"])
    assert "recovery" in document["components"]["schemas"]["CascadeRequest"]["properties"]["parameters"]["properties"]
    assert "text/csv" in document["paths"]["/api/v1/banks"]["get"]["responses"]["200"]["content"]


@pytest.mark.parametrize("key", [None, "wrong", "ç"])
@pytest.mark.parametrize("path", ["/api/v1/months", "/api/v1/banks/B01/paths?limit=x", "/api/v1/nothing"])
def test_a_key_is_checked_before_anything_else(api, key, path):
    with Api(api.url, key) as stranger:
        response = stranger.get(path)
    assert_problem(response, 401, "Bearer")
    assert response.headers["WWW-Authenticate"] == "Bearer"


def test_the_first_start_makes_a_key_for_the_owner_alone(neo4j_server, tmp_path):
    endpoint = neo4j_server.endpoint()
    env = {"KNOCKON_API_KEY": "", "KNOCKON_HOME": str(tmp_path / "home")}
    env |= {"KNOCKON_NEO4J_URI": endpoint.uri, "KNOCKON_NEO4J_PASSWORD": endpoint.password}
    with serving(tmp_path / "log", env=env) as server:
        file = tmp_path / "home" / "api-key"
        key = file.read_text().strip()
        assert stat.S_IMODE(file.stat().st_mode) == 0o600
        assert Api(server.url, key).get("/api/v1/months").status_code == 200
    assert server.process.returncode == 0
    assert key not in server.log.read_text()
    assert not (tmp_path / "home" / "neo4j").exists()


def test_pages_cover_a_list_once_and_come_as_csv(api):
    page, banks = api.json("/banks", month="2024-06", limit=10), []
    while True:
        banks += [bank["bank"] for bank in page["items"]]
        if page["next"] is None:
            break
        assert "revision=1" in page["next"]
        page = api.get(page["next"]).json()
    assert banks == [f"B{number:02d}" for number in range(1, 25)]
    response = api.get("/api/v1/months?limit=2", headers=AS_CSV)
    assert len(list(csv.DictReader(io.StringIO(response.text)))) == 2
    assert len(api.get(response.links["next"]["url"]).json()["items"]) == 2


def test_a_bank_its_history_and_a_firm(api, small):
    network = small.network("2024-06", loans=True)
    bank = api.json("/banks/B01", month="2024-06")
    assert bank["capital"] == network.banks.loc["B01", "capital"]
    assert sum(other["amount"] for other in bank["borrowers"]) == pytest.approx(network.interbank_assets[0])
    assert sum(other["amount"] for other in bank["lenders"]) == pytest.approx(network.interbank_liabilities[0])
    history = api.json("/banks/B01/history")["items"]
    assert [(row["month"], row["capital"]) for row in history] == [
        (month, small.network(month).banks.loc["B01", "capital"]) for month in small.months()
    ]
    firm = network.loans["firm"].iloc[0]
    loans = network.loans[network.loans["firm"] == firm]
    assert api.json(f"/firms/{firm}", month="2024-06")["borrowed"] == pytest.approx(loans["amount"].sum())
    first_hops = api.json(f"/firms/{firm}/paths", month="2024-06", min_share=0, max_hops=1)["paths"]
    assert {path["banks"][0] for path in first_hops} == set(loans["bank"])


@pytest.mark.parametrize("hops", [0, 1, 2, 10])
def test_the_neighbourhood_is_the_ego_graph(api, small, hops):
    whole = nx.from_pandas_edgelist(small.network("2024-06").links, "lender", "borrower", create_using=nx.DiGraph)
    expected = nx.ego_graph(whole, "B20", hops, undirected=True)
    graph = api.json("/banks/B20/subgraph", month="2024-06", hops=hops)
    assert sorted(bank["bank"] for bank in graph["banks"]) == sorted(expected)
    assert sorted((link["lender"], link["borrower"]) for link in graph["links"]) == sorted(expected.edges)
    xml = api.get(
        f"/api/v1/banks/B20/subgraph?month=2024-06&hops={hops}", headers={"Accept": "application/graphml+xml"}
    )
    assert sorted(nx.parse_graphml(xml.text).edges) == sorted(expected.edges)


def test_the_network_keeps_the_largest_shares(api):
    whole, cut = api.json("/network", month="2024-06"), api.json("/network", month="2024-06", limit=15)
    assert (len(whole["banks"]), len(whole["links"])) == (24, whole["total_links"])
    assert cut["links"] == [link for link in whole["links"] if link["critical"]]


@pytest.mark.parametrize("name", ["small", "bis-2019q3"])
def test_paths_agree_with_the_examples(api, name):
    folder = SMALL if name == "small" else example(name)
    assert upload(api, {file.name: file.read_bytes() for file in folder.glob("*.csv")}).status_code == 200
    for case in json.loads((folder / "paths.json").read_text()):
        bank, expected = case.pop("bank"), case.pop("paths")
        found = api.json(f"/banks/{bank}/paths", **case)["paths"]
        assert [path["banks"] for path in found] == [path["banks"] for path in expected]
        assert [path["strength"] for path in found] == pytest.approx([path["strength"] for path in expected])


def test_an_analysis_gives_what_python_gives(api, small):
    body = {"month": "2024-06", "parameters": {"defaults": ["B02"], "recovery": 0.2}}
    answer = api.post("/api/v1/analyses/cascade", json=body).json()
    expected = knockon.run("cascade", small, "2024-06", **body["parameters"]).to_dict()
    assert {**answer, "provenance": None} == {**expected, "provenance": None}
    assert (answer["provenance"]["revision"], answer["provenance"]["checksum"]) == (
        1,
        expected["provenance"]["checksum"],
    )
    routes = api.post("/api/v1/analyses/cascade?table=routes", json=body, headers=AS_CSV)
    assert len(routes.text.splitlines()) == 1 + len(expected["tables"]["routes"])
    workbook = api.post("/api/v1/analyses/cascade", json=body, headers={"Accept": XLSX_TYPE})
    assert openpyxl.load_workbook(io.BytesIO(workbook.content)).sheetnames == [
        "about",
        "banks",
        "routes",
        "definitions",
    ]


def test_series_and_sweeps_and_an_empty_body(api):
    series = api.post("/api/v1/analyses/debtrank", json={"months": "2024-04..2024-06"}).json()
    assert [row["month"] for row in series["tables"]["summary"]] == ["2024-04", "2024-05", "2024-06"]
    sweep = api.post("/api/v1/analyses/cascade", json={"sweep": {"recovery": [0, 1]}}).json()
    assert sweep["tables"]["sweep"][1]["max_default_impact"] == 0
    assert api.post("/api/v1/analyses/debtrank").json()["month"] == "2024-06"


@pytest.mark.parametrize(
    ("path", "status", "word"),
    [
        ("/banks/B99", 404, "B99"),
        ("/banks/B99/paths", 404, "B99"),
        ("/banks/B99/history", 404, "B99"),
        ("/banks/B99/subgraph", 404, "B99"),
        ("/firms/nobody", 404, "nobody"),
        ("/banks/B01/paths?to=B99", 404, "B99"),
        ("/banks?month=1999-01", 404, "1999-01"),
        ("/banks?revision=99999999999999999999999", 404, "revision"),
        ("/banks?month=soon", 422, "YYYY-MM"),
        ("/banks?cursor=%25", 422, "cursor"),
        ("/banks/B01/paths?max_hops=0", 422, "max_hops"),
        ("/banks/B01/paths?min_share=nan", 422, "min_share"),
        ("/banks/B01/paths?maxhops=2", 422, "maxhops"),
        ("/nothing", 404, "not found"),
    ],
)
def test_bad_queries_are_problems(api, path, status, word):
    assert_problem(api.get(f"/api/v1{path}"), status, word)


@pytest.mark.parametrize(
    ("name", "body", "status", "word"),
    [
        ("debtrnak", "{}", 404, "debtrank"),
        ("cascade", '{"month": ', 400, "JSON"),
        ("cascade", "[]", 400, "object"),
        ("cascade", '{"parameters": {"defaults": ["\\ud800"]}}', 400, "JSON"),
        ("cascade", '{"recovery": 0.5}', 422, "recovery"),
        ("cascade", '{"parameters": []}', 422, "parameters"),
        ("cascade", '{"parameters": {"recovry": 1}}', 422, "Did you mean recovery"),
        ("cascade", '{"parameters": {"recovery": NaN}}', 422, "recovery"),
        ("cascade", '{"parameters": {"defaults": ["B99"]}}', 422, "B99"),
        ("cascade", '{"month": "' + "x" * 2_000_000 + '"}', 413, "exceeds"),
    ],
    ids=lambda value: str(value)[:40],
)
def test_bad_bodies_are_problems(api, name, body, status, word):
    assert_problem(api.post(f"/api/v1/analyses/{name}", data=body), status, word)


def test_an_upload_takes_reading_options_and_can_be_tried_first(api):
    files = {"../../claims.csv": "lender,borrower,Quanto\nA,B,5\nA,A,1\n"}
    fields = {"month": "2001-01", "map": "amount=Quanto"}
    tried = upload(api, files, dry_run="true", **fields).json()
    assert tried["stored"][0]["status"] == "new"
    assert tried["tables"]["exposures"]["self_exposures"] == 1
    assert tried["files"][0]["name"] == "claims.csv"
    assert_problem(api.get("/api/v1/banks?month=2001-01"), 404)
    assert [upload(api, files, **fields).json()["stored"][0]["status"] for _ in range(2)] == ["new", "unchanged"]
    assert api.json("/banks/A", month="2001-01")["lent"] == 5
    assert len(api.json("/months/2001-01/revisions")["items"]) == 1


def test_a_bad_upload_names_the_cell_and_stores_nothing(api):
    response = upload(api, {"exposures.csv": "month,lender,borrower,amount\n2002-01,A,B,1\n2002-01,B,A,-5\n"})
    [error] = assert_problem(response, 422, "exposures.csv")["errors"]
    assert (error["file"], error["row"], error["column"], error["value"]) == ("exposures.csv", 3, "amount", "-5")
    assert_problem(api.get("/api/v1/banks?month=2002-01"), 404)
    assert_problem(api.post("/api/v1/loads"), 422, "multipart")
    assert_problem(upload(api, {"a.csv": "x"}, dryrun="true"), 422, "dryrun")


def test_any_text_is_an_id(api, stored_small):
    stored_small.load(system([("hub", bank, 5) for bank in ODD_IDS], {"hub": 10}, month="2003-01"))
    for bank in ODD_IDS:
        address = f"/banks/{quote(bank, safe='')}"
        assert api.json(address, month="2003-01")["bank"] == bank
        assert api.json(f"{address}/paths", month="2003-01")["paths"][0]["banks"] == [bank, "hub"]
    assert api.json("/banks/A/B/history")["items"][0]["bank"] == "A/B"
    assert "\n'=1+1," in api.get("/api/v1/banks?month=2003-01", headers=AS_CSV).text
