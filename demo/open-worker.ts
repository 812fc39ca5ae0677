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
