"""Text that is too long for Neo4j's indexes is bad input, wherever it comes in."""

import io

import pytest

from knockon.api.app import create_app
from knockon.base.settings import Settings

LONG = "x" * 20_000


@pytest.fixture(scope="module")
def client(stored_small):
    client = create_app(stored_small, Settings(Settings.from_environment().home, None, api_key="key")).test_client()
    client.environ_base["HTTP_AUTHORIZATION"] = "Bearer key"
    return client


def load(client, name, text):
    return client.post("/api/v1/loads", data={"files": (io.BytesIO(text.encode()), name)})


@pytest.mark.parametrize("id", [LONG, "é" * 4_001], ids=["letters", "bytes"])
@pytest.mark.parametrize(
    ("name", "text", "column"),
    [
        ("exposures.csv", "month,lender,borrower,amount\n2001-01,A,{},5\n", "borrower"),
        ("banks.csv", "month,bank,capital\n2001-01,{},5\n", "bank"),
        ("loans.csv", "month,bank,firm,amount\n2001-01,A,{},5\n", "firm"),
    ],
)
def test_a_load_names_the_cell(client, id, name, text, column):
    response = load(client, name, text.format(id))
    assert response.status_code == 422
    [fault] = response.json["errors"]
    assert (fault["row"], fault["column"]) == (2, column)
    assert "8,000 bytes" in response.json["detail"] and len(response.json["detail"]) < 500


def test_the_longest_id_is_stored_and_found(client):
    longest = "é" * 4_000
    assert load(client, "loans.csv", f"month,bank,firm,amount\n2001-01,{longest},{longest},5\n").status_code < 300
    for kind in ("banks", "firms"):
        assert client.get(f"/api/v1/{kind}/{longest}?month=2001-01").status_code == 200


def test_asking_for_one_is_never_our_fault(client):
    rules = [rule for rule in client.application.url_map.iter_rules() if rule.arguments and "GET" in rule.methods]
    paths = [rule.build(dict.fromkeys(rule.arguments, LONG))[1] for rule in rules]
    paths += [f"/api/v1/{query}={LONG}" for query in ("alerts?month", "alerts?bank", "runs?month", "banks?month")]
    assert len(paths) > 15
    assert {path[:40]: status for path in paths if (status := client.get(path).status_code) >= 500} == {}
