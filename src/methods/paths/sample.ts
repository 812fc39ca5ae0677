// Runs a product's kernel on more and more paths, and keeps their sums in f64, apart for each of the 32 scrambles.
import { LIMITS } from "../../base/common/limits.js";
import { LANES } from "../../compute/kernel/program.js";
import { sumOf, tabulate } from "../../base/numerics/arrays.js";
import { estimate, type Estimate } from "../../base/numerics/statistics.js";
import { CompiledPaths, powerBelow, type RunSetting } from "./compiled-paths.js";
import { copiesOf, FAULT_SLOT, type PathPlan } from "./path-kernel.js";

/** Some paths of each of `lanes` lanes. */
export interface ItemSums {
  slots: Float32Array;
  lanes: number;
  pathsALane: number;
  hasTotals: boolean;
}

/** So many paths have their totals read back, for the distribution. */
export const PATHS_WITH_TOTALS = 2 ** 18;
/** Sums in f32 stay precise over this many. */
const MOST_PATHS_A_LANE = 64;
/** Items that keep a GPU busy, and the threads of a CPU. */
const BUSY_ITEMS = { hardware: 4096, other: 32 };

export class Sample {
  paths = 0;
  /** For each copy, and in it for each lane. */
  private readonly sums: Float64Array;
  private readonly counts = new Float64Array(LANES);

  private constructor(readonly compiled: CompiledPaths) {
    this.sums = new Float64Array(LANES * copiesOf(compiled.plan));
  }

  static async open(plan: PathPlan, setting: RunSetting): Promise<Sample> {
    return new Sample(await CompiledPaths.open(plan, setting));
  }

  get plan(): PathPlan {
    return this.compiled.plan;
  }

  /** Goes on to this many paths in all. Only the last call may ask for a number that is no multiple of 32. */
  async extendTo(paths: number, onBatch?: (batch: ItemSums) => void): Promise<void> {
    const busy = BUSY_ITEMS[this.compiled.setting.runner.backend.isHardware ? "hardware" : "other"];
    while (this.paths < paths) {
      const hasTotals = this.plan.ledger !== undefined && this.paths < PATHS_WITH_TOTALS;
      const first = this.paths / LANES;
      const wanted = Math.min(paths, hasTotals ? PATHS_WITH_TOTALS : LIMITS.paths) - this.paths;
      // An item starts on a multiple of its size, so that it never spans two scrambles.
      const pathsALane = Math.min(
        MOST_PATHS_A_LANE,
        this.compiled.mostPathsALane,
        powerBelow(wanted / LANES / busy),
        first & -first || Infinity,
      );
      const items = Math.floor(wanted / LANES / pathsALane);
      await this.run(
        first,
        Math.max(1, items),
        { pathsALane, hasTotals, lanes: items > 0 ? LANES : wanted },
        onBatch,
      );
    }
  }

  private async run(
    firstIndex: number,
    items: number,
    shape: Omit<ItemSums, "slots">,
    onBatch?: (batch: ItemSums) => void,
  ): Promise<void> {
    const { sums, counts } = this;
    const { pathsALane, lanes } = shape;
    await this.compiled.run({ firstIndex, items, ...shape }, (results) => {
      for (let lane = 0; lane < lanes; lane++) {
        counts[lane] += pathsALane;
        for (let at = lane; at < sums.length; at += LANES) sums[at] += results[LANES * (FAULT_SLOT + 1) + at];
      }
      this.paths += lanes * pathsALane;
      onBatch?.({ ...shape, slots: results });
    });
  }

  /** Lane by lane: a weighted sum of the scenarios' prices with the steps' bias taken out, and how much that changed. */
  combined(weights: readonly number[]): Record<"values" | "corrections", Float64Array> {
    const levels = this.plan.timeline.isStepped ? 2 : 1;
    const atLevel = (level: number): Float64Array =>
      tabulate(
        LANES,
        (lane) =>
          sumOf(weights.keys(), (k) => weights[k] * this.sums[LANES * (levels * k + level) + lane]) /
          this.counts[lane],
      );
    const [fine, coarse] = [atLevel(0), atLevel(levels - 1)];
    const corrections = fine.map((value, lane) => value - coarse[lane]);
    return { values: fine.map((value, lane) => value + corrections[lane]), corrections };
  }

  estimate(values: Float64Array): Estimate {
    return estimate(
      this.counts.map((count) => count / this.paths),
      values,
    );
  }
}
