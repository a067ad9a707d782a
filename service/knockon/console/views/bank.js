// One bank: its figures, its counterparties and its paths.

import { lines } from "../charts/series.js";
import { address } from "../lib/address.js";
import { all, get, path } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { count, label, monthName, share } from "../lib/format.js";
import { choice } from "../widgets/fields.js";
import { AMOUNT, carriedFrom, carriedRemark, COUNT, figure } from "../widgets/figures.js";
import { badge, bankLink, card, disclosure, facts, heading } from "../widgets/layout.js";
import { empty, load, noData, note } from "../widgets/states.js";
import { keysOf, table } from "../widgets/table.js";
import { pathsCard } from "./bank_paths.js";

const HEADLINES = [
  ["capital", "Tier 1 capital", AMOUNT],
  ["lent", "Lent to banks", AMOUNT],
  ["borrowed", "Borrowed from banks", AMOUNT],
  ["debtors", "Borrowers", COUNT],
  ["creditors", "Lenders", COUNT],
];
const NOT_FIGURES = ["bank", "name", "month", "revision", "estimated", "lenders", "borrowers", "firms"].concat([
  "balance_sheet_month",
  "balance_sheet_revision",
  "warnings",
]);
const MOST_COUNTERPARTIES = 1_000;

export async function bank(context) {
  const { params, month, months, signal } = context;
  const id = params.get("id");
  if (months.length === 0) return [heading("Bank"), noData()];
  if (!id) return [heading("Bank"), empty("No bank is named", h("a", { href: address("banks") }, "Choose one"))];
  const history = await all(path`banks/${id}/history`, {}, signal);
  const place = history.findIndex((row) => row.month === month);
  if (place < 0) {
    const last = history.at(-1).month;
    return [
      heading(id),
      empty(
        `This bank is not in ${monthName(month)}`,
        h("a", { href: address("bank", { id, month: last }) }, `See it in ${monthName(last)}`),
      ),
    ];
  }
  const now = await get(path`banks/${id}`, { month, limit: MOST_COUNTERPARTIES }, signal);
  const before = history[place - 1];
  const traits = ["group", "type", "size", "control", "component"]
    .filter((key) => now[key])
    .map((key) => `${label(key)}: ${now[key]}`);
  return [
    heading(
      [h("bdi", now.name ?? id), now.name && now.name !== id && [" ", h("bdi.muted", id)]],
      [monthName(month), ...traits].join(" · "),
      h("a.button", { href: address("network", { pick: id }) }, "Show in the network"),
      h("a.button.primary", { href: address("network", { fail: id }) }, "Fail this bank"),
    ),
    now.estimated && note("warning", "Some of this month's links are estimated, not reported."),
    now.warnings?.map((warning) => note("warning", warning)),
    h(
      "dl.figures",
      HEADLINES.map(([key, title, kind]) =>
        figure({ title, kind, now: now[key], was: before?.[key], since: before?.month, asOf: carriedFrom(key, now) }),
      ),
    ),
    overTime(history, now, context),
    h(
      "div.columns",
      counterparties("Lenders", "They lose if this bank fails.", now.lenders, now.creditors, "Of their capital", now),
      counterparties("Borrowers", "This bank loses if they fail.", now.borrowers, now.debtors, "Of its capital", now),
    ),
    pathsCard("out", id, context),
    pathsCard("in", id, context),
    now.firms.length > 0 &&
      card(
        { title: "Largest loans to firms" },
        table({
          name: "Firms",
          rows: now.firms,
          columns: [{ key: "firm", show: (firm, { name }) => [firm, " ", h("bdi.muted", name)] }, "amount"],
          file: `firms-${id}-${month}`,
          pageSize: 8,
        }),
      ),
  ];
}

function overTime(history, now, { params, remember }) {
  const keys = keysOf(history).filter((key) => !NOT_FIGURES.includes(key) && key !== "community");
  const numeric = keys.filter((key) => history.some((row) => typeof row[key] === "number"));
  const picker = choice(
    [["", "Capital, lent and borrowed"], ...numeric.map((key) => [key, label(key)])],
    params.get("figure"),
    { "aria-label": "Figure" },
  );
  const box = h("div");
  const draw = () =>
    load(box, () =>
      lines(
        {
          title: "Figures over time",
          x: "month",
          y: picker.value ? [picker.value] : ["capital", "lent", "borrowed"],
          height: 240,
        },
        history,
      ),
    );
  picker.addEventListener("change", () => {
    remember({ figure: picker.value });
    draw();
  });
  const reported = Object.fromEntries(Object.entries(now).filter(([key]) => !NOT_FIGURES.includes(key)));
  return card(
    { title: "Over time", tools: picker, about: carriedRemark(history) },
    draw(),
    disclosure(`All figures of ${monthName(now.month)}`, facts(reported)),
  );
}

function counterparties(title, about, rows, total, shareTitle, { bank: id, month }) {
  const columns = [
    { key: "bank", show: (other, row) => bankLink(other, row.name) },
    "amount",
    {
      key: "share",
      title: shareTitle,
      numeric: true,
      show: (_, row) => [row.critical && badge("bad", "critical"), " ", share(row)],
    },
  ];
  return card(
    { title, about: total > rows.length ? `${about} The largest ${count(rows.length, "bank")}.` : about },
    table({
      name: title,
      rows,
      columns,
      file: `${title.toLowerCase()}-${id}-${month}`,
      pageSize: 8,
      none: `No ${title.toLowerCase()}`,
    }),
  );
}
