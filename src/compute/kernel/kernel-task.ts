// Runs a generated kernel's items on a thread of the CPU.

import type { CpuTask } from "../backends/cpu/tasks.js";
import type { Parcel } from "../backends/items.js";
import type { BoundTables } from "./binding.js";
import { closuresOf, type FlatInstruction } from "./closures.js";
import { LANES } from "./program.js";

export type CpuCode =
  { module: WebAssembly.Module; constants: Uint32Array; lanes: number } | { body: FlatInstruction[] };

export interface CpuKernel extends BoundTables {
  code: CpuCode;
  slots: number;
  tape: number;
}

/** Runs one item, and writes its slots to `results`. */
type RunItem = (item: number, results: Float32Array) => void;

const PAGE = 2 ** 16;

/** A thread has one memory for all kernels, since each memory reserves gigabytes of addresses. */
let memory: WebAssembly.Memory | undefined;
let loaded: { kernel: CpuKernel; run: RunItem } | undefined;
const closures = new WeakMap<CpuCode, ReturnType<typeof closuresOf>>();

function load({ code, numbers, words, slots, tape }: CpuKernel): RunItem {
  if ("body" in code) {
    const run = closures.get(code) ?? closuresOf(code.body);
    closures.set(code, run);
    const own = { numbers, words, tape: new Float64Array(LANES * tape) };
    return (item, results) => run({ ...own, item, results });
  }
  const resultsAt = code.constants.byteLength;
  const tapeAt = resultsAt + 4 * LANES * slots;
  const numbersAt = tapeAt + 4 * LANES * tape;
  const wordsAt = numbersAt + 4 * numbers.length;
  memory ??= new WebAssembly.Memory({ initial: 1 });
  memory.grow(Math.max(0, Math.ceil((wordsAt + words.byteLength - memory.buffer.byteLength) / PAGE)));
  const { buffer } = memory;
  new Uint32Array(buffer).set(code.constants);
  new Float32Array(buffer, numbersAt).set(numbers);
  new Uint32Array(buffer, wordsAt).set(words);
  const own = new Float32Array(buffer, resultsAt, LANES * slots);
  const run = new WebAssembly.Instance(code.module, { host: { memory } }).exports.run as (
    ...at: number[]
  ) => void;
  return (item, results) => {
    for (let lane = 0; lane < LANES; lane += code.lanes)
      run(numbersAt, wordsAt, resultsAt + 4 * lane, tapeAt + 4 * lane, item, lane);
    results.set(own);
  };
}

export const KERNEL: CpuTask<CpuKernel, Parcel, Float32Array> = {
  name: "kernel",
  run(kernel, { first, count }) {
    if (loaded?.kernel !== kernel) loaded = { kernel, run: load(kernel) };
    const width = LANES * kernel.slots;
    const results = new Float32Array(count * width);
    for (let k = 0; k < count; k++) loaded.run(first + k, results.subarray(k * width, (k + 1) * width));
    return results;
  },
};
