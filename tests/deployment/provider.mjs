// An OpenID Connect provider on loopback, with TLS. Usage: node provider.mjs SETTINGS.json
// All of the protocol is oidc-provider's. Only the pages are ours, since its own load fonts from another host.

import { readFileSync } from "node:fs";
import { createServer } from "node:https";
import { text } from "node:stream/consumers";
import Provider from "oidc-provider";

const read = () => JSON.parse(readFileSync(process.argv[2], "utf8"));
const page = (content) => `<!doctype html><title>Provider</title><link rel="icon" href="data:,">${content}`;
const server = createServer({ key: read().certificate, cert: read().certificate });

function makeProvider() {
  const { keys, clients, people, audience, seconds, format } = read();
  const provider = new Provider(`https://127.0.0.1:${server.address().port}`, {
    clients,
    jwks: { keys },
    cookies: { keys: ["for the tests"] },
    claims: { openid: ["sub"], profile: ["preferred_username"], email: ["email"] },
    pkce: { required: () => true },
    ttl: { AccessToken: seconds, ClientCredentials: seconds },
    findAccount: (_, id) => ({ accountId: id, claims: () => ({ sub: id }) }),
    extraTokenClaims: (_, token) => read().people[token.accountId ?? token.clientId],
    issueRefreshToken: () => true,
    rotateRefreshToken: true,
    renderError: (context, out) => (context.body = page(`<h1>${out.error}</h1>`)),
    features: {
      devInteractions: { enabled: false },
      clientCredentials: { enabled: true },
      revocation: { enabled: true },
      rpInitiatedLogout: {
        logoutSource: (context, form) =>
          (context.body = page(`${form}<button form="op.logoutForm" name="logout" value="yes">Leave</button>`)),
      },
      resourceIndicators: {
        defaultResource: () => audience,
        useGrantedResource: () => true,
        getResourceServerInfo: (_, resource) => ({ scope: "profile", audience: resource, accessTokenFormat: format }),
      },
    },
  });
  const callback = provider.callback();

  async function interact(request, response) {
    const { params } = await provider.interactionDetails(request, response);
    if (request.method === "GET") {
      response.setHeader("Content-Type", "text/html");
      return response.end(page('<form method="post"><input name="who" aria-label="Who"><button>Go on</button></form>'));
    }
    const accountId = new URLSearchParams(await text(request)).get("who");
    if (!(accountId in people)) {
      return provider.interactionFinished(request, response, { error: "access_denied", error_description: "no such person" });
    }
    const grant = new provider.Grant({ accountId, clientId: params.client_id });
    grant.addOIDCScope(params.scope);
    grant.addResourceScope(audience, "profile");
    await provider.interactionFinished(request, response, { login: { accountId }, consent: { grantId: await grant.save() } });
  }

  return (request, response) => (request.url.startsWith("/interaction/") ? interact : callback)(request, response);
}

let handle;
let loaded;
server.on("request", (request, response) => {
  // The tests change the settings, to rotate the keys for one. What the provider has stored stays.
  const settings = readFileSync(process.argv[2], "utf8");
  if (settings !== loaded) [handle, loaded] = [makeProvider(), settings];
  console.log(request.method, request.url.split("?")[0]);
  handle(request, response);
});
server.listen(0, "127.0.0.1", () => console.log(`Listening on https://127.0.0.1:${server.address().port}`));
