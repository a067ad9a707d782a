// How a figure gets from one value to another: step by step, row by row, or along a parameter with thresholds.

import { UNDECLARED } from "../lib/declared.js";
import { h } from "../lib/dom.js";
import { number, shortened } from "../lib/format.js";
import { largest, top } from "../lib/groups.js";
import { empty } from "../widgets/states.js";
import { colour, dash, FAINT, hatched, marker, RED } from "./palette.js";
import { categoryAxis, plot, valueAxis } from "./plot.js";

const MOST_SHIFTS = 25;

export function waterfall({ title, x, y: [amount, soFar], declared = UNDECLARED }, rows) {
  // The first and the last bar are levels, and those between are changes.
  const isChange = (place) => place > 0 && place < rows.length - 1;
  const bars = {
    label: declared.label(amount),
    write: ([start, end]) => declared.text(amount, end - start),
    data: rows.map((row) => [row[soFar] - row[amount], row[soFar]]),
    backgroundColor: rows.map((_, place) => hatched(Number(isChange(place)))),
    maxBarThickness: 72,
    minBarLength: 1,
  };
  return plot(title, {
    type: "bar",
    labels: rows.map((row) => [declared.text(x, row[x]), declared.text(amount, row[amount])]),
    datasets: [bars],
    tooltip: { title: ([{ dataIndex }]) => declared.text(x, rows[dataIndex][x]) },
    scales: {
      x: categoryAxis("", { ticks: { autoSkip: false, maxRotation: 0 } }),
      y: valueAxis(declared.label(amount), { beginAtZero: true, tick: declared.tick(amount, rows[0]) }),
    },
  });
}

export function shifts({ title, x, y: [before, after, limit], declared = UNDECLARED }, rows) {
  const known = rows.filter((row) => Number.isFinite(row[before]) && Number.isFinite(row[after]));
  if (known.length === 0) return empty("Nothing to draw");
  const shown = top(known, (row) => -row[after], MOST_SHIFTS);
  const along = (column, look) => ({
    type: "line",
    label: declared.label(column),
    write: (value) => declared.text(column, value),
    data: shown.map((row) => row[column]),
    ...look,
  });
  const dots = (column, index) =>
    along(column, { showLine: false, pointStyle: marker(index), pointRadius: 4, backgroundColor: colour(index) });
  const level = { pointStyle: "line", pointRadius: 0, borderColor: RED, borderWidth: 1, borderDash: dash(1) };
  const spans = {
    label: "Change",
    write: ([start, end]) => declared.text(after, end - start),
    data: shown.map((row) => [row[before], row[after]]),
    backgroundColor: FAINT,
    barThickness: 2,
  };
  const chart = plot(title, {
    type: "bar",
    indexAxis: "y",
    height: 100 + shown.length * 16,
    labels: shown.map((row) => shortened(declared.text(x, row[x], row), 30)),
    datasets: [dots(before, 0), dots(after, 1), ...(limit ? [along(limit, level)] : []), spans],
    legend: { labels: { usePointStyle: true, filter: ({ text }) => text !== spans.label } },
    interaction: { mode: "index", axis: "y", intersect: false },
    scales: {
      x: valueAxis("", { mostTicks: 6, tick: declared.tick(after, rows[0]) }),
      y: categoryAxis("", { ticks: { autoSkip: false } }),
    },
  });
  const note = `The ${shown.length} that end lowest, of ${number(known.length)}.`;
  return [chart, known.length > shown.length && h("p.help", note)];
}

export function thresholds({ title, x, y, series, declared = UNDECLARED }, rows) {
  const line = (label, data, index) => ({
    label,
    data,
    write: (value) => declared.text(y[0], value),
    borderColor: colour(index),
    backgroundColor: colour(index),
    borderDash: dash(index),
    borderWidth: index < y.length ? 2 : 1.5,
    pointStyle: "line",
    pointRadius: 0,
    pointHitRadius: 6,
  });
  const points = (column) => rows.map((row) => ({ x: row[x], y: row[column] }));
  const highest = largest(rows.map((row) => row[y[0]]));
  const upright = (row, index) => {
    const ends = [0, highest].map((height) => ({ x: row[x], y: height }));
    const name = `${row[series][0].toUpperCase()}${row[series].slice(1)}: ${number(row[x])}`;
    return { ...line(name, ends, y.length + index), pointHitRadius: 0 };
  };
  return plot(title, {
    type: "line",
    datasets: [
      ...y.map((column, index) => line(declared.label(column), points(column), index)),
      ...rows.filter((row) => row[series]).map(upright),
    ],
    legend: { labels: { usePointStyle: true, pointStyleWidth: 30 } },
    scales: {
      x: valueAxis(declared.label(x)),
      y: valueAxis("", { beginAtZero: true, tick: declared.tick(y[0], rows[0]) }),
    },
  });
}
