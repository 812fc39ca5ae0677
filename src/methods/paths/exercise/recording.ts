// Paths that never use their rights, and write down some numbers on each occasion.
import type { Value } from "../../../compute/kernel/builder.js";
import { LANES } from "../../../compute/kernel/program.js";
import type { Tables } from "../../../compute/kernel/tables.js";
import { CompiledPaths, type PathJob, type RunSetting } from "../compiled-paths.js";
import { FAULT_SLOT, type PathPlan } from "../path-kernel.js";
import type { Occasion, Occasions } from "../rights.js";

const TOTAL_SLOT = FAULT_SLOT + 1;
/** Numbers that are held at once: 128 MiB. */
export const MOST_RECORDED = 2 ** 25;

export interface Records {
  paths: number;
  /** What each path paid in all, in today's money. */
  totals: Float64Array;
  /** One of the numbers of an occasion, path by path. */
  column(occasion: number, place: number): Float32Array;
}

export class PathRecorder {
  private constructor(
    readonly compiled: CompiledPaths,
    private readonly occasions: number,
    /** Numbers on each occasion. */
    readonly width: number,
  ) {}

  /** `plan` has one copy of a path. */
  static async open(
    plan: PathPlan,
    rights: Occasions,
    setting: RunSetting,
    noting: (tables: Tables) => (occasion: Occasion) => Value[],
  ): Promise<PathRecorder> {
    let width = 0;
    const write = (tables: Tables): { choose: (occasion: Occasion) => Value } => {
      const numbersOf = noting(tables);
      return {
        choose(occasion) {
          const numbers = numbersOf(occasion);
          width = numbers.length;
          const first = occasion.number
            .toWhole()
            .mul(width)
            .add(TOTAL_SLOT + 1);
          numbers.forEach((number, k) => tables.kernel.store(first.add(k), number));
          return tables.kernel.valueOf(0, "bool");
        },
      };
    };
    const compiled = await CompiledPaths.open({ ...plan, choosing: { rights, write } }, setting);
    return new PathRecorder(compiled, rights.count, width);
  }

  /** The most paths whose records fit in memory. */
  get mostPaths(): number {
    return LANES * Math.floor(MOST_RECORDED / LANES / this.occasions / this.width);
  }

  /** `paths` is a multiple of 32. */
  async record(paths: number, stream: PathJob["stream"]): Promise<Records> {
    const ownSlots = this.occasions * this.width;
    const [totals, numbers] = [new Float64Array(paths), new Float32Array(paths * ownSlots)];
    await this.compiled.run(
      { firstIndex: 0, items: paths / LANES, pathsALane: 1, stream, ownSlots },
      (slots, item) => {
        let from = LANES * TOTAL_SLOT;
        for (let lane = 0; lane < LANES; lane++) totals[LANES * item + lane] = slots[from++];
        for (let to = LANES * item; to < numbers.length; to += paths)
          for (let lane = 0; lane < LANES; lane++) numbers[to + lane] = slots[from++];
      },
    );
    const column = (occasion: number, place: number): Float32Array => {
      const at = paths * (occasion * this.width + place);
      return numbers.subarray(at, at + paths);
    };
    return { paths, totals, column };
  }
}
