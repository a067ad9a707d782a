// How the values of a column are spread over the rows: as a histogram, or as the share that is at least so large.

import { UNDECLARED } from "../lib/declared.js";
import { h } from "../lib/dom.js";
import { compact, count, number, percent } from "../lib/format.js";
import { largest } from "../lib/groups.js";
import { empty } from "../widgets/states.js";
import { colour, dash, hatched } from "./palette.js";
import { categoryAxis, plot, valueAxis } from "./plot.js";
import { seriesOf } from "./series.js";

const MOST_BINS = 16;
const ROUNDING = 1e-12;

function samplesOf(chart, rows) {
  return seriesOf(chart, rows).map(({ name, column, rows: own }) => ({
    name,
    values: own
      .map((row) => row[column])
      .filter(Number.isFinite)
      .toSorted((a, b) => a - b),
  }));
}

export function histogram(chart, rows) {
  const { x, y, declared = UNDECLARED } = chart;
  const samples = samplesOf(chart, rows);
  const all = samples.flatMap(({ values }) => values);
  const [low, high] = [-largest([0, ...all.map((value) => -value)]), largest([0, ...all])];
  if (low === high) return empty("Every figure is zero");
  const least = (high - low) / MOST_BINS;
  const step = [1, 2, 5, 10].map((digit) => digit * 10 ** Math.floor(Math.log10(least))).find((size) => size >= least);
  const binOf = (value) => Math.floor(value / step + ROUNDING);
  const bins = Array.from({ length: binOf(high) - binOf(low) + 1 }, (_, place) => binOf(low) + place);
  const tick = declared.tick(y[0], rows[0]);
  return plot(chart.title, {
    type: "bar",
    labels: bins.map((bin) => `${tick(bin * step)} to ${tick((bin + 1) * step)}`),
    datasets: samples.map(({ name, values }, index) => ({
      label: name,
      write: number,
      data: bins.map((bin) => values.filter((value) => binOf(value) === bin).length),
      backgroundColor: hatched(index),
    })),
    scales: {
      x: categoryAxis(y.length === 1 ? declared.label(y[0]) : ""),
      y: valueAxis(`${declared.label(x)}s`, { whole: true }),
    },
  });
}

export function survival(chart, rows) {
  const { x, y, declared = UNDECLARED } = chart;
  const samples = samplesOf(chart, rows);
  const floor = ROUNDING * largest([0, ...samples.flatMap(({ values }) => values)]);
  const datasets = samples.map(({ name, values }, index) => ({
    label: name,
    data: values
      .map((value, below) => ({ x: value, y: 1 - below / values.length }))
      .filter(({ x: value }, place) => value > floor && value !== values[place - 1]),
    showLine: true,
    stepped: "after",
    pointRadius: 1.5,
    borderWidth: 2,
    borderColor: colour(index),
    borderDash: dash(index),
  }));
  if (datasets.every(({ data }) => data.length === 0)) return empty("No figure is above zero");
  const zeros = largest(samples.map(({ values }) => values.filter((value) => value <= floor).length));
  const drawn = plot(chart.title, {
    type: "scatter",
    datasets,
    tooltip: {
      label: ({ raw, dataset }) => `${dataset.label}: ${percent(raw.y)} from ${declared.text(y[0], raw.x, rows[0])}`,
    },
    scales: {
      x: valueAxis(`${y.length === 1 ? declared.label(y[0]) : "Value"} (log scale)`, {
        logarithmic: true,
        tick: declared.tick(y[0], rows[0]),
      }),
      y: valueAxis(`${declared.label(x)}s with at least this`, {
        logarithmic: true,
        tick: (share) => `${compact(100 * share)}%`,
      }),
    },
  });
  return [drawn, zeros > 0 && h("p.help", `Counted in the shares, but not drawn: up to ${count(zeros, "zero")}.`)];
}
