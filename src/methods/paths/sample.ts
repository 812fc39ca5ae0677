// Runs a scenario on more and more paths, and keeps their sums in f64, apart for each of the 32 scrambles.

import { sumOf, tabulate } from "../../base/numerics/arrays.js";
import { type Estimate, estimate } from "../../base/numerics/statistics.js";
import { LANES } from "../../compute/kernel/program.js";
import { BoundPaths, powerBelow, type RunSetting, type Stream } from "./bound-paths.js";
import { Ledger, SLOTS } from "./ledger.js";
import type { Scenario, ScenarioData } from "./scenario.js";

/** Some paths of each of `lanes` lanes. */
export interface ItemSums {
  slots: Float32Array;
  lanes: number;
  pathsALane: number;
  /** Of single paths, in the order of their points. Empty once there have been enough. */
  totals: Float32Array;
}

export interface Sampling {
  stream?: Stream;
  ledger?: Ledger;
  /** The totals of so many paths are read back. */
  totals?: number;
  onItem?: (item: ItemSums) => void;
  /** What is summed in place of the price: so many numbers for each lane, from an item's slots. */
  measures?: { count: number; of(slots: Float32Array): Float64Array };
}

/** Sums in f32 stay precise over this many. */
const MOST_PATHS_A_LANE = 64;
/** Items that keep the threads of a CPU busy. */
const BUSY_ITEMS = 32;
/** In a book, an item is so many times as large. */
const COMPANY = 16;

/**
 * A GPU runs all items at once, so its time is that of one lane, while the host's grows with the slots that it reads back.
 * A slot takes about as long as an instruction, and the sum of the two times is least where they are equal.
 */
function quickestShare(
  { setting, instructions, ownSlots }: BoundPaths,
  paths: number,
  ledger?: Ledger,
): number {
  const slots = SLOTS.own + ownSlots + (ledger?.slots ?? 0);
  const share = setting.runner.backend.isHardware
    ? 2 * Math.sqrt((paths * slots) / instructions)
    : paths / LANES / BUSY_ITEMS;
  return setting.isInBook ? COMPANY * share : share;
}

/** The mean over a number of paths, from its value in each lane. */
export function estimateOf(values: Float64Array, paths: number): Estimate {
  return estimate(
    tabulate(LANES, (lane) => pathsIn(lane, paths) / paths),
    values,
  );
}

const pathsIn = (lane: number, paths: number): number => Math.ceil((paths - lane) / LANES);

/** Lane by lane, a weighted sum of the means of samples that have the same random numbers. */
export async function combined(
  samples: readonly Sample[],
  weights: readonly number[],
  paths: number,
): Promise<Float64Array> {
  const means = await Promise.all(samples.map((sample) => sample.at(paths)));
  return tabulate(LANES, (lane) => sumOf(weights.keys(), (k) => weights[k] * means[k][lane]));
}

export class Sample {
  paths = 0;
  private readonly sums: Float64Array;
  /** The lanes' means, as they stood at each power of two and at each number that was asked for. */
  private readonly earlier = new Map<number, Float64Array>();
  private running: Promise<unknown> = Promise.resolve();

  constructor(
    readonly bound: BoundPaths,
    private readonly sampling: Sampling,
  ) {
    this.sums = new Float64Array(LANES * (sampling.measures?.count ?? 1));
  }

  static async open(
    scenario: Scenario | ScenarioData,
    setting: RunSetting,
    sampling: Sampling = {},
  ): Promise<Sample> {
    return new Sample(await BoundPaths.open(scenario, setting), sampling);
  }

  /** Measure by measure, each lane's mean over the first `paths`. That is a power of two, or else the most that will ever be asked for. */
  async at(paths: number): Promise<Float64Array> {
    await (this.running = this.running.then(() => this.extendTo(paths)));
    const { stream, measures } = this.sampling;
    // An item may have stepped over a small number.
    return this.earlier.get(paths) ?? new Sample(this.bound, { stream, measures }).at(paths);
  }

  private async extendTo(paths: number): Promise<void> {
    const { bound, sums } = this;
    const { stream, ledger, totals: withTotals = 0, onItem, measures } = this.sampling;
    while (this.paths < paths) {
      const [hasTotals, firstIndex] = [this.paths < withTotals, this.paths / LANES];
      const wanted = Math.min(paths, hasTotals ? withTotals : Infinity) - this.paths;
      // An item starts on a multiple of its size, so that it never spans two scrambles.
      const pathsALane = Math.min(
        MOST_PATHS_A_LANE,
        bound.mostPathsALane(ledger),
        powerBelow(Math.min(wanted / LANES, quickestShare(bound, wanted, ledger))),
        firstIndex & -firstIndex || Infinity,
      );
      const whole = Math.floor(wanted / LANES / pathsALane);
      const lanes = whole > 0 ? LANES : wanted;
      await bound.run(
        { firstIndex, items: Math.max(1, whole), pathsALane, lanes, stream, ledger, hasTotals },
        (slots, _, totals) => {
          const own = measures?.of(slots) ?? slots.subarray(LANES * SLOTS.sum);
          for (let first = 0; first < sums.length; first += LANES)
            for (let at = first; at < first + lanes; at++) sums[at] += own[at];
          const done = (this.paths += lanes * pathsALane);
          if (done === paths || done === powerBelow(done))
            this.earlier.set(
              done,
              sums.map((sum, at) => sum / pathsIn(at % LANES, done)),
            );
          ledger?.collect(slots, lanes, pathsALane);
          onItem?.({ slots, lanes, pathsALane, totals });
        },
      );
    }
  }
}
