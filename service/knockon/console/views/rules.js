// The rules that raise alerts.

import { all, ApiError, send } from "../lib/api.js";
import { Declared } from "../lib/declared.js";
import { fill, h } from "../lib/dom.js";
import { count, label, text } from "../lib/format.js";
import { indexed } from "../lib/groups.js";
import { finished } from "../lib/runs.js";
import { session } from "../lib/session.js";
import { definitionButtons } from "../widgets/definitions.js";
import { badge, card } from "../widgets/layout.js";
import { action, empty, load, note, waiting, warnings } from "../widgets/states.js";
import { table } from "../widgets/table.js";

export function rulesCard({ month, signal }, onChecked) {
  const [box, errors, outcome] = [h("div.stack"), h("div"), h("div.stack")];

  async function check() {
    fill(outcome, waiting("Checking the rules…"));
    const run = await send("POST", "runs", { kind: "rules", month })
      .then((queued) => finished(queued, signal))
      .finally(() => fill(outcome));
    if (run.status !== "succeeded") throw new ApiError(422, run.error ?? `The check was ${run.status}.`);
    fill(outcome, note("success", `The rules were checked on ${month}.`), warnings(run.warnings));
    onChecked();
    refresh();
  }

  async function rules() {
    const [rows, entries] = await Promise.all([all("rules", {}, signal), analysisEntries(signal)]);
    const mayChange = session.may("analyst");
    if (rows.length === 0) {
      const install = () => send("POST", "starter-rules").then(refresh);
      return empty(
        "No rules yet",
        mayChange
          ? action("button.primary", "Add the starter rules", errors, install)
          : "Without rules, no alert is raised.",
      );
    }
    const columns = [
      {
        key: "name",
        title: "Rule",
        wraps: true,
        show: (name, rule) => [name, rule.description && h("p.help", rule.description)],
      },
      "severity",
      { key: "analysis", title: "Watches", wraps: true, show: (_, rule) => watched(rule, entries) },
      { key: "last_month", title: "Last checked", wraps: true, show: lastCheck },
      ...definitionButtons("rules", errors, refresh),
    ];
    const enabled = rows.filter((rule) => rule.enabled).length;
    const checkNow =
      mayChange &&
      month &&
      enabled > 0 &&
      h("div.row", action("button", `Check ${count(enabled, "rule")} on ${month}`, errors, check));
    return [table({ name: "Rules", rows, columns }), checkNow];
  }

  const refresh = () => load(box, rules, [...box.childNodes]);
  return card(
    { title: "Rules", about: "Write your own with knockon rules, the API or a TOML file." },
    refresh(),
    errors,
    outcome,
  );
}

/** The registry's entries by name. */
export async function analysisEntries(signal) {
  return indexed(await all("analyses", {}, signal), "name");
}

/** The declarations of the table that a rule watches. */
export function declaredFor({ analysis, table: name = "summary" }, entries) {
  const figures = entries.get(analysis)?.figures;
  return new Declared(name === "summary" ? figures?.summary : figures?.tables[name]?.columns);
}

function watched(rule, entries) {
  const declared = declaredFor(rule, entries);
  return [
    h("span", { title: declared.definition(rule.column) }, condition(rule, declared)),
    rule.warnings.map((warning) => h("p.help", badge("warning", "check"), " ", warning)),
  ];
}

function condition({ analysis, table: name, column, when, value, relative, only_new: onlyNew, ...rule }, declared) {
  if (when === "appears") return `${label(analysis)}: a new row in ${name}`;
  const written = when.startsWith("enters")
    ? text(value)
    : declared.text(column, value, { ...rule.parameters, ...rule.where });
  const amount = relative ? `${text(value * 100)}%` : when.endsWith("_by") ? written.replace("%", " pp") : written;
  return `${label(analysis)}: ${column} ${onlyNew ? "newly " : ""}${when.replaceAll("_", " ")} ${amount}`;
}

function lastCheck(month, { enabled, last_error: error }) {
  return [
    month ?? "not yet",
    " ",
    !enabled && badge("plain", "paused"),
    error && [badge("bad", "failed"), h("p.help", error)],
  ];
}
