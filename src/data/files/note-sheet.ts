// A sheet with a row for each note. Its headers are the product's fields, in any spelling.
import { findDate, isoDate } from "../../base/calendar/dates.js";
import { describeValue, InputError, mustBe } from "../../base/common/errors.js";
import type { Work } from "../../base/common/event-loop.js";
import { LIMITS } from "../../base/common/limits.js";
import { isCellError, isMissing } from "../../base/common/number-text.js";
import { nearestName } from "../../base/common/schemas.js";
import { COMMON_FIELDS, NAMED_PRODUCTS } from "../../finance/products/catalogue.js";
import { productFields, termSheetFromFields } from "../../finance/products/flat-fields.js";
import { note } from "../../finance/products/named/note.js";
import { inUnit, type QuoteLine, QuoteTable } from "./market/quote-table.js";
import { isNumber } from "./tables/column-values.js";

type Fields = Record<string, unknown>;

const lettersOf = (header: string): string => header.toLowerCase().replace(/\(.*\)|[^a-z]/g, "");
const SYNONYMS: Record<string, string[]> = {
  id: ["id", "tradeid", "isin", "cusip", "valor", "wkn"],
  name: ["name", "description"],
  quantity: ["quantity", "qty", "units", "position"],
  kind: ["kind"],
  underlyings: ["underlying", "assets"],
  notional: ["denomination"],
  currency: ["ccy"],
};
/** A header that is this much like a field was meant as one. */
const LEAST_LIKENESS = 0.6;
const MEANS_A_TERM =
  /barrier|coupon|autocall|trigger|strike|matur|expir|knock|buffer|particip|protect|memory|^(?:cap|floor|nominal|face|amount|size)$/;

function fieldsByHeader(): Map<string, string> {
  const own = [
    ...Object.keys(productFields()),
    ...Object.keys(COMMON_FIELDS),
    ...Object.keys(note.fields),
  ].map((name): [string, string] => [lettersOf(name), name]);
  return new Map([
    ...Object.entries(SYNONYMS).flatMap(([name, all]) => all.map((each): [string, string] => [each, name])),
    ...own,
  ]);
}

/** Whether some header is a term that only a product has. */
export function namesAProduct(header: readonly string[]): boolean {
  const known = fieldsByHeader();
  const names = header.map((cell) => known.get(lettersOf(cell)) ?? "");
  return (
    names.some((name) => name.includes(".")) ||
    (names.includes("kind") &&
      header.some((cell) => /^(?:underlyings|notional|times)$/.test(lettersOf(cell))))
  );
}

/** The field of each column, or nothing for a label of the user's own. */
function columnsOf(table: QuoteTable): (string | undefined)[] {
  const known = fieldsByHeader();
  const named = table.header.map((header) => known.get(lettersOf(header)));
  return named.map((field, column) => {
    const header = table.header[column];
    if (field === undefined) {
      const near = nearestName(
        lettersOf(header),
        [...known.keys()].filter((each) => !SYNONYMS.id.includes(each) && each !== "name"),
        LEAST_LIKENESS,
      );
      if (!near && !MEANS_A_TERM.test(lettersOf(header))) return undefined;
      const remedy = near
        ? `name it ${known.get(near)}`
        : "give it the name of a note's field, such as redemption.barrier";
      throw table.refusal(
        `has the column ${describeValue(header)}, which looks like a term and is none: ${remedy}, or rename it if it is a label`,
      );
    }
    if (named.indexOf(field) === column) return field;
    if (field === "id" || field === "name") return undefined;
    throw table.refusal(`has two columns for ${field}: remove one`);
  });
}

const YES_OR_NO: Partial<Record<string, string>> = {
  true: "true",
  yes: "true",
  y: "true",
  x: "true",
  1: "true",
  false: "false",
  no: "false",
  n: "false",
  0: "false",
};

