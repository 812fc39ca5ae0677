// A chain's rows as they are written, before units and the market are settled.
import { InputError } from "../../../base/common/errors.js";
import type { Moment } from "../../../base/calendar/clock.js";
import type { Contract } from "../../../finance/models/registry.js";
import type { Quoted } from "../../parity/quoted.js";
import type { Row } from "../fields/row.js";
import type { Listing, Quote } from "../sheet.js";
import type { DataRecord } from "../tables/table.js";

export interface Draft extends Quoted {
  entry: DataRecord;
  quote: Quote & Quoted["quote"];
  mark?: number;
  symbolStrike?: number;
  stamp?: Moment;
  /** Whether the expiry is a number whose unit the file does not name. */
  isBare: boolean;
  /** What the fit gives where the row itself is silent, or why it gives nothing. */
  market?: SliceMarket | string;
}

export interface SliceMarket {
  spot: number;
  rate: number;
  dividendYield: number;
  smile?: number;
  listing?: Listing;
  isFuture?: boolean;
  /** From the options. */
  income?: Pick<Contract, "dividends" | "dividendModel">;
}

/** A stock or a future among the options. */
export interface Holding {
  line: number;
  tickers: string[];
  price: number;
  day?: number;
  expiryKey?: number;
}

export function priceOf(
  row: Row,
  bid = row.number("bid"),
  ask = row.number("ask"),
): Pick<Quote, "price" | "priceSource"> & Pick<Draft, "spread" | "isBidless"> {
  // An ask of zero means that there is no market, and a crossed one has no meaningful middle.
  if (bid !== undefined && ask !== undefined && bid >= 0 && ask > 0 && ask >= bid) {
    return {
      price: tidy((bid + ask) / 2),
      priceSource: "mid",
      spread: bid > 0 ? ask - bid : undefined,
      isBidless: bid === 0,
    };
  }
  // The close of a contract that did not trade may be weeks old.
  const settled = row.numberIfAny("volume") === 0 && row.numberIfAny("settle");
  if (settled) return { price: settled, priceSource: "last" };
  const sources =
    bid === undefined && ask === undefined
      ? (["mid", "mark", "last"] as const)
      : (["last", "mid", "mark"] as const);
  for (const priceSource of sources) {
    const price = row.number(priceSource);
    if (price) return { price, priceSource };
  }
  return {};
}

/** Without the last digits that binary arithmetic adds. */
export function tidy(value: number): number {
  const rounded = Math.round(value * 1e6) / 1e6;
  return Math.abs(rounded - value) < 4e-16 * value ? rounded : Number(value.toPrecision(14));
}

/** Fills `quote` as far as the row can be read, so that even a failed row can be told apart. */
export function draftOf(reader: Row, entry: DataRecord, quote: Quote): Draft {
  quote.type = reader.type();
  quote.strike = reader.field("strike");
  const { years, key, day, isBare, stamp } = reader.term();
  quote.expiry = years;
  const [bid, ask] = [reader.number("bid"), reader.number("ask")];
  const { price, priceSource, spread, isBidless } = priceOf(reader, bid, ask);
  [quote.bid, quote.ask] = [bid, ask];
  if (price !== undefined) [quote.price, quote.priceSource] = [price, priceSource];
  if (quote.strike === undefined)
    throw new InputError("strike", undefined, "is missing: it must be a number above 0");
  const underlying = reader.underlying();
  if (underlying !== undefined) quote.underlying = underlying;
  const exercise = reader.field("exercise");
  if (exercise === "bermudan")
    throw new InputError(
      "exercise",
      exercise,
      "must be european or american in a chain, which has no exercise times",
    );
  return {
    entry,
    quote: quote as Draft["quote"],
    exercise,
    spread,
    isBidless,
    mark: reader.numberIfAny("mark"),
    // With a spot among the options, the row's own only tells underlyings apart.
    spot: reader.file.options.spot === undefined ? reader.number("spot") : reader.numberIfAny("spot"),
    forward: reader.number("forward"),
    rate: reader.field("rate"),
    dividendYield: reader.field("dividendYield"),
    vendorVolatility: reader.numberIfAny("vendorVolatility"),
    root: reader.symbol?.root,
    symbolStrike: reader.symbol?.strike,
    stamp,
    expiryKey: key,
    expiryDay: day,
    isBare,
    market: undefined,
  };
}

/** Undefined for a row that names nothing or has no price, such as one of cash. */
export function holdingOf(reader: Row, line: number): Holding | undefined {
  const tickers = [reader.text("symbol"), reader.text("underlying")].flatMap(
    (text) => text?.toUpperCase() ?? [],
  );
  try {
    const price = priceOf(reader).price ?? reader.number("spot");
    const expiryKey = reader.text("expiry") === undefined ? undefined : reader.term().key;
    return price ? { line, tickers, price, day: reader.stamp()?.day, expiryKey } : undefined;
  } catch (error) {
    if (error instanceof InputError) return undefined;
    throw error;
  }
}
