// Draws the view that the address names.

import { changedAddress, currentAddress } from "./lib/address.js";
import { all, get } from "./lib/api.js";
import { fill, h } from "./lib/dom.js";
import { useMoneyOf } from "./lib/money.js";
import { session, takeKeyFromAddress } from "./lib/session.js";
import { leaveProvider, returnFromProvider } from "./lib/single_sign_on.js";
import { alerts } from "./views/alerts.js";
import { analyses } from "./views/analyses/list.js";
import { analysis } from "./views/analyses/one.js";
import { bank } from "./views/bank.js";
import { banks } from "./views/banks.js";
import { data } from "./views/data.js";
import { network } from "./views/network/view.js";
import { overview } from "./views/overview.js";
import { runs } from "./views/runs.js";
import { schedules } from "./views/schedules.js";
import { signIn } from "./views/sign_in.js";
import { heading } from "./widgets/layout.js";
import { shell } from "./widgets/shell.js";
import { empty, failure, waiting } from "./widgets/states.js";

// A view is a function of {params, month, months, signal, remember} that gives its elements, a heading first.
const VIEWS = new Map(
  Object.entries({ overview, network, banks, bank, analyses, analysis, data, alerts, runs, schedules }),
);
const TABS = ["overview", "network", "banks", "analyses", "data", "alerts", "runs", "schedules"];
const PARENTS = { bank: "banks", analysis: "analyses" };

let frame = null;
let visit = new AbortController();

function nextVisit() {
  visit.abort();
  visit = new AbortController();
  return visit.signal;
}

function askToSignIn(trouble) {
  nextVisit();
  session.end();
  frame = null;
  document.title = "Sign in · Knockon";
  fill(document.body, signIn({ trouble, done: show }))
    .querySelector("input")
    .focus();
}

function signOut() {
  const { tokens } = session;
  askToSignIn();
  if (!tokens) return;
  leaveProvider(tokens).catch((error) => askToSignIn(`You may still be signed in at the provider. ${error.message}`));
}

function refused() {
  if (session.tokens) askToSignIn("Your session has ended. Sign in again.");
  else if (session.key) askToSignIn("That key is not valid, or it has been revoked.");
  else if (frame) askToSignIn(); // signed out in another tab
}

async function show() {
  takeKeyFromAddress();
  if (!session.key) return askToSignIn();
  const signal = nextVisit();
  const { view, params } = currentAddress();
  const remember = (values) => signal.aborted || history.replaceState(null, "", changedAddress(values));
  const keepsFocus = frame?.holdsFocus();
  let content;
  try {
    if (frame) fill(frame.main, waiting());
    if (!session.caller) {
      session.caller = await get("keys/me", {}, signal);
      frame = shell(TABS, signOut);
      fill(document.body, frame.elements);
    }
    const months = await all("months", {}, signal);
    const month = params.get("month") ?? months.at(-1)?.month;
    // Without its month, a shared link would show other figures after the next load.
    remember({ month });
    useMoneyOf(months.find((stored) => stored.month === month));
    frame.update({ tab: PARENTS[view] ?? view, month, months });
    const isStored = months.length === 0 || months.some((stored) => stored.month === month);
    content = await (isStored ? (VIEWS.get(view) ?? unknown) : unknownMonth)({
      params,
      month,
      months,
      signal,
      remember,
    });
  } catch (error) {
    if (error.status === 403 && !session.caller) return askToSignIn(error.message);
    content = signal.aborted || [heading("This view could not be shown"), failure(error, show)];
  }
  if (signal.aborted) return;
  const main = fill(frame?.main ?? fill(document.body, h("main")).firstChild, content);
  const title = main.querySelector("h1");
  document.title = `${title.textContent} · Knockon`;
  if (!keepsFocus) title.focus({ preventScroll: true });
  scrollTo(0, 0);
}

function unknown() {
  return [heading("No such view"), empty("This address leads nowhere", "Choose a view from the bar above.")];
}

function unknownMonth({ month, months }) {
  const latest = months.at(-1).month;
  const way = h("a", { href: changedAddress({ month: latest, run: null }) }, `Go to ${latest}`);
  return [heading("No such month"), empty(`${month} is not stored`, way)];
}

addEventListener("hashchange", show);
addEventListener("knockon:refused", refused);
returnFromProvider().then(show, (error) => askToSignIn(error.message));
