// Work that runs alike on a worker thread and on the caller's, and the program of a thread that serves it.
import type { LaneJob } from "../../process/lanes.js";
import { plainKernel, type Slice } from "./plain-kernels.js";
import { plainLanes } from "./plain-lanes.js";
import { SimdKernels } from "./simd-kernels.js";

/** A thread has the tasks that its platform's worker.ts lists, and finds them by name. */
export interface CpuTask<Shared = unknown, Part = unknown, Result = unknown> {
  name: string;
  /** `simd` is absent where there is no WebAssembly. `ask` reaches the caller, one question at a time. */
  run(shared: Shared, part: Part, simd?: SimdKernels, ask?: Ask): Result | Promise<Result>;
}

export type Ask = (question: unknown) => Promise<unknown>;

/** From a thread. Undefined means that its task failed. */
export type TaskAnswer = { result: unknown } | { question: unknown } | undefined;

export const SLICES: CpuTask<Slice["process"], Omit<Slice, "process">[], Float64Array[]> = {
  name: "slices",
  run: (process, slices, simd) => slices.map((slice) => (simd?.slice ?? plainKernel)({ ...slice, process })),
};

export const LANE_TASK: CpuTask<undefined, LaneJob, Float32Array> = {
  name: "lanes",
  run: (_, job, simd) => (simd && !job.isPrecise ? simd.lanes : plainLanes)(job),
};

export interface TaskRequest {
  task: string;
  /** Absent if it is that of the thread's request before. */
  shared?: { value: unknown };
  part: unknown;
  /** Comes with a thread's first request. */
  module?: WebAssembly.Module;
}

/** A thread's prelude defines this. */
declare const port: {
  onmessage: (event: { data: TaskRequest | { reply: unknown } }) => void;
  postMessage(answer: TaskAnswer): void;
};

/** A task that fails gets no result. The caller then runs it itself, and so meets the error with its class and stack. */
export function serveTasks(tasks: readonly CpuTask[]): void {
  let simd: SimdKernels | undefined;
  let current: unknown;
  let hear: (reply: unknown) => void;
  const ask: Ask = (question) =>
    new Promise((resolve) => {
      hear = resolve;
      port.postMessage({ question });
    });
  const answer = async ({ task, shared, part, module }: TaskRequest): Promise<unknown> => {
    if (shared) current = shared.value;
    if (module) simd = new SimdKernels(new WebAssembly.Instance(module));
    return await (tasks.find(({ name }) => name === task) as CpuTask).run(current, part, simd, ask);
  };
  port.onmessage = ({ data }): void => {
    if ("reply" in data) return hear(data.reply);
    answer(data).then(
      (result) => port.postMessage({ result }),
      () => port.postMessage(undefined),
    );
  };
}
