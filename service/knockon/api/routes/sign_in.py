"""The steps of the console's single sign-on. They are the console's own, and no part of the documented API."""

from flask import Response, jsonify
from pydantic import Field

from knockon.access.sign_on import code_flow
from knockon.access.sign_on.provider import Provider
from knockon.api.access import SIGN_IN, sign_on_provider
from knockon.api.monitoring import act_as
from knockon.api.routing import Input, Routes
from knockon.api.service import service
from knockon.base.errors import NotFoundError
from knockon.store import journal

routes = Routes("Sign-in", prefix="")


class Return(Input):
    redirect_uri: str = Field(max_length=2_000)


class Code(Return):
    code: str
    code_verifier: str
    nonce: str = Field(min_length=1)


class Renewal(Input):
    refresh_token: str


class Farewell(Return):
    refresh_token: str | None = None
    id_token: str | None = None


@routes.add("GET", SIGN_IN, None, doc_ui=False)
def ways_to_sign_in() -> Response:
    provider = sign_on_provider()
    return jsonify(single_sign_on=bool(provider and provider.options.client_id))


@routes.add("POST", f"{SIGN_IN}/begin", None, doc_ui=False)
def begin_sign_in(body: Return) -> Response:
    return jsonify(code_flow.begin(_provider(), body.redirect_uri).model_dump())


@routes.add("POST", f"{SIGN_IN}/finish", None, doc_ui=False)
def finish_sign_in(body: Code) -> Response:
    provider = _provider()
    tokens, person = code_flow.finish(provider, **body.model_dump())
    act_as(person.name)
    # A name may change or pass to somebody else, so the trail ties it to the provider's id.
    details = {"issuer": provider.options.issuer, "sub": person.subject, "role": person.role.value}
    journal.alone(
        service().store.database, lambda change: journal.audit(change, "person.signed_in", person.name, **details)
    )
    return jsonify(tokens.model_dump())


@routes.add("POST", f"{SIGN_IN}/renew", None, doc_ui=False)
def renew_sign_in(body: Renewal) -> Response:
    return jsonify(code_flow.renew(_provider(), body.refresh_token).model_dump())


@routes.add("POST", f"{SIGN_IN}/end", None, doc_ui=False)
def end_sign_in(body: Farewell) -> Response:
    return jsonify(url=code_flow.end(_provider(), **body.model_dump()))


def _provider() -> Provider:
    provider = sign_on_provider()
    if provider is None or provider.options.client_id is None:
        raise NotFoundError("Single sign-on is not set up for the console; see KNOCKON_OIDC_CLIENT_ID.")
    return provider
