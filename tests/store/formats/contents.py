"""All that a database holds, as a user reads it."""

import json
from dataclasses import asdict

from knockon.access.audit import audit_trail
from knockon.access.keys import list_keys
from knockon.base.json_values import to_json_records
from knockon.store.withdrawing import list_withdrawn
from knockon.surveillance.alerts.lifecycle import list_alerts
from knockon.surveillance.alerts.rules import RULES
from knockon.surveillance.delivery.events import feed
from knockon.surveillance.delivery.outbox import list_deliveries
from knockon.surveillance.delivery.webhooks import WEBHOOKS
from knockon.surveillance.runs import run_queue
from knockon.surveillance.schedules.schedule import SCHEDULES
from tests.support.data import ROOT

FORMATS = ROOT / "tests" / "data" / "formats"
_ALL = 1_000


def contents(store):
    stored_runs = run_queue.list_runs(store, limit=_ALL)
    listed = {
        "runs": stored_runs,
        "alerts": list_alerts(store, limit=_ALL),
        "events": feed(store, limit=_ALL),
        "deliveries": list_deliveries(store, "desk", limit=_ALL),
        "keys": list_keys(store),
        "aliases": store.aliases(),
        "withdrawn": list_withdrawn(store.database),
        "audit": [entry for entry in audit_trail(store, limit=_ALL) if entry.action != "database.restored"],
    }
    found = {name: [item.model_dump(mode="json") for item in items] for name, items in listed.items()}
    found["revisions"] = [_revision(store, snapshot) for month in store.months() for snapshot in store.revisions(month)]
    found["results"] = [
        run_queue.output_of(store, run.id).to_dict()
        for run in stored_runs
        if (run.kind, run.status) == ("analysis", "succeeded")
    ]
    found |= {"rules": RULES.all(store), "schedules": SCHEDULES.all(store), "webhooks": WEBHOOKS.all(store)}
    return json.loads(json.dumps(found))


def _revision(store, snapshot):
    tables = store.tables(snapshot.month, revision=snapshot.revision)
    rows = {name: to_json_records(table) for name, table in tables.items()}
    return {"month": snapshot.month, **asdict(snapshot.origin), "tables": rows}
