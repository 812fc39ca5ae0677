// The back ends of one engine, and which of them takes a call.
import { BackendError, messageOf } from "../base/common/errors.js";
import type { Notice, Warned } from "../base/common/notices.js";
import type { Backend } from "../compute/backends/backend.js";
import type { CpuBackend } from "../compute/backends/cpu/cpu-backend.js";
import { GpuBackend } from "../compute/backends/gpu/gpu-backend.js";
import { PRICE_NOTICES, wordPriceNotice } from "../finance/contract/price-notices.js";
import { batchesIn, type Pass } from "../methods/lattice/host/pass.js";
import { ensembleCost } from "../methods/lattice/plan/cost.js";
import type { Remote } from "./remote.js";

export interface Backends {
  /** Runs ensembles. */
  main: Backend;
  /** Runs exact means and pilots. */
  cpu: CpuBackend;
  /** Runs columns. */
  lanes: Backend;
  /** Set if there is a queue, whose workers then take what can be cut into jobs. */
  remote?: Remote;
  /** Whether the threads can price whole contracts. */
  threadsHaveEngine?: boolean;
  /** Why `main` is the CPU though a GPU was welcome, or why the CPU has no WebAssembly. */
  fallbackReason?: string;
  /** Whether the CPU takes over when the GPU fails. */
  mayFallBack?: boolean;
  /** Set if each ensemble goes to the faster back end. It counts those in progress, which share round trips. */
  chooser?: { running: number };
}

/** An emulator is level with the CPU back end, so only a round trip of this many milliseconds tips the choice. */
const SLOW_ROUND_TRIP = 2;

/** Where `runs` runs of these passes, side by side, should end first. */
export async function fasterBackend(
  { main, cpu, chooser }: Backends,
  passes: readonly Pass[],
  realizations: number,
  runs: number,
): Promise<Backend> {
  if (!chooser || !(main instanceof GpuBackend)) return main;
  if (main.session.isWide && (await main.session.roundTrip.known()) < SLOW_ROUND_TRIP) return main;
  const batches = batchesIn(passes[0]);
  const cost = (runs * realizations * ensembleCost(passes)) / batches;
  return (await main.millisecondsFor(cost, batches, chooser.running)) <= cpu.millisecondsFor(cost, batches)
    ? main
    : cpu;
}

/** If the GPU gives up and the engine may do without it, the CPU takes this call and all later ones. */
export async function withFallback<T>(
  backends: Backends,
  signal: AbortSignal,
  run: (signal: AbortSignal) => Promise<T>,
): Promise<T> {
  const { main, cpu } = backends;
  if (main === cpu || !backends.mayFallBack) return run(signal);
  // The other runs of a failed attempt must stop too.
  const attempt = new AbortController();
  signal.addEventListener("abort", () => attempt.abort(signal.reason));
  try {
    return await run(attempt.signal);
  } catch (error) {
    if (signal.aborted || !(error instanceof BackendError)) throw error;
    attempt.abort(error);
    if (backends.main === main) {
      const fallbackReason = `The adapter ${main.adapter} failed: ${messageOf(error.cause ?? error)}`;
      Object.assign(backends, { main: cpu, lanes: cpu, fallbackReason });
      main.dispose();
    }
    return withNotice(await run(signal), PRICE_NOTICES.movedToCpu({ reason: backends.fallbackReason ?? "" }));
  }
}

/** A list's results each get it. What has no `warnings`, such as a bare number, stays as it is. */
function withNotice<T>(result: T, notice: Notice): T {
  for (const each of [result].flat() as Partial<Warned>[]) {
    if (!each?.warnings) continue;
    each.warnings.push(wordPriceNotice(notice));
    (each.notices ??= []).push(notice);
  }
  return result;
}

/** From this many paths on, an emulator's speed makes up for compiling ten times as long as WebAssembly does. */
const EMULATOR_PATHS = 2 ** 22;

export function backendsForPaths(
  { main, cpu, chooser }: Backends,
  { paths = 0 }: { paths?: number },
): Pick<Backends, "main" | "cpu"> {
  return { main: chooser && !main.isHardware && cpu.hasSimd && paths < EMULATOR_PATHS ? cpu : main, cpu };
}
