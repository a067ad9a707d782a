// The month's banks.

import { all } from "../lib/api.js";
import { count, monthName } from "../lib/format.js";
import { top } from "../lib/groups.js";
import { bankLink, card, heading } from "../widgets/layout.js";
import { carriedNote, noData } from "../widgets/states.js";
import { table } from "../widgets/table.js";

const COLUMNS = ["name", "type", "size", "component", "capital", "total_assets", "lent", "borrowed"];

export async function banks({ month, months, signal }) {
  if (months.length === 0) return [heading("Banks"), noData()];
  const rows = top(await all("banks", { month, limit: 10_000 }, signal), (bank) => bank.lent + bank.borrowed);
  const columns = [
    { key: "bank", show: (bank) => bankLink(bank) },
    ...COLUMNS.filter((key) => rows.some((row) => (row[key] ?? null) !== null)),
    { key: "debtors", title: "Borrowers" },
    { key: "creditors", title: "Lenders" },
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
