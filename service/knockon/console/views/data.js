// The stored months, and uploading more. Nothing is stored before its quality report has been shown.

import { address } from "../lib/address.js";
import { all, apiDescription, send } from "../lib/api.js";
import { fill, h } from "../lib/dom.js";
import { count, moment, number } from "../lib/format.js";
import { moneyWriter } from "../lib/money.js";
import { session } from "../lib/session.js";
import { field, form } from "../widgets/fields.js";
import { badge, card, heading } from "../widgets/layout.js";
import { schemaFields } from "../widgets/schema_form.js";
import { action, later, load, needsAnalyst, note, waiting } from "../widgets/states.js";
import { table } from "../widgets/table.js";
import { loadReport, refusal } from "./load_report.js";

const NOT_OPTIONS = ["files", "dry_run", "profile"];
const UNPROCESSABLE = 422;

export function data({ months, signal }) {
  const stored = h("div.stack", monthTable(months));
  const refresh = () => load(stored, async () => monthTable(await all("months", {}, signal)));
  return [
    heading("Data", "Exposures, balance sheets, loans, firms and rates, month by month."),
    card(
      { title: "Upload" },
      session.may("analyst") ? later(async () => upload(await optionSchema(), refresh)) : needsAnalyst("Uploading"),
    ),
    card({ title: "Stored months" }, stored),
  ];
}

/** The reading options, as the API describes them. */
async function optionSchema() {
  const { paths } = await apiDescription();
  const { properties } = paths["/api/v1/loads"].post.requestBody.content["multipart/form-data"].schema;
  return { properties: Object.fromEntries(Object.entries(properties).filter(([name]) => !NOT_OPTIONS.includes(name))) };
}

function upload(schema, onStored) {
  const files = h("input", { type: "file", multiple: true, required: true });
  const options = schemaFields(schema, { isRare: () => true, listsAsLines: true });
  const outcome = h("div.stack");

  async function check() {
    const body = new FormData();
    // Copies, so that what is stored is what was checked, even if a file changes on disk meanwhile.
    for (const file of files.files) body.append("files", new Blob([await file.arrayBuffer()]), file.name);
    for (const [name, value] of Object.entries(options.read()))
      for (const one of [value].flat()) body.append(name, one);
    try {
      return checked(await send("POST", "loads", body, { query: { dry_run: true } }), body);
    } catch (error) {
      if (error.status !== UNPROCESSABLE) throw error;
      return refusal(error);
    }
  }

  function checked(report, body) {
    const changes = report.stored.filter(({ status }) => status !== "unchanged").length;
    const errors = h("div");
    const store = async () => {
      const done = await send("POST", "loads", body);
      element.reset();
      fill(outcome, confirmation(done)).querySelector("a").focus();
      onStored();
    };
    const decision = h(
      "div.row",
      action("button.primary", `Store ${count(changes, "month")}`, errors, store),
      h("span.muted", "Nothing has been stored yet."),
    );
    return [
      loadReport(report),
      changes ? decision : note("info", "These figures are stored already, so there is nothing to do."),
      errors,
    ];
  }

  const element = form(
    "form.stack",
    () => load(outcome, check, waiting("Reading the files…")),
    field(
      "Files",
      files,
      "One file for each table, or a workbook. You will see a quality report before anything is stored.",
    ),
    options.elements,
    h("div.row", h("button", "Check the files")),
  );
  // A report is about the files and the options that it was made from.
  element.addEventListener("input", () => load(outcome, () => null, null));
  return [element, outcome];
}

function confirmation({ stored }) {
  const changed = stored.filter(({ status }) => status !== "unchanged");
  const { month } = changed.at(-1) ?? stored.at(-1);
  return note(
    "success",
    `Stored ${count(changed.length, "month")}. `,
    h("a", { href: address("overview", { month }) }, `Open ${month}`),
  );
}

function monthTable(months) {
  const columns = [
    {
      key: "month",
      show: (month, row) => [
        h("a", { href: address("overview", { month }) }, month),
        row.estimated && [" ", badge("warning", "estimated")],
      ],
    },
    "revision",
    "banks",
    { key: "links", show: ifStored("exposures", number) },
    {
      key: "exposures_total",
      title: "Exposures",
      show: ifStored("exposures", (total, row) => moneyWriter(row)(total)),
    },
    "firms",
    { key: "loans", show: ifStored("loans", number) },
    { key: "tables", wraps: false },
    { key: "loaded_at", title: "Loaded", show: moment },
  ];
  return table({
    name: "Stored months",
    rows: months.toReversed(),
    columns,
    file: "months",
    pageSize: 12,
    none: "No months are stored yet",
  });
}

/** A month without the table has no such figure, and not one of zero. */
function ifStored(name, show) {
  return (value, row) => show(row.tables.includes(name) ? value : null, row);
}
