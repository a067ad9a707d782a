// The pieces that views are put together from.

import { address } from "../lib/address.js";
import { h, uniqueId } from "../lib/dom.js";
import { label, text } from "../lib/format.js";

export function heading(title, subtitle, ...actions) {
  return h(
    "header.heading",
    h("div", h("h1", { tabindex: -1 }, title), subtitle && h("p.muted", subtitle)),
    h("div.row", actions),
  );
}

export function card({ title, about, tools }, ...content) {
  const id = uniqueId();
  return h(
    "section.card",
    { "aria-labelledby": id },
    h("header", h("div", h("h2", { id }, title), about && h("p.muted", about)), tools && h("div.row", tools)),
    content,
  );
}

/** `tone` is "bad", "warning", "good" or "plain". The words carry the meaning; the colour only helps. */
export function badge(tone, words) {
  return h(`span.badge.${tone}`, words);
}

export function bankLink(bank, name, month) {
  const link = h("a", { href: address("bank", { id: bank, ...(month && { month }) }) }, h("bdi", bank));
  return name && name !== bank ? h("span.named", link, " ", h("bdi.muted", name)) : link;
}

/** Names and values, such as a result's summary. */
export function facts(values, format = text, titled = label) {
  return h(
    "dl.facts",
    Object.entries(values)
      .filter(([, value]) => value !== undefined)
      .map(([name, value]) => h("div", h("dt", titled(name)), h("dd", format(value, name)))),
  );
}

/** Values by their declarations, each with its definition as a tooltip. */
export function declaredFacts(declared, values, keys = Object.keys(values)) {
  const fact = (key) =>
    h(
      "div",
      { title: declared.definition(key) },
      h("dt", declared.label(key)),
      h("dd", declared.text(key, values[key], values)),
    );
  return h("dl.facts", keys.map(fact));
}

/** A tooltip is out of reach of a keyboard or a finger, so the definitions are also a list. */
export function definitions(declared, keys) {
  const defined = keys.filter((key) => declared.definition(key));
  const entry = (key) => h("div", h("dt", declared.label(key), " ", h("code", key)), h("dd", declared.definition(key)));
  return defined.length > 0 && disclosure("Definitions", h("dl.definitions", defined.map(entry)));
}

export function disclosure(summary, ...content) {
  return h("details", h("summary", summary), h("div.stack", content));
}
