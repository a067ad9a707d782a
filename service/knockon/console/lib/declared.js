// Figures as they are declared: a label, a definition, and a kind that decides how a value is written.

import { compact, label, number, percent, text } from "./format.js";
import { money as moneyOfMonth, moneyWriter } from "./money.js";

const FRACTIONS = ["share", "probability"];
const IDS = ["bank", "firm", "asset"];

/** The figures of one table. `columns` are their declarations, and `names` has names by kind and id. */
export class Declared {
  constructor(columns = {}, { money = moneyOfMonth, names = {} } = {}) {
    Object.assign(this, { columns: new Map(Object.entries(columns)), money, names });
  }

  /** A table of a result, or with no name its summary. */
  static of(result, table) {
    const columns = table ? result.figures?.tables[table]?.columns : result.figures?.summary;
    return new Declared(columns, { money: moneyWriter(result.money ?? {}), names: result.names });
  }

  label(key) {
    return this.columns.get(key)?.label ?? label(key);
  }

  definition(key) {
    return this.columns.get(key)?.definition;
  }

  isMain(key) {
    return this.columns.get(key)?.main ?? true;
  }

  kind(key, row = {}) {
    const { kind, by, kinds } = this.columns.get(key) ?? {};
    return by && Object.hasOwn(kinds, row[by]) ? kinds[row[by]] : kind;
  }

  name(key, id, row = {}) {
    const kind = this.kind(key, row);
    const known = this.names[kind] ?? {};
    const name = Object.hasOwn(known, id) ? known[id] : key === kind ? row.name : null;
    return name && name !== id ? name : null;
  }

  /** Whether a column has its own way of being written, unlike a plain number. */
  isWritten(key) {
    const { kind, by, values } = this.columns.get(key) ?? {};
    return Boolean(by || values) || ["money", ...FRACTIONS, ...IDS].includes(kind);
  }

  text(key, value, row = {}) {
    const kind = this.kind(key, row);
    if (typeof value === "number") {
      if (!FRACTIONS.includes(kind)) return kind === "money" ? this.money(value) : number(value);
      return this.columns.get(key).is_change ? percent(value).replace("%", " pp") : percent(value);
    }
    if (typeof value !== "string") return text(value);
    const name = IDS.includes(kind) && this.name(key, value, row);
    const words = this.columns.get(key)?.values ?? {};
    return name ? `${name} (${value})` : Object.hasOwn(words, value) ? words[value] : value;
  }

  /** For an axis. `row` is any row of those drawn. */
  tick(key, row) {
    const kind = this.kind(key, row);
    if (FRACTIONS.includes(kind)) return (value) => `${compact(value * 100)}%`;
    return kind === "money" ? this.money : compact;
  }

  /** Columns for a table. */
  column(key) {
    const show = (value, row) => this.text(key, value, row);
    return { key, title: this.label(key), about: this.definition(key), ...(this.isWritten(key) && { show }) };
  }
}

export const UNDECLARED = new Declared();
