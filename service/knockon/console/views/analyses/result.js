// A result: its summary, its charts and its tables.

import { chartsFor, stepsOf } from "../../charts/result_charts.js";
import { lines } from "../../charts/series.js";
import { path } from "../../lib/api.js";
import { fill, h } from "../../lib/dom.js";
import { download } from "../../lib/download.js";
import { label, monthName, number, phrase, text } from "../../lib/format.js";
import { choice, field } from "../../widgets/fields.js";
import { bankLink, card, disclosure, facts } from "../../widgets/layout.js";
import { action, load, note, warnings } from "../../widgets/states.js";
import { keysOf, table } from "../../widgets/table.js";

const WORKBOOK = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet";

export function resultView(entry, run, result, context) {
  const { summary, provenance } = result;
  const file = `${result.analysis}-${result.month}`;
  const errors = h("div");
  const saving = (words, suffix, Accept) =>
    action("button", words, errors, () =>
      download(`${file}.${suffix}`, path`runs/${run.id}/result`, { headers: { Accept } }),
    );
  const period =
    summary.first_month && stepsOf(result)
      ? `${monthName(summary.first_month)} to ${monthName(result.month)}`
      : `${monthName(result.month)}, revision ${provenance.revision}`;
  const isEstimated = provenance.estimated && !result.warnings.some((warning) => warning.includes("estimated"));
  return [
    card(
      {
        title: "Result",
        about: period,
        tools: [saving("Download Excel", "xlsx", WORKBOOK), saving("Download JSON", "json", "application/json")],
      },
      errors,
      isEstimated && note("warning", "Some links are estimated, not reported."),
      warnings(result.warnings),
      result.parameters.what_if && note("info", "The charts and the main tables show the figures after the edits."),
      result.tables.what_if && !stepsOf(result) ? beforeAndAfter(result.tables.what_if) : facts(summary),
      disclosure(
        "Parameters and provenance",
        facts(result.parameters),
        facts({ run: run.id, ...provenance, revisions: undefined, checksums: undefined, balance_sheets: carriedSheets(provenance) }),
      ),
    ),
    charts(entry, result),
    tables(result, file, context),
  ];
}

function beforeAndAfter(rows) {
  const values = ["before", "after", "difference"].map((key) => ({ key, numeric: true }));
  return table({ name: "Before and after", rows, columns: [{ key: "figure", show: label }, ...values], pageSize: 30 });
}

function charts(entry, result) {
  const found = chartsFor(entry.charts, result);
  const cards = found.map((chart) => ({ isWide: chart.isWide, element: chartCard(chart) }));
  if (stepsOf(result)) cards.splice(found.filter((chart) => chart.followsSteps).length, 0, ...anyFigure(result));
  const narrow = cards.filter(({ isWide }) => !isWide);
  const wide = [...cards.filter(({ isWide }) => isWide), ...narrow.slice(narrow.length - (narrow.length % 2))];
  for (const { element } of wide) element.classList.add("wide");
  return (
    cards.length > 0 &&
    h(
      "div.columns.dense",
      cards.map(({ element }) => element),
    )
  );
}

function chartCard({ title, facets, draw }) {
  const box = h("div.stack");
  const redraw = () => load(box, () => draw(pickers.map((picker) => picker.selectedIndex)));
  const pickers = facets.map(({ values, first }) =>
    choice(
      values.map((value, place) => [place, text(value)]),
      first,
      { onchange: redraw },
    ),
  );
  const tools = h(
    "div.row.inline",
    facets.map(({ column }, index) => field(label(column), pickers[index])),
  );
  return card({ title, tools }, redraw());
}

/** Any figure of the summary along a time series or a sweep, for which an analysis need declare no chart. */
function anyFigure(result) {
  const { table: name, x, column } = stepsOf(result);
  const rows = result.tables[name];
  const numeric = keysOf(rows).filter(
    (key) => key !== x && key !== column && rows.some((row) => typeof row[key] === "number"),
  );
  if (numeric.length === 0) return [];
  const moving = numeric.find((key) => key !== "banks" && rows.some((row) => row[key] !== rows[0][key]));
  const box = h("div.stack");
  const draw = () =>
    load(box, () =>
      lines({ title: label(picker.value), x, y: [picker.value], ...(x !== column && { xTitle: label(column) }) }, rows),
    );
  const picker = choice(
    numeric.map((key) => [key, label(key)]),
    moving,
    { "aria-label": "Figure", onchange: draw },
  );
  return [{ isWide: false, element: card({ title: `Any figure, by ${phrase(column)}`, tools: picker }, draw()) }];
}

function tables(result, file, { params, remember }) {
  const names = Object.keys(result.tables);
  if (names.length === 0) return null;
  const box = h("div");
  const tabs = names.map((name) =>
    h(
      "button.small",
      { type: "button", onclick: () => open(name) },
      label(name),
      " ",
      h("span.muted", number(result.tables[name].length)),
    ),
  );

  function open(name) {
    tabs.forEach((tab, index) => (tab.ariaPressed = String(names[index] === name)));
    remember({ table: name === names[0] ? null : name });
    const rows = result.tables[name];
    fill(
      box,
      table({
        name: label(name),
        rows,
        columns: keysOf(rows).map((key) => columnFor(key, result)),
        file: `${file}-${name}`,
      }),
    );
  }

  open(names.includes(params.get("table")) ? params.get("table") : names[0]);
  return card({ title: "Tables" }, h("div.row.tabs", tabs), box);
}

function columnFor(key, { month, parameters }) {
  // Groups and merged banks exist only within the run, so they have no page.
  const isLinked = ["bank", "lender"].includes(key) && !parameters.consolidate && !parameters.what_if;
  return isLinked
    ? { key, show: (bank, row) => (typeof bank === "string" ? bankLink(bank, null, row.month ?? month) : text(bank)) }
    : key;
}

function carriedSheets({ balance_sheets: carried }) {
  const words = ([month, sheets]) => `${month} from ${sheets.month}, revision ${sheets.revision}`;
  return carried && Object.entries(carried).map(words).join("; ");
}
