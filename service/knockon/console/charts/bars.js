// The rows with the largest values, as bars.

import { UNDECLARED } from "../lib/declared.js";
import { h } from "../lib/dom.js";
import { number, shortened } from "../lib/format.js";
import { largest, top } from "../lib/groups.js";
import { hatched } from "./palette.js";
import { categoryAxis, plot, valueAxis } from "./plot.js";

const MOST_BARS = 15;

export function bars({ title, x, y, declared = UNDECLARED }, rows) {
  const known = rows.filter((row) => y.some((column) => Number.isFinite(row[column])));
  // By size in any column, so that a large fall is shown as well as a large rise.
  const sizeOf = (row) => largest(y.map((column) => Math.abs(row[column])));
  const nonzero = known.filter(sizeOf);
  const biggest = top(known.length > MOST_BARS && nonzero.length > 0 ? nonzero : known, sizeOf, MOST_BARS);
  const shown = y.length > 1 ? biggest : top(biggest, (row) => row[y[0]]);
  const isNamed = x === "bank" || x === "firm";
  const nameOf = (row) =>
    isNamed && row.name && row.name !== row[x] ? `${row[x]} ${row.name}` : declared.text(x, row[x]);
  const chart = plot(title, {
    type: "bar",
    indexAxis: "y",
    height: 90 + shown.length * (10 + 6 * y.length),
    labels: shown.map((row) => shortened(nameOf(row), 30)),
    datasets: y.map((column, index) => ({
      label: declared.label(column),
      write: (value) => declared.text(column, value, rows[0]),
      data: shown.map((row) => row[column]),
      backgroundColor: hatched(index),
      maxBarThickness: 24,
    })),
    legend: { labels: { boxWidth: 16, boxHeight: 16 } },
    scales: {
      x: valueAxis(y.length === 1 ? declared.label(y[0]) : "", { mostTicks: 6, tick: declared.tick(y[0], rows[0]) }),
      y: categoryAxis(isNamed ? "" : declared.label(x), { ticks: { autoSkip: false } }),
    },
  });
  return [chart, known.length > shown.length && h("p.help", `The ${shown.length} largest of ${number(known.length)}.`)];
}
