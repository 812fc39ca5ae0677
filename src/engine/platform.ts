// What differs between Node and a browser, and the choice of back ends that both share.
import { BackendError, InputError, messageOf } from "../base/common/errors.js";
import { CpuBackend } from "../compute/backends/cpu/cpu-backend.js";
import type { ThreadFactory } from "../compute/backends/cpu/thread-pool.js";
import { type AdapterDescription, type AdapterSource, beatsTheCpu } from "../compute/backends/gpu/adapter.js";
import { GpuBackend } from "../compute/backends/gpu/gpu-backend.js";
import { type EngineOptions, parseEngineOptions } from "../finance/input/engine-options.js";
import type { Backends } from "./backends.js";
import type { Remote } from "./remote.js";

export interface Host {
  system: string;
  processor: string;
  runtime: string;
  /** Processes that waited or ran, on average over the last minute. */
  load?: number;
  /** Milliseconds of processor time that other programs have used so far. */
  othersTime?: number;
}

export interface Platform {
  cores: number;
  startThread?: ThreadFactory;
  /** Whether its threads hold a second copy of the engine. A browser goes without, to load less. */
  threadsHaveEngine?: boolean;
  /** Why no GPU is taken here unless the caller insists. */
  gpuRisk?: string;
  /** What is known of the machine besides its adapter. */
  describeHost(): Promise<Host>;
  openQueue?(url: string): Promise<Remote>;
  /** The best adapter whose name contains `wanted`, or why there is none. */
  findGpu(wanted?: string): Promise<(AdapterDescription & { source: AdapterSource }) | { missing: string }>;
}

export async function openBackends(platform: Platform, options?: EngineOptions): Promise<Backends> {
  const { queue, ...own } = parseEngineOptions(options);
  if (queue === undefined) return openOwnBackends(platform, own);
  if (!platform.openQueue) throw new InputError("queue", undefined, "works only in Node: leave it out");
  const remote = await platform.openQueue(queue);
  return { ...(await openOwnBackends(platform, { ...own, backend: own.backend ?? "cpu" })), remote };
}

async function openOwnBackends(platform: Platform, options: EngineOptions): Promise<Backends> {
  const { backend = "auto", adapter, simd = true, threads = Math.min(16, platform.cores) } = options;
  const cpu = await CpuBackend.open({ simd, threads, startThread: platform.startThread });
  const { threadsHaveEngine } = platform;
  const onCpu = { main: cpu, cpu, lanes: cpu, threadsHaveEngine, fallbackReason: cpu.fallbackReason };
  if (backend === "cpu") return onCpu;
  const insists = backend === "gpu" || adapter !== undefined;
  const withoutGpu = (reason: string): Backends => {
    if (insists) throw new BackendError(`${reason} Use backend "cpu" or "auto" to price without one.`);
    return { ...onCpu, fallbackReason: [reason, cpu.fallbackReason].filter(Boolean).join(" ") };
  };
  const risk = insists ? undefined : platform.gpuRisk;
  if (risk) return withoutGpu(risk);
  const found = await platform.findGpu(adapter);
  if ("missing" in found) return withoutGpu(found.missing);
  if (!insists && !beatsTheCpu(found))
    return withoutGpu(`The only adapter, ${found.name}, is slower than the CPU back end.`);
  try {
    const main = await GpuBackend.open(found.source);
    if (main.isHardware) {
      const { CANARY, Examiner } = await import("../compute/backends/gpu/examiner.js");
      main.examiner = new Examiner(CANARY);
    }
    // No emulator runs lanes as fast as WebAssembly does, and each first has to compile them.
    const lanes = found.software && !insists && cpu.hasSimd ? cpu : main;
    const chooser = backend === "auto" && !insists ? { running: 0 } : undefined;
    return { ...onCpu, main, lanes, mayFallBack: !insists, chooser };
  } catch (error) {
    return withoutGpu(`The adapter ${found.name} gave no device: ${messageOf(error)}`);
  }
}
