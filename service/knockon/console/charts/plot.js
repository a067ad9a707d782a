// Chart.js, set up once for every chart with axes.

import { drawing, h } from "../lib/dom.js";
import { compact, number } from "../lib/format.js";
import { FONT, GRID, MUTED } from "./palette.js";

const { Chart } = globalThis;

Object.assign(Chart.defaults, {
  animation: false,
  maintainAspectRatio: false,
  color: MUTED,
  borderColor: GRID,
  locale: "en",
});
Chart.defaults.font.family = FONT;

/** `legend` and `tooltip` add to the settings of those plugins. A dataset may have `write`, for its values. */
export function plot(title, { type, labels, datasets, legend, tooltip, height, ...options }) {
  const plugins = {
    legend: { display: datasets.length > 1, position: "bottom", ...legend },
    tooltip: { callbacks: { label: valueLine, ...tooltip } },
  };
  const box = drawing("plot", {}, () => {
    const canvas = h("canvas", { role: "img", "aria-label": title });
    box.replaceChildren(canvas);
    const chart = new Chart(canvas, { type, data: { labels, datasets }, options: { ...options, plugins } });
    return () => chart.destroy();
  });
  if (height) box.style.minHeight = `${height}px`;
  return box;
}

function valueLine({ dataset, raw }) {
  return `${dataset.label}: ${(dataset.write ?? number)(raw?.y ?? raw)}`;
}

export function valueAxis(title, { logarithmic = false, whole = false, mostTicks = 8, tick = compact, ...more } = {}) {
  const ticks = { callback: (value) => tick(value), maxTicksLimit: mostTicks, ...(whole && { precision: 0 }) };
  const scale = { type: "linear", title: { display: Boolean(title), text: title }, border: { display: false }, ticks };
  return { ...scale, ...(logarithmic && { type: "logarithmic", afterBuildTicks: keepRoundTicks }), ...more };
}

export function categoryAxis(title, more = {}) {
  const ticks = { maxRotation: 0, autoSkipPadding: 24 };
  return {
    type: "category",
    title: { display: Boolean(title), text: title },
    grid: { display: false },
    ticks,
    ...more,
  };
}

/** Powers of ten; and where the axis is short, their doubles and fivefolds too. */
function keepRoundTicks(axis) {
  const startingWith = (digits) => axis.ticks.filter(({ value }) => digits.test(value.toExponential(3)));
  axis.ticks = [startingWith(/^1\.000/), startingWith(/^[125]\.000/)].find((ticks) => ticks.length >= 3) ?? axis.ticks;
}
