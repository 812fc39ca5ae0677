// A Greek's error bound, and whether more paths or a narrower bump should follow.

import { maxOf } from "../../base/numerics/arrays.js";
import type { Estimate } from "../../base/numerics/statistics.js";
import { type Amount, sampled } from "./amount.js";
import { powerBelow } from "./bound-paths.js";
import { FIRST_PATHS, STANDARD_ERRORS } from "./errors.js";
import type { PathTarget } from "./price.js";
import { Pricing } from "./pricing.js";
import type { ProductGreeks } from "./result.js";

export type GreekName = keyof ProductGreeks;

/** The bound aimed for, as a share of the Greek, or of its typical size if that is more. */
export const AIMS: Record<GreekName, [own: number, typical: number]> = {
  delta: [0.01, 1e-3],
  gamma: [0.05, 4e-3],
  vega: [0.01, 4e-4],
  theta: [0.05, 0.01],
  rho: [0.02, 2e-3],
  correlation: [0.03, 5e-3],
};
/** The runs that measure a bias have this share of the paths. */
export const BIAS_PATHS = 1 / 8;
export const NARROWING = { factor: 2.5, times: 4 };

export interface Found {
  name: GreekName;
  asset?: number;
  /** Of its risk factor. */
  key?: string;
  value: number;
  error: number;
  /** Its size for a plain option at the money. */
  typical?: number;
  /** The parts of its error, for sums over trades. */
  figure?: Amount;
}

export interface GreekJob {
  pricing: Pricing;
  target: PathTarget;
  /** The tolerance over its default. */
  looseness: number;
  /** For so many instructions a path. */
  mostPaths: (instructions: number) => number;
  mayNarrow: (paths: number, most: number) => boolean;
}

export interface Derivative extends Estimate {
  /** Its value in each scramble. */
  lanes: Float64Array;
  /** What doubling the bump or the ramps shows of their bias, and what halving the steps does. */
  bias: Estimate;
  stepBias: number;
  /** What rounding leaves. */
  floor: number;
  /** A bias that is known in another way, and that narrowing lessens. */
  hidden?: number;
}

export interface Judgement extends Required<Pick<Found, "value" | "error" | "figure">> {
  isMet: boolean;
  /** The error over its aim that the last round would leave, as it is and with a narrower bump. */
  kept: number;
  narrowed: number;
}

export const fewOf = (paths: number): number =>
  paths < FIRST_PATHS / 4 ? paths : Math.max(FIRST_PATHS / 4, powerBelow(BIAS_PATHS * paths));

export const beyondNoise = ({ mean, standardError }: Estimate): number =>
  Math.max(0, Math.abs(mean) - 3 * standardError);

/** `spent` is the share of the most paths that it has had. */
export function judged(
  { name, typical = 0 }: Pick<Found, "name" | "typical">,
  derivative: Derivative,
  spent: number,
  { looseness }: GreekJob,
): Judgement {
  const { mean: value, standardError, bias, stepBias, floor, hidden = 0 } = derivative;
  const noise = STANDARD_ERRORS * standardError + bias.standardError;
  const error = noise + Math.abs(bias.mean) + hidden + Math.abs(stepBias) + floor;
  const aim = looseness * Math.max(AIMS[name][0] * Math.abs(value), AIMS[name][1] * typical);
  // Across a jump in the payoff, the noise grows as the bump to this power shrinks.
  const growth = NARROWING.factor ** (name === "gamma" ? 1.5 : 0.5);
  const [lastNoise, sureBias] = [noise * Math.sqrt(spent) + floor, beyondNoise(bias) + hidden];
  return {
    value,
    error,
    figure: sampled(derivative.lanes, [stepBias, bias.mean], noise),
    isMet: error <= aim || noise < Math.max(aim, error) / 3,
    kept: (lastNoise + sureBias) / aim,
    narrowed: (growth * lastNoise + sureBias / NARROWING.factor ** 2) / aim,
  };
}

export const isTooWide = (all: readonly Judgement[]): boolean =>
  maxOf(all.map(({ kept }) => kept)) > Math.max(0.6, 1.3 * maxOf(all.map(({ narrowed }) => narrowed)));
