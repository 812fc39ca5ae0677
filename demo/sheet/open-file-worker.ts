// The page's side of the worker in fileWorker.ts.
import { type Remote, wrap } from "comlink";
import { InputError } from "mesoprice";
import type { FileWorker, Refusal } from "./file-worker.js";

export interface OpenFileWorker {
  remote: Remote<FileWorker>;
  /** Throws a refusal as the error that it was, and fails if the worker dies. */
  answer<T extends object>(call: Promise<T | Refusal>): Promise<T>;
  close(): void;
}

export function openFileWorker(): OpenFileWorker {
  const worker = new Worker(new URL("./file-worker.ts", import.meta.url), { type: "module" });
  const death = new Promise<never>((_, reject) =>
    worker.addEventListener("error", () =>
      reject(new Error("The worker that reads files stopped. Reload the page, or use the command line.")),
    ),
  );
  return {
    remote: wrap<FileWorker>(worker),
    async answer(call) {
      const outcome = await Promise.race([call, death]);
      if ("refusal" in outcome)
        throw new InputError(outcome.refusal.field, undefined, outcome.refusal.problem);
      return outcome;
    },
    close: () => worker.terminate(),
  };
}
