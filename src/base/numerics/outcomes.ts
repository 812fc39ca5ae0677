// Reduces any number of profits to their statistics, in fixed memory: four moments and a fine histogram.
import { clamp, sumOf, tabulate } from "./arrays.js";
import { intervalOf } from "./interpolation.js";

export interface OutcomeStatistics {
  paths: number;
  mean: number;
  /** Of the mean. */
  standardError: number;
  standardDeviation: number;
  standardDeviationError: number;
  quantiles: { probability: number; value: number; standardError: number }[];
  /** The mean loss in the worst 5% of paths, as a positive number. */
  expectedShortfall: number;
  expectedShortfallError: number;
  /** `counts[i]` paths lie between `edges[i]` and the next. The two outer bins are wider, and reach the extremes. */
  histogram: { edges: number[]; counts: number[] };
}

const PROBABILITIES = [0.001, 0.01, 0.05, 0.25, 0.5, 0.75, 0.95, 0.99, 0.999];
const TAIL = 0.05;
const SHOWN_BINS = 100;
/** A bin is the exponent and the first ten bits of 1 + |profit / scale|, so it is a thousandth of its distance wide. */
const DROPPED_BITS = 13;
const BINS_A_SIDE = 2 ** 15;
const BITS_OF_ONE = 0x3f800000;

const float = new Float32Array(1);
const bits = new Int32Array(float.buffer);

export class Outcomes {
  paths = 0;
  /** The bins from `firstBin` on, as far as any outcome has reached. Most runs need a small share of them. */
  private counts = new Float64Array(0);
  private firstBin = 0;
  /** The first four powers' sums, about `origin`; then the least and the greatest. */
  private readonly sums = Float64Array.of(0, 0, 0, 0, Infinity, -Infinity);
  /** For weighted paths: the sum of the weights, and then the sums of the powers 0 to 4 times the squared weights. */
  private readonly weighted = new Float64Array(6);
  private origin = 0;

  /** Outcomes below `scale` are resolved to a thousandth of it. */
  constructor(private readonly scale: number) {}

  /** Either all calls have `weights`, whose mean is 1, or none has. */
  add(profits: Float32Array, weights?: Float32Array): void {
    if (this.paths === 0) this.origin = profits[0];
    const { origin, sums } = this;
    let { counts, firstBin } = this;
    const inverse = 1 / this.scale;
    // Destructuring would box these, and double the loop's time.
    let first = sums[0];
    let second = sums[1];
    let third = sums[2];
    let fourth = sums[3];
    let least = sums[4];
    let most = sums[5];
    for (let i = 0; i < profits.length; i++) {
      const profit = profits[i];
      const gap = profit - origin;
      const weight = weights ? weights[i] : 1;
      const square = weight * gap * gap;
      first += weight * gap;
      second += square;
      third += square * gap;
      fourth += square * gap * gap;
      if (weights) this.weigh(gap, weight);
      if (profit < least) least = profit;
      if (profit > most) most = profit;
      float[0] = 1 + Math.abs(profit) * inverse;
      const bin = Math.min(BINS_A_SIDE - 1, (bits[0] - BITS_OF_ONE) >> DROPPED_BITS);
      // All ones for a loss. A branch on the sign would be mispredicted half the time.
      const index = BINS_A_SIDE + (bin ^ -Number(profit < 0));
      if ((index - firstBin) >>> 0 >= counts.length) ({ counts, firstBin } = this.widenedTo(index));
      counts[index - firstBin] += weight;
    }
    this.sums.set([first, second, third, fourth, least, most]);
    this.paths += profits.length;
  }

  private widenedTo(index: number): { counts: Float64Array<ArrayBuffer>; firstBin: number } {
    const old = this.counts;
    const [start, room] = [old.length > 0 ? this.firstBin : index, 256 + (old.length >> 1)];
    const firstBin = Math.min(start, index - room);
    const counts = new Float64Array(Math.max(start + old.length, index + room) - firstBin);
    counts.set(old, start - firstBin);
    [this.counts, this.firstBin] = [counts, firstBin];
    return { counts, firstBin };
  }

