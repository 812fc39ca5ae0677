// Trades and brokers' rows as one list of what is held. A row that names a term sheet, or an asset of the market, becomes a trade.
import { groupBy } from "../../base/common/collections.js";
import { InputError, mustBe } from "../../base/common/errors.js";
import { eventLoop } from "../../base/common/event-loop.js";
import { valueAt } from "../../base/common/field-paths.js";
import type { Notice } from "../../base/common/notices.js";
import { isObject, nearestName, numberIn, parse } from "../../base/common/schemas.js";
import { tickerOf } from "../../data/files/listings.js";
import type { Position } from "../../data/files/sheet.js";
import { checkSheetKeys } from "../../data/files/term-sheets.js";
import { CONTRACT_FIELDS } from "../../finance/input/parse-contract.js";
import { StatedMarket } from "../../finance/market/stated-market.js";
import { RISK_NOTICES } from "./notices.js";
import type { HeldTrade, OptionTerms, Portfolio, Trade } from "./portfolio.js";
import { MOST_LISTED, nameOf } from "./sums.js";
import { messageOfRefusal } from "./valuer.js";

/** A trade's terms, which are checked when it is valued, and what its position says whatever happens. */
export interface BookEntry extends Pick<Trade, "product" | "underlying" | "contract"> {
  held: HeldTrade;
}

const TRADE_FIELDS = ["id", "name", "line", "error", "quantity", "product", "underlying", "contract"];
const MEANS_QUANTITY =
  /^(?:qty|units?|amount|size|position|nominal|face|shares|contracts|lots|multiplier|side|direction)$/i;
const quantitySchema = numberIn(-1e12, 1e12);

/** Other keys are the user's own labels, unless they look as if they should change the value. */
function checkTradeKeys(trade: Record<string, unknown>): void {
  for (const key of Object.keys(trade).filter(
    (each) => !TRADE_FIELDS.includes(each) && trade[each] !== undefined,
  )) {
    const meant = MEANS_QUANTITY.test(key) ? "quantity" : nearestName(key, TRADE_FIELDS.slice(4), 0.6);
    if (meant)
      throw new InputError(
        key,
        trade[key],
        `is not a known field: use ${meant}, or rename it if it is a label`,
      );
    if (key === "market")
      throw new InputError(key, trade[key], "cannot be a trade's own: give one market for the whole book");
    if (CONTRACT_FIELDS.includes(key) && trade.product === undefined && trade.contract === undefined)
      throw new InputError(key, trade[key], 'belongs to an option: move it inside "contract"');
  }
  checkSheetKeys(Object.fromEntries(Object.entries(trade).filter(([key]) => !TRADE_FIELDS.includes(key))));
}

function entryOf(given: unknown, place: number): BookEntry {
  const trade = (isObject(given) ? given : {}) as Trade;
  const { product, underlying, contract } = trade;
  const id = typeof trade.id === "string" || typeof trade.id === "number" ? trade.id : undefined;
  const held: HeldTrade = {
    ...{
      line: typeof trade.line === "number" ? trade.line : place,
      id,
      name: String(trade.name ?? id ?? ""),
    },
    underlying: typeof underlying === "string" ? underlying : "",
    kind: product !== undefined ? "product" : contract !== undefined ? "option" : "stock",
    quantity: 0,
    multiplier: 1,
  };
  try {
    if (typeof trade.error === "string") return { held: { ...held, error: trade.error } };
    if (!isObject(given)) throw mustBe("trade", given, "an object such as { id, quantity, product }");
    checkTradeKeys(given);
    held.quantity = parse(quantitySchema, trade.quantity === undefined ? 1 : trade.quantity, "quantity");
    if (product !== undefined && (underlying ?? contract) !== undefined)
      throw new InputError(
        "product",
        product,
        "comes with an underlying or a contract: name a product's assets in its own underlyings",
      );
    if (product === undefined && typeof underlying !== "string")
      throw mustBe("underlying", underlying, "a name in the market, or else a product");
    return { held, product, underlying, contract };
  } catch (error) {
    return { held: { ...held, error: messageOfRefusal(error) } };
  }
}

