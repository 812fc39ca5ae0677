// A generated kernel's first items, from the same writer compiled for the CPU.
import type { Witness } from "../backends/items.js";
import { Binding } from "./binding.js";
import { type Compiled, TARGETS } from "./compiler.js";
import { type CpuCode, KERNEL } from "./kernel-task.js";
import { LANES, type Target } from "./program.js";

export type CompileFor<Given> = (target: Target) => Promise<Compiled<Given, unknown>>;

/** A derivative is a sum of many terms that nearly cancel. */
const SLACK = 1e-3;

export function witnessOf<Given>(
  compileFor: CompileFor<Given>,
  { given, items, tape = 0 }: { given: Given; items: number; tape?: number },
  slots: number,
): Witness {
  const on =
    (target: Target) =>
    async (count: number): Promise<Float32Array> => {
      const { layout, code } = await compileFor(target);
      const binding = new Binding(layout);
      binding.add(given, count);
      const tables = binding.tables(target.isExact);
      return KERNEL.run({ code: code as CpuCode, ...tables, slots, tape }, { first: 0, count });
    };
  return {
    ...{ kernel: "generated", lanes: LANES, slack: SLACK, most: items },
    inF64: on(TARGETS.exact),
    inF32: on(TARGETS.simd),
  };
}
