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
  private readonly counts = new Float64Array(2 * BINS_A_SIDE);
  /** The first four powers' sums, about `origin`; then the least and the greatest. */
  private readonly sums = Float64Array.of(0, 0, 0, 0, Infinity, -Infinity);
  private origin = 0;

  /** Outcomes below `scale` are resolved to a thousandth of it. */
  constructor(private readonly scale: number) {}

  add(profits: Float32Array): void {
    if (this.paths === 0) this.origin = profits[0];
    const { counts, origin, sums } = this;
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
      const square = gap * gap;
      first += gap;
      second += square;
      third += square * gap;
      fourth += square * square;
      if (profit < least) least = profit;
      if (profit > most) most = profit;
      float[0] = 1 + Math.abs(profit) * inverse;
      const bin = Math.min(BINS_A_SIDE - 1, (bits[0] - BITS_OF_ONE) >> DROPPED_BITS);
      // All ones for a loss. A branch on the sign would be mispredicted half the time.
      counts[BINS_A_SIDE + (bin ^ -Number(profit < 0))]++;
    }
    this.sums.set([first, second, third, fourth, least, most]);
    this.paths += profits.length;
  }

  /** The lower edge of a bin. */
  private edgeOf(index: number): number {
    bits[0] = BITS_OF_ONE + (Math.abs(index - BINS_A_SIDE) << DROPPED_BITS);
    return clamp(Math.sign(index - BINS_A_SIDE) * (float[0] - 1) * this.scale, this.sums[4], this.sums[5]);
  }

  /** `unit` is the money that a profit of 1 stands for. */
  statistics(unit: number): OutcomeStatistics {
    const { paths, counts } = this;
    const bins: Record<"from" | "to" | "count" | "before", number>[] = [];
    for (let index = 0, before = 0; index < counts.length; before += counts[index++]) {
      if (counts[index] > 0)
        bins.push({
          from: unit * this.edgeOf(index),
          to: unit * this.edgeOf(index + 1),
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

    const [m1, m2, m3, m4] = this.sums.map((sum) => sum / paths);
    const variance = Math.max(0, m2 - m1 ** 2);
    const fourth = m4 - 4 * m1 * m3 + 6 * m1 ** 2 * m2 - 3 * m1 ** 4;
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
      standardError: standardDeviation / Math.sqrt(paths),
      standardDeviation,
      standardDeviationError:
        variance > 0 ? unit * Math.sqrt(Math.max(0, fourth - variance ** 2) / (4 * variance * paths)) : 0,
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
