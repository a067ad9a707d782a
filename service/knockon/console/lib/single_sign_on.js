// Signing in at the organisation's provider. The server talks to it; the tab keeps the tokens.

import { ApiError, answer } from "./http.js";
import { session } from "./session.js";

const BEGUN = "knockon.sign-in";
let renewal = null;

export async function isOffered() {
  return (await (await answer("sign-in")).json()).single_sign_on;
}

export async function goToProvider() {
  const { url, ...begun } = await step("begin", { redirect_uri: ownAddress() });
  sessionStorage.setItem(BEGUN, JSON.stringify({ ...begun, view: location.hash }));
  location.assign(url);
}

/** If the provider has just sent the browser back, finish signing in and return to the view that was asked for. */
export async function returnFromProvider() {
  const reply = new URLSearchParams(location.search);
  if (!reply.has("code") && !reply.has("error")) return;
  const { state, view = "", ...secrets } = JSON.parse(sessionStorage.getItem(BEGUN)) ?? {};
  sessionStorage.removeItem(BEGUN);
  history.replaceState(null, "", location.pathname + view);
  // Somebody else's link must neither sign this browser in, nor put words on the page.
  if (!state || reply.get("state") !== state) throw new ApiError(0, "That sign-in was not begun in this tab. Try again.");
  if (reply.has("error")) {
    throw new ApiError(0, `The provider did not sign you in: ${reply.get("error_description") ?? reply.get("error")}`);
  }
  session.keepTokens(await step("finish", { ...secrets, code: reply.get("code"), redirect_uri: ownAddress() }));
}

/** Get a new access token, and say whether that worked. A refresh token may be good only once, so callers share. */
export function renewTokens() {
  renewal ??= renew().finally(() => (renewal = null));
  return renewal;
}

async function renew() {
  const { refresh_token, id_token } = session.tokens ?? {};
  if (!refresh_token) return false;
  try {
    const fresh = await step("renew", { refresh_token });
    if (session.tokens?.refresh_token !== refresh_token) return false; // signed out meanwhile
    session.keepTokens({ ...fresh, refresh_token: fresh.refresh_token ?? refresh_token, id_token });
    return true;
  } catch (error) {
    if (error.status === 401) return false;
    throw error;
  }
}

/** End the session at the provider too, or the next person at this browser would be let in without a password. */
export async function leaveProvider({ refresh_token, id_token }) {
  const { url } = await step("end", { refresh_token, id_token, redirect_uri: ownAddress() });
  if (url) location.assign(url);
}

function ownAddress() {
  return location.origin + location.pathname;
}

async function step(name, body) {
  const options = { method: "POST", body: JSON.stringify(body), headers: { "Content-Type": "application/json" } };
  return (await answer(`sign-in/${name}`, options)).json();
}
