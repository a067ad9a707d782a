// A result: its summary, its charts and its tables.

import { chartsFor, stepsOf, withoutUnknown } from "../../charts/result_charts.js";
import { lines } from "../../charts/series.js";
import { path } from "../../lib/api.js";
import { Declared } from "../../lib/declared.js";
import { fill, h } from "../../lib/dom.js";
import { download } from "../../lib/download.js";
import { label, monthName, number, phrase, text } from "../../lib/format.js";
import { distinct } from "../../lib/groups.js";
import { choice, field } from "../../widgets/fields.js";
import { bankLink, card, declaredFacts, definitions, disclosure, facts } from "../../widgets/layout.js";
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
      result.finding && h("p.finding", result.finding),
      isEstimated && note("warning", "Some links are estimated, not reported."),
      warnings(result.warnings),
      result.parameters.what_if && note("info", "The charts and the main tables show the figures after the edits."),
      !saysNothing(result, entry) && [
        result.tables.what_if && !stepsOf(result) ? beforeAndAfter(result) : summaryFacts(result),
        definitions(Declared.of(result), Object.keys(result.figures.summary)),
      ],
      disclosure(
        "Parameters and provenance",
        facts(result.parameters),
        facts({
          run: run.id,
          ...provenance,
          revisions: undefined,
          checksums: undefined,
          balance_sheets: carriedSheets(provenance),
        }),
      ),
    ),
    !saysNothing(result, entry) && [charts(entry, result), tables(entry, result, file, context)],
  ];
}

/** Without exposures, figures of contagion are zeros that stand for "not known". */
function saysNothing({ provenance, summary }, entry) {
  return entry.needs_links && provenance.without_links?.length === (summary.first_month ? summary.months : 1);
}

/** The main figures, and the others on request. */
function summaryFacts(result) {
  const declared = Declared.of(result);
  const keys = distinct([...Object.keys(result.figures.summary), ...Object.keys(result.summary)]);
  const main = keys.filter((key) => declared.isMain(key));
  const others = keys.filter((key) => !main.includes(key));
  return [
    main.length > 0 && declaredFacts(declared, result.summary, main),
    others.length > 0 && disclosure("More figures", declaredFacts(declared, result.summary, others)),
  ];
}

function beforeAndAfter(result) {
  const declared = Declared.of(result, "what_if");
  const values = ["before", "after", "difference"].map((key) => ({ ...declared.column(key), numeric: true }));
  const columns = [declared.column("figure"), ...values];
  return table({ name: "Before and after", rows: result.tables.what_if, columns, pageSize: 30 });
}

function charts(entry, result) {
  const found = chartsFor(entry.charts, result, entry.needs_links);
  const cards = found.map((chart) => ({ isWide: chart.isWide, element: chartCard(chart) }));
  if (stepsOf(result)) cards.splice(found.filter((chart) => chart.followsSteps).length, 0, ...anyFigure(entry, result));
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
function anyFigure(entry, result) {
  const { table: name, x, column } = stepsOf(result);
  const rows = withoutUnknown(result.tables[name], result, entry.needs_links);
  const numeric = keysOf(rows).filter(
    (key) => key !== x && key !== column && rows.some((row) => typeof row[key] === "number"),
  );
  if (numeric.length === 0) return [];
  const declared = Declared.of(result, name);
  const moving = numeric.filter((key) => key !== "banks" && rows.some((row) => row[key] !== rows[0][key]));
  const box = h("div.stack");
  const draw = () =>
    load(box, () => lines({ title: declared.label(picker.value), x, y: [picker.value], declared }, rows));
  const picker = choice(
    numeric.map((key) => [key, declared.label(key)]),
    moving.find((key) => declared.isMain(key)) ?? moving[0],
    { "aria-label": "Figure", onchange: draw },
  );
  return [{ isWide: false, element: card({ title: `Any figure, by ${phrase(column)}`, tools: picker }, draw()) }];
}

function tables(entry, result, file, { params, remember }) {
  const names = Object.keys(result.tables);
  if (names.length === 0) return null;
  const box = h("div.stack");
  const allColumns = h("input", { type: "checkbox" });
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
    const rows = withoutUnknown(result.tables[name], result, entry.needs_links);
    const declared = Declared.of(result, name);
    // An id is shown with its name.
    const hasIds = keysOf(rows).some((key) => ["bank", "firm"].includes(declared.kind(key)));
    const every = keysOf(rows).filter((key) => key !== "name" || !hasIds);
    const keys = every.filter((key) => allColumns.checked || declared.isMain(key));
    allColumns.onchange = () => {
      open(name);
      allColumns.focus();
    };
    fill(
      box,
      h(
        "div.row",
        h("p.muted", result.figures.tables[name]?.title),
        h("span.spacer"),
        every.some((key) => !declared.isMain(key)) && h("label.row", allColumns, "All columns"),
      ),
      table({
        name: label(name),
        rows,
        columns: keys.map((key) => columnFor(key, declared, result)),
        file: `${file}-${name}`,
      }),
      definitions(declared, keys),
    );
  }

  open(names.includes(params.get("table")) ? params.get("table") : names[0]);
  return card({ title: "Tables" }, h("div.row.tabs", tabs), box);
}

function columnFor(key, declared, { month, parameters }) {
  // Groups and merged banks exist only within the run, so they have no page.
  const isLinked = ["bank", "lender"].includes(key) && !parameters.consolidate && !parameters.what_if;
  if (!["bank", "firm", "asset"].includes(declared.kind(key))) return declared.column(key);
  const words = (id, row) => declared.name(key, id, row);
  const show = (id, row) => {
    if (typeof id !== "string") return text(id);
    return isLinked
      ? bankLink(id, words(id, row), row.month ?? month)
      : h("span.named", h("bdi", id), " ", h("bdi.muted", words(id, row)));
  };
  return { ...declared.column(key), show, words };
}

function carriedSheets({ balance_sheets: carried }) {
  const words = ([month, sheets]) => `${month} from ${sheets.month}, revision ${sheets.revision}`;
  return carried && Object.entries(carried).map(words).join("; ");
}
