// What every kind of trade can tell, for one unit and in its own currency. All reports are made from this.
import { InputError } from "../../base/common/errors.js";
import type { Notice } from "../../base/common/notices.js";
import type { Factor } from "../../finance/market/factors.js";
import type { MarketData } from "../../finance/market/market-data.js";
import type { Moves } from "../../finance/market/shift.js";
import { StatedMarket } from "../../finance/market/stated-market.js";
import type { OtherDay } from "../../finance/products/other-day.js";
import type { Amount } from "../../methods/paths/amount.js";
import type { ComingEvent, HeldTrade } from "./portfolio.js";

export interface MovedMarket {
  moves: Moves;
  /** That pass after the move. */
  years: number;
}

export interface Effort {
  paths: number;
  /** Whether to measure the bias. */
  isBounded: boolean;
}

export interface Valuer {
  readonly price: Amount;
  readonly about: Partial<HeldTrade> & Pick<HeldTrade, "kind" | "underlying">;
  readonly notices: Notice[];
  /** What it takes from today's market, and the factors among that which move its price. */
  readonly market: MarketData;
  readonly factors: Factor[];
  /** What it pays, and when. */
  readonly flows: (Pick<ComingEvent, "expected" | "errorEstimate" | "stopProbability"> & { time: number })[];
  /** Set if a profit that is not `isBounded` lacks a part of its error. */
  readonly hasBias?: boolean;
  /** Set if it is settled every day, so that its price is no value. */
  readonly isFuture?: boolean;
  marketIn(whole: StatedMarket): Promise<MarketData>;
  /** For each factor: the slope, and for a spot the curvature too. Empty where it cannot be had. */
  derivatives(factors: readonly Factor[], paths: number): Promise<Amount[][]>;
  /** With what it pays meanwhile. A text says why there is none. */
  profits(markets: readonly MovedMarket[], effort: Effort): Promise<(Amount | string)[]>;
  /** With what it paid since then. `earlier` is its market of that day. */
  valueOn(day: OtherDay, earlier: MarketData, paths: number): Promise<Amount>;
}

export function messageOfRefusal(error: unknown): string {
  if (error instanceof InputError) return error.message;
  throw error;
}
