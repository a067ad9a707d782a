// Contagion paths as a tree that grows from the bank. Losses always travel from left to right.

import { address } from "../lib/address.js";
import { h, svg } from "../lib/dom.js";
import { number, share, shortened } from "../lib/format.js";
import { money } from "../lib/money.js";
import { largest } from "../lib/groups.js";
import { legend, linkKey } from "./graph.js";

const [BOX, GAP, ROW, TALL] = [170, 86, 42, 34];

export function pathTree(paths, direction) {
  const isInward = direction === "in";
  const nodes = [];
  const root = grow(paths, isInward);
  let rows = 0;
  (function place(node, depth) {
    nodes.push(Object.assign(node, { depth, y: 2 + rows * ROW + TALL / 2 }));
    if (node.children.size === 0) rows++;
    for (const child of node.children.values()) place(child, depth + 1);
  })(root, 0);
  const deepest = largest(nodes.map(({ depth }) => depth));
  for (const node of nodes) node.x = 2 + (isInward ? deepest - node.depth : node.depth) * (BOX + GAP);
  const size = { width: 4 + deepest * (BOX + GAP) + BOX, height: rows * ROW };
  const links = nodes.flatMap((parent) => [...parent.children.values()].map((child) => link(parent, child, isInward)));
  return [
    h(
      "div.scroll",
      svg("svg.diagram", { ...size, role: "group", "aria-label": `Paths ${direction}` }, links, nodes.map(box)),
    ),
    legend(
      linkKey("plain", "Exposure, as a share of the lender's capital"),
      linkKey("marked", "Critical: more than all its capital"),
    ),
  ];
}

/** Paths that begin alike share their branches. */
function grow(paths, isInward) {
  const start = { children: new Map() };
  for (const path of paths) {
    const [banks, names, steps] = [path.banks, path.names, path.steps].map((list) =>
      isInward ? list.toReversed() : list,
    );
    banks.reduce((parent, bank, place) => {
      if (!parent.children.has(bank))
        parent.children.set(bank, { bank, name: names[place], step: steps[place - 1], children: new Map() });
      return parent.children.get(bank);
    }, start);
  }
  return [...start.children.values()][0];
}

function link(parent, child, isInward) {
  const { step } = child;
  const [from, to] = isInward ? [child, parent] : [parent, child];
  const [start, end] = [from.x + BOX, to.x];
  const bend = isInward ? end - 20 : start + 14;
  return svg(
    "g",
    { class: step.critical && "marked" },
    svg("title", `${step.lender} has lent ${money(step.amount)} to ${step.borrower}`),
    svg("path.link", { d: `M${start} ${from.y}H${bend}V${to.y}H${end - 6}` }),
    svg("path.head", { d: `M${end} ${to.y}l-8 -4v8z` }),
    svg(
      "text.fine",
      { x: start + GAP / 2 + (isInward ? -10 : 4), y: child.y - 9, "text-anchor": "middle" },
      share(step),
    ),
  );
}

function box({ bank, name, x, y, depth }) {
  return svg(
    "a.box",
    { href: address("bank", { id: bank }), class: depth === 0 && "root" },
    svg("title", name ? `${bank} ${name}` : bank),
    svg("rect", { x, y: y - TALL / 2, width: BOX, height: TALL, rx: 5 }),
    svg("text.strong", { x: x + 8, y: name ? y - 6 : y }, shortened(bank, 17)),
    name && svg("text.fine", { x: x + 8, y: y + 8 }, shortened(name, 25)),
  );
}
