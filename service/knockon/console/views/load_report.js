// What a load read, guessed and dropped; or why it was refused.

import { h } from "../lib/dom.js";
import { count, text } from "../lib/format.js";
import { badge, disclosure } from "../widgets/layout.js";
import { failure, note, warnings } from "../widgets/states.js";
import { keysOf, table } from "../widgets/table.js";

const TONES = { new: "good", restated: "warning", unchanged: "plain" };

export function loadReport(report) {
  const counts = Object.entries(report.tables).map(([name, rows]) => ({ table: name, ...rows }));
  const counted = keysOf(counts).filter((key) => key === "kept" || counts.some((row) => row[key]));
  const monthColumns = [
    "month",
    { key: "status", show: (status) => badge(TONES[status], status) },
    "revision",
    { key: "carried_over", show: (tables) => text(tables.length ? tables : null) },
  ];
  const fileColumns = [
    { key: "name", title: "File" },
    "table",
    "rows",
    ...(report.files.some((file) => file.skipped) ? ["skipped"] : []),
  ];
  const titled = (options) => h("div", h("h3", options.name), table({ ...options, pageSize: 6 }));
  const restated = report.stored.filter(({ status }) => status === "restated").length;
  const sentences = (list) =>
    h(
      "ul.bullets",
      list.map((sentence) => h("li", sentence)),
    );
  return h(
    "section.stack.report",
    { "aria-label": "Quality report" },
    h(
      "h3",
      "Quality report ",
      report.warnings.length
        ? badge("warning", count(report.warnings.length, "warning"))
        : badge("good", "no warnings"),
    ),
    warnings(report.warnings),
    restated > 0 && note("info", `This restates ${count(restated, "stored month")}. Earlier revisions stay readable.`),
    report.guesses.length > 0 && h("div", h("h3", "What was guessed"), sentences(report.guesses)),
    h(
      "div.columns.three",
      titled({ name: "Files read", rows: report.files, columns: fileColumns }),
      titled({ name: "Rows", rows: counts, columns: counted }),
      titled({ name: "Months in the files", rows: report.stored, columns: monthColumns }),
    ),
    report.disagreements.length > 0 &&
      titled({ name: "Links that the two sides report differently", rows: report.disagreements, file: "disagreements" }),
    report.notes.length > 0 && disclosure(count(report.notes.length, "note"), sentences(report.notes)),
  );
}

export function refusal(error) {
  const faults = error.errors.filter((fault) => fault.file);
  if (faults.length < 2) return failure(error);
  return [
    failure({ status: error.status, message: "The files have several faults. Nothing was stored." }),
    table({ name: "Faults", rows: error.errors, file: "faults" }),
  ];
}
