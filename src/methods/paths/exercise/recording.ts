// Paths that never use their rights, and write down some numbers on each occasion.
import type { Value } from "../../../compute/kernel/builder.js";
import { LANES } from "../../../compute/kernel/program.js";
import type { Tables } from "../../../compute/kernel/tables.js";
import { BoundPaths, type RunSetting, type Stream } from "../bound-paths.js";
import { SLOTS } from "../ledger.js";
import type { ChoiceData, Chooser, Choosing, Occasion } from "../rights.js";
import type { Scenario } from "../scenario.js";

/** Numbers that are held at once: 128 MiB. */
export const MOST_RECORDED = 2 ** 25;

export interface Records {
  paths: number;
  /** What each path paid in all, in today's money. */
  totals: Float64Array;
  /** One of the numbers of an occasion, path by path. */
  column(occasion: number, place: number): Float32Array;
}

/** A chooser that writes down what `numbersOf` gives, and lets the path go on. */
export function recording(
  { kernel }: Tables<ChoiceData>,
  numbersOf: (occasion: Occasion) => Value[],
): Chooser {
  const chooser: Chooser = {
    choose(occasion) {
      const numbers = numbersOf(occasion);
      chooser.recorded = numbers.length;
      const first = occasion.number.toWhole().mul(numbers.length).add(SLOTS.own);
      numbers.forEach((number, k) => kernel.store(first.add(k), number));
      return kernel.valueOf(0, "bool");
    },
  };
  return chooser;
}

export class PathRecorder {
  /** Numbers on each occasion. */
  readonly width: number;

  private constructor(
    readonly bound: BoundPaths,
    private readonly occasions: number,
  ) {
    this.width = bound.kernel.facts.recorded;
  }

  /** `choosing` has a chooser that is `recording`. */
  static async open(scenario: Scenario, choosing: Choosing, setting: RunSetting): Promise<PathRecorder> {
    return new PathRecorder(await BoundPaths.open({ ...scenario, choosing }, setting), choosing.rights.count);
  }

  /** The most paths whose records fit in memory. */
  get mostPaths(): number {
    return LANES * Math.floor(MOST_RECORDED / LANES / this.occasions / this.width);
  }

  /** `paths` is a multiple of 32. */
  async record(paths: number, stream: Stream): Promise<Records> {
    const ownSlots = this.occasions * this.width;
    const [totals, numbers] = [new Float64Array(paths), new Float32Array(paths * ownSlots)];
    await this.bound.run({ firstIndex: 0, items: paths / LANES, pathsALane: 1, stream }, (slots, item) => {
      let from = LANES * SLOTS.sum;
      for (let lane = 0; lane < LANES; lane++) totals[LANES * item + lane] = slots[from++];
      for (let to = LANES * item; to < numbers.length; to += paths)
        for (let lane = 0; lane < LANES; lane++) numbers[to + lane] = slots[from++];
    });
    const column = (occasion: number, place: number): Float32Array => {
      const at = paths * (occasion * this.width + place);
      return numbers.subarray(at, at + paths);
    };
    return { paths, totals, column };
  }
}
