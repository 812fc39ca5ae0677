// What `riskOf` takes and gives.
import type { Warned } from "../../base/common/notices.js";
import type { Progress } from "../../base/common/progress.js";
import type { Position } from "../../data/files/sheet.js";
import type { Controls } from "../../engine/internals.js";
import type { JobDoer } from "../../engine/remote.js";
import type { Barrier, DoubleBarrier } from "../../finance/contract/contract.js";
import type { SensitivityLabel, SensitivityName } from "../../finance/market/factors.js";
import type { Sticky } from "../../finance/market/market-data.js";
import type { NamedMarket, When } from "../../finance/market/named-market.js";
import type { Contract } from "../../finance/models/registry.js";
import type { AnyProduct } from "../../finance/products/product.js";
import type { Shift } from "./shifts.js";
import type { Exposure, ValuedPosition } from "./value-positions.js";

/** An option's own terms. Its times may be dates or spans. */
export interface OptionTerms extends Pick<Contract, "type" | "strike" | "exercise" | "payoff"> {
  expiry: When;
  exerciseTimes?: readonly When[];
  barrier?: (Omit<Barrier, "times"> | Omit<DoubleBarrier, "times">) & { times?: readonly When[] };
}

/** A `product`; or an `underlying` with a `contract`; or an `underlying` alone, for shares. */
export interface Trade {
  id?: string | number;
  name?: string;
  /** Default 1. Negative if sold. */
  quantity?: number;
  product?: AnyProduct;
  underlying?: string;
  contract?: OptionTerms;
  /** Set by `readPortfolio`: where it stands in its file, and why it could not be read. */
  line?: number;
  error?: string;
}

export interface Portfolio {
  trades?: readonly Trade[];
  /** A broker's rows, as `loadSheet` gives them. */
  positions?: readonly Position[];
  leftOut?: readonly Position[];
  market?: NamedMarket;
}

export interface RiskControls extends Controls {
  /** Some reports also bring the `positions` that have just been valued. */
  onProgress?: (progress: Progress & { positions?: HeldTrade[] }) => void;
}

/** Every combination of the shifts is a scenario. For a sheet there is a usual set; else one that is left out is [0]. */
export interface RiskOptions extends RiskControls {
  /** Each is one number for all underlyings, or numbers by ticker, as in `{ ABC: -0.1, XYZ: 0.05 }`; others then stay. */
  spotShifts?: readonly (number | Readonly<Record<string, number>>)[];
  volatilityShifts?: RiskOptions["spotShifts"];
  days?: readonly number[];
  /** For each product's price, as a share of its notional. Default 1e-3. */
  tolerance?: number;
  seed?: number;
  /** It outranks the market's own. */
  date?: string;
  greeks?: boolean | readonly SensitivityName[];
  /** What stays when the spot of an asset with a grid moves. Default: its volatilities by `strike`. */
  sticky?: Sticky;
  /** Closes on increasing dates, for value at risk. */
  history?: { dates: readonly string[]; spots: Readonly<Record<string, readonly number[]>> };
  /** Default 0.99. */
  confidence?: number;
  /** The market of an earlier day, for `explain`. */
  previous?: NamedMarket;
}

interface LackingLines {
  /** The lines of the positions that are not in this figure. A scenario lists the first hundred, and `totals` all. */
  missing: number[];
}

/** Values and Greeks by position and by underlying, and the profit in each scenario. */
export interface Risk extends Warned {
  positions: ValuedPosition[];
  totals: (Exposure & LackingLines & { underlying: string; currency?: string; profit?: number })[];
  /** Of all positions together. With several currencies and no market, `profit` adds them as they stand, and `profits` keeps them apart. */
  scenarios: (Shift &
    LackingLines & { profit: number; errorEstimate: number; profits?: Record<string, number> })[];
}

/** A trade's id, or the line of what has none. */
export type TradeName = string | number;

interface Total {
  errorEstimate: number;
  /** What is not in this figure: all of it in `summary`, and elsewhere the first hundred. */
  missing: TradeName[];
}

export interface Sensitivity extends SensitivityLabel {
  value: number;
  errorEstimate: number;
}

export interface HeldTrade extends Omit<ValuedPosition, "kind"> {
  kind: Position["kind"] | "product";
  id?: TradeName;
  /** The broker's, in the unit of `price`. */
  mark?: number;
  sensitivities?: Sensitivity[];
  /** The fall, as a share of today's performance, that would bring a note to its barrier. Negative below it. */
  barrierDistance?: number;
}

export interface ComingEvent {
  id: TradeName;
  date: string;
  /** What the whole position is paid, in the market's currency. */
  expected: number;
  errorEstimate: number;
  stopProbability: number;
}

export const CAUSES = [
  "time",
  "spot",
  "fx",
  "volatility",
  "rates",
  "dividends",
  "correlation",
  "spread",
] as const;
export type Cause = (typeof CAUSES)[number];

/** All money is in the market's currency, but for a position's `price` and `mark`. */
export interface PortfolioRisk extends Warned {
  summary: Total & { value: number; currency?: string; date?: string };
  positions: HeldTrade[];
  totals: (Omit<Risk["totals"][number], "missing"> & Total)[];
  sensitivities: (Sensitivity & Total)[];
  scenarios: (Omit<Risk["scenarios"][number], "missing"> & Total)[];
  valueAtRisk?: Total & {
    value: number;
    expectedShortfall: number;
    confidence: number;
    days: { date: string; profit: number; errorEstimate: number }[];
  };
  explain?: Total & {
    profit: number;
    since: string;
    steps: { cause: Cause; profit: number; errorEstimate: number }[];
  };
  events: ComingEvent[];
  /** Through a queue: who valued which trades. */
  workers?: (JobDoer & { trades: TradeName[] })[];
}
