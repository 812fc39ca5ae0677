// What the two calls on columns take and give.
import type { Notice } from "../../base/common/notices.js";
import type { AnyDividend, OptionType } from "../../finance/contract/contract.js";
import type { Greeks } from "../../finance/contract/greeks.js";
import type { PriceOptions } from "../../finance/input/options.js";

/** One value for all rows, or one for each. */
export type Column<T> = T | ArrayLike<T>;

interface Terms {
  type: OptionType | readonly OptionType[];
  /** Default `european`. */
  exercise?: "european" | "american" | readonly ("european" | "american")[];
  spot: Column<number>;
  strike: Column<number>;
  expiry: Column<number>;
  rate: Column<number>;
  /** Default 0. */
  dividendYield?: Column<number>;
  /** One list for all rows, or a list for each. */
  dividends?: readonly AnyDividend[] | readonly (readonly AnyDividend[] | undefined)[];
  /** Both default to `spot`. */
  dividendModel?: "spot" | "escrowed" | readonly ("spot" | "escrowed")[];
  underlying?: "spot" | "future" | readonly ("spot" | "future")[];
}

/** Many options to price. Each field is one value for all rows, or an array with one for each. */
export interface ContractColumns extends Terms {
  volatility: Column<number>;
}

/** Many quotes to find volatilities for. Each field is one value for all rows, or an array with one for each. */
export interface QuoteColumns extends Terms {
  price: Column<number>;
}

/** Options of `priceColumns` and `impliedVolatilityColumns`. */
export type ColumnOptions = Pick<PriceOptions, "tolerance" | "greeks" | "signal" | "onProgress">;

/** What computed the rows of a call on columns. */
export interface ColumnRun {
  /** Where lanes run, but for the few widest, which always take the CPU. */
  backend: "gpu" | "cpu";
  adapter: string;
  rows: number;
  /** What computed how many rows. `mean` is the f64 lattice of `engine.price`; failed rows are in no part. */
  parts: {
    method: "closed-form" | "lanes" | "mean";
    backend: "gpu" | "cpu";
    adapter: string;
    rows: number;
  }[];
  /** For each row, its place in `parts`, or −1. */
  partOf: Int8Array;
  /** Rows in lanes that needed more than the first two passes' grids. */
  climbed: number;
  milliseconds: number;
}

type GreekColumns = Record<keyof Greeks, Float64Array>;

/** The Greeks and their 95% bounds, which are there with `greeks: true`. */
export interface GreekResults extends GreekColumns {
  greekErrors: GreekColumns;
}

interface ColumnResult extends Partial<GreekResults> {
  /** The rows that failed or missed their tolerance, in order. Only these may hold NaN. A warning comes as data too. */
  problems: { index: number; message: string; notices?: Notice[] }[];
  run: ColumnRun;
}

/** A price and its 95% bound for each row. */
export interface PricedColumns extends ColumnResult {
  price: Float64Array;
  errorEstimate: Float64Array;
}

/** A volatility for each row; NaN for a row that is listed in `problems`. */
export interface SolvedColumns extends ColumnResult {
  impliedVolatility: Float64Array;
}
