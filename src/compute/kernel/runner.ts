// Builds a kernel for a back end, compiles it once, and runs its items.
import compileWat from "watr/compile";
import frameSource from "../../../shaders/kernel-frame.wgsl?raw";
import type { Backend } from "../backends/backend.js";
import type { CpuBackend } from "../backends/cpu/cpu-backend.js";
import type { GpuBackend } from "../backends/gpu/gpu-backend.js";
import type { Session } from "../backends/gpu/session.js";
import { Struct } from "../backends/gpu/struct.js";
import type { ItemJob, Parcel } from "../backends/items.js";
import { Recent } from "../../base/common/collections.js";
import { flattened } from "./closures.js";
import { type CpuKernel, KERNEL } from "./kernel-task.js";
import { printWat } from "./print-wat.js";
import { printWgsl } from "./print-wgsl.js";
import { instructionsIn, LANES, type Program, type Target } from "./program.js";

const TARGETS = {
  hardware: { native: ["exp", "log"], isExact: false, hoists: false },
  emulator: { native: [], isExact: false, hoists: true },
  simd: { native: [], isExact: false, hoists: true },
  exact: { native: ["exp", "log", "pow", "rem"], isExact: true, hoists: true },
} as const satisfies Record<string, Target>;

/** llvmpipe ends an invocation's loops after 65,535 passes in all. */
export const MOST_PASSES = 60_000;
/** An emulator gains from four lanes an invocation, until that makes so many instructions that compiling takes too long. */
const MOST_WIDE_INSTRUCTIONS = 5000;
/** Sweep updates that one instruction costs in one lane. */
const INSTRUCTION_COST = 0.3;

const PARCEL = new Struct("Parcel", { first: "u32", count: "u32", slots: "u32", four: "u32" });

const modules = new Recent<string, Promise<WebAssembly.Module>>(64);

export interface KernelJob {
  numbers: Float64Array;
  words: Uint32Array;
  items: number;
  /** Each holds a number for every lane. */
  slots: number;
  /** About how many instructions a lane runs in one item. */
  instructions: number;
}

/** Gets an item's slots, lane by lane within each. */
export type TakeItem = (slots: Float32Array, item: number) => void;
/** Returns the name of what ran the job. */
export type RunKernel = (job: KernelJob, take: TakeItem, signal?: AbortSignal) => Promise<string>;

const sizeOf = ({ body }: Program): number => [...instructionsIn(body)].length;

const prepared = new WeakSet<GPUComputePipeline>();

/** Some drivers finish compiling only at the first dispatch. An empty one keeps that out of the pacing. */
async function prepare(session: Session, code: string, uniforms: Uint32Array<ArrayBuffer>): Promise<void> {
  const pipeline = await session.pipeline(code, () => code);
  if (prepared.has(pipeline)) return;
  prepared.add(pipeline);
  await session.submit((recorder) =>
    recorder.dispatch({
      pipeline,
      uniforms,
      buffers: [4, 4, 16].map((bytes) => recorder.scratch(bytes)),
      invocations: 1,
    }),
  );
}

export class KernelRunner {
  readonly target: Target;
  /** Milliseconds spent on printing and compiling. */
  compileTime = 0;

  /** With `isExact` it runs closures in f64, which needs the CPU's back end. */
  constructor(
    readonly backend: Backend,
    isExact = false,
  ) {
    if (backend.kind === "gpu")
      this.target = TARGETS[(backend as GpuBackend).session.isWide ? "emulator" : "hardware"];
    else this.target = TARGETS[isExact || !(backend as CpuBackend).hasSimd ? "exact" : "simd"];
  }

  get isForHardware(): boolean {
    return this.target === TARGETS.hardware;
  }

  /** Counts the writing of a program as part of its compilation. */
  timed<T>(write: () => T): T {
    const started = performance.now();
    const written = write();
    this.compileTime += performance.now() - started;
    return written;
  }

  async compile(program: Program): Promise<RunKernel> {
    const started = performance.now();
    const { backend } = this;
    const on = await (backend.kind === "gpu" ? this.forGpu(program) : this.forCpu(program));
    this.compileTime += performance.now() - started;
    return (job, take, signal) => {
      // The frame keeps the last slot for itself.
      const slots = job.slots + 1;
      const width = LANES * slots;
      const cost = LANES * INSTRUCTION_COST * job.instructions;
      const takeEach = (results: Float32Array, first: number): void => {
        for (let at = 0; at < results.length; at += width)
          take(results.subarray(at, at + width), first + at / width);
      };
      return backend.runItems({ items: job.items, width, cost, ...on({ ...job, slots }) }, takeEach, signal);
    };
  }

  private async forGpu(program: Program): Promise<(job: KernelJob) => Pick<ItemJob, "gpu">> {
    const { session } = this.backend as GpuBackend;
    const size = sizeOf(program);
    const lanes = [4, 2].find((count) => session.isWide && count * size <= MOST_WIDE_INSTRUCTIONS) ?? 1;
    const { code: own, uniforms } = printWgsl(program, lanes);
    const code = [PARCEL.wgsl, frameSource, own].join("\n");
    const uniformsFor = (
      parcel: Parcel,
      slots: number,
      numbers = new Float32Array(0),
    ): Uint32Array<ArrayBuffer> => {
      const head = PARCEL.pack({ ...parcel, slots, four: 4 });
      const words = new Uint32Array(head.length + uniforms);
      words.set(head);
      new Float32Array(words.buffer).set(numbers.subarray(0, uniforms), head.length);
      return words;
    };
    // A failure shows again when the items run, where it is retried.
    await prepare(session, code, uniformsFor({ first: 0, count: 0 }, 1)).catch(() => undefined);
    return ({ numbers, words, slots }) => {
      const floats = Float32Array.from(numbers);
      return {
        gpu: {
          name: code,
          source: () => code,
          tables: [floats, words as Uint32Array<ArrayBuffer>],
          most: Math.floor((65_535 * session.workgroup * lanes) / LANES),
          dispatch: (parcel) => ({
            uniforms: uniformsFor(parcel, slots, floats),
            invocations: (parcel.count * LANES) / lanes,
          }),
          isFinished(results, { count }) {
            for (let end = LANES * slots; end <= count * LANES * slots; end += LANES * slots)
              for (let at = end - LANES; at < end; at += lanes) if (results[at] !== 2) return false;
            return true;
          },
        },
      };
    };
  }

  private async forCpu(program: Program): Promise<(job: KernelJob) => Pick<ItemJob, "cpu">> {
    const isPlain = this.target.isExact;
    let code: CpuKernel["code"];
    if (isPlain) code = { body: flattened(program.body) };
    else {
      const { text, constants } = printWat(program);
      const module = await modules.get(text, () =>
        WebAssembly.compile(compileWat(text) as Uint8Array<ArrayBuffer>),
      );
      code = { module, constants };
    }
    return ({ numbers, words, slots }) => ({
      cpu: { task: KERNEL, shared: { code, numbers, words, slots }, partOf: (parcel) => parcel, isPlain },
    });
  }
}
