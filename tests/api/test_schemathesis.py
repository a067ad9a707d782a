"""Generated requests, valid and not, to every operation of the OpenAPI document on a real server.

FUZZ_EXAMPLES=100 makes a longer search.
"""

import os

import pytest
import schemathesis
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from schemathesis import GenerationMode

from knockon.analyses.core.registry import analysis_names
from knockon.surveillance.alerts.lifecycle import list_alerts
from knockon.surveillance.alerts.rules import RULES
from knockon.surveillance.delivery.webhooks import Webhook, add_webhook
from knockon.surveillance.runs.execution import run_now
from knockon.surveillance.runs.tasks import Task
from knockon.surveillance.schedules.schedule import SCHEDULES, Schedule
from tests.support.http import serving
from tests.surveillance.support import breach_rule

pytestmark = pytest.mark.soak

EXAMPLES = int(os.environ.get("FUZZ_EXAMPLES", "4"))
# They choose the data. Left to chance, nearly every request would end at "no such month".
SCOPE = ("month", "months", "revision", "sweep", "cursor")

schemathesis.serializer.alias("application/toml", "text/plain")


@pytest.fixture(scope="module")
def server(stored_small, tmp_path_factory):
    # With no worker and no listed host, nothing that is generated can be called or can keep running.
    env = {"KNOCKON_MAX_REQUEST_SECONDS": "1", "KNOCKON_WEBHOOK_HOSTS": ""}
    with serving(tmp_path_factory.mktemp("fuzz") / "log", "serve", "--no-worker", env=env) as api:
        yield api


@pytest.fixture(scope="module")
def existing(stored_small):
    """Something real for each kind of path."""
    RULES.add(stored_small, breach_rule(name="real"))
    SCHEDULES.add(stored_small, Schedule(name="real", analysis="debtrank", cron="@daily"))
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("KNOCKON_WEBHOOK_HOSTS", "127.0.0.1")
        add_webhook(stored_small, Webhook(name="real", url="http://127.0.0.1/never-called", enabled=False))
    run = run_now(stored_small, Task(kind="rules"))
    alert = list_alerts(stored_small)[0]
    return {
        "banks": "B01",
        "firms": "F001",
        "months": "2024-06",
        "analyses": "cascade",
        "runs": run.id,
        "alerts": alert.id,
    }


def aimed(case, existing):
    """The case, turned to data that exists."""
    for name in case.path_parameters or {}:
        case.path_parameters[name] = existing.get(case.path.split("/")[3], "real")
    for part in (case.query, case.body):
        for name in SCOPE if isinstance(part, dict) else ():
            part.pop(name, None)
    return case


@pytest.mark.timeout(300 * EXAMPLES)
def test_no_request_gets_a_500(server, existing):
    document = server.get("/openapi.json").json()
    # Told of the key, schemathesis would spend its invalid requests on leaving it out.
    for operation in (operation for item in document["paths"].values() for operation in item.values()):
        operation.pop("security", None)
    operations = [found.ok() for found in schemathesis.openapi.from_dict(document).get_all_operations()]
    failures, reached = {}, set()

    def search(operation, mode):
        @settings(max_examples=EXAMPLES, phases=[Phase.generate])
        @given(operation.as_strategy(generation_mode=mode), st.booleans())
        def attempt(case, by_chance):
            case = case if by_chance else aimed(case, existing)
            if case.path == "/api/v1/database/compact" and isinstance(case.body, dict):
                case.body.pop("confirm", None)  # it would take the server away from every other test
            response = case.call(base_url=server.url, session=server, headers=dict(server.headers), timeout=240)
            assert response.status_code != 401
            reached.add(operation.label)
            if response.status_code >= 500:
                failures[operation.label] = f"{response.request.url} {response.request.body!r:.600} {response.text}"

        attempt()

    # Deleting comes last, so that the others still find what they aim at.
    for operation in sorted(operations, key=lambda operation: operation.method.upper() == "DELETE"):
        search(operation, GenerationMode.POSITIVE)
        if operation.query or operation.body:
            search(operation, GenerationMode.NEGATIVE)

    assert failures == {}
    assert reached == {f"{method.upper()} {path}" for path, item in document["paths"].items() for method in item}
    assert reached >= {f"POST /api/v1/analyses/{name}" for name in analysis_names()}
