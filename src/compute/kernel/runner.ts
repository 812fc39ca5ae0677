// Runs generated kernels for one call. Rows that wait for the same kernel go in one dispatch, whoever asked for them.

import { eventLoop } from "../../base/common/event-loop.js";
import { maxOf } from "../../base/numerics/arrays.js";
import { intervalOf } from "../../base/numerics/interpolation.js";
import type { Backend } from "../backends/backend.js";
import { CpuBackend } from "../backends/cpu/cpu-backend.js";
import { GpuBackend } from "../backends/gpu/gpu-backend.js";
import { Binding } from "./binding.js";
import { type Compiled, compiled, type KernelWriter, TARGETS } from "./compiler.js";
import { formOf, prepare } from "./dispatch.js";
import { LANES, type Target } from "./program.js";
import { type CompileFor, witnessOf } from "./witness.js";

/** Sweep updates that one instruction costs in one lane. */
const INSTRUCTION_COST = 0.3;
/** A dispatch takes no more rows once its tables have so many entries. */
const FULL_TABLES = 2 ** 21;

export interface KernelRow<Given> {
  given: Given;
  items: number;
  /** Each holds a number for every lane. */
  slots: number;
  /** Slots on the tape of a kernel with adjoints. */
  tape?: number;
  /** About how many instructions a lane runs in one item. */
  instructions: number;
  /** Gets each item's slots in order, lane by lane within each. There may be more than were asked for. */
  take(slots: Float32Array, item: number): void;
}

export interface ReadyKernel<Given, Facts> extends Pick<
  Compiled<Given, Facts>,
  "program" | "facts" | "layout" | "records"
> {
  run(row: KernelRow<Given>): Promise<void>;
}

interface Waiting<Given> extends KernelRow<Given> {
  resolve(): void;
  reject(error: unknown): void;
  hasFailed?: boolean;
}

export interface RunnerSetting {
  /** Runs closures in f64, which needs the CPU's back end. */
  isExact?: boolean;
  signal?: AbortSignal;
  /** Hears of the instructions that lanes have run. */
  onWork?: (instructions: number) => void;
}

export class KernelRunner {
  readonly target: Target;
  /** Milliseconds during which some kernel was being written or compiled. */
  compileTime = 0;
  /** What ran the last rows. */
  adapter = "";
  private readonly ready = new Map<unknown, Promise<unknown>>();
  private readonly compiling = { count: 0, since: 0 };

  constructor(
    readonly backend: Backend,
    private readonly setting: RunnerSetting = {},
  ) {
    if (backend.kind === "gpu")
      this.target = TARGETS[(backend as GpuBackend).session.isWide ? "emulator" : "hardware"];
    else this.target = TARGETS[setting.isExact || !(backend as CpuBackend).hasSimd ? "exact" : "simd"];
  }

  async open<Given, Shape, Facts>(
    write: KernelWriter<Given, Shape, Facts>,
    shape: Shape,
  ): Promise<ReadyKernel<Given, Facts>> {
    const { compiling } = this;
    if (compiling.count++ === 0) compiling.since = performance.now();
    try {
      const kernel = await compiled(write, shape, this.target);
      if (!this.ready.has(kernel))
        this.ready.set(
          kernel,
          this.readied(kernel, (target) => compiled(write, shape, target)),
        );
      return (await this.ready.get(kernel)) as ReadyKernel<Given, Facts>;
    } finally {
      if (--compiling.count === 0) this.compileTime += performance.now() - compiling.since;
    }
  }

  private async readied<Given, Facts>(
    kernel: Compiled<Given, Facts>,
    compileFor: CompileFor<Given>,
  ): Promise<ReadyKernel<Given, Facts>> {
    this.setting.signal?.throwIfAborted();
    // A failure shows again when the items run, where it is retried.
    await prepare(this.backend, kernel.code).catch(() => undefined);
    const queue: Waiting<Given>[] = [];
    let isDraining = false;
    const drain = async (): Promise<void> => {
      isDraining = true;
      while (queue.length > 0) {
        // Those who were woken together ask again within this turn.
        await eventLoop.pause();
        await this.dispatch(kernel, compileFor, queue);
      }
      isDraining = false;
    };
    const run = (row: KernelRow<Given>): Promise<void> =>
      new Promise((resolve, reject) => {
        queue.push({ ...row, resolve, reject });
        if (!isDraining) void drain();
      });
    return { ...kernel, run };
  }

  /** Takes rows from the queue, and settles each. One that fails does so alone. */
  private async dispatch<Given>(
    { layout, code }: Compiled<Given, unknown>,
    compileFor: CompileFor<Given>,
    queue: Waiting<Given>[],
  ): Promise<void> {
    const { signal, onWork } = this.setting;
    const binding = new Binding(layout);
    const [rows, firsts]: [Waiting<Given>[], number[]] = [[], []];
    const attempt = (row: Waiting<Given>, act: () => void): void => {
      try {
        if (!row.hasFailed) act();
      } catch (error) {
        row.hasFailed = true;
        row.reject(error);
      }
    };
    // All get as many slots as the one that has most, so they must be alike in that.
    const [{ slots }] = queue;
    for (let k = 0; k < queue.length && binding.size < FULL_TABLES;) {
      if (queue[k].slots > 2 * slots || 2 * queue[k].slots < slots) {
        k++;
        continue;
      }
      const [[row], first] = [queue.splice(k, 1), binding.items];
      attempt(row, () => {
        binding.add(row.given, row.items);
        rows.push(row);
        firsts.push(first);
      });
      while (eventLoop.isStarved()) await eventLoop.pause();
    }
    if (rows.length === 0) return;
    firsts.push(binding.items);
    const ownSlots = 1 + maxOf(rows.map((row) => row.slots));
    const width = LANES * ownSlots;
    const take = (results: Float32Array, first: number): void => {
      let work = 0;
      for (let at = 0, item = first; at < results.length; at += width, item++) {
        const k = intervalOf(firsts, item);
        attempt(rows[k], () => rows[k].take(results.subarray(at, at + width), item - firsts[k]));
        work += LANES * rows[k].instructions;
      }
      onWork?.(work);
      if (rows.every(({ hasFailed }) => hasFailed)) throw new Error("No row is left to run.");
    };
    const cost = (item: number): number =>
      LANES * INSTRUCTION_COST * rows[intervalOf(firsts, item)].instructions;
    try {
      const form = formOf(
        this.backend,
        code,
        binding.tables(this.target.isExact),
        ownSlots,
        maxOf(rows.map(({ tape = 0 }) => tape)),
        witnessOf(compileFor, rows[0], ownSlots),
      );
      this.adapter = await this.backend.runItems(
        { items: binding.items, width, cost, ...form },
        take,
        signal,
      );
      for (const row of rows) row.resolve();
    } catch (error) {
      for (const row of rows) row.reject(error);
    }
  }
}
