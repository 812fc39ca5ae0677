// What a model gives the path engine: its step, written in the kernels' form, so that it has no twin to keep equal.
import type { VolatilityTable } from "../contract/contract.js";
import type { Payment } from "../contract/dividends.js";
import type { Value, Variable } from "../../compute/kernel/builder.js";
import type * as maths from "../../compute/kernel/maths.js";
import type { Tables } from "../../compute/kernel/tables.js";

/** Gives a kernel a number that the host works out for each step, or for each payment from its event to its date. */
export type StepNumber = (of: (from: number, to: number) => number) => Value;

export interface PathAsset {
  spot: number;
  volatility?: number | VolatilityTable;
  isFuture: boolean;
  /** Whether no other asset is correlated with it. */
  isAlone?: boolean;
  /** Asks a model that `isApproximate` for a rougher approximation, whose error is at least three times as large. */
  isCoarse?: boolean;
}

/** How the forward runs besides its carry. */
export interface Forward {
  /** The time that stands for today. */
  start: number;
  drops: readonly Payment[];
  /** What a spot holds besides the level that diffuses. */
  setAside(time: number): number;
  /** Equal for equal forwards. */
  key(): string;
}

/** Where one copy of an asset's path is being written. */
export interface PathSite {
  tables: Tables;
  maths: typeof maths;
  /** The growth of ln(forward). */
  carry: (from: number, to: number) => number;
  forward: Forward;
  /** The ends of this copy's steps, from today on. */
  times: () => readonly number[];
  /** Words of the asset's own stream, the same in all copies of a path. */
  word(count: Value): Value;
}

export interface PathMove {
  /** Of ln(spot), without jumps. */
  move: Value;
  variance: Value;
  jump?: Value;
}

export interface PathStep {
  /** What the future depends on besides the spot. A path that starts on a later date is given these. */
  factors?: readonly Variable[];
  /** What only discounts. */
  accruals?: readonly Variable[];
  /** `normals` are standard: the spot's own, then the model's factors. `place` is ln(spot / today's spot). */
  advance(span: StepNumber, normals: readonly Value[], place: Value): PathMove;
  /** Under random rates: the discount of a payment, over that of today's curve. */
  discount?(span: StepNumber): Value;
}

export interface PathModel {
  /** Normal numbers that a step needs besides the spot's. */
  factors: number;
  /** What has the right law however long a step is. */
  exact: "nothing" | "spots" | "extremes";
  /** About the variance a year of ln(spot). It sizes steps and bumps. */
  variance: number;
  /** Set if the law of returns depends on the spot. */
  isLocal?: boolean;
  /** Times that a step must not cross. */
  knots?: readonly number[];
  /** In years. */
  longestStep?: number;
  /** Over a product's life. Fewer say little of their own bias. */
  leastSteps?: number;
  /** Set if it rests on an approximation that shorter steps do not improve. */
  isApproximate?: boolean;
  /** A year. */
  jumps?: number;
  /** Declares a path's variables. */
  start(site: PathSite): PathStep;
}
