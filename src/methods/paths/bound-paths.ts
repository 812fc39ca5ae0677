// A scenario with its kernel, ready to run any of its paths.

import type { Node } from "acorn";
import { LIMITS } from "../../base/common/limits.js";
import { sumOf } from "../../base/numerics/arrays.js";
import { MOST_PASSES, TooLarge } from "../../compute/kernel/compiler.js";
import { type Instruction, instructionsIn, LANES, type Program } from "../../compute/kernel/program.js";
import { KernelRunner, type ReadyKernel } from "../../compute/kernel/runner.js";
import { deriveKey } from "../../compute/process/threefry.js";
import { valuesOf } from "../../finance/contract/term-structure.js";
import { NOT_FINITE } from "../../finance/script/replay.js";
import { ScriptSource } from "../../finance/script/source.js";
import { hasOwnPayTime, Ledger, SLOTS } from "./ledger.js";
import { modelsOf } from "./models.js";
import { writePaths } from "./path-kernel.js";
import { shapeOf } from "./path-shape.js";
import { faultOfEffect } from "./payoff.js";
import { RAMP_SLOTS, variationsOf } from "./ramps.js";
import { dataOf, type PathRow, type Scenario, type ScenarioData } from "./scenario.js";

/** Thrown when the paths must start again: in f64, or on the CPU. */
export class NeedsF64 extends Error {}
export class NeedsCpu extends Error {}

export interface RunSetting {
  runner: KernelRunner;
  /** On the CPU, whatever runs the paths: one for regressions, and one in f64 that judges rounding. */
  host: KernelRunner;
  exact: KernelRunner;
  seed: number;
  /** Set where many trades run side by side, so that none need keep the back end busy alone. */
  isInBook?: boolean;
  signal?: AbortSignal;
}

/** Instructions of a lane in one item, so that an item stays far within a submit's time. */
const ITEM_INSTRUCTIONS = 1e6;

export const powerBelow = (limit: number): number => 2 ** Math.floor(Math.log2(Math.max(1, limit)));

/** Paths of different streams are independent. */
export type Stream = readonly [stage: number, tick: number];
export const STREAMS = { price: 0, training: 1, outer: 2, inner: 3, steps: 4 };

export interface PathJob extends Pick<PathRow, "firstIndex" | "pathsALane" | "ledger" | "starts"> {
  items: number;
  stream?: Stream;
  /** Each path's total gets a slot of its own, after all others. */
  hasTotals?: boolean;
  /** The lanes that count, if not all. */
  lanes?: number;
}

/** Passes of loops that one path makes at most. An emulator enters each loop, even under a false condition. */
function passesOf({ deal, market, timeline, steps }: ScenarioData): number {
  const jumps = sumOf(modelsOf(deal), ({ jumps: rate }) =>
    rate === undefined ? 0 : sumOf(steps, ({ length }) => 2 + rate * length + 6 * Math.sqrt(rate * length)),
  );
  const ownPayTimes = deal.script.traces.flatMap(({ effects }) => effects.filter(hasOwnPayTime)).length;
  const aStep = 2 + timeline.draws + 2 * ownPayTimes * valuesOf(market.discount).length;
  return aStep * steps.length + 4 * timeline.segments.length + jumps;
}

const loopSizes = new WeakMap<Program, number[]>();

/** About the instructions of one path: those of each of its nested loops count as often as that runs. */
function instructionsOf(program: Program, { timeline, steps }: ScenarioData): number {
  if (!loopSizes.has(program)) {
    const sizes: number[] = [];
    for (let body: Instruction[] | undefined = program.body; body;) {
      const loops: Instruction[][] = body.flatMap(({ kind, body: inner }) =>
        kind === "loop" && inner ? [inner] : [],
      );
      // A path's loop over its segments is its first.
      body = sizes.length === 1 ? loops[0] : loops.at(-1);
      sizes.push(instructionsIn(body ?? []).length);
    }
    loopSizes.set(program, sizes);
  }
  const [path, segment = 0, stretch = 0, step = 0] = loopSizes.get(program) as number[];
  const stretches = steps.filter(
    (each) => each.endsSegment || each.step.actions.some((action) => action > 0),
  ).length;
  return (
    path -
    segment +
    timeline.segments.length * (segment - stretch) +
    stretches * (stretch - step) +
    steps.length * step * (1 + (timeline.draws - 1) / 2)
  );
}

