// Which of an analysis's charts fit a result, and what draws each kind.

import { Declared } from "../lib/declared.js";
import { grouped } from "../lib/groups.js";
import { empty } from "../widgets/states.js";
import { bars } from "./bars.js";
import { shifts, thresholds, waterfall } from "./changes.js";
import { dendrogram } from "./dendrogram.js";
import { histogram, survival } from "./distributions.js";
import { flows } from "./flows.js";
import { layers } from "./layers.js";
import { network } from "./links.js";
import { map, multilayer } from "./maps.js";
import { scatter, tails } from "./points.js";
import { band, lines, stacked } from "./series.js";

const WIDE_KINDS = { network, layers, map, multilayer, dendrogram, flows };
const CHANGES = { waterfall, shifts, thresholds };
const KINDS = { bars, lines, stacked, band, scatter, tails, histogram, survival, ...CHANGES, ...WIDE_KINDS };
const IDS = ["bank", "firm", "lender", "borrower", "other", "name"];

/** For a time series or a sweep: the table with a row a step, and the column that tells steps apart in the others. */
export function stepsOf({ summary, tables }) {
  if (summary.swept && tables.sweep) return { table: "sweep", x: "value", column: summary.swept };
  if (summary.first_month && tables.summary) return { table: "summary", x: "month", column: "month" };
  return null;
}

/**
 * Each is {title, isWide, followsSteps, facets, draw(chosen)}; those along a time series or a sweep come first.
 * A facet is a column whose values would be mixed up if drawn at once: `chosen` has the place of one value for each.
 */
export function chartsFor(declared, result, needsLinks = false) {
  const steps = stepsOf(result);
  const rowsOf = ({ table, where }) =>
    withoutUnknown(result.tables[table] ?? [], result, needsLinks).filter((row) => !where || holds(row, where));
  const fitting = declared.filter((chart) => fits(chart, rowsOf(chart)));
  const charts = fitting.map((chart) => {
    const rows = rowsOf(chart);
    const followsSteps = Boolean(steps) && (chart.table === steps.table || chart.x === steps.column);
    const byStep = steps && !followsSteps && steps.column in rows[0] ? [steps.column] : [];
    const facets = [...byStep, ...caseColumns(chart, rows, byStep)].map((column) => {
      const values = [...grouped(rows, (row) => keyOf(row, [column])).values()].map(([row]) => row[column]);
      return { column, values, first: byStep.includes(column) ? values.length - 1 : 0 };
    });
    const titled = { ...chart, declared: Declared.of(result, chart.table) };
    const draw = (chosen = []) => {
      const isChosen = (row) =>
        facets.every(
          ({ column, values }, index) =>
            !(column in row) || keyOf(row, [column]) === JSON.stringify([values[chosen[index]]]),
        );
      const tableOf = (table) => ({ rows: rowsOf({ table }).filter(isChosen), declared: Declared.of(result, table) });
      const own = rows.filter(isChosen);
      return own.length ? KINDS[chart.kind]({ ...titled, tableOf }, own) : empty("Nothing to draw");
    };
    return { title: chart.title, isWide: chart.kind in WIDE_KINDS, followsSteps, facets, draw };
  });
  return charts.toSorted((a, b) => b.followsSteps - a.followsSteps);
}

/** In a time series, a month without exposures is a gap, and no zero. */
export function withoutUnknown(rows, { provenance }, needsLinks) {
  const unknown = (needsLinks && provenance.without_links) || [];
  return unknown.length ? rows.filter((row) => !unknown.includes(row.month)) : rows;
}

/** In an ensemble a flag is a frequency. */
function holds(row, [column, value]) {
  return value === true ? row[column] >= 0.5 : row[column] === value;
}

function fits({ kind, x, y, series }, rows) {
  const has = (column) => rows.some((row) => row[column] !== null && row[column] !== undefined);
  const isListed = (column) => !column || column in rows[0];
  // A single bar says no more than the summary does.
  const hasEnough = rows.length > (kind === "bars" ? 1 : 0);
  return kind in KINDS && hasEnough && has(x) && y.some(has) && [...y, series].every(isListed);
}

/** Where a table has each bar or link several times, such as once a scenario: the column that tells them apart. */
function caseColumns({ kind, x, y }, rows, others) {
  const keys = { bars: [x], network: [x, y[0]], layers: [x, y[0]], multilayer: [x, y[0]] }[kind];
  const areUnique = (columns) =>
    grouped(rows, (row) => keyOf(row, [...others, ...keys, ...columns])).size === rows.length;
  if (!keys || areUnique([])) return [];
  const words = Object.keys(rows[0]).filter((column) => typeof rows[0][column] === "string" && !IDS.includes(column));
  return words.filter((column) => areUnique([column])).slice(0, 1);
}

function keyOf(row, columns) {
  return JSON.stringify(columns.map((column) => row[column]));
}
