// The key or the provider's tokens, and whose they are. They last as long as the tab; a key longer, if asked.

const ENTRY = "knockon.key";
const TOKENS = "knockon.tokens";
const ROLES = ["reader", "analyst", "administrator"];

export const session = {
  caller: null,

  get key() {
    return this.tokens?.access_token ?? sessionStorage.getItem(ENTRY) ?? localStorage.getItem(ENTRY);
  },

  get tokens() {
    return JSON.parse(sessionStorage.getItem(TOKENS));
  },

  keepTokens(tokens) {
    const renewAt = tokens.expires_in ? Date.now() + 900 * tokens.expires_in : null; // after nine tenths
    sessionStorage.setItem(TOKENS, JSON.stringify({ ...tokens, renewAt }));
  },

  isAboutToExpire() {
    return Date.now() > (this.tokens?.renewAt ?? Infinity);
  },

  begin(key, { stay = false } = {}) {
    this.end();
    (stay ? localStorage : sessionStorage).setItem(ENTRY, key);
  },

  end() {
    sessionStorage.removeItem(TOKENS);
    sessionStorage.removeItem(ENTRY);
    localStorage.removeItem(ENTRY);
    this.caller = null;
  },

  may(role) {
    return ROLES.indexOf(this.caller?.role) >= ROLES.indexOf(role);
  },
};

/** Sign in from a link of the form #key=KEY, and take the key out of the address and the history. */
export function takeKeyFromAddress() {
  if (!location.hash.startsWith("#key=")) return;
  const key = new URLSearchParams(location.hash.slice(1).replaceAll("+", "%2B")).get("key");
  history.replaceState(null, "", "#/overview");
  session.begin(key);
}
