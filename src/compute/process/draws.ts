// Integer tables that turn a random word into a map or a step count, the same on every back end.
import { perProcess, type TableProcess } from "./process.js";

const WORDS = 2 ** 32;

/**
 * Inverse-distribution sampling with a guide table (Chen and Asau, 1974). It takes O(1) a draw as an
 * alias table does, and it is monotone, so that a word and its complement make an antithetic pair.
 */
export interface Draw {
  /** Outcome i is the first with word ≤ ceilings[i]. */
  ceilings: Uint32Array;
  /** The outcome lies between guide[word >>> shift] and the next entry. */
  guide: Uint32Array;
  shift: number;
}

export function drawFrom(weights: readonly number[]): Draw {
  const total = weights.reduce((sum, weight) => sum + weight, 0);
  let cumulative = 0;
  const ceilings = Uint32Array.from(weights, (weight) => {
    cumulative += weight / total;
    return Math.max(0, Math.min(WORDS, Math.round(cumulative * WORDS)) - 1);
  });
  ceilings[weights.length - 1] = WORDS - 1;
  const bits = Math.min(16, Math.ceil(Math.log2(weights.length)) + 3);
  const guide = new Uint32Array(2 ** bits + 1).fill(weights.length - 1);
  for (let bucket = 0, outcome = 0; bucket < 2 ** bits; bucket++) {
    while (ceilings[outcome] < bucket * 2 ** (32 - bits)) outcome++;
    guide[bucket] = outcome;
  }
  return { ceilings, guide, shift: 32 - bits };
}

export function draw({ ceilings, guide, shift }: Draw, word: number): number {
  let low = guide[word >>> shift];
  let high = guide[(word >>> shift) + 1];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (word <= ceilings[middle]) high = middle;
    else low = middle + 1;
  }
  return low;
}

export const mapDraw = perProcess((process: TableProcess): Draw =>
  drawFrom(process.maps.map(({ rate }) => rate)),
);

/** The law of the number of steps in a move: `least + i` has probability `weights[i]`. */
export interface StepCounts {
  least: number;
  weights: number[];
}

/** Exponential waits at a constant total rate make the count Poisson; nothing else depends on them. */
export function stepCounts({ waiting }: TableProcess, steps: number): StepCounts {
  if (waiting === "fixed") return { least: steps, weights: [1] };
  const reach = 7 * Math.sqrt(steps) + 12;
  const least = Math.max(0, Math.floor(steps - reach));
  const weights = [1];
  for (let count = least + 1; count <= steps + reach; count++) {
    weights.push((weights[weights.length - 1] * steps) / count);
  }
  const total = weights.reduce((sum, weight) => sum + weight, 0);
  return { least, weights: weights.map((weight) => weight / total) };
}

/** The counter of the word that draws a stream's step count; steps use counters from 0 up. */
export const STEP_COUNT_COUNTER = 0xffffffff;
