import type { Warned } from "../base/common/notices.js";
import type { Greeks } from "../finance/contract/greeks.js";
import type { Method, ProcessName } from "../finance/input/options.js";
import type { Curve } from "../methods/lattice/host/readout.js";

/** What made a result. */
export interface Run {
  backend: "gpu" | "cpu";
  adapter: string;
  /** Set if it came through a queue. */
  worker?: string;
  /** `closed-form` when nothing is random, as at expiry or with zero volatility; `paths` under rough or local-stochastic volatility. */
  method: Method | "closed-form" | "paths";
  process: ProcessName;
  seed: number;
  /** 0 unless the method is `ensemble` or `paths`. */
  realizations: number;
  /** Nodes in the spot, batches and steps of the finest pass. */
  nodes: number;
  batches: number;
  steps: number;
  /** Node updates that advanced a realization or the mean, over all passes of the price. */
  nodeUpdates: number;
  milliseconds: number;
  /** In an ensemble: the Greeks that were taken from the exact mean, because the run's own were too rough. */
  greeksByMean?: (keyof Greeks)[];
}

/** `Known` are the Greeks that it has: all five with `greeks: true`. */
export interface PriceResult<Known extends Greeks = Greeks> extends Warned {
  price: number;
  /** Sampling error alone; 0 for `mean`. */
  standardError: number;
  /** Sampling, grid and exercise error together: the true price is within it at least 95 times in 100. */
  errorEstimate: number;
  /** On the lattice, what `errorEstimate` is the sum of. `grid` covers the nodes and the dates of exercise, which are refined together. */
  errorParts?: Record<"sampling" | "grid" | "rounding", number>;
  greeks: Known;
  /** A 95% bound on each of them, for sampling, grid and bump together. */
  greekErrors: Known;
  /**
   * With `greeks: true`, for a plain call or put under a volatility table or a model. `greeks.delta` holds the table or
   * the model fixed; this holds the option's implied volatility fixed.
   */
  stickyStrikeDelta?: number;
  /** On paths, and with `curve: false`, it has today's spot alone. */
  curve: Curve;
  run: Run;
}

/** The option's value against the spot at one time. */
export interface Snapshot extends Curve {
  /** Years from now. */
  time: number;
  /** Single realizations, each with a value for every spot. */
  paths: number[][];
}

/** A price, with curves at chosen times and the boundary of early exercise. */
export interface SimulationResult<Known extends Greeks = Greeks> extends PriceResult<Known> {
  snapshots: Snapshot[];
  /** The edge of the region where exercise pays, on the side of the strike, in order of time. */
  exerciseBoundary: { time: number; spot: number }[];
}

export function curveAtSpot(
  spot: number,
  { price, standardError }: Pick<PriceResult, "price" | "standardError">,
): Curve {
  return { spots: [spot], prices: [price], standardErrors: [standardError] };
}
