// The drawing of a month, and of a cascade on top of it.

import { graph, legend, linkKey, nodeKey } from "../../charts/graph.js";
import { AMBER, INK, RED } from "../../charts/palette.js";
import { fill, h } from "../../lib/dom.js";
import { number, shortened } from "../../lib/format.js";
import { indexed, largest, top } from "../../lib/groups.js";
import { money } from "../../lib/money.js";
import { arrange, volume } from "./groups.js";

const MOST_ROUTES = 1_500;

const STYLE = [
  { selector: ".faded", style: { opacity: 0.35 } },
  { selector: "edge.faded", style: { opacity: 0.12 } },
  { selector: "edge.near", style: { "line-opacity": 0.95, "target-arrow-shape": "triangle", "z-index": 3 } },
  { selector: "edge.near.plain", style: { "line-color": "#566273", "target-arrow-color": "#566273" } },
  { selector: "edge.hidden", style: { display: "none" } },
  { selector: "edge.earlier", style: { opacity: 0.4 } },
  {
    selector: "node.picked",
    style: { "border-width": 3, "border-color": INK, "font-weight": "bold", "font-size": 15, "z-index": 4 },
  },
  {
    selector: "node.hit",
    style: {
      shape: "ellipse",
      "background-color": "#fff",
      "border-color": AMBER,
      "border-width": 2,
      "pie-1-background-color": AMBER,
      "pie-1-background-size": "data(lost)",
    },
  },
  {
    selector: "node.failed",
    style: {
      shape: "octagon",
      "background-color": INK,
      width: "data(failedSize)",
      height: "data(failedSize)",
      "font-weight": "bold",
      "font-size": 15,
      "min-zoomed-font-size": 0,
      "z-index": 5,
    },
  },
  {
    selector: "node.failed.now",
    style: { "background-color": RED, "border-color": RED, "border-width": 9, "border-opacity": 0.25 },
  },
];

const nodeId = (bank) => `bank ${bank}`;

/** `show({picked, step})` marks the picked banks and their links, or else one step of a cascade. */
export function networkMap(cytoscape, { banks, links, by, onPick }) {
  const { groups, positions } = arrange(banks, links, by);
  const byId = indexed(banks, "bank");
  const biggest = largest(banks.map(volume)) || 1;
  const nodes = groups.flatMap(({ ids, shape, colour }) =>
    ids.map((id) => {
      const { name, capital, lent, borrowed } = byId.get(id);
      const size = 13 + 25 * Math.sqrt((lent + borrowed) / biggest);
      const about = `${id} ${name ?? ""}\nCapital ${money(capital)}\nLent ${money(lent)}\nBorrowed ${money(borrowed)}`;
      return {
        data: {
          id: nodeId(id),
          bank: id,
          label: shortened(id, 12),
          about,
          size,
          failedSize: Math.max(size, 22),
          shape,
          colour,
        },
        position: positions.get(id),
      };
    }),
  );
  const edges = links.map((link) =>
    edge(
      link,
      link.critical,
      link.critical ? 2.2 : 0.6 + 1.6 * Math.min(link.share ?? 0, 1),
      link.critical && "directed",
    ),
  );
  const keys = h("div");
  let cy;
  let state = { picked: [] };

  function show(next) {
    state = next;
    fill(keys, state.step ? cascadeLegend() : monthLegend(groups));
    cy?.batch(() => {
      cy.remove(".route");
      cy.elements().removeClass("faded near hidden picked hit failed now");
      if (state.step) markStep(cy, state.step);
      else markPicked(cy, state.picked);
    });
  }

  const ready = (drawn) => {
    cy = drawn;
    cy.on("tap", "node", ({ target }) => onPick(target.data("bank")));
    show(state);
  };
  const title = `The network of ${number(banks.length)} banks and ${number(links.length)} links`;
  return { elements: [graph(cytoscape, { title, elements: [...nodes, ...edges], style: STYLE, ready }), keys], show };
}

function edge({ borrower, lender }, isMarked, width, ...classes) {
  return {
    data: { source: nodeId(borrower), target: nodeId(lender), width },
    classes: [isMarked ? "marked" : "plain", ...classes.filter(Boolean)],
  };
}

function markPicked(cy, picked) {
  const chosen = cy.nodes().filter((node) => picked.includes(node.data("bank")));
  if (chosen.empty()) return;
  cy.elements().difference(chosen.closedNeighborhood()).addClass("faded");
  chosen.addClass("picked").connectedEdges().addClass("near");
}

function markStep(cy, { round, failedIn, lostShare, routes }) {
  cy.edges().addClass("hidden");
  for (const node of cy.nodes()) {
    const bank = node.data("bank");
    if (failedIn.has(bank)) node.addClass(failedIn.get(bank) === round ? "failed now" : "failed");
    else if (lostShare.has(bank)) node.data("lost", 100 * lostShare.get(bank)).addClass("hit");
    else node.addClass("faded");
  }
  const isDrawn = (bank) => cy.getElementById(nodeId(bank)).nonempty();
  const drawable = routes.filter(
    (route) => isDrawn(route.borrower) && isDrawn(route.lender) && (route.round === round || route.lender_fails),
  );
  const heaviest = largest(drawable.map(({ loss }) => loss)) || 1;
  const widthOf = (route) => (route.lender_fails ? 2 : 0.8) + 3 * Math.sqrt(route.loss / heaviest);
  const shown = top(drawable, (route) => route.lender_fails + route.loss / heaviest, MOST_ROUTES);
  cy.add(
    shown.map((route) =>
      edge(route, route.lender_fails, widthOf(route), "route", "directed", route.round < round ? "earlier" : "near"),
    ),
  );
}

function monthLegend(groups) {
  return legend(
    groups.map(({ shape, colour, name, about, ids }) =>
      nodeKey(shape, colour, h("span", { title: about }, `${name} (${number(ids.length)})`)),
    ),
    linkKey("plain", "Exposure"),
    linkKey("marked", "Critical exposure, pointing at the lender"),
  );
}

function cascadeLegend() {
  return legend(
    nodeKey("octagon", RED, "Fails in this round (with a halo)"),
    nodeKey("octagon", INK, "Failed before"),
    nodeKey("ellipse", AMBER, "Hit: the slice is the capital lost"),
    linkKey("plain", "Loss"),
    linkKey("marked", "Loss that brings the lender down"),
  );
}
