// Signing in, with a key or at the provider. The address is left as it is, so a shared link opens afterwards.

import { fill, h } from "../lib/dom.js";
import { session } from "../lib/session.js";
import { goToProvider, isOffered } from "../lib/single_sign_on.js";
import { field, form } from "../widgets/fields.js";

/** `trouble` says why the last try failed, or why the user was signed out. */
export function signIn({ trouble, done }) {
  const notice = h("div.failure", { role: "alert" });
  const tell = (text) => (fill(notice, text).hidden = !text);
  const onclick = () => goToProvider().catch((error) => tell(error.message));
  const atProvider = h("button.primary", { type: "button", hidden: true, onclick }, "Sign in with single sign-on");
  const withKey = h("button.primary", "Sign in");
  const offer = (offered) => {
    atProvider.hidden = !offered;
    withKey.classList.toggle("primary", !offered);
    if (offered && !key.value) atProvider.focus();
  };
  tell(trouble);
  isOffered().then(offer, (error) => tell(trouble ?? error.message));
  const key = h("input", { type: "password", required: true, autocomplete: "off" });
  const stay = h("input", { type: "checkbox" });
  const submit = () => {
    session.begin(key.value.trim(), { stay: stay.checked });
    done();
  };
  return h(
    "main.sign-in",
    form(
      "form.card",
      submit,
      h("h1.brand", h("img", { src: "console/icon.svg", alt: "", width: 32, height: 32 }), "Knockon"),
      h("p.muted", "Who can bring down whom, by which path, and at what cost."),
      notice,
      atProvider,
      field("Key", key, "Your administrator gives out keys."),
      field("Stay signed in on this computer", stay),
      withKey,
    ),
  );
}
