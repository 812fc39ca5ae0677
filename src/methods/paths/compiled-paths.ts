// A product's kernel, compiled for a back end.
import { LIMITS } from "../../base/common/limits.js";
import { instructionsIn, LANES, type Program } from "../../compute/kernel/program.js";
import {
  type KernelRunner,
  MOST_PASSES,
  type RunKernel,
  type TakeItem,
} from "../../compute/kernel/runner.js";
import { sobolTable } from "../../compute/kernel/sobol.js";
import { pathModelOf } from "../../finance/models/path-models.js";
import { sumOf } from "../../base/numerics/arrays.js";
import { deriveKey } from "../../compute/process/threefry.js";
import { NOT_FINITE } from "../../finance/script/compile.js";
import { copiesOf, FAULT_SLOT, HEADER, pathKernel, type PathPlan } from "./path-kernel.js";

/** Thrown when the paths must start again: in f64, or on the CPU. */
export class NeedsF64 extends Error {}
export class NeedsCpu extends Error {}

export interface RunSetting {
  runner: KernelRunner;
  seed: number;
  signal?: AbortSignal;
}

/** Instructions of a lane in one item, so that an item stays far within a submit's time. */
const ITEM_INSTRUCTIONS = 1e6;

export const powerBelow = (limit: number): number => 2 ** Math.floor(Math.log2(Math.max(1, limit)));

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

/** Which paths to run. Lane by lane, item k takes `pathsALane` of Sobol's points from `firstIndex + k * pathsALane` on. */
export interface PathJob {
  firstIndex: number;
  items: number;
  pathsALane: number;
  /** Paths of different streams are independent. The price has [0, 0]. */
  stream?: readonly [stage: number, tick: number];
  hasTotals?: boolean;
  /** The lanes that count, if not all. */
  lanes?: number;
  /** Numbers for the plan's chooser, and the slots that it writes. */
  data?: Float32Array;
  ownSlots?: number;
}

export class CompiledPaths {
  adapter = "";

  private constructor(
    readonly plan: PathPlan,
    readonly setting: RunSetting,
    private readonly kernel: { run: RunKernel; numbers: Float64Array },
    /** Of one path. */
    readonly instructions: number,
    readonly mostPathsALane: number,
  ) {}

  static async open(plan: PathPlan, setting: RunSetting): Promise<CompiledPaths> {
    const { runner } = setting;
    const room =
      runner.backend.kind === "gpu" ? (MOST_PASSES - (plan.ledger?.slots ?? 0)) / passesOf(plan) : Infinity;
    if (room < 1) throw new NeedsCpu();
    const { program, numbers } = runner.timed(() => pathKernel(plan, runner.target));
    const instructions = instructionsOf(program, plan);
    const mostPathsALane = powerBelow(Math.min(room, ITEM_INSTRUCTIONS / instructions));
    setting.signal?.throwIfAborted();
    const run = await runner.compile(program);
    return new CompiledPaths(plan, setting, { run, numbers }, instructions, mostPathsALane);
  }

  async run(paths: PathJob, take: TakeItem): Promise<void> {
    const { plan, kernel, setting } = this;
    const {
      firstIndex,
      items,
      pathsALane,
      stream = [0, 0],
      hasTotals = false,
      lanes = LANES,
      data = [],
      ownSlots = 0,
    } = paths;
    const table = sobolTable(plan.timeline.factors * plan.timeline.segments.length);
    const words = new Uint32Array(HEADER.size + table.length);
    words.set([
      ...deriveKey(setting.seed, ...stream),
      firstIndex,
      pathsALane,
      Number(hasTotals),
      kernel.numbers.length,
    ]);
    words.set(table, HEADER.size);
    const numbers = new Float64Array(kernel.numbers.length + data.length);
    numbers.set(kernel.numbers);
    numbers.set(data, kernel.numbers.length);
    const slots =
      1 + copiesOf(plan) + ownSlots + (plan.ledger ? plan.ledger.slots + (hasTotals ? pathsALane : 1) : 0);
    const job = { numbers, words, items, slots, instructions: pathsALane * this.instructions + 4 * slots };
    const checked: TakeItem = (results, item) => {
      for (let at = LANES * FAULT_SLOT, end = at + lanes; at < end; at++)
        if (results[at] !== 0) throw this.faultOf(results[at]);
      take(results, item);
    };
    this.adapter = await kernel.run(job, checked, setting.signal);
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
}
