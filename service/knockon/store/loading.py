"""A load: drafts for the months that changed, published together in one transaction."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from typing import NamedTuple

from pydantic import Field

from knockon.base import progress
from knockon.base.errors import ConflictError, UnavailableError, name_some
from knockon.data.file_source import Files
from knockon.data.unusual_months import unusual_month_warnings
from knockon.store import handover, journal
from knockon.store.adjacent_months import compare_with_stored
from knockon.store.aliases import add_aliases
from knockon.store.database import Database, Transaction
from knockon.store.drafts import Lease, leased, sweep
from knockon.store.lost_commits import NotPublishedError, publish_surely
from knockon.store.migrations import check_format, refuse_newer
from knockon.store.money import Money, assumed_notes, neighbour_warnings
from knockon.store.planning import MonthPlan, Plan, StoredMonth, plan_load
from knockon.store.retries import CommitUnknownError
from knockon.store.room import room_for
from knockon.store.shapes import SHARED_TABLES
from knockon.store.steady_reads import ErasedError
from knockon.store.writing import write_draft
from knockon_loaders import LoadReport

__all__ = ["StoredLoad", "StoredMonth", "WarningsError", "load"]

_MOST_ATTEMPTS = 50

_ANSWER_LOST = "The connection to Neo4j broke as the load was committed. Neo4j has since confirmed that it is stored."


class StoredLoad(LoadReport):
    """The load report, and what became of each month; after a dry run, what would have."""

    dry_run: bool = False
    stored: list[StoredMonth] = Field(default_factory=list)
    new_aliases: int = Field(default=0, description="How many of the aliases were not stored already.")
    renamed: list[str] = Field(default_factory=list, description="Stored months restated under an alias or an LEI.")
    labelled: list[str] = Field(
        default_factory=list, description="Unchanged months whose currency or unit is stated for the first time."
    )


class WarningsError(ConflictError):
    """A load was told to stop at warnings, and has some. ``report`` is what a dry run gives."""

    report: StoredLoad


class _Draft(NamedTuple):
    """``shares``: it was written without loans and firms, and takes those of the revision before."""

    id: str
    shares: bool
    shares_links: bool


class _OvertakenError(Exception):
    """Another load or a withdrawal got in first, so the plan may be out of date."""


def load(
    database: Database, files: Files, *, dry_run: bool = False, relabel: bool = False, stop_on_warnings: bool = False
) -> StoredLoad:
    check_format(database)
    # By month and checksum: a draft stays good when another load gets in first, unless that changes its content.
    drafts: dict[tuple[str, str], _Draft] = {}
    with ExitStack() as stack:
        lease = None
        for _ in range(_MOST_ATTEMPTS):
            with suppress(_OvertakenError, ErasedError, NotPublishedError), _before_publishing():
                plan = plan_load(database, files, relabel=relabel)
                report = _report(plan, dry_run=dry_run)
                if stop_on_warnings and report.warnings and not (dry_run or plan.is_empty):
                    raise _stopped(report)
                if not dry_run and lease is None:
                    sweep(database)
                if not (dry_run or plan.is_empty):
                    if lease is None:
                        database.require_room(_room_for(plan), "this load")
                    lease = lease or stack.enter_context(leased(database))
                    if _store(lease, plan, drafts):
                        report.notes.append(_ANSWER_LOST)
                return report
    raise UnavailableError("Other loads kept getting in first, so this one stored nothing; load again.")


def _stopped(report: StoredLoad) -> WarningsError:
    lines = ["Nothing was stored, since the load was to stop at warnings:", *(f"- {text}" for text in report.warnings)]
    error = WarningsError("\n".join(lines), [{"message": warning} for warning in report.warnings])
    error.report = report.model_copy(update={"dry_run": True})
    return error


def _room_for(plan: Plan) -> int:
    """Of the given tables. Each month looks again, with the tables that it keeps, when its turn comes."""
    return sum(
        room_for(plan.tables(month.month, set(month.given) - set(SHARED_TABLES if _can_share(plan, month) else ())))
        for month in plan.months.values()
        if month.changes
    )


@contextmanager
def _before_publishing() -> Iterator[None]:
    """Only one transaction of a load shows, and ``publish_surely`` sees to that one."""
    try:
        yield
    except CommitUnknownError as error:
        raise UnavailableError("The connection to Neo4j broke, so this load stored nothing; load again.") from error


def _store(lease: Lease, plan: Plan, drafts: dict[tuple[str, str], _Draft]) -> bool:
    """Write the drafts and publish them. True if that succeeded though its answer was lost."""
    chosen = {}
    for done, month in enumerate(plan.months.values()):
        progress.report("Storing months", done, len(plan.months))
        if month.changes:
            key = month.month, month.outcome.checksum
            if key not in drafts or not _still_fits(drafts[key], plan, month):
                drafts[key] = _write(lease, plan, month)
            if month.current and drafts[key].shares:
                handover.prepare(lease.database, month.current, month.checksums)
            chosen[month.month] = drafts[key]
    if any(draft.shares for draft in chosen.values()):
        handover.announce(lease)
    return publish_surely(lease, partial(_publish, lease=lease, plan=plan, drafts=chosen))


def _can_share(plan: Plan, month: MonthPlan) -> bool:
    links = len(plan.files.tables(month.month)["exposures"]) if "exposures" in month.given else 0
    return month.current is not None and handover.can_share(month.current, month.checksums, links)


def _can_share_links(month: MonthPlan) -> bool:
    return month.current is not None and handover.can_share_links(month.current, month.checksums)


def _still_fits(draft: _Draft, plan: Plan, month: MonthPlan) -> bool:
    """Whether what a draft leaves out is still in the current revision, which another load may have replaced."""
    return (not draft.shares or _can_share(plan, month)) and (not draft.shares_links or _can_share_links(month))


def _write(lease: Lease, plan: Plan, month: MonthPlan) -> _Draft:
    shares = month.current if _can_share(plan, month) else None
    tables = plan.tables(month.month, [name for name in month.checksums if not (shares and name in SHARED_TABLES)])
    shares_links = shares is not None and _can_share_links(month)
    snapshot = write_draft(lease, month.month, tables, month.checksums, shares, links=not shares_links)
    return _Draft(snapshot, shares is not None, shares_links)


def _publish(transaction: Transaction, lease: Lease, plan: Plan, drafts: dict[str, _Draft]) -> None:
    [lock] = transaction.run("loading/lock")
    refuse_newer(lock["version"])
    lease.renew(transaction)
    load_number = lock["load_number"]
    if load_number != plan.after_load + 1:
        raise _OvertakenError
    sharing = [draft.id for draft in drafts.values() if draft.shares]
    if sharing:
        handover.begin(transaction)
    _label(transaction, [month for month in plan.months.values() if month.only_labels], load_number)
    published = [_published(plan.months[month], draft) for month, draft in drafts.items()]
    transaction.run("loading/publish", drafts=published, load_number=load_number)
    handover.make_current(transaction, sharing, list(drafts))
    transaction.run("loading/names", snapshots=[draft.id for draft in drafts.values()], same_firms=sharing)
    add_aliases(transaction, plan.resolution.new_aliases, load_number)
    _record_load_events(transaction, [plan.months[month].outcome for month in drafts])


def _published(month: MonthPlan, draft: _Draft) -> dict[str, object]:
    own: dict[str, object] = {"revision": month.outcome.revision, "new": month.current is None, **month.money._asdict()}
    if month.caveats:
        own |= {"caveat_tables": [table for table, _ in month.caveats], "caveats": [text for _, text in month.caveats]}
    return {
        "id": draft.id,
        "shares": month.current.id if month.current and draft.shares else None,
        "exposures": "shared" if draft.shares_links else None,
        "properties": own,
    }


def _label(transaction: Transaction, months: list[MonthPlan], load_number: int) -> None:
    if months:
        labels = [{"id": month.current.id, **month.money._asdict()} for month in months if month.current]
        transaction.run("loading/label", labels=labels, load_number=load_number)
        journal.audit_each(transaction, [("month.labelled", month.month, month.money._asdict()) for month in months])


def _record_load_events(transaction: Transaction, changed: list[StoredMonth]) -> None:
    news = [
        ("month.loaded" if outcome.status == "new" else "month.restated", outcome.month, outcome.model_dump())
        for outcome in changed
    ]
    journal.audit_each(transaction, news)
    journal.publish(transaction, *(journal.Event(*item) for item in news))


def _report(plan: Plan, *, dry_run: bool) -> StoredLoad:
    months = plan.months.values()
    report = StoredLoad(
        **plan.files.report.model_dump(),
        dry_run=dry_run,
        stored=[month.outcome for month in months],
        new_aliases=len(plan.resolution.new_aliases),
        renamed=[month.month for month in months if month.renames],
        labelled=[month.month for month in months if month.only_labels],
    )
    report.warnings, report.notes = compare_with_stored(plan)
    report.warnings[:0] = unusual_month_warnings(plan.files.months(), plan.current)
    with_money = {month.month: month.money for month in months if month.gives_money}
    report.warnings += [*plan.resolution.warnings, *neighbour_warnings(with_money, plan.current)]
    report.notes += assumed_notes(Money(report.currency, report.unit), with_money)
    if taken_along := {month.month: names for month in months if (names := month.unstated_tables)}:
        tables = sorted({name for names in taken_along.values() for name in names})
        report.notes.append(
            f"The {name_some(tables)} stored for {name_some(taken_along)} are from now on taken to be in "
            f"{Money(report.currency, report.unit)} too."
        )
    if report.renamed:
        pairs = sorted({pair for month in months for codes in month.renames.values() for pair in codes.items()})
        report.notes.append(
            f"So that each keeps its history, {name_some((f'{code!r} becomes {meant!r}' for code, meant in pairs), 3)} "
            f"in what is stored for {name_some(report.renamed)}. The revisions before keep the old ids."
        )
    return report
