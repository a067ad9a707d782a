"""Taking data back."""

from flask import Response, jsonify
from pydantic import Field

from knockon.access.roles import Role
from knockon.api.answers import Page, PageQuery, page_of_all
from knockon.api.catalogues import CONFLICT
from knockon.api.routing import Input, Routes
from knockon.api.service import service
from knockon.base.errors import InputError
from knockon.export.spreadsheets import CSV_TYPE
from knockon.store.withdrawing import WithdrawnRevision, list_withdrawn
from knockon.surveillance.corrections.aftermath import LONGEST_REASON, Correction
from knockon.surveillance.corrections.erasure import erase
from knockon.surveillance.corrections.retention import SETTING, Pruning, prune
from knockon.surveillance.corrections.withdrawal import reinstate, withdraw

routes = Routes("Corrections")


class _Request(Input):
    dry_run: bool = Field(False, description="Say what would change, and change nothing.")


class _CorrectionRequest(_Request):
    revision: int | None = Field(None, ge=1, lt=2**31, description="Only this revision of the month.")
    reason: str | None = Field(None, max_length=LONGEST_REASON, description="For the audit trail and the events.")


class WithdrawalRequest(_CorrectionRequest):
    month: str | None = Field(None, description="YYYY-MM")
    last_load: bool = Field(False, description="In place of a month: all that the last load changed.")


class ErasureRequest(_CorrectionRequest):
    month: str = Field(description="YYYY-MM")
    yes: bool = Field(False, description="Must be true, but for a dry run: an erasure cannot be undone.")


class PruningRequest(_Request):
    days: int | None = Field(None, ge=0, lt=2**31, description=f"By default, the server's {SETTING}.")


@routes.add("GET", "/withdrawals", Role.READER, Page[WithdrawnRevision], also_as=[CSV_TYPE])
def list_withdrawals(query: PageQuery) -> Response:
    """The revisions that are withdrawn, oldest month first."""
    items = [revision.model_dump() for revision in list_withdrawn(service().store.database)]
    return page_of_all(items, query, lambda item: f"{item['month']}/{item['revision']:010d}")


@routes.add("POST", "/withdrawals", Role.ANALYST, Correction, responses=CONFLICT)
def withdraw_data(body: WithdrawalRequest) -> Response:
    """Hide a month, a revision or the last load. Its alerts are withdrawn, and checks of the rules are queued."""
    return _answer(withdraw(service().store, **body.model_dump(), wait=False))


@routes.add("POST", "/reinstatements", Role.ANALYST, Correction, responses=CONFLICT)
def reinstate_data(body: WithdrawalRequest) -> Response:
    """Reverse a withdrawal: a month's latest, that of one revision, or the latest of a whole load."""
    return _answer(reinstate(service().store, **body.model_dump(), wait=False))


@routes.add("POST", "/erasures", Role.ADMINISTRATOR, Correction)
def erase_data(body: ErasureRequest) -> Response:
    """Destroy a month or a revision for good, with the runs and alerts that rest on it."""
    if not (body.yes or body.dry_run):
        raise InputError('An erasure cannot be undone. Send "yes": true to do it, or "dry_run": true to see what goes.')
    return _answer(erase(service().store, **body.model_dump(exclude={"yes"}), wait=False))


@routes.add("POST", "/prunings", Role.ADMINISTRATOR, Pruning)
def prune_revisions(body: PruningRequest) -> Response:
    """Destroy the revisions that were superseded long ago, unless a kept run rests on them."""
    return jsonify(prune(service().store, **body.model_dump()).model_dump(mode="json"))


def _answer(correction: Correction) -> Response:
    service().wake()
    return jsonify(correction.model_dump(mode="json"))
