// What f32 costs a price: a few of its paths run again in f64, and the difference goes into the bound.

import { tabulate } from "../../base/numerics/arrays.js";
import { estimate } from "../../base/numerics/statistics.js";
import { LANES } from "../../compute/kernel/program.js";
import { BoundPaths, NeedsF64 } from "./bound-paths.js";
import { ROUNDING, STANDARD_ERRORS } from "./errors.js";
import { Sample } from "./sample.js";

/** In f64 a path takes about fifty times as long. */
const PATHS = { share: 1 / 8192, most: 2048 };
/** A difference is large above this share of the tolerance, unless it is no more than so many times plain rounding. */
const LARGE = { share: 0.25, roundings: 10 };

export class Shadow {
  private readonly totals = new Float32Array(PATHS.most);
  private kept = 0;
  private readonly differences: number[] = [];

  /** Keeps the first totals of the paths in f32. */
  keep(totals: Float32Array): void {
    const wanted = totals.subarray(0, PATHS.most - this.kept);
    this.totals.set(wanted, this.kept);
    this.kept += wanted.length;
  }

  private async extendTo(paths: number, { data, setting }: BoundPaths): Promise<void> {
    const { differences } = this;
    const [firstIndex, items] = [
      differences.length / LANES,
      Math.floor((Math.min(paths, this.kept) - differences.length) / LANES),
    ];
    if (items <= 0) return;
    const exact = await BoundPaths.open(data, { ...setting, runner: setting.exact });
    await exact.run({ firstIndex, items, pathsALane: 1, hasTotals: true }, (_, __, totals) => {
      for (const total of totals) differences.push(this.totals[differences.length] - total);
    });
  }

  /** Throws `NeedsF64` if it is large. */
  async error({ bound, paths }: Sample, tolerance: number): Promise<number> {
    if (bound.setting.runner.target.isExact) return 0;
    const large = Math.max(LARGE.share * tolerance, LARGE.roundings * ROUNDING * bound.data.deal.size);
    // One path on the other side of a trigger looks large among few.
    for (let count = Math.max(LANES, PATHS.share * paths); ; count *= 4) {
      await this.extendTo(count, bound);
      const { length } = this.differences;
      const { mean, standardError } = estimate(
        tabulate(length, () => 1 / length),
        Float64Array.from(this.differences),
      );
      const error = Math.abs(mean) + STANDARD_ERRORS * standardError;
      if (error <= large) return error;
      if (count >= this.kept || !(Math.abs(mean) - 4 * standardError <= large)) throw new NeedsF64();
    }
  }
}
