// Work that an engine hands to other machines, as pure jobs from JSON to JSON.
import type { PriceOptions } from "../finance/input/options.js";

type Controls = Pick<PriceOptions, "signal" | "onProgress">;

/** Who did a job. */
export interface JobDoer {
  name: string;
  backend: "gpu" | "cpu";
  adapter: string;
}

export interface RemoteJob {
  name: string;
  body: object;
  /** More fields of the body, which many jobs have in common. They travel once. */
  shared?: object;
}

export interface Remote {
  run<Result>(job: RemoteJob, signal?: AbortSignal): Promise<{ result: Result; worker: JobDoer }>;
  /** Resolves once the jobs that nobody waits for are removed. */
  close(): Promise<void>;
}

/** Jobs of one call that are with the workers at once. */
export const REMOTE_JOBS = 256;

/** For a job whose results have a `run`, which then names the worker. */
export async function runRemotely<Result>(
  remote: Remote,
  name: string,
  body: object,
  options: Controls,
): Promise<Result> {
  const { signal, onProgress, ...own } = options;
  const { result } = await remote.run<Result>({ name, body: { ...body, options: own } }, signal);
  onProgress?.({ fraction: 1 });
  return result;
}