/** As a flag would have it: with decimal points, dates as YYYY-MM-DD, and commas between items. */
function plainText(table: QuoteTable, { line, cells }: QuoteLine, column: number, form?: string): string {
  const [cell, header] = [cells[column], table.header[column]];
  if (form === undefined || /^[[{]/.test(cell)) return form ? cell : cell.replaceAll("|", ";");
  if (form === "flag") return YES_OR_NO[cell.toLowerCase()] ?? cell;
  const plainItem = (item: string): string => {
    if (form.startsWith("time") && (isNumber(item) ? Number(item) > LIMITS.expiry : findDate(item)))
      return isoDate(table.day(item, line));
    const number = table.numberIn(item);
    return number === undefined
      ? item
      : String(header.includes("%") && !item.includes("%") ? inUnit(number, 0.01) : number);
  };
  const [, from, every, until] = /^(?:from (.+) )?every (\S+) until (.+)$/i.exec(cell) ?? [];
  if (every) return `${from ? `from ${plainItem(from)} ` : ""}every ${every} until ${plainItem(until)}`;
  const isOne =
    form === "number" ||
    form === "time" ||
    (table.numberIn(cell) !== undefined &&
      !/^\d+(?:,\d+)+$/.test(form === "numbers" && table.mark === "point" ? cell : ""));
  const items = isOne
    ? [cell]
    : cell.split(/[;|]/.test(cell) ? /[;|]/ : table.mark === "point" ? /,|\s+(?=\d)/ : /,?\s+/);
  return items
    .map((item) => plainItem(item.trim()))
    .filter(Boolean)
    .join(",");
}

function tradeOn(table: QuoteTable, row: QuoteLine, fields: (string | undefined)[]): Fields {
  const forms = productFields();
  // It would count as empty, and the term would take its default.
  const broken = fields.findIndex((field, column) => field && isCellError(row.cells[column] ?? ""));
  if (broken >= 0) throw mustBe(fields[broken] as string, row.cells[broken], "a value, or an empty cell");
  const texts = Object.fromEntries(
    fields.flatMap((field, column): [string, string][] =>
      field === undefined || !row.cells[column] || (field !== "quantity" && isMissing(row.cells[column]))
        ? []
        : [
            [
              field,
              field in SYNONYMS && !(field in forms) && field !== "underlyings"
                ? row.cells[column]
                : plainText(table, row, column, forms[field]?.form),
            ],
          ],
    ),
  );
  if (row.cells.slice(fields.length).some(Boolean))
    throw new InputError(
      "row",
      undefined,
      "has more cells than headers: put quotes around any cell that holds the separator",
    );
  const { id, name, quantity, kind = "note", ...terms } = texts;
  const count = fields.includes("quantity") ? table.numberIn(quantity ?? "") : undefined;
  if (fields.includes("quantity") && count === undefined)
    throw mustBe("quantity", quantity, "a number, negative for what is sold");
  // Without its punctuation, an autocallable's couponBarrier is a note's coupon.barrier.
  const ofKind = Object.keys(NAMED_PRODUCTS.find((each) => each.kind === kind.toLowerCase())?.fields ?? {});
  const spelt = Object.entries(terms).map(([field, text]): [string, string] => [
    ofKind.find((own) => lettersOf(own) === lettersOf(field)) ?? field,
    text,
  ]);
  return {
    id,
    name,
    quantity: count,
    product: termSheetFromFields({ kind, ...Object.fromEntries(spelt) }).product,
  };
}

/** A row that cannot be read has an `error` in place of its terms. */
export function* readNoteSheet(table: QuoteTable): Work<Fields[]> {
  const fields = columnsOf(table);
  const trades: Fields[] = [];
  for (const row of table.rows) {
    try {
      trades.push({ ...tradeOn(table, row, fields), line: row.line });
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      trades.push({ id: row.cells[fields.indexOf("id")] || undefined, line: row.line, error: error.message });
    }
    yield;
  }
  return trades;
}
