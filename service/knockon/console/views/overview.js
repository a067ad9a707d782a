// The month at a glance.

import { lines } from "../charts/series.js";
import { address } from "../lib/address.js";
import { all, analyse } from "../lib/api.js";
import { STORED } from "../lib/bank_figures.js";
import { Declared } from "../lib/declared.js";
import { h } from "../lib/dom.js";
import { download } from "../lib/download.js";
import { count, MISSING, monthName, percent } from "../lib/format.js";
import { indexed, top } from "../lib/groups.js";
import { session } from "../lib/session.js";
import { choice } from "../widgets/fields.js";
import { AMOUNT, carriedFrom, carriedRemark, change, COUNT, figure, FRACTION } from "../widgets/figures.js";
import { bankLink, card, heading } from "../widgets/layout.js";
import { action, empty, later, load, needsAnalyst, noData, note, warnings } from "../widgets/states.js";
import { table } from "../widgets/table.js";
import { openAlerts } from "./alerts.js";

const MOST_BANKS = 8;
const SPANS = [
  [12, "12 months"],
  [24, "24 months"],
  [60, "60 months"],
  [10_000, "All months"],
];
const HEADLINES = [
  ["banks", "Banks", COUNT],
  ["links", "Links", COUNT, "Pairs of a lender and a borrower"],
  ["exposures_total", "Interbank exposures", AMOUNT],
  ["capital", "Tier 1 capital", AMOUNT, "The sum over the banks that report it"],
  ["critical_exposures", "Critical exposures", COUNT, "Exposures larger than the lender's whole capital"],
];
const TOTALS = new Declared({ exposures_total: { kind: "money" }, capital: { kind: "money" } });

export async function overview(context) {
  const { month, months, signal } = context;
  if (months.length === 0) return [heading("Overview"), noData()];
  const [now, before] = (await all("headlines", { month, last: 2 }, signal)).reverse();
  const errors = h("div");
  const report = () => download(`knockon-report-${month}.html`, "report", { query: { month } });
  return [
    heading(
      "Overview",
      `${monthName(month)}, revision ${now.revision}`,
      session.may("analyst") && action("button", "Download the report", errors, report),
    ),
    errors,
    now.estimated && note("warning", "Some of this month's links are estimated, not reported."),
    now.warnings?.map((warning) => note("warning", warning)),
    now.lenders_without_capital > 0 &&
      note(
        "warning",
        `There is no capital figure for ${count(now.lenders_without_capital, "lender")}, so critical exposures and contagion may be understated.`,
      ),
    h(
      "dl.figures",
      HEADLINES.map(([key, title, kind, about]) =>
        figure({
          title,
          kind,
          about,
          now: now[key],
          was: before?.[key],
          since: before?.month,
          asOf: carriedFrom(key, now),
        }),
      ),
    ),
    h(
      "div.columns.two-to-one",
      card(
        {
          title: "Most systemic banks",
          about: "DebtRank is the part of the system that a bank's failure puts under stress.",
        },
        later(() => systemicBanks(now, before, signal)),
      ),
      card(
        { title: "Open alerts", tools: h("a", { href: address("alerts") }, "All alerts") },
        later(() => openAlerts(signal)),
      ),
    ),
    history(context),
  ];
}

async function systemicBanks(now, before, signal) {
  const canRank = (figures) => Number.isFinite(figures?.critical_exposures);
  if (!canRank(now)) return empty("Ranking banks takes exposures and capital", "This month lacks one of them.");
  if (!session.may("analyst")) return [needsAnalyst("DebtRank"), await largestBorrowers(now.month, signal)];
  const run = (name, { month, revision }) =>
    analyse(name, { month, revision, parameters: { missing_capital: "absorb" } }, signal);
  const [debtrank, cascade, earlier] = await Promise.all([
    run("debtrank", now),
    run("cascade", now),
    canRank(before) ? run("debtrank", before) : null,
  ]);
  const cascades = indexed(cascade.tables.triggers, "bank");
  const was = indexed(earlier?.tables.triggers ?? [], "bank");
  const rows = debtrank.tables.triggers.slice(0, MOST_BANKS).map((row) => ({
    ...cascades.get(row.bank),
    ...row,
    change: was.has(row.bank) ? row.debtrank - was.get(row.bank).debtrank : null,
  }));
  const meter = (value) => [
    h("meter", { value, max: rows[0].debtrank || 1, "aria-hidden": "true" }),
    h("span.metered", percent(value)),
  ];
  const columns = [
    { key: "bank", show: (bank, row) => bankLink(bank, row.name) },
    { ...Declared.of(debtrank, "triggers").column("debtrank"), show: meter },
    earlier && {
      key: "change",
      title: "Change",
      show: (_, row) => change(FRACTION, row.debtrank, was.get(row.bank)?.debtrank) ?? MISSING,
    },
    { key: "additional_defaults", title: "Brings down" },
    { ...Declared.of(cascade, "triggers").column("default_impact"), title: "Capital lost" },
    {
      title: "Cascade",
      show: (_, { bank }) =>
        h("a", { href: address("network", { fail: bank }), "aria-label": `Cascade from ${bank}` }, "Cascade"),
    },
  ];
  return [
    warnings([...debtrank.warnings, ...cascade.warnings].filter((warning) => !now.warnings?.includes(warning))),
    table({ name: "Most systemic banks", rows, columns: columns.filter(Boolean) }),
  ];
}

async function largestBorrowers(month, signal) {
  const rows = top(await all("banks", { month, limit: 10_000 }, signal), (bank) => bank.borrowed, MOST_BANKS);
  const columns = [
    { key: "bank", title: "Largest borrowers", show: (bank, row) => bankLink(bank, row.name) },
    STORED.column("borrowed"),
    { key: "creditors", title: "Lenders" },
    STORED.column("capital"),
  ];
  return table({ name: "Largest borrowers", rows, columns });
}

function history({ params, month, signal, remember }) {
  const [box, remark] = [h("div.columns.four"), h("p.help")];
  const span = choice(SPANS, params.get("history") ?? 24, { "aria-label": "Length of the history" });
  const draw = () =>
    load(box, async () => {
      const rows = await all("headlines", { month, last: span.value }, signal);
      remark.textContent = carriedRemark(rows) ?? "";
      if (rows.length < 2) return empty("A history takes two months", "No month before this one is stored.");
      const known = HEADLINES.slice(1).filter(([key]) => rows.some((row) => row[key] !== null));
      return known.map(([key, title]) =>
        h(
          "div",
          h("h3", title),
          lines({ title, x: "month", y: [key], yTitle: "", declared: TOTALS, height: 170 }, rows),
        ),
      );
    });
  span.addEventListener("change", () => {
    remember({ history: span.value });
    draw();
  });
  return card({ title: "History", tools: span }, draw(), remark);
}
