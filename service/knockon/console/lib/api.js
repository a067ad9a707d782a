// The public API. Addresses are relative, so the console also works under a proxy's prefix.

import { queryText } from "./address.js";
import { ApiError, answer } from "./http.js";
import { session } from "./session.js";
import { renewTokens } from "./single_sign_on.js";

export { ApiError };

/** A template tag that escapes ids: path`banks/${id}/history`. */
export function path(texts, ...ids) {
  return String.raw(texts, ...ids.map(encodeURIComponent));
}

export async function request(method, route, options = {}) {
  const attempt = () => signedRequest(method, route, options);
  try {
    if (session.isAboutToExpire()) await renewTokens();
    return await attempt().catch(async (error) => {
      if (error.status === 401 && (await renewTokens())) return attempt();
      throw error;
    });
  } catch (error) {
    if (error.status === 401) dispatchEvent(new Event("knockon:refused"));
    throw error;
  }
}

function signedRequest(method, route, { query = {}, body, headers = {}, signal }) {
  const isJson = body !== undefined && !(body instanceof FormData);
  // A header cannot carry other characters, and fetch would report that as a fault of the network.
  const key = (session.key ?? "").replace(/[^\x20-\x7e]/g, "?");
  return answer(`api/v1/${route}${queryText(query)}`, {
    method,
    signal,
    body: isJson ? JSON.stringify(body) : body,
    headers: { Authorization: `Bearer ${key}`, ...(isJson && { "Content-Type": "application/json" }), ...headers },
  });
}

export async function apiDescription() {
  return (await answer("openapi.json")).json();
}

export async function get(route, query, signal) {
  return (await request("GET", route, { query, signal })).json();
}

export async function send(method, route, body, options = {}) {
  const response = await request(method, route, { body, ...options });
  return response.status === 204 ? null : response.json();
}

/** Every item of a paged list. */
export async function all(route, query = {}, signal = undefined) {
  let page = await get(route, query, signal);
  let items = page.items;
  while (page.next) {
    page = await get(route, nextQuery(page), signal);
    items = items.concat(page.items);
  }
  return items;
}

export function nextQuery(page) {
  return new URL(page.next, location.href).searchParams;
}

/** Run an analysis and wait for its result. */
export function analyse(name, body, signal) {
  return send("POST", path`analyses/${name}`, body, { signal });
}
