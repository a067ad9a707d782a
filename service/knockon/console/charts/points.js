// Points on two axes, plain or logarithmic.

import { UNDECLARED } from "../lib/declared.js";
import { h } from "../lib/dom.js";
import { count } from "../lib/format.js";
import { largest, sum } from "../lib/groups.js";
import { empty } from "../widgets/states.js";
import { colour, dash, marker } from "./palette.js";
import { plot, valueAxis } from "./plot.js";
import { seriesOf } from "./series.js";

export const scatter = (chart, rows) => points(chart, rows, false);
export const tails = (chart, rows) => points(chart, rows, true);

function points(chart, rows, logarithmic) {
  const fits = (value) => !logarithmic || value > 0;
  const { declared = UNDECLARED } = chart;
  const titled = (name) => (logarithmic ? `${name} (log scale)` : name);
  const written = (column, value) => declared.text(column, value, rows[0]);
  const axis = (column) =>
    valueAxis(titled(declared.label(column)), { logarithmic, tick: declared.tick(column, rows[0]) });
  const biggest = chart.size && largest(rows.map((row) => row[chart.size] ?? 0));
  const radiusOf = ({ size }) => 2 + 9 * Math.sqrt(Math.max(size, 0) / biggest);
  let leftOut = 0;
  const datasets = seriesOf(chart, rows).map((series, index) => {
    const known = series.rows
      .map((row) => ({ x: row[chart.x], y: row[series.column], name: nameOf(row), size: row[chart.size] ?? 0 }))
      .filter(({ x, y }) => Number.isFinite(x) && Number.isFinite(y));
    const data = known.filter(({ x, y }) => fits(x) && fits(y)).sort((a, b) => a.x - b.x);
    leftOut += known.length - data.length;
    const look =
      series.column === "fitted"
        ? { showLine: true, pointRadius: 0, pointStyle: "line", borderWidth: 2, borderDash: dash(1), order: -1 }
        : { pointStyle: marker(index), pointRadius: biggest ? data.map(radiusOf) : data.length > 300 ? 2 : 4 };
    return { label: series.name, data, borderColor: colour(index), backgroundColor: `${colour(index)}88`, ...look };
  });
  if (sum(datasets.map(({ data }) => data.length)) === 0) return empty("No points to draw");
  const drawn = plot(chart.title, {
    type: "scatter",
    datasets,
    legend: { labels: { usePointStyle: true } },
    tooltip: {
      label: ({ raw, dataset }) =>
        `${raw.name || dataset.label}: ${written(chart.x, raw.x)}, ${written(chart.y[0], raw.y)}`,
    },
    scales: { x: axis(chart.x), y: axis(chart.y[0]) },
  });
  return [
    drawn,
    biggest > 0 && h("p.help", `The size of a point shows ${declared.label(chart.size)}.`),
    leftOut > 0 && h("p.help", `Left out: ${count(leftOut, "point")} at zero or below.`),
  ];
}

function nameOf(row) {
  if (row.lender && row.borrower) return `${row.lender} lends to ${row.borrower}`;
  return [row.bank ?? row.firm, row.other ?? row.name].filter(Boolean).join(" · ");
}
