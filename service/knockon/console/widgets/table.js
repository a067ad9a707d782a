// A table that sorts, filters, pages and downloads.

import { fill, h } from "../lib/dom.js";
import { saveCsv } from "../lib/download.js";
import { alignedNumbers, count, label, number, text } from "../lib/format.js";
import { distinct } from "../lib/groups.js";
import { empty } from "./states.js";

const ALPHABET = new Intl.Collator("en", { numeric: true });
const isMissing = (value) => value === null || value === undefined;

export function keysOf(rows) {
  return distinct(rows.flatMap(Object.keys));
}

/**
 * A column is a key, or {key, title, about, show(value, row), numeric, wraps}; one without a key holds buttons.
 * `words(value, row)` gives more text that the filter finds a row by, such as a name beside an id.
 * With `file`, the table has a filter, and a download of the rows that pass it, in their order.
 */
export function table({ name, rows, columns = keysOf(rows), file, pageSize = 15, none = "No rows" }) {
  if (rows.length === 0) return empty(none);
  const specs = columns.map((column) => specified(column, rows));
  const state = { order: null, descending: false, search: "", page: 0, rows };
  const body = h("tbody");
  const position = h("span.muted", { role: "status" });
  const heads = specs.map(head);
  const [previous, next] = [pageButton("Previous", -1), pageButton("Next", 1)];

  function head(spec) {
    const title = spec.key
      ? h("button", { type: "button", onclick: () => sortBy(spec) }, spec.title)
      : h("span.unseen", spec.title);
    return h("th", { scope: "col", class: spec.numeric && "numeric", title: spec.about }, title);
  }

  function pageButton(words, step) {
    const turn = (event) => event.target.ariaDisabled === "true" || draw(state.page + step);
    return h("button.small", { type: "button", onclick: turn }, words);
  }

  function sortBy(spec) {
    state.descending = state.order === spec ? !state.descending : spec.numeric;
    state.order = spec;
    const direction = state.descending ? "descending" : "ascending";
    heads.forEach((cell, index) => (cell.ariaSort = specs[index] === spec ? direction : null));
    select();
  }

  function select() {
    const words = (row) => [...Object.values(row), ...specs.map((spec) => spec.words?.(row[spec.key], row))];
    const passes = (row) =>
      words(row).some((value) => typeof value !== "number" && text(value).toLowerCase().includes(state.search));
    state.rows = state.search ? rows.filter(passes) : rows;
    if (state.order) state.rows = state.rows.toSorted(comparison(state.order, state.descending));
    draw(0);
  }

  function draw(page) {
    state.page = page;
    const [first, total] = [page * pageSize, state.rows.length];
    const shown = state.rows.slice(first, first + pageSize);
    fill(
      body,
      shown.map((row) =>
        h(
          "tr",
          specs.map((spec) => cell(spec, row)),
        ),
      ),
    );
    const range = `${number(first + 1)}–${number(first + shown.length)} of ${number(total)}`;
    position.textContent = total > pageSize ? range : total ? count(total, "row") : "No row matches the filter";
    previous.ariaDisabled = String(page === 0);
    next.ariaDisabled = String(first + pageSize >= total);
  }

  function filter(event) {
    state.search = event.target.value.trim().toLowerCase();
    select();
  }

  draw(0);
  const isLong = rows.length > pageSize;
  const saveRows = () => saveCsv(file, keysOf(rows), state.rows);
  const search = { type: "search", placeholder: "Filter", "aria-label": `Filter ${name}`, oninput: filter };
  const saving = { type: "button", "aria-label": `Download ${name} as CSV`, onclick: saveRows };
  return h(
    "div.table",
    file && isLong && h("input.small", search),
    h("div.scroll", h("table", { "aria-label": name }, h("thead", h("tr", heads)), body)),
    (isLong || file) &&
      h(
        "footer.row",
        isLong && [previous, next],
        position,
        h("span.spacer"),
        file && h("button.small", saving, "Download CSV"),
      ),
  );
}

function specified(column, rows) {
  const given = typeof column === "string" ? { key: column } : column;
  const values = rows.map((row) => row[given.key]).filter((value) => !isMissing(value));
  const numeric = values.length > 0 && values.every((value) => typeof value === "number");
  return {
    title: given.key && label(given.key),
    show: numeric && !mixesUnits(rows) ? alignedNumbers(values) : (value) => text(value),
    numeric,
    wraps: values.some((value) => typeof value !== "number" && text(value).length > 40),
    ...given,
  };
}

/** In a table with a row for each figure, no one number of decimals suits a column. */
function mixesUnits(rows) {
  return "figure" in rows[0];
}

function cell(spec, row) {
  const kind = !spec.key ? "buttons" : spec.numeric ? "numeric" : spec.wraps && "wraps";
  return h("td", { class: kind }, spec.show(row[spec.key], row));
}

/** Missing values go last in either direction. */
function comparison({ key, numeric }, descending) {
  return ({ [key]: a }, { [key]: b }) => {
    if (isMissing(a) || isMissing(b)) return isMissing(a) - isMissing(b);
    return (descending ? -1 : 1) * (numeric ? a - b : ALPHABET.compare(text(a), text(b)));
  };
}
