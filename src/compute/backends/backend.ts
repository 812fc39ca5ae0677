import type { Move, SweepProcess, TableProcess } from "../process/process.js";
import type { Key } from "../process/threefry.js";
import type { ItemJob, TakeResults } from "./items.js";

/** Who is simulated: `streams` random streams, dealt in order into `groups` nearly equal groups. */
export interface Ensemble {
  groups: number;
  streams: number;
  /** Each stream drives two realizations, the second with every bit flipped. */
  antithetic: boolean;
}

/** One move for a whole ensemble. */
export interface Job extends Move {
  ensemble: Ensemble;
  key: Key;
  /** One curve for each group. Its realizations start there, and their mean replaces it. */
  curves: Float64Array;
  signal?: AbortSignal;
  /** Called with the share of the job that has just been done. */
  onAdvance?: (share: number) => void;
}

export type RandomJob = Job & { process: SweepProcess | TableProcess };

export function isRandom(job: Job): job is RandomJob {
  return job.process.kind !== "shift";
}

export interface Backend {
  readonly kind: "gpu" | "cpu";
  readonly adapter: string;
  /** True for a real GPU, and false for an emulator or the CPU. */
  readonly isHardware: boolean;
  /** Makes moves in a row on the same curves. Calls may be packed together; a result never depends on the others. */
  advance(...jobs: Job[]): Promise<void>;
  /** Hands over the numbers of independent items, parcel after parcel, and returns the name of what ran them. */
  runItems(job: ItemJob, take: TakeResults, signal?: AbortSignal): Promise<string>;
  dispose(): void;
}

/** All the items' numbers in one array. */
export async function collectItems(
  backend: Pick<Backend, "runItems">,
  job: ItemJob,
  signal?: AbortSignal,
): Promise<Float32Array> {
  const all = new Float32Array(job.items * job.width);
  await backend.runItems(job, (results, first) => all.set(results, first * job.width), signal);
  return all;
}

export function firstStream({ groups, streams }: Ensemble, group: number): number {
  return Math.floor((group * streams) / groups);
}

export function streamsIn(ensemble: Ensemble, group: number): number {
  return firstStream(ensemble, group + 1) - firstStream(ensemble, group);
}

export function realizationsPerStream({ antithetic }: Pick<Ensemble, "antithetic">): number {
  return antithetic ? 2 : 1;
}

/** Consecutive streams of one group. */
export interface StreamRange {
  group: number;
  first: number;
  count: number;
}

/** Cuts every group into nearly equal ranges of at most `most` streams. */
export function* streamRanges(ensemble: Ensemble, most: number): Generator<StreamRange> {
  for (let group = 0; group < ensemble.groups; group++) {
    const [start, total] = [firstStream(ensemble, group), streamsIn(ensemble, group)];
    const size = Math.ceil(total / Math.ceil(total / most));
    for (let done = 0; done < total; done += size) {
      yield { group, first: start + done, count: Math.min(size, total - done) };
    }
  }
}

/** Ends a job: `sums` holds, for each group, its realizations' summed deviations from its curve. */
export function addMeanDeviations({ curves, ensemble }: Job, sums: Float64Array): void {
  const size = curves.length / ensemble.groups;
  for (let group = 0; group < ensemble.groups; group++) {
    const share = 1 / (streamsIn(ensemble, group) * realizationsPerStream(ensemble));
    for (let i = group * size; i < (group + 1) * size; i++) curves[i] += sums[i] * share;
  }
}
