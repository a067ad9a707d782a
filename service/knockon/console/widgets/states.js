// What a part of the page shows while it waits, when it has nothing, and when it fails.

import { address } from "../lib/address.js";
import { fill, h } from "../lib/dom.js";
import { session } from "../lib/session.js";

export function waiting(what = "Loading…") {
  return h("p.waiting", { role: "status" }, what);
}

export function empty(title, ...advice) {
  return h("div.empty", h("strong", title), advice.length > 0 && h("p", advice));
}

export function noData() {
  const advice = session.may("analyst")
    ? h("a.button.primary", { href: address("data") }, "Upload files")
    : "Someone with an analyst's key can upload them.";
  return empty("No months are stored yet", advice);
}

/** A remark that is not a fault. `tone` is "info", "warning" or "success". */
export function note(tone, ...content) {
  const word = { info: "Note", warning: "Warning", success: "Done" }[tone];
  return h(`p.note.${tone}`, h("strong", `${word}: `), content);
}

export function warnings(texts) {
  return [...new Set(texts)].map((text) => note("warning", text));
}

export function needsAnalyst(what) {
  return note("info", `${what} needs an analyst's key. Yours is a reader's.`);
}

export function failure(error, retry) {
  // An error without a status is a fault of the console itself, and its trace should not be lost.
  if (error.status === undefined) console.error(error);
  const mayPass = !error.status || error.status === 429 || error.status >= 500;
  return h(
    "div.failure",
    { role: "alert" },
    h("strong", error.status === 404 ? "Not found" : "That did not work"),
    h("p", error.message),
    retry && mayPass && h("button", { type: "button", onclick: retry }, "Try again"),
  );
}

const newest = new WeakMap();

/** Fill `box` with what `make` resolves to. A later call on the same box wins over one that is still waiting. */
export function load(box, make, placeholder = waiting()) {
  const turn = Symbol();
  newest.set(box, turn);
  const hadFocus = box.contains(document.activeElement);
  fill(box, placeholder).setAttribute("aria-busy", "true");
  const settle = (content) => {
    if (newest.get(box) !== turn) return;
    fill(box, content).removeAttribute("aria-busy");
    // The button that asked for this is gone, and the keyboard should not start again from the top of the page.
    if (hadFocus && document.activeElement === document.body) Object.assign(box, { tabIndex: -1 }).focus();
  };
  Promise.resolve()
    .then(make)
    .then(settle)
    .catch((error) => error.name === "AbortError" || settle(failure(error, () => load(box, make, placeholder))));
  return box;
}

export function later(make, placeholder) {
  return load(h("div.stack"), make, placeholder);
}

/** Do `work` for a button, which ignores presses meanwhile but keeps the focus. A failure is shown in `errorBox`. */
export async function attempt(button, errorBox, work) {
  if (button.ariaDisabled === "true") return;
  button.ariaDisabled = "true";
  fill(errorBox);
  try {
    await work();
  } catch (error) {
    if (error.name !== "AbortError") fill(errorBox, failure(error));
  } finally {
    button.ariaDisabled = null;
  }
}

export function action(selector, text, errorBox, work, attributes = {}) {
  const button = h(selector, { type: "button", onclick: () => attempt(button, errorBox, work), ...attributes }, text);
  return button;
}

/** For a bank in a month that has no balance sheets of its own. */
export const carriedNote = (bank) =>
  bank?.balance_sheet_month &&
  note("warning", `The balance sheets of ${bank.balance_sheet_month} are carried forward to this month.`);
