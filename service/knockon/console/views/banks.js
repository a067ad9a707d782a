// The month's banks.

import { all } from "../lib/api.js";
import { STORED } from "../lib/bank_figures.js";
import { count, monthName } from "../lib/format.js";
import { top } from "../lib/groups.js";
import { bankLink, card, heading } from "../widgets/layout.js";
import { carriedNote, noData } from "../widgets/states.js";
import { table } from "../widgets/table.js";

const COLUMNS = [
  "name",
  "type",
  "size",
  "component",
  "capital",
  "total_assets",
  "lent",
  "borrowed",
  "debtors",
  "creditors",
];
// In a month without exposures, these are all that is known.
const TOTALS = ["interbank_assets", "interbank_liabilities"];

const volume = (bank) => (bank.lent ?? bank.interbank_assets ?? 0) + (bank.borrowed ?? bank.interbank_liabilities ?? 0);

export async function banks({ month, months, signal }) {
  if (months.length === 0) return [heading("Banks"), noData()];
  const rows = top(await all("banks", { month, limit: 10_000 }, signal), volume);
  const columns = [
    { key: "bank", show: (bank) => bankLink(bank) },
    ...[...COLUMNS, ...(rows.some((row) => row.lent === null) ? TOTALS : [])]
      .filter((key) => rows.some((row) => (row[key] ?? null) !== null))
      .map((key) => STORED.column(key)),
  ];
  return [
    heading("Banks", monthName(month)),
    carriedNote(rows[0]),
    card(
      { title: count(rows.length, "bank"), about: "Those that lend and borrow most come first." },
      table({ name: "Banks", rows, columns, file: `banks-${month}`, pageSize: 20, none: "This month has no banks" }),
    ),
  ];
}
