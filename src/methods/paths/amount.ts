// A number with the parts of its error, in a form that adds up. Amounts that share random numbers are not independent, so
// their noise is added scramble by scramble, and only then measured.

import { sumOf } from "../../base/numerics/arrays.js";
import { STANDARD_ERRORS } from "./errors.js";

/** Plain JSON, so that it can come from another machine. */
export interface Amount {
  value: number;
  /** How far each scramble lies from the value. */
  lanes?: number[];
  /** With their signs: what the steps leave, and what the width of a bump or a ramp does. */
  biases?: number[];
  /** A bound on all other errors. It never cancels. */
  floor: number;
}

export const amountOf = (value: number, floor = 0): Amount => ({ value, floor });

export function addTo<Sum extends Amount>(sum: Sum, weight: number, figure: Amount): Sum {
  sum.value += weight * figure.value;
  sum.floor += Math.abs(weight) * figure.floor;
  for (const part of ["lanes", "biases"] as const) {
    const terms = figure[part];
    if (!terms) continue;
    const sums = (sum[part] ??= []);
    for (let k = 0; k < terms.length; k++) sums[k] = (sums[k] ?? 0) + weight * terms[k];
  }
  return sum;
}

export const weighted = (...terms: [weight: number, figure: Amount][]): Amount =>
  terms.reduce((sum, [weight, figure]) => addTo(sum, weight, figure), amountOf(0));

export const change = (from: Amount, to: Amount): Amount => weighted([1, to], [-1, from]);

export const widened = (figure: Amount, by: number): Amount => ({
  ...figure,
  floor: figure.floor + Math.abs(by),
});

const standardErrorOf = (lanes: readonly number[]): number =>
  Math.sqrt(sumOf(lanes, (lane) => lane * lane) / (lanes.length * (lanes.length - 1))) || 0;

/** The part of its bound that more paths would take away. */
export const noiseOf = ({ lanes = [] }: Amount): number => STANDARD_ERRORS * standardErrorOf(lanes);

export const boundOf = (figure: Amount): number =>
  noiseOf(figure) + sumOf(figure.biases ?? [], Math.abs) + figure.floor;

/** From each scramble's mean. Their spread is stretched to `leastNoise`, for noise that they do not show. */
export function sampled(means: Float64Array, biases: number[], leastNoise = 0): Amount {
  const value = sumOf(means, (mean) => mean) / means.length;
  const lanes = Array.from(means, (mean) => mean - value);
  const stretch = Math.max(1, leastNoise / (STANDARD_ERRORS * standardErrorOf(lanes)) || 1);
  return Number.isFinite(stretch)
    ? { value, lanes: lanes.map((lane) => stretch * lane), biases, floor: 0 }
    : { value, biases, floor: leastNoise };
}

/** With a floor that brings its bound up to `error`. */
export const boundedBy = (figure: Amount, error: number): Amount =>
  widened(figure, Math.max(0, error - boundOf(figure)));
