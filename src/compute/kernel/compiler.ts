// From a function that writes a kernel to code for a target. Code is kept by the function and the shape that it was given.

import { Recent } from "../../base/common/collections.js";
import { eventLoop, paced } from "../../base/common/event-loop.js";
import { withAdjoints } from "./adjoints.js";
import { Kernel } from "./builder.js";
import { flattened } from "./closures.js";
import type { CpuCode } from "./kernel-task.js";
import { optimized } from "./optimize.js";
import { printWasm } from "./print-wasm.js";
import { printWgsl } from "./print-wgsl.js";
import { instructionsIn, type Program, type Target } from "./program.js";
import { type RowLayout, Tables } from "./tables.js";
import { hasFusedMultiplyAdd } from "./wasm-encoding.js";

/** llvmpipe ends an invocation's loops after 65,535 passes in all. */
export const MOST_PASSES = 60_000;

export const TARGETS = {
  hardware: { name: "hardware", native: ["exp", "log", "fma"], isExact: false, hoists: false },
  emulator: { name: "emulator", native: ["fma"], isExact: false, hoists: true },
  simd: { name: "simd", native: hasFusedMultiplyAdd() ? ["fma"] : [], isExact: false, hoists: true },
  exact: { name: "exact", native: ["exp", "log", "pow", "rem"], isExact: true, hoists: true },
} as const satisfies Record<string, Target>;

/** Processors gain from more lanes at once, until that makes so many instructions that compiling takes too long. */
const MOST_WIDE_INSTRUCTIONS = 5000;
/** Drivers take minutes over longer shaders, and WebAssembly limits a function's bytes and locals. */
const MOST = { wgslInstructions: 20_000, wasmBytes: 7e6, wasmLocals: 49_000 };
const KEPT_KERNELS = 128;

/** The kernel is more than its target can take. */
export class TooLarge extends Error {}

/**
 * Writes a kernel, and returns any facts about it. It must depend on nothing but `shape`, which is compared as JSON: all
 * numbers come through `tables`.
 */
export type KernelWriter<Given, Shape, Facts> = (tables: Tables<Given>, shape: Shape) => Facts;

export interface Compiled<Given, Facts> {
  program: Program;
  layout: RowLayout<Given>;
  facts: Facts;
  /** With adjoints: what one pass through each of its bodies puts on the tape. */
  records: number[];
  code: CpuCode | { wgsl: string; lanes: number };
}

async function codeOf(program: Program, target: Target): Promise<Compiled<never, unknown>["code"]> {
  if (target.isExact) return { body: await paced(flattened(program.body)) };
  const size = instructionsIn(program.body).length;
  if (target === TARGETS.simd) {
    const { bytes, locals, ...rest } = await paced(
      printWasm(program, 2 * size <= MOST_WIDE_INSTRUCTIONS ? 2 : 1),
    );
    if (bytes.length > MOST.wasmBytes || locals > MOST.wasmLocals) throw new TooLarge();
    return { module: await WebAssembly.compile(bytes), ...rest };
  }
  if (size > MOST.wgslInstructions) throw new TooLarge();
  const lanes =
    [4, 2].find((count) => target === TARGETS.emulator && count * size <= MOST_WIDE_INSTRUCTIONS) ?? 1;
  return { wgsl: await paced(printWgsl(program, lanes)), lanes };
}

const writers = new Map<unknown, number>();
const kept = new Recent<string, Promise<unknown>>(KEPT_KERNELS);

export function compiled<Given, Shape, Facts>(
  write: KernelWriter<Given, Shape, Facts>,
  shape: Shape,
  target: Target,
): Promise<Compiled<Given, Facts>> {
  if (!writers.has(write)) writers.set(write, writers.size);
  const compile = async (): Promise<Compiled<Given, Facts>> => {
    while (eventLoop.isStarved()) await eventLoop.pause();
    const kernel = new Kernel(target);
    const { tables, layout } = Tables.open<Given>(kernel);
    const facts = write(tables, shape);
    const { program: whole, records } = await paced(withAdjoints(kernel.finish(), target));
    const program = await paced(optimized(whole, target));
    return { program, layout, facts, records, code: await codeOf(program, target) };
  };
  return kept.get(`${writers.get(write)} ${target.name} ${JSON.stringify(shape)}`, compile) as ReturnType<
    typeof compile
  >;
}
