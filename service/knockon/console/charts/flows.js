// Amounts that pass from one node to another by way of a third, in three columns.

import { UNDECLARED } from "../lib/declared.js";
import { h, svg } from "../lib/dom.js";
import { number, shortened } from "../lib/format.js";
import { grouped, largest, sum, top } from "../lib/groups.js";
import { colour, INK } from "./palette.js";

const [MOST_ENDS, MOST_WAYS] = [12, 8];
const [WIDTH, ROW, HEAD] = [920, 30, 30];
const ACROSS = [220, 460, 700];

export function flows({ title, x: source, y: [way, target, weight], declared = UNDECLARED }, rows) {
  const total = (own) => sum(own.map((row) => row[weight]));
  const ranked = (own, column) => top([...grouped(own, (row) => row[column])], ([, of]) => total(of)).map(([id]) => id);
  const within = (own, column, most) => {
    const kept = new Set(ranked(own, column).slice(0, most));
    return own.filter((row) => kept.has(row[column]));
  };
  const shown = within(within(within(rows, way, MOST_WAYS), source, MOST_ENDS), target, MOST_ENDS);
  const columns = [source, way, target];
  const nodes = columns.map((column) => ranked(shown, column));
  const height = ROW * largest([4, ...nodes.map(({ length }) => length)]);
  const down = (layer, id) => HEAD + (height * (nodes[layer].indexOf(id) + 0.5)) / nodes[layer].length;
  const links = [0, 1].flatMap((layer) =>
    [...grouped(shown, (row) => JSON.stringify([row[columns[layer]], row[columns[layer + 1]]])).values()].map(
      (own) => ({ layer, row: own[0], amount: total(own) }),
    ),
  );
  const heaviest = largest(links.map(({ amount }) => amount)) || 1;
  const named = (layer, id) => declared.text(columns[layer], id);

  const curve = ({ layer, row, amount }) => {
    const [start, end] = [row[columns[layer]], row[columns[layer + 1]]];
    const [from, to, left, right] = [down(layer, start), down(layer + 1, end), ACROSS[layer], ACROSS[layer + 1]];
    const middle = (left + right) / 2;
    const path = svg(
      "path.link",
      { d: `M${left} ${from}C${middle} ${from} ${middle} ${to} ${right} ${to}` },
      svg("title", `${named(layer, start)} → ${named(layer + 1, end)}: ${declared.text(weight, amount)}`),
    );
    Object.assign(path.style, { stroke: colour(nodes[1].indexOf(row[way])), strokeWidth: 1 + 13 * (amount / heaviest) });
    return path;
  };
  const node = (layer, id) => {
    const [x, y] = [ACROSS[layer], down(layer, id)];
    if (layer === 1) {
      const box = { x: x - 78, y: y - 11, width: 156, height: 22, rx: 5, fill: "white" };
      return [
        svg("rect", { ...box, stroke: colour(nodes[1].indexOf(id)) }),
        svg("text", { x, y, "text-anchor": "middle" }, shortened(named(1, id), 22)),
      ];
    }
    const place = layer ? { x: x + 10, y } : { x: x - 10, y, "text-anchor": "end" };
    return [svg("circle", { cx: x, cy: y, r: 4, fill: INK }), svg("text", place, shortened(named(layer, id), 30))];
  };
  const picture = svg(
    "svg.diagram.centred",
    { width: WIDTH, height: HEAD + height, role: "img", "aria-label": title },
    columns.map((column, layer) =>
      svg("text.strong", { x: ACROSS[layer], y: 12, "text-anchor": "middle" }, declared.label(column)),
    ),
    top(links, ({ amount }) => amount).map(curve),
    nodes.flatMap((ids, layer) => ids.map((id) => node(layer, id))),
  );
  const cut = rows.length > shown.length ? ` ${number(shown.length)} of ${number(rows.length)} rows are drawn.` : "";
  return [
    h("div.scroll", { tabindex: 0 }, picture),
    h("p.help", `The widest line is ${declared.text(weight, heaviest)}.${cut}`),
  ];
}
