// What users can ask of an engine.
import type { AllGreeks, Greeks } from "../finance/contract/greeks.js";
import type { PriceOptions } from "../finance/input/options.js";
import type { Contract } from "../finance/models/registry.js";
import type {
  ColumnOptions,
  ContractColumns,
  GreekResults,
  PricedColumns,
  QuoteColumns,
  SolvedColumns,
} from "../methods/columns/columns.js";
import type { PriceResult, SimulationResult } from "./result.js";

/** The options of `price`, and what to keep of the run. */
export interface SimulateOptions extends PriceOptions {
  /** Years from now at which to keep the curve. Default: today only. */
  times?: readonly number[];
  /** How many single realizations to add to each curve. Default 0. */
  paths?: number;
}

/**
 * With `greeks: true` a result has all five. Both signatures of a call take the same type parameter, which lets a
 * function with only the plain one still stand in for it.
 */
type Asking<Options, Asked> = Options & { greeks: Asked };
type GreeksFor<Asked> = Asked extends true ? AllGreeks : Greeks;
type ColumnsFor<Asked, Columns> = Asked extends true ? Columns & GreekResults : Columns;

/** What `createEngine` returns. It holds the device and the threads, and its calls may overlap. */
export interface Engine {
  /** Where ensembles can run. Each result's `run` says where it did. */
  readonly backend: "gpu" | "cpu";
  readonly adapter: string;
  /** Why there is only the CPU, or only plain TypeScript on it, though more was welcome. */
  readonly fallbackReason?: string;
  /**
   * @example
   * await engine.price({ type: "put", exercise: "american", spot: 36, strike: 40, expiry: 1, rate: 0.06, volatility: 0.2 });
   */
  price<Asked extends true>(
    contract: Contract,
    options: Asking<PriceOptions, Asked>,
  ): Promise<PriceResult<GreeksFor<Asked>>>;
  price<Asked extends true>(
    contract: Contract,
    options?: PriceOptions | Asking<PriceOptions, Asked>,
  ): Promise<PriceResult>;
  /** Each result is what `price` would give. Contracts share dispatches and read-backs. */
  priceAll<Asked extends true>(
    contracts: readonly Contract[],
    options: Asking<PriceOptions, Asked>,
  ): Promise<PriceResult<GreeksFor<Asked>>[]>;
  priceAll<Asked extends true>(
    contracts: readonly Contract[],
    options?: PriceOptions | Asking<PriceOptions, Asked>,
  ): Promise<PriceResult[]>;
  /** A price with curves at chosen times, single realizations and the early-exercise boundary. */
  simulate<Asked extends true>(
    contract: Contract,
    options: Asking<SimulateOptions, Asked>,
  ): Promise<SimulationResult<GreeksFor<Asked>>>;
  simulate<Asked extends true>(
    contract: Contract,
    options?: SimulateOptions | Asking<SimulateOptions, Asked>,
  ): Promise<SimulationResult>;
  /** The Black-Scholes volatility that gives `price`. Rejects with an `ImpliedVolatilityError` if none does. */
  impliedVolatility(
    contract: Omit<Contract, "volatility">,
    price: number,
    options?: Pick<PriceOptions, "signal">,
  ): Promise<number>;
  /**
   * Many Europeans and Americans at once, in microseconds each. One bad row does not stop the others.
   *
   * @example
   * await engine.priceColumns({ type: "put", exercise: "american", spot: 36, strike: [35, 40], expiry: 1, rate: 0.06, volatility: 0.2 });
   */
  priceColumns<Asked extends true>(
    columns: ContractColumns,
    options: Asking<ColumnOptions, Asked>,
  ): Promise<ColumnsFor<Asked, PricedColumns>>;
  priceColumns<Asked extends true>(
    columns: ContractColumns,
    options?: ColumnOptions | Asking<ColumnOptions, Asked>,
  ): Promise<PricedColumns>;
  /** The same for quotes. A quote with no volatility gets NaN, and its reason in `problems`. */
  impliedVolatilityColumns<Asked extends true>(
    columns: QuoteColumns,
    options: Asking<ColumnOptions, Asked>,
  ): Promise<ColumnsFor<Asked, SolvedColumns>>;
  impliedVolatilityColumns<Asked extends true>(
    columns: QuoteColumns,
    options?: ColumnOptions | Asking<ColumnOptions, Asked>,
  ): Promise<SolvedColumns>;
  /** Frees the device and the threads. Runs in progress reject. */
  dispose(): void;
}

// For a configuration that has neither from its libraries.
declare global {
  // eslint-disable-next-line @typescript-eslint/no-empty-object-type
  interface AbortSignal {}
  interface SymbolConstructor {
    readonly dispose: unique symbol;
  }
}

/** `using engine = await createEngine()` disposes of it at the end of the block. */
export interface DisposableEngine extends Engine {
  [Symbol.dispose](): void;
}
