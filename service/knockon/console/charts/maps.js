// Whole networks: laid out by forces, or with the interbank market in a layer above the firms.

import { UNDECLARED } from "../lib/declared.js";
import { h } from "../lib/dom.js";
import { number, shortened } from "../lib/format.js";
import { grouped, largest, top } from "../lib/groups.js";
import { graph, graphLibrary, legend, linkKey, nodeKey } from "./graph.js";
import { AMBER, colour, FAINT, RED } from "./palette.js";

const MOST_LINKS = 300;
const NAMED = 30;
const FORCES = { name: "cose", animate: false, randomize: false, numIter: 300 };
const SHAPES = { bank: ["ellipse", "diamond", "triangle", "pentagon"], firm: ["round-rectangle", "octagon"] };
const PURPLE = "#7b3294";
const FIXED = {
  component: { core: PURPLE, peer: colour(3), isolated: FAINT },
  tier: { core: PURPLE, periphery: FAINT },
  affected: { direct: RED, indirect: AMBER, none: FAINT },
  circle: { top: PURPLE, first: colour(3), second: FAINT },
};
const PLAIN = {
  bank: { shape: "ellipse", colour: colour(0), words: "Bank", size: 12 },
  firm: { shape: "round-rectangle", colour: FAINT, words: "Firm", size: 9 },
  outside: { shape: "round-rectangle", colour: colour(2), words: "Other markets", size: 30 },
};
const GOLDEN = (Math.sqrt(5) - 1) / 2;

/** `chart.tableOf(name)` gives another table of the result as {rows, declared}, for the same month or case. */
export const map = (chart, rows) => drawn(chart, rows, false);
export const multilayer = (chart, rows) => drawn(chart, rows, true);

async function drawn(chart, rows, inLayers) {
  const { title, series, y, declared = UNDECLARED } = chart;
  const nodes = new Map();
  const own = edgesOf(chart, rows, nodes);
  const exposures = chart.above ? chart.tableOf(chart.above).rows : [];
  const upper = edgesOf({ x: "borrower", y: ["lender", "amount"] }, exposures, nodes);
  const outside = (chart.nodes ?? []).flatMap((spec) => describe(spec, chart.tableOf(spec.table), nodes));
  const marked = own.filter(({ classes }) => classes.includes("marked"));
  for (const { data } of inLayers ? marked : [])
    Object.assign(nodes.get(data.source), { colour: RED, words: "Defaulted firm", size: 14 });

  const all = top([...nodes.values()], ({ size }) => size);
  const positions = inLayers ? layered(all) : spiral(all, 1, 1);
  const elements = all.map((node, place) => ({
    data: { ...node, label: place < NAMED || node.colour === RED ? shortened(node.about, 14) : "" },
    position: positions.get(node),
  }));
  const [shown, listed] = [own.length + upper.length, rows.length + exposures.length];
  return [
    graph(await graphLibrary(), {
      title,
      elements: [...elements, ...own, ...upper, ...outside],
      ...(!inLayers && { layout: FORCES }),
    }),
    legend(
      [...grouped(all, ({ words }) => words)].map(([words, [node]]) => nodeKey(node.shape, node.colour, words)),
      linkKey("plain", `Width: ${declared.label(y[1])}`),
      marked.length > 0 && linkKey("marked", declared.label(series)),
    ),
    listed > shown &&
      h("p.help", `${shown} of ${number(listed)} listed links: ${series ? "marked ones first, then " : ""}the largest.`),
  ];
}

function nodeOf(nodes, kind, name) {
  const id = `${kind} ${name}`;
  if (!nodes.has(id)) nodes.set(id, { id, kind, about: String(name), ...PLAIN[kind] });
  return id;
}

function edgesOf({ x, y: [target, weight], series }, rows, nodes) {
  const heaviest = largest(rows.map((row) => row[weight])) || 1;
  const isMarked = (row) => Boolean(series) && row[series] >= 0.5;
  const end = (column, row) => nodeOf(nodes, column === "firm" ? "firm" : "bank", row[column]);
  return top(rows, (row) => row[weight] / heaviest + isMarked(row), MOST_LINKS).map((row) => ({
    data: { source: end(x, row), target: end(target, row), width: 1 + 4 * Math.sqrt(row[weight] / heaviest) },
    classes: [target === "lender" && "directed", isMarked(row) && "marked"].filter(Boolean),
  }));
}

/** Colours and sizes the nodes that a table lists, and gives their links to other markets. */
function describe(spec, { rows, declared }, nodes) {
  const nodeFor = (row) => nodes.get(`${spec.id} ${row[spec.id]}`);
  const shown = rows.filter(nodeFor);
  const fixed = FIXED[spec.colour];
  const classes = Object.keys(fixed ?? {});
  const biggest = spec.size && largest(shown.map((row) => row[spec.size] ?? 0));
  for (const row of shown) {
    const [node, value, shapes] = [nodeFor(row), row[spec.colour] ?? null, SHAPES[spec.id]];
    if (biggest) node.size = 9 + 25 * Math.sqrt(Math.max(row[spec.size] ?? 0, 0) / biggest);
    if (value === null) continue;
    if (!classes.includes(value)) classes.push(value);
    const rank = classes.indexOf(value);
    node.words = `${declared.label(spec.colour)}: ${declared.text(spec.colour, value)}`;
    node.colour = fixed?.[value] ?? colour(rank);
    node.shape = shapes[(spec.id === "firm" ? Math.floor(rank / 8) : rank) % shapes.length];
  }
  return shown
    .filter((row) => row[spec.outside] > 0)
    .map((row) => ({
      data: { source: nodeFor(row).id, target: nodeOf(nodes, "outside", PLAIN.outside.words), width: 1 },
      classes: ["directed", "strong"],
    }));
}

/** The first node in the middle, and the others evenly around it. */
function spiral(nodes, wide, high, down = 0) {
  return new Map(
    nodes.map((node, place) => {
      const [radius, angle] = [250 * Math.sqrt(place / nodes.length), 2 * Math.PI * GOLDEN * place];
      return [node, { x: wide * radius * Math.cos(angle), y: down + high * radius * Math.sin(angle) }];
    }),
  );
}

function layered(nodes) {
  const of = (kind) => nodes.filter((node) => node.kind === kind);
  return new Map([...spiral(of("bank"), 2, 0.55), ...spiral(of("firm"), 2, 0.3, 330)]);
}
