// Shares a long list of contracts among threads. One exact mean is too short to be worth splitting.
import { mapConcurrently, unlessAborted } from "../base/common/concurrency.js";
import { CpuBackend } from "../compute/backends/cpu/cpu-backend.js";
import type { CpuTask } from "../compute/backends/cpu/tasks.js";
import type { Settings } from "../finance/input/options.js";
import type { Contract } from "../finance/models/registry.js";
import type { PriceResult } from "./result.js";
import { value } from "./valuation.js";

/** Fewer contracts are done before threads have warmed up. */
const FEWEST_CONTRACTS = 256;
const CONTRACTS_A_MESSAGE = 32;

/** A contract that failed has no result; pricing it again on the caller's thread raises its error. */
type Means = (PriceResult | undefined)[];

export const MEANS: CpuTask<Settings, Contract[], Means> = {
  name: "means",
  async run(settings, contracts, simd) {
    const cpu = new CpuBackend(simd);
    const results: Means = [];
    for (const contract of contracts) {
      const valuation = await value({ main: cpu, cpu, lanes: cpu }, contract, settings).catch(
        () => undefined,
      );
      results.push(valuation?.result);
    }
    return results;
  },
};

/** The results that threads can supply. `onDone` hears how many more there are. */
export async function meansOnThreads(
  cpu: CpuBackend,
  contracts: Contract[],
  settings: Settings,
  onDone: (count: number) => void,
): Promise<Means> {
  // A callback cannot be sent to a thread.
  const hasCallback = contracts.some(({ volatility }) => typeof volatility === "function");
  if (cpu.threads < 2 || contracts.length < FEWEST_CONTRACTS || hasCallback) return [];
  const { signal } = settings;
  const portable = { ...settings, signal: undefined, onProgress: undefined };
  const parts = Array.from({ length: Math.ceil(contracts.length / CONTRACTS_A_MESSAGE) }, (_, k) =>
    contracts.slice(k * CONTRACTS_A_MESSAGE, (k + 1) * CONTRACTS_A_MESSAGE),
  );
  const answers = mapConcurrently(parts, 2 * cpu.threads, async (part) => {
    signal?.throwIfAborted();
    const answer = await cpu.call(MEANS, portable, part);
    if (!signal?.aborted) onDone(answer.filter(Boolean).length);
    return answer;
  });
  return (await unlessAborted(answers, signal)).flat();
}