  private weigh(gap: number, weight: number): void {
    this.weighted[0] += weight;
    for (let k = 1, term = weight * weight; k < 6; k++, term *= gap) this.weighted[k] += term;
  }

  /** The lower edge of a bin. */
  private edgeOf(index: number): number {
    bits[0] = BITS_OF_ONE + (Math.abs(index - BINS_A_SIDE) << DROPPED_BITS);
    return clamp(Math.sign(index - BINS_A_SIDE) * (float[0] - 1) * this.scale, this.sums[4], this.sums[5]);
  }

  /** `unit` is the money that a profit of 1 stands for. */
  statistics(unit: number): OutcomeStatistics {
    const { paths, weighted } = this;
    const total = weighted[0] || paths;
    const counts = total === paths ? this.counts : this.counts.map((count) => (count * paths) / total);
    const bins: Record<"from" | "to" | "count" | "before", number>[] = [];
    for (let index = 0, before = 0; index < counts.length; before += counts[index++]) {
      if (counts[index] > 0)
        bins.push({
          from: unit * this.edgeOf(this.firstBin + index),
          to: unit * this.edgeOf(this.firstBin + index + 1),
          count: counts[index],
          before,
        });
    }
    const befores = bins.map(({ before }) => before).concat(paths);
    const quantile = (probability: number): number => {
      const rank = clamp(probability, 0, 1) * paths;
      const { from, to, count, before } = bins[intervalOf(befores, rank)];
      return from + ((to - from) * (rank - before)) / count;
    };

    const [m1, m2, m3, m4] = this.sums.map((sum) => sum / total);
    const variance = Math.max(0, m2 - m1 ** 2);
    // The errors of a weighted mean and variance come from moments under the squared weights.
    const [w0, w1, w2, w3, w4] =
      weighted[0] > 0 ? weighted.slice(1).map((sum) => sum / total) : [1, m1, m2, m3, m4];
    const second = Math.max(0, w2 - 2 * m1 * w1 + m1 ** 2 * w0);
    const fourth = w4 - 4 * m1 * w3 + 6 * m1 ** 2 * w2 - 4 * m1 ** 3 * w1 + m1 ** 4 * w0;
    const scatter = Math.max(0, fourth - 2 * variance * second + variance ** 2 * w0);
    const standardDeviation = unit * Math.sqrt((variance * paths) / (paths - 1));

    const edge = quantile(TAIL);
    const tail = bins.filter(({ from, to }) => (from + to) / 2 < edge);
    const [excess, excessSquare] = [1, 2].map(
      (power) => sumOf(tail, ({ from, to, count }) => count * (edge - (from + to) / 2) ** power) / paths,
    );

    const [low, high] = [quantile(0.001), quantile(0.999)];
    const width = (high - low) / SHOWN_BINS;
    const shown = Array<number>(SHOWN_BINS + 2).fill(0);
    const starts = bins.map(({ from }) => from).concat(Infinity);
    const inner = [...tabulate(SHOWN_BINS + 1, (k) => low + k * width)];
    const rankOf = (value: number): number => {
      const { from, to, count, before } = bins[intervalOf(starts, value)];
      return Math.round(before + count * (clamp((value - from) / (to - from), 0, 1) || 0));
    };
    [...inner.map(rankOf), paths].reduce((previous, rank, k) => ((shown[k] = rank - previous), rank), 0);

    return {
      paths,
      mean: unit * (this.origin + m1),
      standardError: unit * Math.sqrt(second / (paths - 1)),
      standardDeviation,
      standardDeviationError: variance > 0 ? unit * Math.sqrt(scatter / (4 * variance * paths)) : 0,
      quantiles: PROBABILITIES.map((probability) => {
        const spread = Math.sqrt((probability * (1 - probability)) / paths);
        return {
          probability,
          value: quantile(probability),
          standardError: (quantile(probability + spread) - quantile(probability - spread)) / 2,
        };
      }),
      expectedShortfall: excess / TAIL - edge,
      expectedShortfallError: Math.sqrt((excessSquare - excess ** 2) / paths) / TAIL,
      histogram: { edges: [unit * this.sums[4], ...inner, unit * this.sums[5]], counts: shown },
    };
  }
}
