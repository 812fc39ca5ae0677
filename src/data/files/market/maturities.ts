// The times of a curve or a grid, as files label them.
import { isoDate } from "../../../base/calendar/dates.js";
import { DAYS_A_YEAR } from "../../../base/calendar/day-count.js";
import { parseTenor } from "../../../base/calendar/tenor.js";
import { describeValue } from "../../../base/common/errors.js";
import { sumOf } from "../../../base/numerics/arrays.js";
import { plain, type QuoteTable } from "./quote-table.js";

export const MATURITY = [
  /expir|\bexp\b|matur|tenor|\bterm\b|laufzeit/,
  /\b(?:years?|yrs?|months?|days?|dte|ttm)\b|^t$|^time$/,
];
const PART = "(\\d+(?:[.,]\\d+)?)[ -]?(d(?:ays?)?|w(?:eeks?|ks?)?|m(?:onths?|ths?|os?)?|y(?:ears?|rs?)?)";
const TENOR = new RegExp(`(?<![\\d.,])${PART}(?: ?${PART})?(?![a-z\\d])`, "i");

/** Years, from a label such as `3 Mo`, `O/N`, `SR_1Y6M` or `DGS10`. */
export function tenorIn(label: string): number | undefined {
  if (label.length > 80) return undefined;
  if (/^(?:o\/?n|overnight)$/i.test(label)) return 1 / DAYS_A_YEAR;
  const [, years] = /^(?:dgs|sven(?:y|py))(\d+)$/i.exec(label) ?? [];
  if (years) return Number(years);
  const [, ...parts] = TENOR.exec(label) ?? [];
  const spans = [0, 2].flatMap((k) => (parts[k] ? (parseTenor(parts[k] + parts[k + 1][0]) ?? []) : []));
  return spans.length > 0 ? sumOf(spans, (span) => span) : undefined;
}

export interface Maturity {
  /** As a market takes it: years, or a date. */
  when: number | string;
  years: number;
}

/** Plain numbers are in the unit that `header` names. */
export function maturitiesOf(
  table: QuoteTable,
  labels: { text: string; line: number }[],
  header: string,
  today: number,
): Maturity[] {
  const numbers = labels.flatMap(({ text }) =>
    table.isDate(text, header) ? [] : (table.numberIn(text) ?? []),
  );
  const unitOf = (): number => {
    const words = table.options.expiryUnit ?? plain(header);
    if (/\b(?:days?|dte)\b/.test(words)) return DAYS_A_YEAR;
    if (/\bmonths?\b/.test(words)) return 12;
    const looksLikeYears =
      numbers.every((value) => value <= 60) &&
      (numbers.some((value) => value % 1) || numbers.every((value) => value <= 5));
    if (/\b(?:years?|yrs?)\b/.test(words) || looksLikeYears) return 1;
    throw table.question(
      "expiryUnit",
      "in what its times are counted",
      "days or years, or name the unit in the header",
    );
  };
  const unit = numbers.length > 0 ? unitOf() : 1;
  return labels.map(({ text, line }) => {
    if (table.isDate(text, header)) {
      const day = table.day(text, line);
      return { when: isoDate(day), years: (day - today) / DAYS_A_YEAR };
    }
    const years = tenorIn(text) ?? (table.numberIn(text) ?? NaN) / unit;
    if (Number.isFinite(years)) return { when: years, years };
    throw table.refusal(
      `has ${describeValue(text)} on line ${line}, where a maturity belongs: correct or remove that line`,
    );
  });
}

/** The column that tells on which day each row was quoted, and the rows of the market's day. */
export function rowsOfToday(table: QuoteTable, maturity: number, today: number): QuoteTable["rows"] {
  const dated = table.dateColumns.filter(
    (column) =>
      column !== maturity &&
      table.named(MATURITY.slice(0, 1), [column]) === undefined &&
      !/\b(?:end|start|pay)/.test(plain(table.header[column] ?? "")),
  );
  const isRepeated = (column: number): boolean =>
    new Set(table.rows.map(({ cells }) => cells[column])).size < table.rows.length;
  const column = dated.find(isRepeated);
  return column === undefined
    ? table.rows
    : table.latest(table.rows, ({ cells, line }) => table.day(cells[column], line), today);
}
