import type { Backends } from "../engine/backends.js";
import { type Engine, engineOn } from "../engine/engine.js";
import { openBackends } from "../engine/platform.js";
import type { EngineOptions } from "../input/engine-options.js";
import { nodePlatform } from "../node/platform.js";
import { note } from "./terminal.js";

export async function withEngine<T>(
  options: EngineOptions,
  run: (engine: Engine, backends: Backends) => Promise<T>,
): Promise<T> {
  const backends = await openBackends(nodePlatform, options);
  const engine = engineOn(backends);
  if (engine.fallbackReason) note(`Using the CPU. ${engine.fallbackReason}`);
  try {
    return await run(engine, backends);
  } finally {
    engine.dispose();
  }
}

/** The exact mean runs on the CPU, so `auto` need not look for an adapter. */
export function forMethod(options: EngineOptions, method: string | undefined): EngineOptions {
  return method === "mean" && options.backend !== "gpu" ? { ...options, backend: "cpu" } : options;
}
