// Numbers, names and dates as people read them.

export const MISSING = "–";

const style = (options) => new Intl.NumberFormat("en", options);
const WHOLE = style({ maximumFractionDigits: 0 });
const FOUR_DIGITS = style({ maximumSignificantDigits: 4 });
const COMPACT = style({ notation: "compact", maximumSignificantDigits: 4 });
const PERCENT = style({ style: "percent", minimumFractionDigits: 1, maximumFractionDigits: 1 });
const SMALL_PERCENT = style({ style: "percent", minimumSignificantDigits: 2, maximumSignificantDigits: 2 });
const MONTH = new Intl.DateTimeFormat("en-GB", { month: "long", year: "numeric", timeZone: "UTC" });
const MOMENT = new Intl.DateTimeFormat("en-GB", {
  ...{ day: "numeric", month: "short", year: "numeric" },
  ...{ hour: "2-digit", minute: "2-digit", timeZoneName: "short" },
});

const SPELLINGS = new Map(
  ["DebtRank", "PageRank", "PD", "RWA", "KS", "CAR", "GDS", "LGD", "ID"].map((word) => [word.toLowerCase(), word]),
)
  .set("tier2", "Tier 2")
  .set("dof", "degrees of freedom");

const withMinus = (text) => text.replace(/^-/, "−");

export function number(value) {
  if (!Number.isFinite(value)) return MISSING;
  if (value === 0) return "0";
  if (Math.abs(value) < 1e-6) return withMinus(Number(value.toPrecision(3)).toExponential());
  return withMinus((Math.abs(value) >= 1000 ? WHOLE : FOUR_DIGITS).format(value));
}

/** A format with the same decimals for a column's usual values, so that their points line up. */
export function alignedNumbers(values) {
  const sizes = values
    .filter(Boolean)
    .map(Math.abs)
    .sort((a, b) => a - b);
  const decimals = Math.max(0, 2 - Math.floor(Math.log10(sizes[sizes.length >> 1])));
  if (values.every(Number.isInteger) || decimals > 6) return number;
  const fixed = style({ minimumFractionDigits: decimals, maximumFractionDigits: decimals });
  // A value far below the usual keeps two digits at least.
  return (value) => (Math.abs(value) * 10 ** decimals >= 10 ? withMinus(fixed.format(value)) : number(value));
}

/** For axes, where room is short. */
export function compact(value) {
  return Math.abs(value) >= 1_000 ? withMinus(COMPACT.format(value)) : number(value);
}

export function percent(value) {
  if (!Number.isFinite(value)) return MISSING;
  if (value > 0 && value < 1e-6) return "<0.0001%";
  return withMinus((value !== 0 && Math.abs(value) < 0.01 ? SMALL_PERCENT : PERCENT).format(value));
}

/** An exposure over its lender's capital. The API gives no share where that capital is zero or less, or unknown. */
export function share({ share: value, critical }) {
  return value === null && critical ? "no capital" : percent(value);
}

/** Any value of a result. */
export function text(value) {
  if (value === null || value === undefined) return MISSING;
  if (typeof value === "number") return number(value);
  if (typeof value === "boolean") return value ? "yes" : "no";
  if (Array.isArray(value)) return value.map(text).join(", ");
  if (typeof value !== "object") return value;
  return Object.entries(value)
    .map(([name, inner]) => `${name}: ${text(inner)}`)
    .join(", ");
}

/** "max DebtRank" for max_debtrank. */
export function phrase(name) {
  const words = String(name).split(/[_-]/);
  return words.map((word) => SPELLINGS.get(word) ?? word).join(" ");
}

export function label(name) {
  return phrase(name).replace(/^./, (first) => first.toUpperCase());
}

export function count(howMany, one, many = `${one}s`) {
  return `${number(howMany)} ${howMany === 1 ? one : many}`;
}

export function monthName(month) {
  return /^\d{4}-(0[1-9]|1[0-2])$/.test(month) ? MONTH.format(new Date(`${month}-01T00:00Z`)) : month;
}

export function moment(time) {
  return time ? MOMENT.format(new Date(time)) : MISSING;
}

export function shortened(name, most) {
  const letters = [...String(name)];
  return letters.length > most ? `${letters.slice(0, most - 1).join("")}…` : letters.join("");
}
