// The figures that are stored with a bank, and with an exposure.

import { Declared } from "./declared.js";

const AMOUNTS = [
  ...["tier2", "rwa", "total_assets", "total_liabilities", "short_term_debt", "long_term_debt", "equity_value", "cash"],
  ...["government_securities", "liquid_assets", "illiquid_assets", "loan_book", "fixed_assets", "deposits", "amount"],
];
const declare = (kind, label, definition, more) => ({ kind, label, definition, ...more });

export const STORED = new Declared({
  ...Object.fromEntries(AMOUNTS.map((key) => [key, { kind: "money" }])),
  capital: declare("money", "Capital", "Tier 1 capital."),
  lent: declare("money", "Lent", "The sum of its exposures to other banks. Not known in a month without exposures."),
  borrowed: declare("money", "Borrowed", "The sum of their exposures to it. Not known in a month without exposures."),
  interbank_assets: declare("money", "Reported as lent", "The total of interbank assets in its balance sheet."),
  interbank_liabilities: declare("money", "Reported as borrowed", "The total of interbank debts in its balance sheet."),
  debtors: declare("count", "Borrowers", "The banks that it lends to."),
  creditors: declare("count", "Lenders", "The banks that it borrows from."),
  pd: declare("probability", "PD (as reported)", "The probability of default in the data."),
  equity_volatility: { kind: "share" },
  pagerank: { kind: "share" },
  clustering: { kind: "share" },
  component: declare(
    "text",
    "Component",
    "The outer periphery is in neither the core nor the largest circuit of lending.",
    {
      values: { isolated: "outer periphery" },
    },
  ),
});
