"""``python -m tests.store.formats.freeze``: keep a database and a backup of this format, for later releases to open."""

import gzip
import json
import os
import sys
import tarfile
import tempfile
from pathlib import Path
from unittest import mock

import pandas as pd

import knockon
from knockon.access.keys import NewKey, create_key, revoke_key
from knockon.base.settings import Settings
from knockon.store import handover
from knockon.store.backup.saving import back_up
from knockon.store.journal import acting_as
from knockon.store.migrations import format_version
from knockon.store.server import PrivateServer
from knockon.surveillance.alerts.lifecycle import acknowledge
from knockon.surveillance.delivery.webhooks import Webhook, add_webhook
from knockon.surveillance.runs import run_queue
from knockon.surveillance.runs.execution import run_now
from knockon.surveillance.runs.tasks import Task
from knockon.surveillance.schedules.schedule import SCHEDULES, Schedule
from knockon.surveillance.starter import start_watching
from knockon.synthetic import generate_system
from tests.store.formats.contents import FORMATS, contents


def fill(store):
    """Something of every kind. Returns a key that works."""
    os.environ["KNOCKON_WEBHOOK_HOSTS"] = "127.0.0.1"
    add_webhook(store, Webhook(name="desk", url="http://127.0.0.1:9/never-called"))
    tables = generate_system(12, 15, 2)
    store.load(knockon.from_frames(**tables, unit="BRL thousands"))
    banks = tables["banks"][tables["banks"]["month"] == "2024-12"]
    with mock.patch.object(handover, "LEAST_LOANS", 1):  # so that the two revisions share their loans
        store.load(knockon.from_frames(banks=banks.assign(capital=[*banks["capital"][:-3], 0, 0, 0])))
    store.load(knockon.from_frames(aliases=pd.DataFrame({"alias": ["Old Name"], "id": banks["bank"].iloc[0]})))
    for month, take_back in (("2042-06", knockon.withdraw), ("2042-07", knockon.erase)):
        store.load(knockon.from_frames(banks=banks.assign(month=month)))
        take_back(store, month, reason="Dated wrongly.")
    totals = banks[["bank", "capital"]].assign(month="2023-12", interbank_assets=10.0, interbank_liabilities=10.0)
    store.load(knockon.from_frames(banks=totals))
    knockon.reconstruct(store, "2023-12", store=True)

    acknowledge(store, start_watching(store)[0].id, "Seen.")
    run_now(store, Task(analysis="debtrank", month="2024-12", revision=1))
    run_queue.submit(store, Task(analysis="cascade", parameters={"recovery": 0.4}))
    SCHEDULES.add(store, Schedule(name="monthly", kind="report", cron="0 7 10 * *", timezone="America/Sao_Paulo"))
    SCHEDULES.add(store, Schedule(name="stress", analysis="debtrank", on="load"))
    create_key(store, NewKey(name="retired", role="analyst"))
    revoke_key(store, "retired")
    return create_key(store, NewKey(name="dashboard", role="reader")).key


def freeze(folder, home):
    settings = Settings(home, Settings.from_environment().cache)
    try:
        with knockon.connect(settings=settings) as store, acting_as("fixture"):
            key = fill(store)
            folder.mkdir(parents=True)
            back_up(store.database, folder / "backup.zip")
            held = json.dumps({"key": key, "contents": contents(store)})
    finally:
        PrivateServer(settings).stop()
    (folder / "contents.json.gz").write_bytes(gzip.compress(held.encode()))
    # The system database holds the password and nothing of Knockon's, and a start makes a new one.
    with tarfile.open(folder / "database.tar.xz", "w:xz") as archive:
        for part in ("databases", "transactions"):
            archive.add(home / "neo4j" / "data" / part / "neo4j", f"neo4j/data/{part}/neo4j")


if __name__ == "__main__":
    if (target := FORMATS / str(format_version())).exists():
        sys.exit(f"{target} exists, and a kept format is never written again.")
    with tempfile.TemporaryDirectory() as scratch:
        freeze(target, Path(scratch))
