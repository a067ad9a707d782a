// Figures along an axis: lines, stacked columns and bands.

import { UNDECLARED } from "../lib/declared.js";
import { text } from "../lib/format.js";
import { distinct, grouped } from "../lib/groups.js";
import { colour, dash, hatched, marker, MUTED } from "./palette.js";
import { categoryAxis, plot, valueAxis } from "./plot.js";

const MOST_MARKED_POINTS = 40;
// The library's own keys are boxes, in which dashes cannot be told apart.
const LINE_LEGEND = { labels: { usePointStyle: true, pointStyleWidth: 30, generateLabels: lineKeys } };

/** Each `y` as a series, or one `y` split by the column `series`. */
export function seriesOf({ y, series, declared = UNDECLARED }, rows) {
  const writing = (column) => (value) => declared.text(column, value, rows[0]);
  if (!series) return y.map((column) => ({ name: declared.label(column), column, rows, write: writing(column) }));
  return [...grouped(rows, (row) => row[series])].map(([value, own]) => ({
    name:
      typeof value === "string"
        ? declared.text(series, value).replaceAll("_", " ")
        : `${declared.label(series)}: ${text(value)}`,
    column: y[0],
    rows: own,
    write: writing(y[0]),
  }));
}

export function lines(chart, rows) {
  const axis = xAxis(chart, rows);
  const datasets = seriesOf(chart, rows).map((series, index) => line(series, axis, index));
  return along(chart, rows, axis, { type: "line", datasets, legend: LINE_LEGEND });
}

export function band(chart, rows) {
  const axis = xAxis(chart, rows);
  const [lower, middle, upper] = seriesOf(chart, rows).map((series) => line(series, axis, 0));
  const edge = { borderWidth: 1, pointRadius: rows.length > 1 ? 0 : 3 };
  const datasets = [
    { ...lower, ...edge, borderDash: dash(2) },
    middle,
    { ...upper, ...edge, borderDash: dash(1), fill: 0, backgroundColor: `${colour(0)}22` },
  ];
  return along(chart, rows, axis, { type: "line", datasets, legend: LINE_LEGEND });
}

export function stacked(chart, rows) {
  const axis = xAxis(chart, rows, { categories: true });
  const datasets = seriesOf(chart, rows).map((series, index) => ({
    label: series.name,
    write: series.write,
    data: axis.points(series),
    backgroundColor: hatched(index),
    maxBarThickness: 56,
  }));
  return along(chart, rows, axis, { type: "bar", datasets, legend: { labels: { boxWidth: 16, boxHeight: 16 } } });
}

function line(series, axis, index) {
  const data = axis.points(series);
  return {
    label: series.name,
    write: series.write,
    data,
    borderColor: colour(index),
    backgroundColor: colour(index),
    borderDash: dash(index),
    borderWidth: 2,
    pointStyle: marker(index),
    pointRadius: data.length > MOST_MARKED_POINTS ? 1 : 2,
  };
}

function lineKeys(chart) {
  return chart.data.datasets.map(({ label: name, borderColor, borderDash, borderWidth }, datasetIndex) => ({
    text: name,
    datasetIndex,
    hidden: !chart.isDatasetVisible(datasetIndex),
    fontColor: MUTED,
    pointStyle: "line",
    strokeStyle: borderColor,
    lineDash: borderDash,
    lineWidth: borderWidth,
  }));
}

function along(chart, rows, axis, settings) {
  const isStacked = settings.type === "bar";
  // A band, or curves to be compared with each other, would be squeezed flat above a zero line.
  const beginAtZero = isStacked || !(chart.kind === "band" || chart.series);
  const whole = rows.every((row) => chart.y.every((column) => Number.isInteger(row[column] ?? 0)));
  const declared = chart.declared ?? UNDECLARED;
  const title = chart.yTitle ?? (chart.y.length === 1 ? declared.label(chart.y[0]) : "");
  return plot(chart.title, {
    ...settings,
    labels: axis.labels,
    height: chart.height,
    interaction: { mode: axis.labels || !chart.series ? "index" : "nearest", intersect: false },
    scales: {
      x: { ...axis.scale, stacked: isStacked },
      y: valueAxis(title, {
        stacked: isStacked,
        beginAtZero,
        whole,
        tick: declared.tick(chart.y[0], rows[0]),
        mostTicks: chart.height < 200 ? 5 : 8,
      }),
    },
  });
}

function xAxis({ x, declared = UNDECLARED }, rows, { categories = false } = {}) {
  const xTitle = x === "month" ? "" : declared.label(x);
  const values = distinct(rows.map((row) => row[x]));
  if (!categories && values.every((value) => typeof value === "number")) {
    const points = (series) =>
      series.rows.map((row) => ({ x: row[x], y: row[series.column] })).sort((a, b) => a.x - b.x);
    return {
      scale: valueAxis(xTitle, { whole: values.every(Number.isInteger), tick: declared.tick(x, rows[0]) }),
      points,
    };
  }
  const steps = x === "month" ? calendar(values) : values;
  const points = (series) => {
    const found = new Map(series.rows.map((row) => [row[x], row[series.column]]));
    return steps.map((step) => found.get(step) ?? null);
  };
  return { scale: categoryAxis(xTitle, steps.length === 1 ? { offset: true } : {}), labels: steps.map(text), points };
}

/** Months at even steps, be they months or quarters, so that a gap in the data is a gap in the chart. */
function calendar(months) {
  const numbers = months
    .map((month) => Number(month.slice(0, 4)) * 12 + Number(month.slice(5)) - 1)
    .sort((a, b) => a - b);
  const divisor = (a, b) => (b ? divisor(b, a % b) : a);
  const step = numbers.reduce((common, month) => divisor(common, month - numbers[0]), 0) || 1;
  return Array.from({ length: (numbers.at(-1) - numbers[0]) / step + 1 }, (_, index) => {
    const month = numbers[0] + index * step;
    return `${Math.floor(month / 12)}-${String((month % 12) + 1).padStart(2, "0")}`;
  });
}
