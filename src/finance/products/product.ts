// Products and their markets, as users write them.
import type { Dividend, ProportionalDividend, TermStructure } from "../contract/contract.js";
import type { Market } from "../market/market.js";
import type { Fixing, When } from "../market/named-market.js";

export type { Fixing, When };

/** Dates at even steps, in place of a list of them. */
export interface Schedule {
  /** A span such as "3m", "business-day" or "weekday". */
  every: When;
  until: When;
  /** The first date. Without it the schedule starts after today. */
  from?: When;
  /** Further days on which the market is closed. */
  except?: readonly When[];
  /** A market identifier code such as "XNYS", "TARGET", or a list of which all must be open. */
  calendar?: string | readonly string[];
  /** Where a date on a closed day goes. Default `following`. */
  roll?: "following" | "modified-following" | "preceding" | "none";
}

/** What every product may say. */
export interface CommonTerms {
  /** Names in the market, in the order of `spots` and `initial`. By default all its assets. */
  underlyings?: readonly string[];
  /** What it pays in. An asset of another currency is a quanto. */
  currency?: string;
  /** A name in the market's `issuers`. */
  issuer?: string;
  /** For its schedules and its lag. By default those of its underlyings. */
  calendar?: Schedule["calendar"];
  /** Business days from a date to what it pays. */
  paymentLag?: number;
}

export type Times = readonly When[] | Schedule;

type Values = Readonly<Record<string, number | boolean | readonly (number | boolean)[]>>;

/** A payoff of your own. docs/products.md describes the language. */
export interface ScriptProduct extends CommonTerms {
  kind: "script";
  /** Sets the default tolerance, and nothing else. */
  notional?: number;
  /** Constants. */
  terms?: Values;
  /** A path's variables, with their first values. */
  state?: Values;
  /** Since when the market's fixings count among `low` and `high`. By default all do. */
  extremesFrom?: When;
  /** `paymentDates` has one for each of `times`, in place of the lag. */
  events: readonly { times: Times; script: string; paymentDates?: Times }[];
}

/** A script with dates among its terms. It reads them as years, like `time`. */
export interface DatedScript extends Omit<ScriptProduct, "terms"> {
  terms?: Readonly<Record<string, When | boolean | readonly (When | boolean)[]>>;
}

interface Option extends CommonTerms {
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

export interface Cliquet
  extends CommonTerms, Partial<Record<"localFloor" | "localCap" | "globalFloor" | "globalCap", number>> {
  kind: "cliquet";
  notional: number;
  times: Times;
}

export interface VarianceSwap extends CommonTerms {
  kind: "variance-swap" | "volatility-swap";
  notional: number;
  times: Times;
  /** Both are volatilities. */
  strike: number;
  cap?: number;
}

export interface Autocallable extends CommonTerms {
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

type OneADate = number | readonly number[];

interface Paying {
  times: Times;
  /** One for each of `times`, in place of the lag. */
  paymentDates?: Times;
}

/** A structured note. Levels and amounts are shares of `initial` and of `notional`. docs/notes.md describes each term. */
export interface Note extends CommonTerms {
  kind: "note";
  notional: number;
  initial?: number | readonly number[];
  strikeDate?: When;
  performance?: "worst" | "best" | readonly number[];
  bearish?: boolean;
  assetFloor?: number;
  assetCap?: number;
  coupon?: Paying & {
    amount?: OneADate;
    rate?: number;
    dayCount?: "30/360" | "act/360" | "act/365";
    barrier?: OneADate;
    memory?: boolean;
    accrual?: Times;
  };
  autocall?: Paying & { trigger?: OneADate; premium?: OneADate; participation?: number };
  call?: Paying & { premium?: OneADate };
  redemption?: Partial<
    Record<"digital" | "participation" | "cap" | "floor" | "buffer" | "strike" | "barrier" | "bonus", number>
  > & {
    time?: When;
    paymentDates?: Times;
    averaging?: Times;
    barrierTimes?: Times | "continuous";
    breached?: boolean;
    absolute?: boolean;
  };
}

/** All that `priceProduct` takes. */
export type AnyProduct = Product | DatedScript | Note;

export interface ProductAsset extends Omit<Market, "rate" | "dividends"> {
  name?: string;
  dividends?: readonly ((Omit<Dividend, "time"> | Omit<ProportionalDividend, "time">) & { time: When })[];
}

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
