// What to ask of an analysis: its parameters, and whether for one month, several, or a sweep.

import { h } from "../../lib/dom.js";
import { label } from "../../lib/format.js";
import { choice, field } from "../../widgets/fields.js";
import { schemaFields } from "../../widgets/schema_form.js";

const COMMON = ["consolidate", "net", "instruments", "basis", "missing_capital", "max_age", "engine", "seed"];
const ESTIMATION = ["pd_source", "barrier", "barrier_from", "rate", "merton_form", "fallback_pd"];
const SCOPES = [
  ["month", "This month"],
  ["months", "A range of months"],
  ["sweep", "A sweep of a parameter"],
];
const USUAL_RANGE = 12;

export function parameterFields(entry, values = {}) {
  // An analysis's own parameters matter most, but its schema lists the inherited ones first.
  const { what_if: whatIf, ...others } = entry.parameters.properties;
  const schema = { ...entry.parameters, properties: { ...others, ...(whatIf && { what_if: whatIf }) } };
  // Where default probabilities are only an input, how they are estimated is a detail.
  const rare = "pd_source" in others ? [...COMMON, ...ESTIMATION] : COMMON;
  return schemaFields(schema, { values, isRare: (name) => rare.includes(name) || name.startsWith("ensemble") });
}

/** `asked` is {parameters, months, sweep}, and `read()` gives the same, with the month where one is needed. */
export function requestFields(entry, asked, { month, months }) {
  const parameters = parameterFields(entry, asked.parameters ?? {});
  const names = months.map((stored) => stored.month);
  const [from, to] = String(
    asked.months ?? `${names[Math.max(0, names.indexOf(month) + 1 - USUAL_RANGE)]}..${month}`,
  ).split("..");
  const [first, last] = [choice(names, from || names[0]), choice(names, to || names.at(-1))];
  const [, sweptName, sweptValues] = sweepText(asked.sweep).match(/^([^=]*)=?(.*)$/s);
  const sweepable = parameters.entries.toSorted((a, b) => (b.spec.type === "number") - (a.spec.type === "number"));
  const swept = choice(
    sweepable.map(({ spec }) => [spec.name, label(spec.name)]),
    sweptName,
    { onchange: arrange },
  );
  const values = h("input", {
    type: "text",
    value: sweptValues,
    required: true,
    placeholder: "0:1:0.1",
    spellcheck: "false",
  });
  const scope = choice(SCOPES, asked.months ? "months" : asked.sweep ? "sweep" : "month", { onchange: arrange });
  const extras = {
    months: [field("From", first), field("To", last)],
    sweep: [field("Swept parameter", swept), field("Values", values, "FIRST:LAST:STEP, or a list A,B,C.")],
  };

  function arrange() {
    for (const [name, fields] of Object.entries(extras)) for (const one of fields) one.hidden = name !== scope.value;
    values.disabled = scope.value !== "sweep";
    for (const { spec, control } of parameters.entries)
      control.disabled = !values.disabled && spec.name === swept.value;
  }

  const read = () => ({
    parameters: parameters.read(),
    ...(scope.value === "months" ? { months: `${first.value}..${last.value}` } : { month }),
    ...(scope.value === "sweep" && { sweep: `${swept.value}=${values.value}` }),
  });
  arrange();
  return { elements: [h("div.fields", field("Run on", scope), Object.values(extras)), parameters.elements], read };
}

function sweepText(sweep) {
  if (typeof sweep === "string") return sweep;
  return Object.entries(sweep ?? {})
    .map(([name, values]) => `${name}=${values}`)
    .join(";");
}
