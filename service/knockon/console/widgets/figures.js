// Headline figures, each against its value in an earlier month.

import { h } from "../lib/dom.js";
import { number, percent } from "../lib/format.js";
import { money } from "../lib/money.js";

/** How a figure is written, and how its change is. */
export const AMOUNT = {
  format: money,
  step: (now, was) => (was > 0 ? percent : money)(Math.abs(now - was) / (was > 0 ? was : 1)),
};
export const COUNT = { format: number, step: (now, was) => number(Math.abs(now - was)) };
export const FRACTION = { format: percent, step: (now, was) => `${percent(Math.abs(now - was)).slice(0, -1)} pp` };

/** "▲ 3", or null where either value is unknown. */
export function change(kind, now, was) {
  if (!Number.isFinite(now) || !Number.isFinite(was)) return null;
  if (now === was) return h("span.change", "no change");
  const [arrow, word] = now > was ? ["▲", "up"] : ["▼", "down"];
  return h("span.change", h("span.arrow", { role: "img", "aria-label": word }, arrow), " ", kind.step(now, was));
}

/** The earlier month that a row's capital is carried from. Such a figure has not been seen to stand still. */
export const carriedFrom = (key, row) =>
  key === "capital" && Number.isFinite(row[key]) ? row.balance_sheet_month : null;

export const carriedRemark = (rows) =>
  rows.some((row) => row.balance_sheet_month)
    ? "Between banks tables, the balance sheet figures are carried forward."
    : undefined;

export function figure({ title, kind, now, was, since, about, asOf }) {
  const moved = change(kind, now, was);
  const otherwise = Number.isFinite(now) ? "no earlier figure" : "not available";
  return h(
    "div.figure",
    { title: about },
    h("dt", title),
    h("dd.value", kind.format(now)),
    h("dd.muted", asOf ? `as of ${asOf}` : moved ? [moved, " ", h("span.unbroken", `since ${since}`)] : otherwise),
  );
}
