// Alerts, and acknowledging them.

import { address } from "../lib/address.js";
import { get, path, send } from "../lib/api.js";
import { fill, h } from "../lib/dom.js";
import { count, label, moment } from "../lib/format.js";
import { session } from "../lib/session.js";
import { choice, field, form } from "../widgets/fields.js";
import { badge, bankLink, card, heading } from "../widgets/layout.js";
import { pages } from "../widgets/pages.js";
import { attempt, empty, load, needsAnalyst } from "../widgets/states.js";
import { analysisEntries, declaredFor, rulesCard } from "./rules.js";

const TONES = { critical: "bad", warning: "warning", info: "plain" };
const STATUSES = ["open", "acknowledged", "withdrawn", "all"];
const [MOST_ON_OVERVIEW, MOST_COUNTED, PAGE] = [4, 200, 20];

const severityBadge = (severity) => badge(TONES[severity], severity);

/** The gravest of the open alerts, for the overview. */
export async function openAlerts(signal) {
  const { items, next } = await get("alerts", { status: "open", limit: MOST_COUNTED }, signal);
  if (items.length === 0) return empty("No open alerts");
  const gravity = ({ severity }) => Object.keys(TONES).indexOf(severity);
  const shown = items.toSorted((a, b) => gravity(a) - gravity(b)).slice(0, MOST_ON_OVERVIEW);
  const line = (alert) =>
    h(
      "li",
      h(
        "div.row",
        severityBadge(alert.severity),
        h("a", { href: address("alerts", { id: alert.id }) }, label(alert.rule)),
      ),
      h("p.brief", alert.restated?.message ?? alert.message),
    );
  const rest = items.length - shown.length;
  return [h("ul.list", shown.map(line)), rest > 0 && h("p.help", `And ${next ? "over " : ""}${rest} more.`)];
}

export async function alerts(context) {
  const { params, signal, remember } = context;
  const title = heading("Alerts", "What the rules have found in the stored months.");
  const entries = await analysisEntries(signal);
  if (params.has("id")) {
    const one = await get(path`alerts/${params.get("id")}`, {}, signal);
    return [
      title,
      card(
        { title: "One alert", tools: h("a", { href: address("alerts") }, "All alerts") },
        h("ul.alerts", alertItem(one, entries)),
      ),
    ];
  }
  const box = h("div");
  const options = (values) => values.map((value) => [value, label(value)]);
  const filters = {
    status: choice(options(STATUSES), params.get("status")),
    severity: choice(options(["all", ...Object.keys(TONES)]), params.get("severity")),
  };
  const chosen = () => Object.entries(filters).map(([name, { value }]) => [name, value]);

  function refresh() {
    const query = Object.fromEntries(chosen().filter(([, value]) => value !== "all"));
    // An alert keeps its element when older ones are fetched, and with it what has been typed or acknowledged.
    const known = new Map();
    const itemOf = (alert) => known.get(alert.id) ?? known.set(alert.id, alertItem(alert, entries)).get(alert.id);
    const draw = (items) =>
      items.length
        ? h("ul.alerts", items.map(itemOf))
        : empty("No such alerts", "The rules below are checked whenever a month is loaded.");
    return load(box, () => pages("alerts", { ...query, limit: PAGE }, signal, draw));
  }

  const onchange = () => {
    remember(Object.fromEntries(chosen()));
    refresh();
  };
  const tools = h("div.row.inline", { onchange }, field("Status", filters.status), field("Severity", filters.severity));
  return [
    title,
    !session.may("analyst") && needsAnalyst("Acknowledging an alert"),
    card({ title: "Newest first", tools }, refresh()),
    rulesCard(context, refresh),
  ];
}

function alertItem(alert, entries) {
  const { column } = alert.definition;
  const meaning = declaredFor(alert.definition, entries).definition(column);
  const state = h("div.state", { tabindex: -1 });
  const about = h(
    "div.stack.tight",
    h(
      "div.row",
      severityBadge(alert.severity),
      h("h3", h("a", { href: address("alerts", { id: alert.id }) }, label(alert.rule))),
      h("span.help", `raised ${moment(alert.raised_at)}`, alert.revision > 0 && `, on revision ${alert.revision}`),
    ),
    h("p", alert.message),
    alert.restated &&
      h(
        "p",
        h("strong", alert.revision > 0 ? `Since revision ${alert.restated.revision}: ` : "Now: "),
        alert.restated.message,
      ),
    h(
      "div.row.help",
      alert.description,
      alert.banks.map((bank) => bankLink(bank, null, alert.month)),
    ),
    meaning && h("details.help", h("summary", "Definition"), h("p", meaning)),
    alert.warnings.length > 0 &&
      h(
        "details.help",
        h("summary", count(alert.warnings.length, "warning")),
        alert.warnings.map((warning) => h("p", warning)),
      ),
  );
  return h(
    "li",
    about,
    fill(state, alert.status === "open" && session.may("analyst") ? acknowledgement(alert, state) : standing(alert)),
  );
}

function acknowledgement(alert, state) {
  const note = h("input", { type: "text", placeholder: "Note (optional)", "aria-label": "Note", maxlength: 2000 });
  const [button, errors] = [h("button", "Acknowledge"), h("div")];
  const acknowledge = async () => {
    const changed = await send("POST", path`alerts/${alert.id}/acknowledge`, { note: note.value.trim() || null });
    fill(state, standing(changed)).focus();
  };
  return [form("form.row.bottom", () => attempt(button, errors, acknowledge), note, button), errors];
}

function standing(alert) {
  return [
    badge(alert.status === "acknowledged" ? "good" : "plain", alert.status),
    alert.withdrawn_at && h("p.help", `It no longer held on ${moment(alert.withdrawn_at)}.`),
    alert.acknowledged_at && h("p.help", `By ${alert.acknowledged_by}, ${moment(alert.acknowledged_at)}`),
    alert.note && h("p", h("q", alert.note)),
  ];
}
