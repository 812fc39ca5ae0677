// Opens back ends for a command, without letting the driver's chatter reach the user.
import { spawn } from "node:child_process";
import { beatsTheCpu } from "../backends/gpu/adapter.js";
import { type Engine, engineOn } from "../engine/engine.js";
import type { EngineOptions } from "../engine/engine-options.js";
import { openBackends } from "../engine/platform.js";
import type { Backends } from "../engine/valuation.js";
import { findAdapter } from "../node/find-adapters.js";
import { nodePlatform } from "../node/platform.js";
import { note, RELAYED_TERMINAL } from "./terminal.js";

const DRIVER_CHATTER = /(?:Warning: |WARNING: |^MESA|^libEGL|^error: XDG_RUNTIME_DIR|^ {4}at .*\.cpp:\d+).*\n\n?/gm;

/** Thrown to end a command whose work a child process has done. */
export class Delegated extends Error {
  constructor(readonly exitCode: number) {
    super("The command ran in a child process.");
  }
}

/**
 * On Vulkan, Dawn writes warnings straight to file descriptor 2 even when all is well, and Node cannot
 * redirect that. So the command runs again in a child, whose standard error passes through a filter.
 * Call this before reading standard input or printing.
 */
export async function delegateIfNoisy({ backend = "auto", adapter }: EngineOptions): Promise<void> {
  if (backend === "cpu" || process.env[RELAYED_TERMINAL] !== undefined) return;
  const found = await findAdapter(adapter);
  if (!found?.route.isNoisy || (backend === "auto" && adapter === undefined && !beatsTheCpu(found))) return;
  const env = { ...process.env, [RELAYED_TERMINAL]: process.stderr.isTTY ? "1" : "0" };
  const child = spawn(process.execPath, [...process.execArgv, ...process.argv.slice(1)], { env, stdio: ["inherit", "inherit", "pipe"] });
  let unfinished = "";
  child.stderr.setEncoding("utf8").on("data", (chunk: string) => {
    const text = unfinished + chunk;
    // A line is judged when it is whole, but the progress bar, which moves the cursor, never ends its line.
    const end = text.includes("\x1b", text.lastIndexOf("\n")) ? text.length : text.lastIndexOf("\n") + 1;
    process.stderr.write(text.slice(0, end).replace(DRIVER_CHATTER, ""));
    unfinished = text.slice(end);
  });
  for (const signal of ["SIGINT", "SIGTERM"] as const) process.on(signal, () => child.kill(signal));
  throw new Delegated(await new Promise((resolve, reject) => child.on("error", reject).on("close", (code) => resolve(code ?? 1))));
}

export async function withEngine<T>(options: EngineOptions, run: (engine: Engine, backends: Backends) => Promise<T>): Promise<T> {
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
