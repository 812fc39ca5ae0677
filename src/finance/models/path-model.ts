// What a model gives the path engine: its step, written in the kernels' form, and the numbers that the step reads.
import type * as maths from "../../compute/kernel/maths.js";
import { Value, type Variable } from "../../compute/kernel/builder.js";
import { type Along, Tables } from "../../compute/kernel/tables.js";
import type { VolatilityTable } from "../contract/contract.js";
import type { Payment } from "../contract/dividends.js";

/** A step, or the wait from an event to its payment. */
export interface Period {
  from: number;
  to: number;
  length: number;
  /** Its start in the trade's own time, which stays as it is when time passes. */
  nominalFrom: number;
}

/** Gives a kernel a number that the host works out for each period. */
export type StepNumber<Numbers> = Along<Numbers, Period>;

/** Gives what `read` makes of a block of numbers for each step, from the block's start. It must be linear in the numbers. */
export type StepBlock<Numbers> = (
  of: (numbers: Numbers, step: Period) => Float32Array,
  read: (start: Value) => Value,
) => Value;

export interface LargeSteps {
  /** The spot and the volatility that tables are laid out by. They stay as they are in a shifted market. */
  anchor: number;
  volatility: number;
  /** 1 for the default tolerance. The tables' error falls with its square. */
  fineness: number;
}

export interface PathAsset {
  /** Set if local volatility may take about one step a date. */
  largeSteps?: LargeSteps;
  spot: number;
  volatility?: number | VolatilityTable;
  isFuture: boolean;
  /** Whether no other asset or exchange rate is correlated with it. */
  isAlone?: boolean;
  /** Asks a model that `isApproximate` for a rougher approximation, whose error is at least three times as large. */
  isCoarse?: boolean;
}

export interface Carried {
  /** The growth of ln(forward). */
  carry: (period: Pick<Period, "from" | "to">) => number;
}

/** How an asset's forward runs. */
export interface Forward extends Carried {
  /** Years by which the market has been moved on. */
  elapsed: number;
  drops: readonly Payment[];
  /** What a spot holds besides the level that diffuses. */
  setAside(time: number): number;
  /** Equal for equal forwards. */
  key(): string;
}

/** Where an asset's path is being written. */
export interface PathSite<Numbers> {
  tables: Tables<Numbers>;
  maths: typeof maths;
  /** Words of the asset's own stream. */
  word(count: Value): Value;
}

export interface PathMove {
  /** Of ln(spot), without jumps. */
  move: Value;
  variance: Value;
  jump?: Value;
}

export interface PathStep<Numbers> {
  /** What the future depends on besides the spot. A path that starts on a later date is given these. */
  factors?: readonly Variable[];
  /** What a rule of exercise may rest on. A rule is followed in other steps than it was learnt in, so these must not depend on the steps. */
  features?(): Value[];
  /** What only discounts. */
  accruals?: readonly Variable[];
  /** `normals` are standard: the spot's own, then the model's factors. `place` is ln(spot / today's spot). */
  advance(
    span: StepNumber<Numbers>,
    normals: readonly Value[],
    place: Value,
    read: StepBlock<Numbers>,
  ): PathMove;
  /** Under random rates: the discount of a payment, over that of today's curve. */
  discount?(span: StepNumber<Numbers>): Value;
}

/** The code of a step. It holds no numbers, so one kernel serves all parameters. */
export interface Scheme<Numbers = unknown> {
  /** Equal names write equal code. */
  name: string;
  /** Normal numbers that a step needs besides the spot's. */
  factors: number;
  /** Set if a path moves smoothly with all the numbers, so that adjoints give its derivatives. */
  isDifferentiable?: boolean;
  /** Declares a path's variables. */
  write(site: PathSite<Numbers>): PathStep<Numbers>;
}

// eslint-disable-next-line @typescript-eslint/no-explicit-any -- Only its own scheme reads its numbers, whatever they are.
export interface PathModel<Numbers = any> {
  scheme: Scheme<Numbers>;
  numbersOn(forward: Forward, steps: readonly Period[], signal?: AbortSignal): Numbers | Promise<Numbers>;
  /** What has the right law however long a step is. */
  exact: "nothing" | "spots" | "extremes";
  /** About the variance a year of ln(spot). It sizes steps and bumps. */
  variance: number;
  /** Times that a step must not cross. */
  knots?: readonly number[];
  /** In years. It holds even where steps have no bias. */
  longestStep?: number;
  /** Over a product's life. Fewer say little of their own bias. */
  leastSteps?: number;
  /** The bias may fall as slowly as this power of the step. */
  leastOrder?: number;
  /** Set if it rests on an approximation that shorter steps do not improve. */
  isApproximate?: boolean;
  /** As a share of a product's size: what to allow for that approximation, even where its coarse twin agrees. */
  leastError?: number;
  /** False if the spot's mean to this power is infinite by then, or as good as that. Absent if it never is. */
  hasMoment?(power: 2 | 3, time: number): boolean;
  /** A year. */
  jumps?: number;
}
