// A market for many trades, as users write it.
import type { Dividend, ImpliedGrid, ProportionalDividend, TermStructure } from "../contract/contract.js";
import type { Market } from "./market.js";

/** Years from today, a span such as "3m", or a date such as "2027-06-18". */
export type When = number | string;

/** A rate: one number, or quotes at increasing times. Forward rates are flat between the times, and beyond the last. */
export type QuotedCurve =
  | number
  | TermStructure
  | ({ times: readonly When[] } & (
      | { values: readonly number[] }
      | { zeros: readonly number[]; compounding?: "continuous" | "annual" | "semiannual" | "simple" }
      | { discounts: readonly number[] }
      | { par: readonly number[]; frequency: number }
    ));

/** The fields that may be given as they are quoted. */
interface Quotes {
  rate?: QuotedCurve;
  dividendYield?: QuotedCurve;
  /** In place of `volatility`. */
  impliedVolatility?: ImpliedGrid;
}

export interface NamedAsset extends Omit<Market, keyof Quotes | "dividends">, Quotes {
  name?: string;
  currency?: string;
  calendar?: string | readonly string[];
  dividends?: readonly ((Omit<Dividend, "time"> | Omit<ProportionalDividend, "time">) & { time: When })[];
  /** Index points a year, taken off evenly. */
  decrement?: number;
}

/** The spots on a date in the past. */
export type Fixing = { time: When; spot: number } | { time: When; spots: readonly number[] };

/** One market for many trades. docs/markets.md describes it. */
export interface NamedMarket extends Partial<NamedAsset> {
  /** What its dates count from. The option `date` outranks it. */
  date?: string | null;
  rates?: Readonly<Record<string, QuotedCurve>>;
  /** `EURUSD` is the dollars that a euro costs. */
  fx?: Readonly<
    Record<string, Pick<NamedAsset, "spot" | "volatility" | "impliedVolatility" | "model" | "calendar">>
  >;
  /** Spreads over the rate that discounts. */
  issuers?: Readonly<Record<string, QuotedCurve>>;
  assets?: readonly NamedAsset[];
  correlation?:
    | number
    | readonly (readonly number[])[]
    | { pairs?: readonly (readonly (string | number)[])[]; others?: number }
    | { names: readonly string[]; matrix: readonly (readonly number[])[]; others?: number };
  /** A list, or levels by name and date. */
  fixings?: readonly Fixing[] | Readonly<Record<string, Readonly<Record<string, number>>>>;
}
