// Links between two kinds of node, such as firms and banks, as two columns.

import { UNDECLARED } from "../lib/declared.js";
import { h, svg } from "../lib/dom.js";
import { label, number, phrase, shortened } from "../lib/format.js";
import { grouped, largest, sum, top } from "../lib/groups.js";
import { legend, linkKey } from "./graph.js";
import { colour } from "./palette.js";

const MOST_LINKS = 40;
const [WIDTH, LEFT, RIGHT, ROW, HEAD] = [860, 190, 670, 20, 30];

export function layers({ title, x, y: [target, weight], series, declared = UNDECLARED }, rows) {
  const weightOf = (row) => Math.abs(row[weight] ?? 1);
  const shown = top(rows, weightOf, MOST_LINKS);
  const heaviest = largest(shown.map(weightOf)) || 1;
  const [sources, targets] = [x, target].map((column) => [...grouped(shown, (row) => row[column])]);
  const height = ROW * Math.max(sources.length, targets.length, 4);
  const heights = (side) => new Map(side.map(([id], place) => [id, HEAD + (height * (place + 0.5)) / side.length]));
  const right = heights(targets);
  // Each source is put level with its targets, which saves most crossings.
  const level = ([, own]) => sum(own.map((row) => right.get(row[target]))) / own.length;
  const left = heights(sources.toSorted((a, b) => level(a) - level(b)));

  const curve = (row) => {
    const [from, to, middle] = [left.get(row[x]), right.get(row[target]), WIDTH / 2];
    const shape = {
      d: `M${LEFT} ${from}C${middle} ${from} ${middle} ${to} ${RIGHT} ${to}`,
      class: series && row[series] && "marked",
    };
    const path = svg(
      "path.link",
      shape,
      svg("title", `${row[x]} → ${row[target]}: ${declared.text(weight, row[weight], row)}`),
    );
    path.style.strokeWidth = 1 + 9 * (weightOf(row) / heaviest);
    return path;
  };
  const source = ([id, y]) => [
    svg("rect", { x: LEFT - 5, y: y - 5, width: 10, height: 10, fill: colour(1) }),
    svg("text", { x: LEFT - 12, y, "text-anchor": "end" }, shortened(id, 24)),
  ];
  const sink = ([id, y]) => [
    svg("circle", { cx: RIGHT, cy: y, r: 6, fill: colour(0) }),
    svg("text", { x: RIGHT + 12, y }, shortened(id, 24)),
  ];
  const picture = svg(
    "svg.diagram.centred",
    { width: WIDTH, height: HEAD + height, role: "img", "aria-label": title },
    [
      [LEFT, x],
      [RIGHT, target],
    ].map(([at, column]) => svg("text.strong", { x: at, y: 12, "text-anchor": "middle" }, label(column))),
    shown.map(curve),
    [...left].map(source),
    [...right].map(sink),
  );
  return [
    h("div.scroll", { tabindex: 0 }, picture),
    legend(weight && linkKey("plain", `Width: ${phrase(weight)}`), series && linkKey("marked", label(series))),
    rows.length > shown.length && h("p.help", `The ${shown.length} largest of ${number(rows.length)} links.`),
  ];
}