export class BoundPaths {
  /** Of one path. */
  readonly instructions: number;
  /** That its chooser or its adjoints write, and that those need on the tape. */
  readonly ownSlots: number;
  readonly tape: number = 0;
  /** The first operation whose NaN a path has used, in f64. */
  usedNaN?: { source: ScriptSource; node: Node };

  private constructor(
    readonly data: ScenarioData,
    readonly setting: RunSetting,
    readonly kernel: ReadyKernel<PathRow, ReturnType<typeof writePaths>>,
  ) {
    const { program, facts, records } = kernel;
    const { deal, steps, sweep, choosing } = data;
    this.instructions = instructionsOf(program, data);
    this.ownSlots = facts.recorded * (choosing?.rights.count ?? 0);
    if (data.steepness) this.ownSlots = RAMP_SLOTS * (variationsOf(deal)?.length ?? 0);
    if (!sweep) return;
    this.ownSlots += this.ownNumbers(data).length;
    // A tangent's pass keeps its value, and where its parameter and that one's slot are.
    this.tape =
      steps.length * sumOf(records, (size) => size) + 3 * [...sweep.tangents.values()].flat(2).length;
    // The sweep stands beside the loops that were counted, and a tangent is one more read.
    this.instructions *= 3;
  }

  /** The numbers that have adjoints, in the order of their slots, for this scenario or one that is shifted from it. */
  ownNumbers(data: ScenarioData): Float64Array {
    return this.kernel.layout.ownNumbers({ ...data, key: [0, 0], firstIndex: 0, pathsALane: 1, totalsAt: 0 })
      .numbers;
  }

  static async open(scenario: Scenario | ScenarioData, setting: RunSetting): Promise<BoundPaths> {
    const { runner, signal } = setting;
    const data = "steps" in scenario ? scenario : await dataOf(scenario, signal);
    const isOnGpu = runner.backend.kind === "gpu";
    if (isOnGpu && passesOf(data) > MOST_PASSES) throw new NeedsCpu();
    try {
      return new BoundPaths(data, setting, await runner.open(writePaths, shapeOf(data, runner.target)));
    } catch (error) {
      throw error instanceof TooLarge ? new (isOnGpu ? NeedsCpu : NeedsF64)() : error;
    }
  }

  mostPathsALane(ledger?: Ledger): number {
    const isOnGpu = this.setting.runner.backend.kind === "gpu";
    const room = isOnGpu
      ? (MOST_PASSES - (ledger?.slots ?? 0) - (this.tape && this.ownSlots)) /
        (passesOf(this.data) + this.tape)
      : Infinity;
    if (room < 1) throw new NeedsCpu();
    return powerBelow(Math.min(room, ITEM_INSTRUCTIONS / this.instructions));
  }

  /** `take` also gets the totals of single paths, if they were asked for. */
  run(job: PathJob, take: (slots: Float32Array, item: number, totals: Float32Array) => void): Promise<void> {
    const { data, setting } = this;
    const { items, pathsALane, ledger, stream = [STREAMS.price, 0], hasTotals, lanes = LANES } = job;
    const totalsAt = SLOTS.own + this.ownSlots + (ledger?.slots ?? 0);
    const slots = totalsAt + (hasTotals ? pathsALane : 0);
    return this.kernel.run({
      given: {
        ...data,
        ...job,
        rule: data.choosing?.rule,
        key: deriveKey(setting.seed, ...stream),
        totalsAt: hasTotals ? totalsAt : 0,
      },
      items,
      slots,
      tape: this.tape,
      instructions: pathsALane * this.instructions + 4 * slots,
      take: (results, item) => {
        for (let at = LANES * SLOTS.fault, end = at + lanes; at < end; at++)
          if (results[at] !== 0) this.meet(results[at]);
        take(results, item, results.subarray(LANES * totalsAt, LANES * (slots - 1) + lanes));
      },
    });
  }

  private meet(fault: number): void {
    if (!this.setting.runner.target.isExact) throw new NeedsF64();
    const { traces } = this.data.deal.script;
    if (fault < 0) {
      this.usedNaN ??= traces.flatMap(({ source, expressions, sites }) =>
        expressions.map((expression) => ({ source, node: sites.get(expression) as Node })),
      )[-fault - 1];
      return;
    }
    const effects = traces.flatMap(({ source, effects: own }) => own.map(({ node }) => ({ source, node })));
    const place = (fault - 1) >> 1;
    const { source, node } = effects[place];
    throw source.refusal(
      node,
      fault === faultOfEffect(place, true)
        ? `on some path this pays before its event, or after ${LIMITS.expiry} years`
        : NOT_FINITE,
    );
  }
}
