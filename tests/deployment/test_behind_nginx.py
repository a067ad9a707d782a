"""Knockon as a bank would run it: behind nginx with TLS, under a prefix, with single sign-on, in a real browser."""

import json
from types import SimpleNamespace
from urllib.parse import urljoin

import pytest
from playwright.sync_api import expect
from requests.adapters import HTTPAdapter

from tests.console.conftest import browser  # noqa: F401
from tests.console.tab import PATIENCE
from tests.deployment.servers import PEOPLE, SECRET, IdentityProvider, free_port, nginx
from tests.support.data import system
from tests.support.http import KEY, Api, serving, wait_for
from tests.surveillance.support import BREACH

pytestmark = pytest.mark.soak


@pytest.fixture(scope="module")
def site(programs, pki, stored_small, tmp_path_factory):
    folder, port = tmp_path_factory.mktemp("site"), free_port()
    url = f"https://127.0.0.1:{port}/knockon"
    stored_small.load(system([("A/paths", "B", 1), ("B", "C", 1)], month="2001-01"))
    env = {"KNOCKON_TRUSTED_PROXIES": "127.0.0.1", "KNOCKON_PATH_PREFIX": "/knockon"}
    with (
        IdentityProvider(folder, pki, [f"{url}/"]).running() as provider,
        serving(folder / "log", env=env | provider.environment()) as direct,
        nginx(folder, pki, port, direct.url),
        Api(url) as api,
    ):
        api.verify = str(pki.authority)
        yield SimpleNamespace(url=url, api=api, direct=direct, provider=provider)


@pytest.fixture
def page(browser, site):  # noqa: F811
    """It fails the test if a script fails, or if it asks for anything outside the prefix and the provider."""
    site.provider.configure()
    context, faults = browser.new_context(ignore_https_errors=True), []
    page, allowed = context.new_page(), (site.url, site.provider.issuer, "blob:", "data:")
    page.set_default_timeout(PATIENCE)
    page.on("pageerror", lambda error: faults.append(error.stack))
    page.on(
        "console", lambda said: said.type == "error" and "status of 40" not in said.text and faults.append(said.text)
    )
    page.on("response", lambda response: response.status == 404 and faults.append(response.url))
    context.on("request", lambda request: request.url.startswith(allowed) or faults.append(request.url))
    yield page
    context.close()
    assert faults == []


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def sign_in(page, who):
    press(page, "Sign in with single sign-on")
    page.get_by_label("Who").fill(who)
    press(page, "Go on")


def expect_view(page, title, caller):
    expect(page.locator("h1")).to_have_text(title)
    expect(page.get_by_role("button", name="Sign out")).to_have_attribute("title", f"Signed in as {caller}")


def stored_tokens(page):
    return json.loads(page.evaluate("sessionStorage.getItem('knockon.tokens')"))


def change_tokens(page, **changes):
    page.evaluate("text => sessionStorage.setItem('knockon.tokens', text)", json.dumps(stored_tokens(page) | changes))


class FromAddress(HTTPAdapter):
    def init_poolmanager(self, *arguments, **options):
        super().init_poolmanager(*arguments, **options, source_address=("127.0.0.7", 0))


def test_links_lead_through_the_proxy(site):
    api = site.api

    def follow(link):
        assert link.startswith("/knockon/api/v1/")
        response = api.get(urljoin(site.url, link))
        assert response.status_code == 200, response.text
        return response.json()

    first = api.get("/api/v1/banks?limit=2")
    assert first.links["next"]["url"] == first.json()["next"]
    assert first.json()["items"] + follow(first.json()["next"])["items"] == api.json("/banks", limit=4)["items"]
    assert follow(api.json("/events", limit=1)["next"])["items"]
    assert follow(api.post("/api/v1/rules", json=BREACH).headers["Location"])["name"] == "breach"
    queued = api.post("/api/v1/runs", json={"analysis": "large-exposures"})
    assert follow(queued.headers["Location"])["id"] == queued.json()["id"]
    assert "A/paths" in str(api.json("/banks/A%2Fpaths/history")) + str(api.json("/banks/A%2Fpaths", month="2001-01"))
    assert api.get("/openapi.json").json()["servers"] == [{"url": "/knockon"}]
    assert api.get(site.url).url == f"{site.url}/"
    assert site.direct.get("/healthz").status_code == 200


