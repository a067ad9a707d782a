// One bank: its figures, its counterparties and its paths.

import { lines } from "../charts/series.js";
import { address } from "../lib/address.js";
import { all, get, path } from "../lib/api.js";
import { STORED } from "../lib/bank_figures.js";
import { h } from "../lib/dom.js";
import { count, label, monthName, share } from "../lib/format.js";
import { choice } from "../widgets/fields.js";
import { AMOUNT, carriedFrom, carriedRemark, COUNT, figure } from "../widgets/figures.js";
import { badge, bankLink, card, declaredFacts, disclosure, heading } from "../widgets/layout.js";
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
const TOTALS = { lent: "interbank_assets", borrowed: "interbank_liabilities" };
const UNLINKED =
  "This month has no exposures, so the bank's lenders and borrowers are not known. Load them, or estimate them with knockon reconstruct.";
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
  const isLinked = now.lent !== null;
  const traits = ["group", "type", "size", "control", "component"]
    .filter((key) => now[key])
    .map((key) => `${label(key)}: ${STORED.text(key, now[key])}`);
  return [
    heading(
      [h("bdi", now.name ?? id), now.name && now.name !== id && [" ", h("bdi.muted", id)]],
      [monthName(month), ...traits].join(" · "),
      h("a.button", { href: address("network", { pick: id }) }, "Show in the network"),
      h("a.button.primary", { href: address("network", { fail: id }) }, "Fail this bank"),
    ),
    !isLinked && note("info", UNLINKED),
    now.estimated && note("warning", "Some of this month's links are estimated, not reported."),
    now.warnings?.map((warning) => note("warning", warning)),
    h(
      "dl.figures",
      headlinesOf(now).map(([key, title, kind]) =>
        figure({
          title,
          kind,
          about: STORED.definition(key),
          now: now[key],
          was: before?.[key],
          since: before?.month,
          asOf: carriedFrom(key, now),
        }),
      ),
    ),
    overTime(history, now, context),
    isLinked && [
      h(
        "div.columns",
        counterparties("Lenders", "They lose if this bank fails.", now.lenders, now.creditors, "Of their capital", now),
        counterparties("Borrowers", "This bank loses if they fail.", now.borrowers, now.debtors, "Of its capital", now),
      ),
      pathsCard("out", id, context),
      pathsCard("in", id, context),
    ],
    now.firms.length > 0 &&
      card(
        { title: "Largest loans to firms" },
        table({
          name: "Firms",
          rows: now.firms,
          columns: [
            { key: "firm", show: (firm, { name }) => [firm, " ", h("bdi.muted", name)] },
            STORED.column("amount"),
          ],
          file: `firms-${id}-${month}`,
          pageSize: 8,
        }),
      ),
  ];
}

/** With no exposures, a balance sheet may still give the totals. */
function headlinesOf(bank) {
  return HEADLINES.map(([key, title, kind]) =>
    bank[key] === null && Number.isFinite(bank[TOTALS[key]])
      ? [TOTALS[key], STORED.label(TOTALS[key]), kind]
      : [key, title, kind],
  );
}

function overTime(history, now, { params, remember }) {
  const keys = keysOf(history).filter((key) => !NOT_FIGURES.includes(key) && key !== "community");
  const numeric = keys.filter((key) => history.some((row) => typeof row[key] === "number"));
  const picker = choice(
    [["", "Capital, lent and borrowed"], ...numeric.map((key) => [key, STORED.label(key)])],
    params.get("figure"),
    { "aria-label": "Figure" },
  );
  const usual = ["capital", "lent", "borrowed"]
    .map((key) => (numeric.includes(key) ? key : TOTALS[key]))
    .filter((key) => numeric.includes(key));
  const box = h("div");
  const draw = () =>
    load(box, () =>
      lines(
        {
          title: "Figures over time",
          x: "month",
          y: picker.value ? [picker.value] : usual,
          declared: STORED,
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
    disclosure(`All figures of ${monthName(now.month)}`, declaredFacts(STORED, reported)),
  );
}

function counterparties(title, about, rows, total, shareTitle, { bank: id, month }) {
  const columns = [
    { key: "bank", show: (other, row) => bankLink(other, row.name) },
    STORED.column("amount"),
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
