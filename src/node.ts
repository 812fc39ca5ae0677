// The package's entry for Node, where WebGPU comes from Dawn.
import type { BenchmarkOptions, BenchmarkReport } from "./jobs/benchmark/report.js";
import { benchmarkOn } from "./jobs/benchmark/throughput.js";
import { nodePlatform } from "./apps/node/platform.js";
import { type Engine, engineOn } from "./engine/engine.js";
import type { EngineOptions } from "./finance/input/engine-options.js";
import { openBackends } from "./engine/platform.js";

export * from "./public.js";

/**
 * Opens an engine on the best WebGPU adapter, or on the CPU if there is none. Keep it for many calls.
 *
 * @example
 * const engine = await createEngine({ backend: "auto" });
 * const { price, errorEstimate } = await engine.price(contract);
 * engine.dispose();
 */
export async function createEngine(options?: EngineOptions): Promise<Engine> {
  return engineOn(await openBackends(nodePlatform, options));
}

/** Measures throughput on this machine's adapter and on its CPU. */
export function runBenchmark(options?: BenchmarkOptions): Promise<BenchmarkReport> {
  return benchmarkOn(nodePlatform, options);
}