def test_a_large_upload_and_a_long_token_get_through(site):
    rows = "".join(f"2002-01,{'L' * 500}{number},B,1\n" for number in range(4_000))
    site.provider.configure(people={"robot": {"groups": ["Admins", *(f"group-{n:030}" for n in range(200))]}})
    headers = {"Authorization": f"Bearer {site.provider.token()}"}
    files = {"files": ("exposures.csv", f"month,lender,borrower,amount\n{rows}")}
    response = site.api.post("/api/v1/loads", files=files, data={"dry_run": "true"}, headers=headers)
    assert response.status_code == 200, response.text


def test_the_log_has_the_client_s_address_and_not_one_that_it_claims(site, pki):
    for name, url in (("proxied", site.url), ("direct", site.direct.url)):
        with Api(url) as client:
            client.mount(url, FromAddress())
            headers = {"X-Forwarded-For": "127.0.0.99", "X-Request-Id": name}
            assert client.get("/api/v1/months", headers=headers, verify=str(pki.authority)).status_code == 200
    lines = [json.loads(line) for line in site.direct.log.read_text().splitlines()]
    seen = {line["request_id"]: line["client"] for line in lines if line.get("request_id") in ("proxied", "direct")}
    assert seen == {"proxied": "127.0.0.7", "direct": "127.0.0.7"}


def test_the_docs_page_calls_the_api_under_the_prefix(site, page):
    page.goto(f"{site.url}/docs#/Health/healthz")
    press(page, "Try it out")
    with page.expect_response(f"{site.url}/healthz") as answered:
        press(page, "Execute")
    assert answered.value.status == 200


def test_signing_in_working_and_signing_out(site, page):
    page.goto(f"{site.url}#/banks?month=2024-06")
    sign_in(page, "u-17")
    expect_view(page, "Banks", "sso:João Ávila (analyst)")
    assert page.url == f"{site.url}/#/banks?month=2024-06"
    tokens = stored_tokens(page)

    page.goto(f"{site.url}/#/data")
    text = b"month,lender,borrower,amount\n2003-01,A,B,5\n"
    page.locator("input[type=file]").first.set_input_files({"name": "x.csv", "mimeType": "text/csv", "buffer": text})
    press(page, "Check the files")
    press(page, "Store 1 month")
    [entry] = wait_for(lambda: site.api.json("/audit", subject="2003-01")["items"])
    assert (entry["actor"], entry["action"]) == ("sso:João Ávila", "month.loaded")

    press(page, "Sign out")
    press(page, "Leave")
    press(page, "Sign in with single sign-on")
    expect(page.get_by_label("Who")).to_be_visible()
    assert site.api.post("/sign-in/renew", json={"refresh_token": tokens["refresh_token"]}).status_code == 401
    site.api.get(f"/api/v1/runs/{tokens['access_token']}")
    log = site.direct.log.read_text()
    assert not [secret for secret in (SECRET, tokens["access_token"], tokens["refresh_token"]) if secret in log]


def test_tokens_are_renewed_until_the_provider_says_no(site, page):
    page.goto(f"{site.url}/#/overview")
    sign_in(page, "u-17")
    expect(page.locator(".figure").first).to_be_visible()

    site.provider.configure(people=PEOPLE | {"u-17": PEOPLE["u-18"]})
    change_tokens(page, renewAt=1)
    page.reload()
    expect(page.get_by_title("Signed in as sso:rita@bank.example (reader)")).to_be_visible()
    expect(page.locator(".figure").first).to_be_visible()

    expired = site.provider.altered_token(exp=1)
    change_tokens(page, access_token=expired)
    page.get_by_role("link", name="Banks", exact=True).first.click()
    expect_view(page, "Banks", "sso:rita@bank.example (reader)")

    change_tokens(page, access_token=expired, refresh_token="revoked")
    page.get_by_role("link", name="Runs", exact=True).first.click()
    expect(page.get_by_role("alert")).to_have_text("Your session has ended. Sign in again.")
    press(page, "Sign in with single sign-on")  # the provider still knows this browser
    expect_view(page, "Runs", "sso:rita@bank.example (reader)")


def test_refusals_are_explained_and_a_key_still_signs_in(site, page):
    page.goto(f"{site.url}/?code=x&state=y")
    expect(page.get_by_role("alert")).to_contain_text("not begun in this tab")
    sign_in(page, "nobody")
    expect(page.get_by_role("alert")).to_have_text("The provider did not sign you in: no such person")
    sign_in(page, "u-19")
    expect(page.get_by_role("alert")).to_contain_text("sso:guest is in no group")
    page.goto(f"{site.url}/#/runs")
    page.get_by_label("Key", exact=True).fill(KEY)
    press(page, "Sign in")
    expect_view(page, "Runs", "administrator (administrator)")
