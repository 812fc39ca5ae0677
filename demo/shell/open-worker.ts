// The page's side of a worker.
import { type Remote, wrap } from "comlink";
import { InputError } from "mesoprice";
import type { Refusal } from "./refusal.js";

export interface OpenWorker<Calls> {
  remote: Remote<Calls>;
  /** Throws a refusal as the error that it was, and fails if the worker dies. */
  answer<T extends object>(call: Promise<T | Refusal>): Promise<T>;
  close(): void;
}

/** `job` says what it does, as in "reads files". */
export function openWorker<Calls>(worker: Worker, job: string): OpenWorker<Calls> {
  const death = new Promise<never>((_, reject) =>
    worker.addEventListener("error", () =>
      reject(new Error(`The worker that ${job} stopped. Reload the page, or use the command line.`)),
    ),
  );
  return {
    remote: wrap<Calls>(worker),
    async answer(call) {
      const outcome = await Promise.race([call, death]);
      if (!("refusal" in outcome)) return outcome;
      const { field, problem } = outcome.refusal;
      throw Object.assign(new InputError(field, undefined, problem), outcome.refusal);
    },
    close: () => worker.terminate(),
  };
}

/** In milliseconds. A worker that has not stopped by then is busy compiling, and is replaced. */
const PATIENCE = 200;

/** Gives a worker that is free. It keeps its compiled kernels from run to run, and stops at the signal. */
export function reusedWorker<Calls extends { stop(): void }>(
  start: () => Worker,
  job: string,
): (signal: AbortSignal) => Promise<OpenWorker<Calls>> {
  let current: Promise<OpenWorker<Calls> | undefined> = Promise.resolve(undefined);
  const stopped = async (worker: OpenWorker<Calls>): typeof current => {
    const late = new Promise<boolean>((resolve) => setTimeout(resolve, PATIENCE, false));
    const { stop } = worker.remote as unknown as { stop: () => Promise<void> };
    if (await Promise.race([stop().then(() => true), late])) return worker;
    worker.close();
    return undefined;
  };
  return async (signal) => {
    const opened = current.then((kept) => kept ?? openWorker<Calls>(start(), job));
    current = opened;
    signal.addEventListener("abort", () => void (current = opened.then(stopped)));
    return opened.finally(() => signal.throwIfAborted());
  };
}
