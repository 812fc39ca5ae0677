// The package's entry for browsers and bundlers, where WebGPU comes from navigator.gpu.
import type { BenchmarkOptions, BenchmarkReport } from "./jobs/benchmark/report.js";
import { benchmarkOn } from "./jobs/benchmark/throughput.js";
import { browserPlatform } from "./apps/browser/platform.js";
import { type Engine, engineOn } from "./engine/engine.js";
import type { EngineOptions } from "./finance/input/engine-options.js";
import { openBackends } from "./engine/platform.js";

export * from "./public.js";

/**
 * Opens an engine on the browser's WebGPU adapter, or on the CPU if there is none. Keep it for many calls.
 *
 * @example
 * const engine = await createEngine({ backend: "auto" });
 * const { price, errorEstimate } = await engine.price(contract);
 * engine.dispose();
 */
export async function createEngine(options?: EngineOptions): Promise<Engine> {
  return engineOn(await openBackends(browserPlatform, options));
}

/** Measures throughput on this machine's adapter and on its CPU. */
export function runBenchmark(options?: BenchmarkOptions): Promise<BenchmarkReport> {
  return benchmarkOn(browserPlatform, options);
}
