// Runs a product's kernel on more and more paths, and keeps their sums in f64, apart for each of the 32 scrambles.
import { LIMITS } from "../common/limits.js";
import { instructionsIn, LANES, type Program } from "../kernel/program.js";
import { type KernelRunner, MOST_PASSES, type RunKernel } from "../kernel/runner.js";
import { sobolTable } from "../kernel/sobol.js";
import { pathModelOf } from "../models/registry.js";
import { sumOf, tabulate } from "../numerics/arrays.js";
import { estimate, type Estimate } from "../numerics/statistics.js";
import { deriveKey } from "../process/threefry.js";
import { NOT_FINITE } from "../script/compile.js";
import { copiesOf, FAULT_SLOT, HEADER, pathKernel, type PathPlan } from "./path-kernel.js";

/** Thrown when the paths must start again: in f64, or on the CPU. */
export class NeedsF64 extends Error {}
export class NeedsCpu extends Error {}

export interface RunSetting {
  runner: KernelRunner;
  seed: number;
  signal?: AbortSignal;
}

/** Some paths of each of `lanes` lanes. */
export interface Batch {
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
/** Instructions of a lane in one item, so that an item stays far within a submit's time. */
const ITEM_INSTRUCTIONS = 1e6;

const powerBelow = (limit: number): number => 2 ** Math.floor(Math.log2(Math.max(1, limit)));

/** Passes of loops that one path makes at most. An emulator enters each loop, even under a false condition. */
function passesOf({ timeline, scenarios }: PathPlan): number {
  const steps = timeline.segments.flatMap((segment) => segment.steps);
  const jumping = scenarios.flatMap(({ assets }) =>
    assets.flatMap((asset) => pathModelOf(asset).jumps ?? []),
  );
  const jumps = sumOf(jumping, (rate) =>
    sumOf(steps, ({ from, to }) => 2 + rate * (to - from) + 6 * Math.sqrt(rate * (to - from))),
  );
  return 2 * steps.length + 4 * timeline.segments.length + jumps * (timeline.isStepped ? 3 : 1);
}

/** About the instructions of one path: what stands in no loop of steps counts once, and the rest for every step. */
function instructionsOf({ body }: Program, { timeline }: PathPlan): number {
  const sizeOf = (block: Program["body"]): number => [...instructionsIn(block)].length;
  const within = (block: Program["body"]): Program["body"] =>
    block.findLast(({ kind }) => kind === "loop")?.body ?? [];
  const path = within(body);
  const segment = within(path);
  const stretch = within(segment);
  const step = timeline.frequent === undefined ? stretch : within(stretch);
  return (
    sizeOf(path) + timeline.segments.length * (sizeOf(segment) - sizeOf(step)) + timeline.steps * sizeOf(step)
  );
}

export class Sample {
  paths = 0;
  adapter = "";
  /** For each copy, and in it for each lane. */
  private readonly sums: Float64Array;
  private readonly counts = new Float64Array(LANES);

  private constructor(
    readonly plan: PathPlan,
    private readonly setting: RunSetting,
    private readonly kernel: { run: RunKernel; numbers: Float64Array; mostPathsALane: number },
    /** Of one path. */
    readonly instructions: number,
  ) {
    this.sums = new Float64Array(LANES * copiesOf(plan));
  }

  static async open(plan: PathPlan, setting: RunSetting): Promise<Sample> {
    const { runner } = setting;
    const room =
      runner.backend.kind === "gpu" ? (MOST_PASSES - (plan.ledger?.slots ?? 0)) / passesOf(plan) : Infinity;
    if (room < 1) throw new NeedsCpu();
    const { program, numbers } = runner.timed(() => pathKernel(plan, runner.target));
    const instructions = instructionsOf(program, plan);
    const mostPathsALane = powerBelow(Math.min(MOST_PATHS_A_LANE, room, ITEM_INSTRUCTIONS / instructions));
    setting.signal?.throwIfAborted();
    return new Sample(
      plan,
      setting,
      { run: await runner.compile(program), numbers, mostPathsALane },
      instructions,
    );
  }

  /** Goes on to this many paths in all. Only the last call may ask for a number that is no multiple of 32. */
  async extendTo(paths: number, onBatch?: (batch: Batch) => void): Promise<void> {
    const busy = BUSY_ITEMS[this.setting.runner.backend.isHardware ? "hardware" : "other"];
    while (this.paths < paths) {
      const hasTotals = this.plan.ledger !== undefined && this.paths < PATHS_WITH_TOTALS;
      const first = this.paths / LANES;
      const wanted = Math.min(paths, hasTotals ? PATHS_WITH_TOTALS : LIMITS.paths) - this.paths;
      // An item starts on a multiple of its size, so that it never spans two scrambles.
      const pathsALane = Math.min(
        this.kernel.mostPathsALane,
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
    shape: Omit<Batch, "slots">,
    onBatch?: (batch: Batch) => void,
  ): Promise<void> {
    const { plan, sums, counts, kernel, setting } = this;
    const { pathsALane, lanes, hasTotals } = shape;
    const table = sobolTable(plan.timeline.factors * plan.timeline.segments.length);
    const words = new Uint32Array(HEADER.size + table.length);
    words.set([...deriveKey(setting.seed, 0, 0), firstIndex, pathsALane, Number(hasTotals)]);
    words.set(table, HEADER.size);
    const slots = 1 + copiesOf(plan) + (plan.ledger ? plan.ledger.slots + (hasTotals ? pathsALane : 1) : 0);
    const job = {
      numbers: kernel.numbers,
      words,
      items,
      slots,
      instructions: pathsALane * this.instructions + 4 * slots,
    };
    const take = (results: Float32Array): void => {
      for (let lane = 0; lane < lanes; lane++) {
        if (results[LANES * FAULT_SLOT + lane] !== 0) throw this.faultOf(results[LANES * FAULT_SLOT + lane]);
        counts[lane] += pathsALane;
        for (let at = lane; at < sums.length; at += LANES) sums[at] += results[LANES * (FAULT_SLOT + 1) + at];
      }
      this.paths += lanes * pathsALane;
      onBatch?.({ ...shape, slots: results });
    };
    this.adapter = await kernel.run(job, take, setting.signal);
  }

  private faultOf(code: number): Error {
    if (!this.setting.runner.target.isExact) return new NeedsF64();
    const sites = this.plan.deal.script.traces.flatMap(({ source, effects }) =>
      effects.map(({ node }) => ({ source, node })),
    );
    const { source, node } = sites[(code - 1) >> 1];
    return source.refusal(
      node,
      code % 2 ? NOT_FINITE : `on some path this pays before its event, or after ${LIMITS.expiry} years`,
    );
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
