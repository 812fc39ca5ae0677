import type { Backends } from "../../engine/backends.js";
import type { Engine } from "../../engine/engine-type.js";
import { engineOn } from "../../engine/engine.js";
import { openBackends } from "../../engine/platform.js";
import type { EngineOptions } from "../../finance/input/engine-options.js";
import { nodePlatform } from "../node/platform.js";
import { mayHaveHardware } from "../node/routes.js";
import { note } from "./terminal.js";

export async function withEngine<T>(
  options: EngineOptions,
  run: (engine: Engine, backends: Backends) => Promise<T>,
): Promise<T> {
  const backends = await openBackends(nodePlatform, options);
  const engine = engineOn(backends);
  const { fallbackReason: known } = engine;
  if (known) note(engine.backend === "cpu" ? `Using the CPU. ${known}` : known);
  const { remote } = backends;
  // Jobs that nobody waits for must leave the queue before the process does.
  if (remote)
    void untilEnded().then(async (signal) => {
      await remote.close();
      process.kill(process.pid, signal);
    });
  try {
    return await run(engine, backends);
  } finally {
    if (engine.fallbackReason !== known) note(`Went on with the CPU. ${engine.fallbackReason}`);
    engine.dispose();
    await remote?.close();
  }
}

/** The exact mean runs on the CPU, so `auto` need not look for an adapter. */
export function forMethod(options: EngineOptions, method: string | undefined): EngineOptions {
  return method === "mean" && options.backend !== "gpu" ? { ...options, backend: "cpu" } : options;
}

/** `auto` gives columns only to a hardware GPU, so where there can be none it need not look. */
export function forColumns(options: EngineOptions): EngineOptions {
  const isOpen = (options.backend ?? "auto") === "auto" && options.adapter === undefined;
  return isOpen && !mayHaveHardware() ? { ...options, backend: "cpu" } : options;
}

/** Resolves at the first SIGINT or SIGTERM. A second one ends the process at once. */
export function untilEnded(): Promise<NodeJS.Signals> {
  return new Promise((resolve) => {
    const end = (signal: NodeJS.Signals): void => {
      process.off("SIGINT", end).off("SIGTERM", end);
      resolve(signal);
    };
    process.on("SIGINT", end).on("SIGTERM", end);
  });
}
