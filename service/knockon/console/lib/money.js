// Amounts in the currency and the unit of their data.

import { MISSING, number } from "./format.js";

const SIZES = [
  [1e12, "tn"],
  [1e9, "bn"],
  [1e6, "m"],
];
// Amounts of an unknown unit are often in millions already, so they keep their digits for as long as those can be read.
const LONGEST_PLAIN = 1e7;

let ofMonth = moneyWriter({});

/** Gives what writes an amount, such as "R$ 34.8 bn". Without a unit there is no symbol: US$ 500 may be 500 million. */
export function moneyWriter({ currency, unit }) {
  const symbol = currency && unit ? `${symbolOf(currency)} ` : "";
  return (amount) => {
    if (!Number.isFinite(amount)) return MISSING;
    const size = Math.abs(amount) * (unit || 1);
    const rounded = Number(size.toPrecision(3));
    const [step, word] = (unit || size >= LONGEST_PLAIN ? SIZES : []).find(([least]) => rounded >= least) ?? [];
    return `${amount < 0 ? "−" : ""}${symbol}${step ? `${number(rounded / step)} ${word}` : number(size)}`;
  };
}

/** `month` is an item of the API's list of months. `money` then writes amounts as that month has them. */
export function useMoneyOf(month) {
  ofMonth = moneyWriter(month ?? {});
}

export const money = (amount) => ofMonth(amount);

function symbolOf(currency) {
  // International English, in which a bare $ belongs to nobody.
  const parts = new Intl.NumberFormat("en-001", { style: "currency", currency }).formatToParts(0);
  return parts.find(({ type }) => type === "currency").value;
}
