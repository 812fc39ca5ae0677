// Products and their markets, as users write them.
import type { Dividend, ProportionalDividend, TermStructure } from "../contract/contract.js";
import type { Market } from "../market/market.js";

/** Years from today, a span such as "3m", or a date such as "2027-06-18". */
export type When = number | string;

/** Dates at even steps, in place of a list of them. */
export interface Schedule {
  /** A span such as "3m", or "weekday". */
  every: When;
  until: When;
  /** The first date. Without it the schedule starts after today. */
  from?: When;
  /** Days to leave out, such as holidays. */
  except?: readonly When[];
}

export type Times = readonly When[] | Schedule;

type Values = Readonly<Record<string, number | boolean | readonly (number | boolean)[]>>;

/** A payoff of your own. docs/products.md describes the language. */
export interface ScriptProduct {
  kind: "script";
  /** Sets the default tolerance, and nothing else. */
  notional?: number;
  /** Constants. */
  terms?: Values;
  /** A path's variables, with their first values. */
  state?: Values;
  /** Since when the market's fixings count among `low` and `high`. By default all do. */
  extremesFrom?: When;
  events: readonly { times: Times; script: string }[];
}

interface Option {
  type: "call" | "put";
  /** The holder may also end it on these dates, for what it would pay then. */
  exerciseTimes?: Times;
}

export interface Asian extends Option {
  kind: "asian";
  times: Times;
  /** Without it, the average is the strike. */
  strike?: number;
  average?: "arithmetic" | "geometric";
  expiry?: When;
}

export interface Lookback extends Option {
  kind: "lookback";
  expiry: When;
  /** Without it, the extreme is the strike. */
  strike?: number;
  /** Without them, the spot is watched continuously. */
  times?: Times;
  /** Then, since when the market's fixings count. By default all do. */
  extremesFrom?: When;
}

export interface Basket extends Option {
  kind: "basket";
  strike: number;
  expiry: When;
  weights?: readonly number[];
}

export interface Rainbow extends Option {
  kind: "best-of" | "worst-of";
  strike: number;
  expiry: When;
}

export interface Cliquet extends Partial<
  Record<"localFloor" | "localCap" | "globalFloor" | "globalCap", number>
> {
  kind: "cliquet";
  notional: number;
  times: Times;
}

export interface VarianceSwap {
  kind: "variance-swap" | "volatility-swap";
  notional: number;
  times: Times;
  /** Both are volatilities. */
  strike: number;
  cap?: number;
}

export interface Autocallable {
  kind: "autocallable";
  notional: number;
  times: Times;
  initial?: number | readonly number[];
  trigger?: number | readonly number[];
  coupon?: number;
  couponBarrier?: number;
  memory?: boolean;
  barrier?: number;
  barrierTimes?: Times;
  callable?: boolean;
}

/** A named product with its fields, or a script of your own. */
export type Product =
  ScriptProduct | Asian | Lookback | Basket | Rainbow | Cliquet | VarianceSwap | Autocallable;

export interface ProductAsset extends Omit<Market, "rate" | "dividends"> {
  name?: string;
  dividends?: readonly ((Omit<Dividend, "time"> | Omit<ProportionalDividend, "time">) & { time: When })[];
}

/** The spots on a date in the past. */
export type Fixing = { time: When; spot: number } | { time: When; spots: readonly number[] };

/** The market of one asset, or of several with their correlation. */
export type ProductMarket = {
  rate: number | TermStructure;
  fixings?: readonly Fixing[];
} & (
  | ProductAsset
  | {
      assets: readonly ProductAsset[];
      /** Between the spots' Brownian motions: one number for all pairs, or a matrix. */
      correlation?: number | readonly (readonly number[])[];
    }
);