/** A broker counts a note in units at a price for each, or by its face value at a price for a hundred. */
function asNote(
  { quantity, statedPrice, statedValue }: Position,
  notional: unknown,
): Pick<HeldTrade, "quantity" | "mark"> {
  if (typeof notional !== "number") return { quantity, mark: statedPrice };
  const scale = Math.abs((statedValue ?? NaN) / (quantity * (statedPrice ?? NaN)));
  const isNear = (value: number, other: number): boolean => value > other / 3.1 && value < 3.1 * other;
  const unitValue = statedPrice ?? Math.abs((statedValue ?? NaN) / quantity);
  const [isFace, isUnits] = Number.isFinite(scale)
    ? [isNear(scale, 0.01), isNear(scale, 1) && isNear(unitValue, notional)]
    : [isNear(unitValue, statedPrice === undefined ? 1 : 100), !unitValue || isNear(unitValue, notional)];
  if (isUnits && (!isFace || notional === 1)) return { quantity, mark: unitValue || undefined };
  if (isFace && !isUnits)
    return {
      quantity: quantity / notional,
      mark: unitValue * (statedPrice === undefined ? notional : notional / 100),
    };
  throw new InputError(
    "quantity",
    quantity,
    `may count notes of ${notional} or their face value, and the row's price and value do not tell which: add a column of market values, or give the trade a quantity and remove the row`,
  );
}

function rowWith(row: Position, sheets: BookEntry[]): BookEntry {
  const [{ held: own, ...terms }] = sheets;
  const held = { ...own, line: row.line, name: row.name || own.name, quantity: row.quantity, cost: row.cost };
  try {
    if (sheets.length > 1)
      throw new InputError("id", own.id, `${own.id} belongs to ${sheets.length} trades: give each its own`);
    const notional = valueAt(terms.product, "notional");
    const counted = terms.product
      ? asNote(row, notional)
      : { multiplier: row.multiplier, mark: row.statedPrice };
    return { ...terms, held: { ...held, ...counted } };
  } catch (error) {
    return { held: { ...held, error: messageOfRefusal(error) } };
  }
}

/** The market outranks the row's own spot and volatility. */
function rowIn(row: Position, key: string): BookEntry {
  const { contract, statedPrice, statedValue: _, identifiers: __, error, ...rest } = row;
  const { type, strike, expiry, exercise, exerciseTimes, payoff, barrier } = contract ?? {};
  const terms =
    contract && ({ type, strike, expiry, exercise, exerciseTimes, payoff, barrier } as OptionTerms);
  return { held: { ...rest, mark: statedPrice, error }, underlying: key, contract: terms };
}

/** `rows` are those that stand alone, with their own spots and volatilities. */
export async function entriesOf(
  { trades = [], positions = [], leftOut = [] }: Portfolio,
  whole?: StatedMarket,
): Promise<{ entries: BookEntry[]; rows: Position[]; unmatched: Position[]; notices: Notice[] }> {
  const own: BookEntry[] = [];
  for (const [k, trade] of trades.entries()) {
    own.push(entryOf(trade, k + 1));
    while (eventLoop.isStarved()) await eventLoop.pause();
  }
  const plain = (id: unknown): string => String(id).trim().toUpperCase();
  const named = own.filter(({ held, underlying }) => held.id !== undefined && underlying === undefined);
  const sheets = new Map(
    groupBy(named, ({ held }) => plain(held.id)).map((same) => [plain(same[0].held.id), same]),
  );
  const keys = new Map(whole?.keys.map((key) => [tickerOf(key), key]));
  const [taken, fromRows, rows]: [Set<BookEntry>, BookEntry[], Position[]] = [new Set(), [], []];
  const sheetsOf = ({ name, identifiers = [] }: Position): BookEntry[] | undefined =>
    sheets.size > 0 ? [name, ...identifiers].map((id) => sheets.get(plain(id))).find(Boolean) : undefined;
  const unmatched = leftOut.filter((row) => !sheetsOf(row));
  for (const row of [...leftOut.filter(sheetsOf), ...positions]) {
    const same = sheetsOf(row);
    const key =
      row.kind === "future" || row.contract?.underlying === "future" ? undefined : keys.get(row.underlying);
    same?.forEach((sheet) => taken.add(sheet));
    if (same && (row.quantity !== 0 || row.error === undefined)) fromRows.push(rowWith(row, same));
    else if (key !== undefined && row.error === undefined) fromRows.push(rowIn(row, key));
    else rows.push(row);
  }
  const replaced = own
    .filter((entry, k) => taken.has(entry) && trades[k].quantity !== undefined)
    .map(({ held }) => nameOf(held));
  return {
    entries: [...own.filter((entry) => !taken.has(entry)), ...fromRows],
    rows,
    unmatched,
    notices:
      replaced.length > 0 ? [RISK_NOTICES.quantityFromRow({ names: replaced.slice(0, MOST_LISTED) })] : [],
  };
}
