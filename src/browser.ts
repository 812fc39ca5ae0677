// The package's entry for browsers and bundlers, where WebGPU comes from navigator.gpu.
import { browserPlatform } from "./apps/browser/platform.js";
import type { DisposableEngine } from "./engine/engine-type.js";
import { engineOn } from "./engine/engine.js";
import { openBackends } from "./engine/platform.js";
import type { EngineOptions } from "./finance/input/engine-options.js";
import type { BenchmarkOptions, BenchmarkReport } from "./jobs/benchmark/report.js";
import type { CheckOptions, CheckReport } from "./jobs/check/report.js";

export * from "./public.js";

/**
 * Opens an engine on the browser's WebGPU adapter, or on the CPU if there is none. Keep it for many calls.
 *
 * @example
 * const engine = await createEngine({ backend: "auto" });
 * const { price, errorEstimate } = await engine.price(contract);
 * engine.dispose();
 */
export async function createEngine(options?: EngineOptions): Promise<DisposableEngine> {
  return engineOn(await openBackends(browserPlatform, options));
}

/** Measures throughput on this machine's adapter and on its CPU. */
export async function runBenchmark(options?: BenchmarkOptions): Promise<BenchmarkReport> {
  return (await import("./jobs/benchmark/throughput.js")).benchmarkOn(browserPlatform, options);
}

/** Holds every kernel on this machine's adapter against the CPU in f64. It takes about half a minute. */
export async function runCheck(options?: CheckOptions): Promise<CheckReport> {
  return (await import("./jobs/check/check.js")).checkOn(browserPlatform, options);
}
