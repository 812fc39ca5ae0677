// What differs between Node and a browser, and the choice of back ends that both share.
import * as z from "zod/mini";
import { CpuBackend } from "../backends/cpu/cpu-backend.js";
import type { ThreadFactory } from "../backends/cpu/worker-pool.js";
import { type AdapterDescription, type AdapterSource, beatsTheCpu } from "../backends/gpu/adapter.js";
import { GpuBackend } from "../backends/gpu/gpu-backend.js";
import { flag, oneOf, parse, record, wholeIn } from "../contract/fields.js";
import { BackendError, messageOf } from "../errors.js";
import type { Backends } from "./valuation.js";

export interface EngineOptions {
  /** `auto` (default) takes the fastest; `gpu` takes any WebGPU adapter, and fails if there is none. */
  backend?: "auto" | "gpu" | "cpu";
  /** Takes only an adapter whose name contains this text. */
  adapter?: string;
  /** CPU: `false` runs the plain f64 TypeScript kernels instead of WebAssembly SIMD. */
  simd?: boolean;
  /** CPU: worker threads. Default: one a core, at most 16. With 0, all runs on the caller's thread. */
  threads?: number;
}

export interface Platform {
  cores: number;
  startThread?: ThreadFactory;
  /** The best adapter whose name contains `wanted`, or why there is none. */
  findGpu(wanted?: string): Promise<(AdapterDescription & { source: AdapterSource }) | { missing: string }>;
}

const schema = record({
  backend: z.optional(oneOf(["auto", "gpu", "cpu"])),
  adapter: z.optional(z.string({ error: "part of an adapter's name" })),
  simd: z.optional(flag),
  threads: z.optional(wholeIn(0, 256)),
});

export async function openBackends(platform: Platform, options: EngineOptions = {}): Promise<Backends & { fallbackReason?: string }> {
  const { backend = "auto", adapter, simd = true, threads = Math.min(16, platform.cores) } = parse(schema, options, "options");
  const cpu = await CpuBackend.open({ simd, threads, startThread: platform.startThread });
  if (backend === "cpu") return { main: cpu, cpu };
  const insists = backend === "gpu" || adapter !== undefined;
  const withoutGpu = (reason: string): Backends & { fallbackReason: string } => {
    if (insists) throw new BackendError(`${reason} Use backend "cpu" or "auto" to price without one.`);
    return { main: cpu, cpu, fallbackReason: reason };
  };
  const found = await platform.findGpu(adapter);
  if ("missing" in found) return withoutGpu(found.missing);
  if (!insists && !beatsTheCpu(found)) return withoutGpu(`The only adapter, ${found.name}, is slower than the CPU back end.`);
  try {
    return { main: await GpuBackend.open(found.source), cpu };
  } catch (error) {
    return withoutGpu(`The adapter ${found.name} gave no device: ${messageOf(error)}`);
  }
}
