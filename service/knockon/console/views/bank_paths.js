// The strongest chains of exposures out of a bank, or into it.

import { pathTree } from "../charts/path_tree.js";
import { get, path } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { count, percent } from "../lib/format.js";
import { field, form } from "../widgets/fields.js";
import { card, disclosure } from "../widgets/layout.js";
import { empty, load, warnings } from "../widgets/states.js";
import { table } from "../widgets/table.js";

const WORDS = {
  out: ["Paths out", "Whom this bank can hurt. Losses travel from left to right."],
  in: ["Paths in", "Who can hurt this bank. Losses travel from left to right."],
};
const SETTINGS = [
  ["share", "Least share, %", { value: 10, min: 0, step: "any" }],
  ["hops", "Most hops", { value: 4, min: 1, max: 50 }],
  ["paths", "Paths", { value: 12, min: 1, max: 1000 }],
];

export function pathsCard(direction, id, { params, month, signal, remember }) {
  const [title, about] = WORDS[direction];
  const names = SETTINGS.map(([name]) => `${direction}_${name}`);
  const inputs = SETTINGS.map(([, , limits], index) =>
    h("input.narrow", { ...limits, type: "number", required: true, value: params.get(names[index]) ?? limits.value }),
  );
  const box = h("div.stack");

  async function found() {
    const [least, hops, limit] = inputs.map((input) => input.valueAsNumber);
    const query = { month, direction, min_share: least / 100, max_hops: hops, limit, missing_capital: "absorb" };
    const answer = await get(path`banks/${id}/paths`, query, signal);
    if (answer.paths.length === 0) {
      return [
        warnings(answer.warnings),
        empty("No paths", `No exposure this way reaches ${percent(least / 100)} of its lender's capital.`),
      ];
    }
    const rows = answer.paths.map(({ banks, strength, hops, critical }) => ({
      path: banks.join(" → "),
      strength,
      hops,
      critical,
    }));
    const columns = ["path", { key: "strength", show: percent }, "hops", "critical"];
    const list = table({ name: title, rows, columns, file: `paths-${direction}-${id}-${month}` });
    return [
      warnings(answer.warnings),
      pathTree(answer.paths, direction),
      disclosure(`${count(rows.length, "path")} as a table`, list),
    ];
  }

  const submit = () => {
    remember(Object.fromEntries(names.map((name, index) => [name, inputs[index].value])));
    load(box, found);
  };
  const tools = form(
    "form.row.inline",
    submit,
    SETTINGS.map(([, words], index) => field(words, inputs[index])),
    h("button", "Find"),
  );
  return card({ title, about, tools }, load(box, found));
}
