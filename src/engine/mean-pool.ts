// Shares a long list of contracts among threads. One exact mean is too short to be worth splitting.
import { type ThreadFactory, ThreadPool } from "../backends/cpu/thread-pool.js";
import { mapConcurrently } from "../common/concurrency.js";
import type { Settings } from "../input/options.js";
import type { Contract } from "../models/registry.js";
import type { PriceResult } from "./result.js";

/** Fewer contracts are done before threads have warmed up. */
const FEWEST_CONTRACTS = 256;
const CONTRACTS_A_MESSAGE = 32;

export interface MeanRequest {
  contracts: Contract[];
  settings: Settings;
  simd: boolean;
}

/** A contract that failed has no result; pricing it again on the caller's thread raises its error. */
export type MeanAnswer = (PriceResult | undefined)[];

export class MeanPool {
  private readonly threads: ThreadPool<MeanRequest, MeanAnswer>;

  constructor(
    size: number,
    start: ThreadFactory,
    source: string,
    private readonly simd: boolean,
  ) {
    this.threads = new ThreadPool(size, start, () => Promise.resolve(source));
  }

  /** The results that threads can supply. `onDone` hears how many more there are. */
  async price(
    contracts: Contract[],
    settings: Settings,
    onDone: (count: number) => void,
  ): Promise<MeanAnswer> {
    // A callback cannot be sent to a thread.
    if (
      contracts.length < FEWEST_CONTRACTS ||
      contracts.some(({ volatility }) => typeof volatility === "function")
    )
      return [];
    const { signal } = settings;
    const portable = { ...settings, signal: undefined, onProgress: undefined };
    const parts = Array.from({ length: Math.ceil(contracts.length / CONTRACTS_A_MESSAGE) }, (_, k) =>
      contracts.slice(k * CONTRACTS_A_MESSAGE, (k + 1) * CONTRACTS_A_MESSAGE),
    );
    const cancelled = new Promise<never>((_, reject) =>
      signal?.addEventListener("abort", () => reject(signal.reason as Error)),
    );
    const answers = mapConcurrently(parts, 2 * this.threads.size, async (part) => {
      signal?.throwIfAborted();
      const answer = await this.threads
        .run(() => ({ contracts: part, settings: portable, simd: this.simd }))
        .catch(() => part.map(() => undefined));
      if (!signal?.aborted) onDone(answer.filter(Boolean).length);
      return answer;
    });
    return (await Promise.race([answers, cancelled])).flat();
  }

  dispose(): void {
    this.threads.dispose();
  }
}
