// One row of positions: what is held and how much, as far as the row alone tells.
import { InputError, mustBe } from "../../common/errors.js";
import { isFutureSymbol } from "../file-name.js";
import { priceOf } from "../chain/quotes.js";
import { DIRECTION } from "../column-values.js";
import type { RowReader } from "../row-reader.js";
import type { Position } from "../sheet.js";
import { parseType } from "../synonyms.js";

export const USUAL_MULTIPLIER = 100;

const STOCK = /^(?:stocks?|stk|shares?|equity|equities|etfs?|underlying|spot|mutual.?funds?)\b(?!.*opt)/i;
const FUTURE = /^(?:fut|futures?)$/i;
const CASH = /\bcash\b|money.?market|pending activity|\*\*$|^(?:account |grand |sub)?totals?\b/i;

/** SPXW is a series on SPX, and brokers write ^SPX, $SPX.X or BRK/B as they please. */
export function tickerOf(text = ""): string {
  return text
    .toUpperCase()
    .replace(/^[$^.]|(?<=^\$.*)\.X$/g, "")
    .replace(/^(SPX|NDX|RUT|VIX)[WP]$/, "$1")
    .replace(/^([A-Z]+)[./ -]([A-C])$/, "$1$2");
}

/** Undefined for cash, totals and titles. */
export function kindOf(row: RowReader): Position["kind"] | undefined {
  const classes = [row.text("assetClass"), row.text("type")].map((text) => text ?? "");
  const name = row.text("symbol") ?? row.text("underlying") ?? "";
  if (row.symbol || parseType(classes[1])) return "option";
  if (classes.some((text) => FUTURE.test(text))) return "future";
  const [isHeld, price] = [
    row.text("quantity") !== undefined,
    row.numberIfAny("mark") ?? row.numberIfAny("last") ?? row.numberIfAny("spot"),
  ];
  // A company may be called CASH or Total.
  if (CASH.test(classes[0]) || (CASH.test(name) && (!isHeld || (price ?? 1) === 1))) return undefined;
  if (classes.some((text) => STOCK.test(text))) return "stock";
  if (!isHeld && price === undefined && row.text("strike") === undefined) return undefined;
  if (row.isOption() || /opt/i.test(classes.join())) return "option";
  return isFutureSymbol(name) ? "future" : "stock";
}

export function quantityOf(row: RowReader): number {
  // Some brokers write a short position as 2S, or "2 contracts".
  const [, count, short] =
    /^(.*?)(?: ?(S)| (?:shares?|contracts?|shs))?$/i.exec(row.text("quantity") ?? "") ?? [];
  if (!count)
    throw mustBe(
      "quantity",
      undefined,
      "a number, negative for what is sold, or 0 for a row that only gives the spot",
    );
  const quantity = row.parse(count, "quantity") - Math.abs(row.number("shortQuantity") ?? 0);
  if (!(Math.abs(quantity) <= 1e12)) throw mustBe("quantity", quantity, "at most 1e12 in size");
  const direction = row.text("direction");
  if (direction !== undefined && !DIRECTION.test(direction))
    throw mustBe("direction", direction, "long or short");
  return short || /^s/i.test(direction ?? "") ? -Math.abs(quantity) : quantity;
}

/** Undefined where the file does not say. */
export function multiplierOf(row: RowReader, cells: readonly string[]): number | undefined {
  const written = /\((\d+) SHS\)/i.exec(cells.join(" "))?.[1];
  const multiplier = row.number("multiplier") ?? (written ? Number(written) : undefined);
  if (multiplier !== undefined && !(multiplier > 0 && multiplier <= 1e9))
    throw new InputError("multiplier", multiplier, `must be above 0 and up to 1e9, not ${multiplier}`);
  return multiplier;
}

/** Of one share. Some brokers give it the position's sign. */
export function markOf(row: RowReader, shares: number): number | undefined {
  const price =
    row.number("mark") ||
    (priceOf(row).price ??
      [row.number("mark"), row.number("last")].find((stated) => stated === 0 && !row.number("marketValue")) ??
      (shares === 0 ? undefined : (row.number("marketValue") ?? NaN) / shares));
  return price === undefined || Number.isNaN(price) ? undefined : Math.abs(price);
}
