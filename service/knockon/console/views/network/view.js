// The month's network, and cascades on it.

import { graphLibrary } from "../../charts/graph.js";
import { all, analyse, get } from "../../lib/api.js";
import { STORED } from "../../lib/bank_figures.js";
import { Declared } from "../../lib/declared.js";
import { fill, h } from "../../lib/dom.js";
import { count, monthName, number, share } from "../../lib/format.js";
import { indexed, top } from "../../lib/groups.js";
import { session } from "../../lib/session.js";
import { choice, field } from "../../widgets/fields.js";
import { badge, bankLink, card, heading } from "../../widgets/layout.js";
import { carriedNote, empty, failure, load, needsAnalyst, noData, note } from "../../widgets/states.js";
import { table } from "../../widgets/table.js";
import { networkMap } from "./map.js";
import { scenario } from "./scenario.js";

const LINK_LIMITS = [50, 200, 500, 1_000, 2_000, 5_000];
const GROUPINGS = [
  ["component", "Core, peer, periphery"],
  ["community", "Community"],
];
// Up to this many, every bank is drawn. Beyond, only the ends of the links shown, and those that a cascade hits hardest.
const FEW_BANKS = 300;

export async function network(context) {
  const { params, month, months, signal, remember } = context;
  if (months.length === 0) return [heading("Network"), noData()];
  const [cytoscape, banks] = await Promise.all([graphLibrary(), all("banks", { month, limit: 10_000 }, signal)]);
  const { revision, estimated, links: total } = months.find((stored) => stored.month === month);
  const title = heading("Network", `${monthName(month)} · ${count(banks.length, "bank")} · ${count(total, "link")}`);
  if (total === 0) return [title, empty("This month has no exposures between banks")];
  const remark = await addStructure(banks, { month, revision }, signal);

  const limits = LINK_LIMITS.filter((_, index) => index === 0 || LINK_LIMITS[index - 1] < total);
  const limitWords = (most) => [most, most < total ? `Strongest ${number(most)}` : `All ${number(total)}`];
  const limit = choice(limits.map(limitWords), params.get("links") ?? Math.min(200, limits.at(-1)), {
    title: "The strongest put the largest share of their lender's capital at stake.",
  });
  const grouping = choice(GROUPINGS, params.get("colour"), { disabled: Boolean(remark) });
  const [frame, mapBox, tableBox] = [h("div.map"), h("div.stack.tight"), h("div.stack")];
  let [links, cascade, marks, map, drawnKey] = [null, null, { picked: [] }, null, null];

  function draw() {
    if (!links) return;
    const shown = banksToDraw(banks, links, marks.picked, cascade);
    const key = JSON.stringify([grouping.value, links.length, shown.map(({ bank }) => bank)]);
    if (key !== drawnKey) {
      map = networkMap(cytoscape, { banks: shown, links, by: grouping.value, onPick: (bank) => panel.toggle(bank) });
      fill(
        mapBox,
        map.elements,
        shown.length < banks.length &&
          h("p.help", `${number(shown.length)} of ${count(banks.length, "bank")} are drawn.`),
      );
      drawnKey = key;
    }
    map.show(marks);
  }

  const list = () => fill(tableBox, cascade ? lossTable(cascade) : links && linkTable(links, banks, month));

  function fetchLinks() {
    const asked = limit.value;
    links = null;
    load(frame, async () => {
      const answer = await get("network", { month, revision, limit: asked }, signal);
      if (asked !== limit.value) return null;
      links = answer.links;
      list();
      draw();
      return mapBox;
    });
  }

  const onResult = (result) => {
    cascade = result;
    list();
  };
  const onShow = (next) => {
    marks = next;
    draw();
  };
  const panel = scenario(context, { banks, revision, onResult, onShow });
  limit.addEventListener("change", () => {
    remember({ links: limit.value });
    fetchLinks();
  });
  grouping.addEventListener("change", () => {
    remember({ colour: grouping.value });
    draw();
  });
  panel.start();
  fetchLinks();
  const tools = h("div.row.inline", field("Colour", grouping), field("Links", limit));
  return [
    title,
    estimated && note("warning", "Some of this month's links are estimated, not reported."),
    carriedNote(banks[0]),
    remark,
    h(
      "div.columns.with-panel",
      card(
        {
          title: "Map",
          about: "Larger banks lend and borrow more.",
          tools,
        },
        frame,
      ),
      panel.element,
    ),
    tableBox,
  ];
}

/** Give the banks their component and community, or say why they have none. */
async function addStructure(banks, scope, signal) {
  if (banks.every((bank) => bank.component)) return null;
  if (!session.may("analyst")) return needsAnalyst("Nobody has found this month's core and communities yet. That");
  try {
    const measured = indexed((await analyse("structure", scope, signal)).tables.banks, "bank");
    for (const bank of banks) for (const key of ["component", "community"]) bank[key] = measured.get(bank.bank)?.[key];
    return null;
  } catch (error) {
    if (signal.aborted) throw error;
    return failure(error);
  }
}

function banksToDraw(banks, links, picked, cascade) {
  if (banks.length <= FEW_BANKS) return banks;
  const harm = (bank) =>
    bank.default_round === null ? bank.capital_loss / bank.capital || 0 : 2 + 1 / (1 + bank.default_round);
  const hit = top(cascade?.tables.banks.filter(harm) ?? [], harm, 2 * FEW_BANKS).map(({ bank }) => bank);
  const wanted = new Set([...links.flatMap(({ lender, borrower }) => [lender, borrower]), ...picked, ...hit]);
  return banks.filter(({ bank }) => wanted.has(bank));
}

function linkTable(rows, banks, month) {
  const byId = indexed(banks, "bank");
  const named = (bank) => bankLink(bank, byId.get(bank)?.name);
  const columns = [
    { key: "lender", show: named },
    { key: "borrower", show: named },
    STORED.column("amount"),
    {
      key: "share",
      title: "Of the lender's capital",
      numeric: true,
      show: (_, row) => [row.critical && badge("bad", "critical"), " ", share(row)],
    },
  ];
  return card(
    { title: "Links on the map" },
    table({ name: "Links", rows, columns, file: `links-${month}`, pageSize: 10 }),
  );
}

function lossTable(result) {
  const [{ tables, month }, declared] = [result, Declared.of(result, "banks")];
  const rows = tables.banks.filter((bank) => bank.default_round !== null || bank.loss > 0);
  const columns = [
    { key: "bank", show: (bank, row) => bankLink(bank, row.name) },
    { key: "default_round", title: "Fails in round", show: (round) => round ?? "survives" },
    ...["capital", "loss", "capital_loss"].map((key) => declared.column(key)),
  ];
  return card(
    { title: "Banks hit by the whole cascade" },
    table({ name: "Banks hit", rows, columns, file: `cascade-${month}`, pageSize: 10 }),
  );
}
