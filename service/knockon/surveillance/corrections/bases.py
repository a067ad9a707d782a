"""Which revisions a run or an alert rests on, as keys such as ``2024-06/2``."""

import json
from collections.abc import Collection, Mapping
from contextlib import suppress
from functools import partial
from typing import Any

from knockon.base.errors import InputError
from knockon.base.records import Properties
from knockon.data.outlines import DEFAULT_MAX_AGE
from knockon.data.source import checked_month
from knockon.store.database import Transaction
from knockon.store.revision_history import revision_key
from knockon.store.store import Store
from knockon.surveillance.runs.outputs import unpack_output
from knockon.surveillance.runs.run_queue import ACTIVE, update


def runs_resting_on(transaction: Transaction, keys: Collection[str]) -> list[tuple[Properties, set[str]]]:
    """The runs that rest on one of these revisions, each with those that it does."""
    runs = ((run, _bases(transaction, run) & set(keys)) for run in _candidates(transaction, keys))
    return [(run, bases) for run, bases in runs if bases]


def note_bases(store: Store, keys: Collection[str]) -> None:
    """Work them out beforehand, which unpacks outputs, so that ``runs_resting_on`` holds its locks only briefly."""
    for run in store.database.transact(partial(_candidates, keys=keys)):
        if run["status"] == "succeeded" and "rests_on" not in run:
            store.database.transact(partial(_bases, run=run))


def possible_bases(run: Mapping[str, Any], pinned: Mapping[str, int], task: Mapping[str, Any]) -> set[str]:
    """All that a run with no output may have read: its month, and those that it may look back to."""
    earlier = sorted(month for month in pinned if month < (run.get("month") or "9999"))
    if not (task.get("months") or run["kind"] == "report"):
        earlier = earlier[-(DEFAULT_MAX_AGE + 1) :]
    return {*_named(run, pinned, task), *(revision_key(month, pinned[month]) for month in earlier)}


def alert_bases(alert: Properties, pinned: str | None) -> set[str]:
    """What raised an alert. One of an older format names only its own revision, and its check knows the other."""
    if "rests_on" in alert:
        return set(alert["rests_on"])
    previous = alert.get("previous_month")
    compared = [revision_key(previous, json.loads(pinned or "{}").get(previous))] if previous else []
    return {revision_key(alert["month"], alert.get("revision")), *compared}


def overlaps(bases: Collection[str], keys: Collection[str]) -> bool:
    """A basis whose revision is not known may be any of its month."""
    return not {*keys, *(revision_key(month, None) for month in months_of(keys))}.isdisjoint(bases)


def months_of(keys: Collection[str]) -> list[str]:
    return sorted({key.partition("/")[0] for key in keys})


def _candidates(transaction: Transaction, keys: Collection[str]) -> list[Properties]:
    found = []
    for record in transaction.run("corrections/runs", months=months_of(keys), active=False):
        run = record["run"]
        pinned, task = json.loads(run["revisions"]), json.loads(run["task"])
        if not {*_keys(pinned), *_named(run, pinned, task)}.isdisjoint(keys):
            found.append(run)
    return found


def _bases(transaction: Transaction, run: Properties) -> set[str]:
    if "rests_on" in run:
        return set(run["rests_on"])
    pinned, task = json.loads(run["revisions"]), json.loads(run["task"])
    named = _named(run, pinned, task)
    if run["status"] in ACTIVE:
        return named | _keys(pinned)
    if not (found := transaction.run("runs/output", id=run["id"])):
        return possible_bases(run, pinned, task) if run.get("error") else named
    output = unpack_output(found[0]["packed"])
    if isinstance(output, str):  # a report lists the months that it read
        read = {month: revision for month, revision in pinned.items() if month < run["month"] and month in output}
    elif "revisions" in output.provenance:
        read = output.provenance["revisions"]
    else:  # a check of the rules, of an older format
        read = {month: pinned[month] for month in output.tables["rules"]["previous_month"] if month in pinned}
    bases = named | _keys(read)
    if transaction.run("runs/one", id=run["id"]):
        update(transaction, run["id"], rests_on=sorted(bases))
    return bases


def _named(run: Mapping[str, Any], pinned: Mapping[str, int], task: Mapping[str, Any]) -> set[str]:
    """The revisions that the task itself asks for. A result's provenance has room for only one of each month."""
    month, parameters = run.get("month"), task.get("parameters", {})
    named = {revision_key(month, run.get("revision") or pinned.get(month))} if month else set()
    if since := parameters.get("since_revision"):
        with suppress(InputError):
            named.add(revision_key(checked_month(str(parameters.get("since") or month)), since))
    return named


def _keys(revisions: Mapping[str, int | None]) -> set[str]:
    return {revision_key(month, revision) for month, revision in revisions.items()}
